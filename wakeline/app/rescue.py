"""What the user can do when a review cannot be saved, and when something unforeseen goes wrong."""

import logging
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from wakeline.io.folders import data_folder
from wakeline.model import VERSION, FileError, WakelineError
from wakeline.review.storage.journal import SUFFIX
from wakeline.review.storage.location import new_review_path
from wakeline.review.storage.store import Store
from wakeline.widgets import dialogs

_LARGEST_LOG = 2**20
_AGAIN, _ELSEWHERE, _GIVE_UP = "Try again", "Save the review elsewhere…", "Cancel this edit"


def rescue_save(parent: QWidget, store: Store, error: FileError) -> bool:
    """Whether to try the write again."""
    text = f"{error}\n\nYour earlier edits are safe. This one will be made as soon as it can be saved."
    while (
        answer := dialogs.ask(parent, "The review cannot be saved", text, [_AGAIN, _ELSEWHERE, _GIVE_UP])
    ) == _ELSEWHERE:
        try:
            if save_elsewhere(parent, store):
                return True
        except FileError as other:
            text = f"{other}\n\nYour earlier edits are safe."
    return answer == _AGAIN


def save_elsewhere(parent: QWidget, store: Store) -> bool:
    suggested = Path.home() / new_review_path(store.recording).name
    if path := dialogs.ask_save_path(parent, "Save the review as", suggested, f"Reviews (*{SUFFIX})"):
        store.move_to(path)
    return path is not None


def log_path() -> Path:
    return data_folder() / "wakeline.log"


class CrashGuard:
    """Shows and logs what no one caught. The review needs nothing: every edit is on disk already."""

    def __init__(self, window: QWidget) -> None:
        self._window = window
        self._showing = False
        self._seen: set[str] = set()

    def install(self) -> None:
        sys.excepthook = self.handle

    def handle(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._window.close()
        elif isinstance(error, WakelineError):
            self._show("Wakeline", str(error))
        # An error in painting comes again with every repaint; once is enough.
        elif (report := _report(kind, trace)) not in self._seen:
            self._seen.add(report)
            _log(report)
            text = (
                f"Something went wrong that should not have ({kind.__name__}). Every edit so far is saved, and you "
                f"can go on.\n\nIf you report it, the log helps: {log_path()}"
            )
            self._show("Unexpected error", text, f"{error}\n\n{report}")

    def _show(self, title: str, text: str, details: str = "") -> None:
        def show() -> None:
            dialogs.tell(self._window, title, text, details)
            self._showing = False

        # Not from inside the failed handler, which may be painting.
        if not self._showing:
            self._showing = True
            QTimer.singleShot(0, self._window, show)


def _report(kind: type[BaseException], trace: TracebackType | None) -> str:
    """Where it happened, without the error's message: that can quote a file's name or content, and so a patient's."""
    frames = (
        f"  {Path(f.filename).parent.name}/{Path(f.filename).name}:{f.lineno} in {f.name}"
        for f in traceback.extract_tb(trace)
    )
    return "\n".join([f"{kind.__name__} in Wakeline {VERSION} on {sys.platform}", *frames])


def _log(report: str) -> None:
    from logging.handlers import RotatingFileHandler

    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=_LARGEST_LOG, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        handler.handle(logging.makeLogRecord({"msg": report}))
        handler.close()
