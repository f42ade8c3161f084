"""Choosing what to export, in which format and where. What the format cannot hold is said before writing."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFormLayout, QHBoxLayout, QLineEdit, QPushButton, QWidget

from wakeline.io.scorings import WRITERS, default_format, losses
from wakeline.review.exports.corrected import Export, suggested_path
from wakeline.review.review import Review
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.dialogs import Dialog, ask, ask_save_path
from wakeline.widgets.guard import guarded


@guarded
class ExportDialog(Dialog):
    def __init__(self, parent: QWidget, review: Review) -> None:
        super().__init__(parent, "Export", "Export")
        self.review = review
        names = (review.editing.name,) if review.blind else review.layers.names
        self.scoring = Combo("Scoring").offer(((name, name) for name in names), review.editing.name)
        own = default_format(review.corrected)
        titles = {
            id: writer.title + (" (as it came)" if id == review.corrected.format else "")
            for id, writer in WRITERS.items()
            if id != "bids-source" or id == own
        }
        self.format = Combo("Format").offer(((title, id) for id, title in titles.items()), own)
        self.path = QLineEdit(str(suggested_path(review, review.editing.name, WRITERS[own].suffix)))
        self.path.setAccessibleName("File")
        browse = QPushButton("Choose…", autoDefault=False)
        self.changes = QCheckBox("The list of what changed (CSV)")
        self.changes.setChecked(True)
        comparable = not review.blind and review.comparison() is not None
        self.agreement = QCheckBox("The agreement, with its rule and parameters (CSV and JSON)")
        self.agreement.setChecked(comparable)
        self.agreement.setEnabled(comparable)
        self.history = QCheckBox("The history of every edit (CSV)")
        self.history.setEnabled(not review.blind)
        self.losses = plain_label(wrap=True)
        place = QHBoxLayout()
        place.addWidget(self.path, 1)
        place.addWidget(browse)
        form = QFormLayout()
        for title, row in (("&Scoring", self.scoring), ("&Format", self.format)):
            form.addRow(title, row)
        form.addRow("File", place)
        for title, box in (("Beside it", self.changes), ("", self.agreement), ("", self.history)):
            form.addRow(title, box)
        self.body.addLayout(form)
        self.body.addWidget(self.losses, 1)
        self.setMinimumWidth(640)
        browse.clicked.connect(self._browse)
        self.scoring.picked.connect(self._follow)
        self.format.picked.connect(self._follow)
        self._shown = (review.editing.name, WRITERS[own].suffix)
        self._follow()

    def export(self) -> Export:
        path = Path(self.path.text().strip()).expanduser()
        path = self.review.store.recording.parent / path
        extras = (box.isChecked() for box in (self.changes, self.agreement, self.history))
        return Export(path, self.format.value, self.scoring.value, *extras)

    def accept(self) -> None:
        if not self.path.text().strip():
            self.path.setFocus()
            return
        there = [path.name for path in self.export().paths if path.exists()]
        question = "These files exist already:\n\n" + "\n".join(there)
        if not there or ask(self, "Replace files?", question, ["Replace them", "Go back"]) == "Replace them":
            super().accept()

    def _follow(self) -> None:
        name, suffix = self.scoring.value, WRITERS[self.format.value].suffix
        text = self.path.text()
        if text == str(suggested_path(self.review, *self._shown)):
            self.path.setText(str(suggested_path(self.review, name, suffix)))
        elif text.endswith(self._shown[1]):
            self.path.setText(text.removesuffix(self._shown[1]) + suffix)
        self._shown = (name, suffix)
        scoring = self.review.layers[name].scoring
        lost = losses(scoring, self.format.value)
        lines = ["⚠ This format cannot hold everything:", *(f"•  {loss}" for loss in lost)]
        lines = lines if lost else ["This format holds everything in the scoring."]
        if scoring.format and scoring.format not in WRITERS:
            lines.append("The scoring came in a format that Wakeline reads but does not write.")
        self.losses.setText("\n".join(lines))
        self.adjustSize()

    def _browse(self) -> None:
        if path := ask_save_path(self, "Export to", self.export().path):
            self.path.setText(str(path))
