"""What Wakeline.exe runs: the window, in a Python that has no console to print to."""

import ctypes
import io
import sys
import traceback

_ERROR_ICON = 0x10

# Outside `main`, because a worker process imports this file too, and its libraries print.
sys.stdout = sys.stdout or io.StringIO()
sys.stderr = sys.stderr or io.StringIO()


def main() -> int:
    """Whatever stops the window from opening is shown in a box of Windows' own, which works even without Qt."""
    # Without an id of its own, the taskbar shows the window under Python's icon.
    ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("Wakeline")
    try:
        from wakeline.app.cli import main as run

        status = run()
    except SystemExit as leaving:
        status = int(bool(leaving.code))
    except Exception:  # noqa: BLE001 (shown below)
        traceback.print_exc()
        status = 1
    if status and isinstance(sys.stderr, io.StringIO):
        ctypes.windll.user32.MessageBoxW(None, sys.stderr.getvalue()[-2000:], "Wakeline could not start", _ERROR_ICON)
    return status


if __name__ == "__main__":
    sys.exit(main())
