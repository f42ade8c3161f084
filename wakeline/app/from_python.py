"""`wakeline.view`: the window, opened by a script or a notebook, which goes on when it closes."""

import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from wakeline.api import reviewing
from wakeline.api.detector_arguments import as_detectors, given_fits, given_settings
from wakeline.api.given import File, TimeLine, as_path, as_recording, as_scoring, is_file
from wakeline.app.launch import application, has_display, stay_responsive
from wakeline.io.recordings import read_recording
from wakeline.model import Scoring, WakelineError, no_progress
from wakeline.review.opening import ReaderOptions, open_given
from wakeline.review.review import Review

_OTHER_QTS = ("PyQt5", "PyQt6", "PySide2")


def view(
    recording: Any,
    *scorings: Any,
    detector: Any = None,
    settings: Mapping[str, Any] | None = None,
    preset: File | None = None,
    review: File | None = None,
    **options: Any,
) -> Scoring:
    """Open the window on a night, wait until it is closed, and return the corrected scoring.

    Parameters
    ----------
    recording : Recording, path or mne.io.Raw
        The night.
    *scorings : Scoring, path, mne.Annotations or pandas.DataFrame
        Edits go to a copy of the first, or else of the recording's own. Nothing that is passed in is changed.
    detector : str, path, Detector, table or list, optional
        As for `detect`.
    settings, preset
        As for `detect`, and the first detector's.
    review : path, optional
        The file in which each edit is saved at once. By default it lies beside a night's file, or for arrays in
        Wakeline's data folder. The same call finds the edits again.
    **options
        Those of the readers, and `if_changed="keep"` to go on with a review whose data has changed.

    Returns
    -------
    Scoring
        In seconds from the first sample.

    Examples
    --------
    >>> corrected = wakeline.view("night.edf", detector="acc")
    >>> lost = wakeline.write_scoring(corrected, "corrected.tsv")
    """
    reader_options = {name: str(value) for name, value in options.items() if value is not None}
    night = as_recording(recording, reader_options)
    if not is_file(recording):
        # The script may have changed its signals since they were read, so nothing cached for the file holds.
        night = replace(night, origin=())
    line = TimeLine.of(night)
    given = [as_scoring(each, night, line, reader_options) for each in scorings if each is not None]
    detectors = [] if detector is None else as_detectors(detector)
    listed = detector if isinstance(detector, list | tuple) else [detector]
    own = [one for one, named in zip(detectors, listed, strict=False) if not is_file(named)]
    if not detectors and (settings or preset):
        raise WakelineError("settings and preset need a detector to go to. Name one as detector=.")
    if not has_display() and not os.environ.get("QT_QPA_PLATFORM"):
        raise WakelineError(
            "There is no display to open a window on. A notebook must run on the computer that you sit at."
        )
    opened = reviewing.open_for_script(
        night, given, reader_options, None if review is None else as_path(review, "review")
    )
    try:
        reviewing.bring_up(opened, detectors, own)
        if (settings is not None or preset) and detectors and (active := opened.active):
            method = opened.tuning.detector(active)
            values, fits = given_settings(method, settings, preset), given_fits(method, settings, preset)
            marks = [opened.tuning.fits_change(active, fits)] if fits else []
            opened.tune(active, values, "take the script's settings", *marks)
        if opened.store.exists and not opened.store.read_only:
            # The result is read from the file, so that must know which scoring is meant even if nothing is edited.
            opened.store.flush()
        print(f"wakeline: edits are saved in {opened.store.path}. Close the window to go on.", file=sys.stderr)
        path = _show_apart(opened) if _needs_own_process() else _show(opened)
    finally:
        opened.close()
    return reviewing.as_saved(opened, path)


def _needs_own_process() -> bool:
    """Two bindings of Qt crash one process, and MNE's and matplotlib's plots often load another."""
    other_qt = any(f"{name}.QtCore" in sys.modules for name in _OTHER_QTS)
    return other_qt or threading.current_thread() is not threading.main_thread()


def _show(review: Review) -> Path:
    """Returns the review's file, which the user can move meanwhile."""
    application()
    from PySide6.QtCore import QEventLoop, Qt
    from PySide6.QtWidgets import QApplication

    from wakeline.app.rescue import CrashGuard
    from wakeline.app.window import MainWindow

    window, loop = MainWindow(), QEventLoop()
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    window.destroyed.connect(loop.quit)
    with _interpreter_put_back(window):
        CrashGuard(window).install()
        window.show_night(review)
        window.show_window()
        window.raise_()
        window.activateWindow()
        loop.exec()
    # Nothing runs Qt's loop after this, and without it the closed window would stay on the screen.
    QApplication.processEvents()
    return review.store.path


@contextmanager
def _interpreter_put_back(window: Any) -> Iterator[None]:
    """The window tunes the interpreter and Qt for itself, but the script goes on afterwards."""
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication
    from shiboken6 import isValid

    from wakeline.widgets.right_of_way import stop_giving_way

    hook, interval, collecting = sys.excepthook, sys.getswitchinterval(), gc.isenabled()
    quits = QApplication.quitOnLastWindowClosed()
    QApplication.setQuitOnLastWindowClosed(False)
    # A notebook's stop button closes the window, and the script still gets its scoring.
    on_interrupt = signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window, window.close))
    stay_responsive(window)
    try:
        yield
    finally:
        if isValid(window):
            window.close()
        signal.signal(signal.SIGINT, on_interrupt or signal.default_int_handler)
        QApplication.setQuitOnLastWindowClosed(quits)
        stop_giving_way()
        sys.excepthook = hook
        sys.setswitchinterval(interval)
        gc.unfreeze()
        if collecting:
            gc.enable()


def _show_apart(review: Review) -> Path:
    """In a process of its own, which gets the signals through a temporary file."""
    from wakeline.io.recordings.hdf5.export import write_hdf5

    if review.tuning.own:
        raise WakelineError(
            "A Detector instance can be shown only from the main thread, and before another Qt (PyQt5, PyQt6) is "
            'loaded. Restart Python with os.environ["QT_API"] = "pyside6" as its first line.'
        )
    store, night = review.store, review.main
    if store.read_only:
        raise WakelineError(f"{store.path} is open in another Wakeline window. Close that first.")
    store.flush()
    review.close()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_hdf5(night, Scoring(), folder / "night.h5", no_progress)
        note = {"path": str(store.recording), "mark": store.fingerprint, "review": str(store.path)}
        lists = {"files": [str(file) for file in night.files], "notices": review.notices}
        (folder / "note.json").write_text(json.dumps({**note, **lists}), encoding="utf-8")
        search = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
        environment = {name: text for name, text in os.environ.items() if not name.startswith("QT_QPA_PLATFORM_PLUGIN")}
        done = subprocess.run(
            [sys.executable, "-m", __name__, scratch], env=environment | {"PYTHONPATH": search}, check=False
        )
        if done.returncode:
            raise WakelineError(f"The window ended unexpectedly. Every edit is in {store.path}; call view again.")
        return Path((folder / "review.txt").read_text(encoding="utf-8"))


def _main(folder: Path) -> None:
    note = json.loads((folder / "note.json").read_text(encoding="utf-8"))
    night = read_recording(folder / "night.h5")
    night = replace(night, scoring=None, warnings=(), origin=(), files=tuple(map(Path, note["files"])))
    review = open_given(night, Path(note["path"]), [note["mark"]], ReaderOptions(), Path(note["review"]))
    review.notices[:] = note["notices"]
    (folder / "review.txt").write_text(str(_show(review)), encoding="utf-8")


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
