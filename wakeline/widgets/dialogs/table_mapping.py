"""Saying how a scoring file is to be read, above all which columns of a lab's own table hold what."""

import json
from collections.abc import Iterable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QFormLayout, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from wakeline.io.labels.stage_codes import TITLES
from wakeline.io.scorings.preview import Preview
from wakeline.io.scorings.table.roles import is_complete
from wakeline.io.tables.remembered import remember_options
from wakeline.model import AmbiguousFile, FileError, WakelineError
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_menu_text
from wakeline.widgets.dialogs import Dialog
from wakeline.widgets.dialogs.table_mapping_preview import ResultView, file_view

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
_FOLLOW_UPS = {
    "annotation_rate": "Samples per second",
    "date_order": "Dates",
    "decimal_mark": "Numbers",
    "scorer": "Scorer",
    "align": "Place it",
}
_AUTOMATIC = "As the file says"


class TableMappingDialog(Dialog):
    """The file on top, the answers at the left, and what they give at the right. `lane` is one read from this file."""

    def __init__(self, parent: QWidget | None, preview: Preview, lane: str = "") -> None:
        super().__init__(parent, f"How to read {preview.source.path.name}", "Read it")
        self.preview = preview
        self.roles: dict[str, Combo] = {}
        self.fields: dict[str, Combo | QLineEdit] = {}
        self.outcome = ResultView()
        self.remember = QCheckBox("&Remember this for tables with the same columns, on the command line too")
        self.replace = QCheckBox(
            plain_menu_text(f"Replace “{lane}”, keeping the corrections. Otherwise it is a new lane.")
        )
        self._form = QFormLayout()
        left = QVBoxLayout()
        if preview.table:
            self.body.addWidget(file_view(preview.table))
            left.addLayout(self._role_forms(preview.table.names))
        self._add_fields()
        left.addLayout(self._form)
        left.addStretch()
        sides = QHBoxLayout()
        sides.setSpacing(16)
        sides.addLayout(left)
        sides.addWidget(self.outcome, 1)
        self.body.addLayout(sides, 1)
        for box, shown in (
            (self.remember, bool(preview.table and preview.table.signature)),
            (self.replace, bool(lane)),
        ):
            self.body.addWidget(box)
            box.setVisible(shown)
            box.setChecked(shown)
        self.resize(1000, 600 if preview.table else 420)
        self._follow()

    def answers(self) -> dict[str, str]:
        """The reader's options. One that is empty takes back an earlier answer."""
        given = {
            name: field.value if isinstance(field, Combo) else field.text().strip()
            for name, field in self.fields.items()
        }
        columns = {"columns": json.dumps(self._chosen(), ensure_ascii=False)} if self.roles else {}
        # A follow-up that is not asked again must not be settled by what was said before.
        return {**self.preview.options, **dict.fromkeys(_FOLLOW_UPS, ""), **given, **columns}

    def ask(self) -> dict[str, str] | None:
        if not self.run():
            return None
        if self.preview.table and self.remember.isChecked():
            remember_options(self.preview.table, self.answers())
        return self.answers()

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
        self._follow()

    def _add_fields(self) -> None:
        if self.preview.table:
            self._add_choice("time_unit", "Times &are", _UNITS.items())
        if self.preview.has_stage_numbers:
            self._add_choice("stage_codes", "Stage n&umbers", TITLES.items())
        if self.preview.has_clock:
            self._add_choice("align", "Place &it", _ALIGNMENTS.items())
        self._add_line("epoch_length", "Seconds per epoc&h", _AUTOMATIC)

    def _add_choice(self, name: str, title: str, choices: Iterable[tuple[str, str]], unset: str = _AUTOMATIC) -> None:
        combo = Combo(title.replace("&", ""), shrinks=True)
        combo.setMinimumContentsLength(28)
        combo.offer([(unset, ""), *((text, value) for value, text in choices)], self.preview.options.get(name, ""))
        combo.picked.connect(self._follow)
        self.fields[name] = combo
        self._form.addRow(title, combo)

    def _add_line(self, name: str, title: str, hint: str = "") -> None:
        line = QLineEdit(self.preview.options.get(name, ""))
        line.setPlaceholderText(hint)
        line.textEdited.connect(self._follow)
        self.fields[name] = line
        self._form.addRow(title, line)

    def _follow(self) -> None:
        self.ok.setEnabled(False)
        if self.roles and not is_complete(self._chosen()):
            self.outcome.show_problem(
                "Choose the column with the onset or the epoch number, and the label or the stage."
            )
            return
        try:
            self.outcome.show_scoring(self.preview.read(self.answers()), self.preview.is_cut)
            self.ok.setEnabled(True)
        except AmbiguousFile as question:
            self._follow_up(question)
        except WakelineError as error:
            self.outcome.show_problem(f"The file {error.cause}" if isinstance(error, FileError) else str(error))

    def _follow_up(self, question: AmbiguousFile) -> None:
        """A question that the answers so far raise gets a control of its own."""
        if question.option in self.fields:
            self.outcome.show_problem(f"The file {question.question} Say which at the left.")
            return
        title = _FOLLOW_UPS.get(question.option, question.option)
        if question.choices:
            self._add_choice(question.option, title, ((x.value, x.title) for x in question.choices), "Choose…")
        else:
            self._add_line(question.option, title)
        self._follow()
