"""Every edit of the review: who, when, before, after, and from which detector and settings."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QWidget

from wakeline.review.storage.state import EDIT, Edit
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.controls.table import Column, Table
from wakeline.widgets.desk import Desk
from wakeline.widgets.dialogs import Dialog


class HistoryDialog(Dialog):
    def __init__(self, parent: QWidget, desk: Desk, export: Callable[[], object]) -> None:
        super().__init__(parent, "History", accept="")
        self._desk = desk
        review = desk.night
        columns = (
            Column("When", lambda edit: edit.when[:19].replace("T", " "), "2000-00-00 00:00:00"),
            Column("Who", lambda edit: edit.who, "reviewer"),
            Column("What", _what, "undo: accepted extra arousal"),
            Column("Scoring", lambda edit: edit.scoring, "Corrected"),
            Column(
                "At",
                lambda edit: "" if edit.time is None else desk.clock(edit.time),
                "00:00:00",
                lambda edit: edit.time or 0,
            ),
            Column("Before", lambda edit: edit.before, "arousal 00000.000 to 00000.000 s"),
            Column("After", lambda edit: edit.after, "arousal 00000.000 to 00000.000 s"),
            Column("Detector", lambda edit: Path(edit.detector).name, "fusion"),
            Column(
                "Settings",
                lambda edit: ", ".join(f"{k}={v}" for k, v in edit.settings.items()),
                "threshold=0.025, and so on",
            ),
        )
        self.table = Table("History", columns, sortable=True)
        edits = list(filter(review.is_visible, review.state.history))
        self.table.show_rows(edits)
        self.table.scrollToBottom()
        self.table.picked.connect(self._go)
        self.body.addWidget(self.table)
        self.body.addWidget(plain_label("Click an edit to go to its place in the night.", faint=True))
        if not review.blind:
            self.buttons.addButton("Export…", QDialogButtonBox.ButtonRole.ActionRole).clicked.connect(export)
        self.resize(min(1280, parent.width() - 60), 420)

    def _go(self, edit: Edit) -> None:
        if edit.time is not None:
            self._desk.go(self._desk.paging.to_time(self._desk.view, edit.time))


def _what(edit: Edit) -> str:
    return edit.action if edit.step == EDIT else f"{edit.step}: {edit.action}"
