"""The answers that a reader takes, as controls. A question that the answers so far raise gets one of its own."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from wakeline.model import AmbiguousFile, FileError, WakelineError
from wakeline.model.messages import Advice, Message
from wakeline.widgets.controls.combos import Combo

AUTOMATIC = "As the file says"
FOLLOW_UPS = {
    "annotation_rate": "Samples per second",
    "date_order": "Dates",
    "decimal_mark": "Numbers",
    "scorer": "Scorer",
    "align": "Place it",
    "clock_change": "The jump in time",
    "repeated_hour": "The repeated hour",
    "time_origin": "Times count from",
    "sample_times": "Times are in",
    "comma": "The comma",
    "timing": "Timing",
    "far_values": "Far-off values",
}


class AnswerForm(QWidget):
    """`options` are the answers that were given before."""

    changed = Signal()

    def __init__(self, options: Mapping[str, str]) -> None:
        super().__init__()
        self.fields: dict[str, Combo | QLineEdit] = {}
        self._options = options
        self._offered: dict[str, dict[str, str]] = {}
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)

    def place_beside(self, outcome: QWidget, left: QVBoxLayout, side: QWidget) -> None:
        """Fill `side` with this form, under whatever `left` holds, and the `outcome` to its right."""
        left.addWidget(self)
        left.addStretch()
        both = QHBoxLayout(side)
        both.setContentsMargins(0, 0, 0, 0)
        both.setSpacing(16)
        both.addLayout(left)
        both.addWidget(outcome, 1)

    def values(self) -> dict[str, str]:
        """One that is empty takes back an earlier answer."""
        return {
            name: field.value if isinstance(field, Combo) else field.text().strip()
            for name, field in self.fields.items()
        }

    def add_choice(self, name: str, title: str, choices: Iterable[tuple[str, str]], unset: str = AUTOMATIC) -> None:
        """`choices` are values with their texts."""
        combo = Combo(title.replace("&", ""), shrinks=True)
        combo.setMinimumContentsLength(26)
        combo.picked.connect(self.changed)
        self.fields[name] = combo
        self._form.addRow(title, combo)
        self.offer(name, [("", unset), *choices], self._options.get(name, ""))

    def add_zone(self) -> None:
        from zoneinfo import available_timezones

        zones = sorted(zone for zone in available_timezones() if "/" in zone and not zone.startswith("Etc/"))
        self.add_choice("time_zone", "Time &zone", ((zone, zone) for zone in ("UTC", *zones)))

    def offer(self, name: str, choices: Iterable[tuple[str, str]], current: str | None = None) -> None:
        combo, offered = self.fields[name], dict(choices)
        if isinstance(combo, Combo):
            current = combo.value if current is None else current
            self._offered[name] = offered if current in offered else {**offered, current: current}
            combo.offer([(text, value) for value, text in self._offered[name].items()], current)

    def add_line(self, name: str, title: str, hint: str = "") -> None:
        line = QLineEdit(self._options.get(name, ""))
        line.setPlaceholderText(hint)
        line.textEdited.connect(self.changed)
        self.fields[name] = line
        self._form.addRow(title, line)

    def take(self, question: AmbiguousFile) -> bool:
        """Make room for the answer. True if that took a new control."""
        name, choices = question.option, {choice.value: choice.title for choice in question.choices}
        if name in self._offered:
            others = {value: text for value, text in self._offered[name].items() if value and value not in choices}
            self.offer(name, {"": "Choose…", **choices, **others}.items())
        if name in self.fields:
            return False
        title = FOLLOW_UPS.get(name, name.replace("_", " ").capitalize())
        if choices:
            self.add_choice(name, title, choices.items(), "Choose…")
        else:
            self.add_line(name, title)
        return True

    def problem_text(self, error: WakelineError) -> tuple[str, str]:
        """What is wrong or open, and what each answer would give."""
        if not isinstance(error, AmbiguousFile):
            return sentence(error.cause if isinstance(error, FileError) else str(error)), ""
        label = self._form.labelForField(self.fields[error.option]) if error.option in self.fields else None
        where = f" Answer under “{label.property('text').replace('&', '')}”." if label else ""
        previews = [f"{choice.title}: {choice.preview}" for choice in error.choices if choice.preview]
        return sentence(error.question) + where, "\n".join(text for text in previews if text.count("\n") < 2)


def sentence(cause: str) -> str:
    """Readers word a cause to follow the file's name."""
    return without_flags("The file " + cause if cause[:1].islower() else cause)


def without_flags(text: str) -> str:
    """A message's last sentence may name an option, for which there is a control here."""
    return Message(text).worded(lambda part: "" if isinstance(part, Advice) else str(part))
