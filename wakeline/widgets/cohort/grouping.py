"""The dialog that says which nights are one person's."""

from PySide6.QtWidgets import QLineEdit, QWidget

from wakeline.agreement.cohort.results import nights_text, persons_text
from wakeline.cohort import Cohort
from wakeline.cohort.finding.discovery import regrouped
from wakeline.cohort.finding.persons import EACH_NIGHT
from wakeline.model import WakelineError
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.controls.table import Column, Table
from wakeline.widgets.dialogs import Dialog

_WAYS = (
    ("As they are now", "kept"),
    ("By the usual names (sub-01, p08a and p08b, anna_night2)", "usual"),
    ("By folder", "folder"),
    ("Each night is another person's", "each"),
    ("By a regular expression", "pattern"),
)
_PATTERNS = {"usual": None, "folder": r"^(.+)/", "each": EACH_NIGHT}


class GroupingDialog(Dialog):
    """`cohort` is grouped as the dialog shows it."""

    def __init__(self, parent: QWidget, cohort: Cohort) -> None:
        super().__init__(parent, "Group nights by person")
        self._given = self.cohort = cohort
        self.way, self.pattern = Combo("Grouping").offer(_WAYS), QLineEdit(r"^(.{4})")
        self.pattern.setAccessibleName("Regular expression")
        self.pattern.setToolTip("Its first group, found in the recording's path, is the person.")
        self.summary = plain_label(wrap=True)
        columns = [
            Column("Recording", lambda night: cohort.within(night.recording), "x" * 44),
            Column("Person", lambda night: night.person),
        ]
        self.table = Table("Nights", columns, sortable=True)
        why = plain_label("One person's nights are held out and resampled together.", wrap=True, faint=True)
        for widget in (why, self.way, self.pattern, self.table, self.summary):
            self.body.addWidget(widget)
        self.way.picked.connect(self._preview)
        self.pattern.textChanged.connect(self._preview)
        self.resize(560, 460)
        self._preview()

    def _preview(self) -> None:
        way = self.way.value
        self.pattern.setVisible(way == "pattern")
        try:
            pattern = _PATTERNS.get(way, self.pattern.text())
            self.cohort = self._given if way == "kept" else regrouped(self._given, pattern)
        except WakelineError as error:
            self.summary.setText("⚠ Not every night lies in a folder of its own." if way == "folder" else f"⚠ {error}")
            self.ok.setEnabled(False)
            return
        self.ok.setEnabled(True)
        self.summary.setText(f"{nights_text(len(self.cohort.nights))} of {persons_text(len(self.cohort.persons))}.")
        self.table.show_rows(self.cohort.nights)
