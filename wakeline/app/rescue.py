"""What the user can do when a review cannot be saved, and when something unforeseen goes wrong."""

import os
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from wakeline.io.log import error_report, log, log_path
from wakeline.model import FileError, WakelineError
from wakeline.review.storage.journal import SUFFIX
from wakeline.review.storage.location import new_review_path
from wakeline.review.storage.store import Store
from wakeline.widgets import dialogs

_AGAIN, _ELSEWHERE, _GIVE_UP = "Try again", "Save the review elsewhere…", "Cancel this edit"


def rescue_save(parent: QWidget, store: Store, error: FileError) -> bool:
    """Whether to try the write again."""
    earlier = "Your earlier edits are safe."
    if store.exists and not os.path.isfile(store.path):  # noqa: PTH113 (false too for a drive that has gone)
        earlier = "The review's file has gone. This window still has your earlier edits: save them before you close it."
    text = f"{error}\n\n{earlier} This edit will be made as soon as it can be saved."
    while (
        answer := dialogs.ask(parent, "The review cannot be saved", text, [_AGAIN, _ELSEWHERE, _GIVE_UP])
    ) == _ELSEWHERE:
        try:
            if save_elsewhere(parent, store):
                return True
        except FileError as other:
            text = f"{other}\n\n{earlier}"
    return answer == _AGAIN


def save_elsewhere(parent: QWidget, store: Store) -> bool:
    suggested = Path.home() / new_review_path(store.recording).name
    if path := dialogs.ask_save_path(parent, "Save the review as", suggested, f"Reviews (*{SUFFIX})"):
        store.move_to(path)
    return path is not None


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
        elif (report := error_report(kind, trace)) not in self._seen:
            self._seen.add(report)
            log(report)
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
