"""Reading a file as a scoring: above all, which columns of a lab's own table hold what."""

import json
from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QVBoxLayout, QWidget

from wakeline.io.labels.stage_codes import TITLES
from wakeline.io.scorings.preview import Preview
from wakeline.io.scorings.table.roles import is_complete
from wakeline.io.tables.table import Table
from wakeline.model import WakelineError
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.dialogs.reading.form import AUTOMATIC, AnswerForm
from wakeline.widgets.dialogs.reading.views import ScoringView

_ROLES = {
    "onset": ("&Onset", "When an epoch or event begins: seconds, samples or a clock time."),
    "duration": ("&Duration", "How long it lasts."),
    "end": ("&End", "When it ends, if there is no duration."),
    "date": ("Da&te", "The date, if it stands apart from the time."),
    "epoch": ("E&poch number", "Places the rows if there is no onset."),
    "label": ("&Label", "The wording of events, and of stages if they share the column."),
    "stage": ("&Stage", "A column that holds only stages."),
    "kind": ("&Kind", "What sort of event a label is, if a column says so."),
    "channel": ("&Channel", "The channel on which an event was scored."),
    "note": ("&Note", "Free text about an event."),
    "trigger": ("Tri&gger", "When a real-time detector fired, in seconds."),
}
_UNITS = {
    "s": "Seconds from the start",
    "ms": "Milliseconds",
    "min": "Minutes",
    "h": "Hours",
    "samples": "Samples",
    "clock": "Time of day",
    "elapsed": "h:mm:ss from the start",
}
_ALIGNMENTS = {"date": "By date and time", "time-of-day": "By time of day", "start": "Both begin together"}


class ScoringSide(QWidget):
    """The answers at the left, and the stages and events that they give at the right."""

    def __init__(self, preview: Preview) -> None:
        super().__init__()
        self.preview, self.form, self.outcome = preview, AnswerForm(preview.options), ScoringView()
        self.roles: dict[str, Combo] = {}
        left = QVBoxLayout()
        if preview.table:
            left.addLayout(self._role_forms(preview.table.names))
            self.form.add_choice("time_unit", "Times &are", _UNITS.items())
        if preview.has_stage_numbers:
            self.form.add_choice("stage_codes", "Stage n&umbers", TITLES.items())
            self.form.add_line("labels", "Or each nu&mber", "With its stage, such as 1=W,4=light")
        if preview.has_clock and preview.source.recording:
            self.form.add_choice("align", "Place &it", _ALIGNMENTS.items())
        if preview.has_clock:
            self.form.add_zone()
        self.form.add_line("epoch_length", "Seconds per epoc&h", AUTOMATIC)
        self.form.place_beside(self.outcome, left, self)

    def table(self, options: Mapping[str, str]) -> Table | None:
        return self.preview.table

    def reader_options(self) -> dict[str, str]:
        columns = {"columns": json.dumps(self._chosen(), ensure_ascii=False)} if self.roles else {}
        return self.form.values() | columns

    @property
    def is_mapped(self) -> bool:
        return not self.roles or is_complete(self._chosen())

    def show_result(self, options: Mapping[str, str]) -> None:
        if not self.is_mapped:
            raise WakelineError("Choose the column with the onset or the epoch number, and the label or the stage.")
        self.outcome.show_scoring(self.preview.read(options), self.preview.is_cut)

    def _chosen(self) -> dict[str, str]:
        return {role: combo.value for role, combo in self.roles.items() if combo.value}

    def _role_forms(self, names: list[str]) -> QHBoxLayout:
        when, what, chosen = QFormLayout(), QFormLayout(), self.preview.roles
        for place, (role, (title, tip)) in enumerate(_ROLES.items()):
            combo = Combo(title.replace("&", ""), tip, shrinks=True)
            combo.offer([("—", ""), *((name, name) for name in names)], chosen.get(role, ""))
            combo.setMinimumContentsLength(12)
            combo.picked.connect(partial(self._assign, role))
            (when if place < 5 else what).addRow(title, combo)
            self.roles[role] = combo
        both = QHBoxLayout()
        both.setSpacing(12)
        both.addLayout(when)
        both.addLayout(what)
        return both

    def _assign(self, role: str, name: str) -> None:
        """A column has one role."""
        for other, combo in self.roles.items():
            if other != role and combo.value == name:
                combo.show_value("")
        self.form.changed.emit()
