"""Starting the window."""

import builtins
import gc
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from wakeline.app.window import MainWindow

_COLLECT_EVERY = 1000
_LONGEST_HIDDEN = 300


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return os.environ.get("QT_QPA_PLATFORM") != "offscreen"
    if platform := os.environ.get("QT_QPA_PLATFORM"):
        return not platform.startswith(("offscreen", "minimal"))
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def application() -> "QApplication":
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        from wakeline.model import WakelineError

        raise WakelineError(
            f"Qt cannot be loaded ({error}). docs/install.md lists the system libraries it needs."
        ) from error
    if not isinstance(app := QApplication.instance(), QApplication):
        # Named here, the style costs less than when it is set later.
        app = QApplication(["wakeline", "-style", "Fusion"])
        app.setProperty("style", "Fusion")
    app.setApplicationName("Wakeline")
    return app


def run_window(begin: Callable[["MainWindow"], None]) -> int:
    """Show the window, have `begin` open something in it, and return when it is closed."""
    gc.disable()
    app = application()
    # PySide6 reads the source of every module that is imported after it, to look for `__feature__`, which we never use.
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)
    from wakeline.app.rescue import CrashGuard
    from wakeline.app.window import MainWindow

    window = MainWindow(page_first=True)
    CrashGuard(window).install()
    stay_responsive(window)
    begin(window)
    _show_when_ready(window)
    return app.exec()


def _show_when_ready(window: "MainWindow") -> None:
    """A night that opens quickly is there when the window appears, which spares drawing the welcome screen first."""
    from PySide6.QtCore import QTimer

    timer = QTimer(window, singleShot=True)
    timer.timeout.connect(window.show_window)
    window.vm.jobs.changed.connect(lambda: timer.start(0) if timer.isActive() else None)
    timer.start(_LONGEST_HIDDEN if window.vm.jobs.running else 0)


def stay_responsive(window: "MainWindow") -> None:
    from PySide6.QtCore import QTimer

    from wakeline.widgets.right_of_way import give_way_to_the_window

    give_way_to_the_window()
    # Drawing a page hands the interpreter over hundreds of times; at the usual 5 ms each, a worker would stall it.
    sys.setswitchinterval(0.0002)
    # Garbage is collected from the window's thread alone, since Qt objects must not be destroyed in a worker.
    # What exists by now lives for good, and freezing it keeps each collection short.
    gc.disable()
    gc.freeze()
    timer = QTimer(window, interval=_COLLECT_EVERY)
    timer.timeout.connect(_collect)
    timer.start()
    window.vm.opened.connect(lambda: QTimer.singleShot(_COLLECT_EVERY, window, gc.collect))


def _collect() -> None:
    counts, limits = gc.get_count(), gc.get_threshold()
    if counts[0] > limits[0]:
        gc.collect(2 if counts[2] > limits[2] else 1 if counts[1] > limits[1] else 0)
