"""The controls for every field of the options of agreement."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QHBoxLayout, QVBoxLayout, QWidget

from wakeline.agreement import RULES, Options
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label, plain_tip

RULE_HELP = (
    "When an event finds a label. overlap: it shares any time with it. coverage: it covers enough of it. "
    "iou: one to one, by intersection over union. Figures under different rules cannot be compared."
)
SCORABLE_ONLY = "Count only where arousals can be scored"
SCORABLE_HELP = (
    "An arousal cannot be scored in the middle of wake or outside lights off. "
    "Leave those out of the queue and the figures."
)


class OptionsBar(QWidget):
    """`edited` gives the new `Options`, and comes only from the user."""

    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._options = Options()
        self.rule = Combo("Rule", RULE_HELP).offer((rule, rule) for rule in RULES)
        self.coverage = _number("Coverage", "The share of a label that one event must cover.", 0.01, 1, 0.05, 2)
        self.iou = _number("IoU", "The least intersection over union of a pair.", 0.01, 1, 0.05, 2)
        self.longest = _number("Longest label", "Leave out labels longer than this; 0 is any length.", 0, 86400, 5, 1)
        self.longest.setSpecialValueText("any")
        self.longest.setSuffix(" s")
        self.exclude_wake = QCheckBox("Leave out wake")
        self.exclude_wake.setToolTip("Do not count arousals that come out of wake, nor seconds and epochs of wake.")
        self.widen_labels = QCheckBox("Widen labels")
        self.widen_labels.setToolTip("By second and by epoch, add 2 s before and 10 s after each label.")

        self.scorable_only = QCheckBox(SCORABLE_ONLY)
        self.scorable_only.setToolTip(plain_tip(SCORABLE_HELP))
        self.whole_night = QCheckBox("The whole night was labelled")
        self.whole_night.setToolTip("Take a long stretch without labels as free of arousals, and count it.")

        line, below, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addLayout(line)
        column.addLayout(below)
        below.addWidget(self.scorable_only)
        below.addWidget(self.whole_night)
        below.addStretch()
        for widget in (plain_label("Rule"), self.rule, self.coverage, self.iou):
            line.addWidget(widget)
        line.addSpacing(8)
        for part in (plain_label("Longest label"), self.longest, self.exclude_wake, self.widen_labels):
            line.addWidget(part)

        self.rule.picked.connect(lambda rule: self._change(rule=rule))
        self.coverage.valueChanged.connect(lambda share: self._change(coverage=round(share, 2)))
        self.iou.valueChanged.connect(lambda share: self._change(iou=round(share, 2)))
        self.longest.valueChanged.connect(lambda seconds: self._change(longest_label=seconds or None))
        self.exclude_wake.clicked.connect(lambda on: self._change(exclude_wake=on))
        self.widen_labels.clicked.connect(lambda on: self._change(widen_labels=on))
        self.scorable_only.clicked.connect(lambda on: self._change(scorable_only=on))
        self.whole_night.clicked.connect(lambda on: self._change(whole_night=on))
        self.show_options(self._options)

    def show_options(self, options: Options) -> None:
        self._options = options
        self.rule.show_value(options.rule)
        self.coverage.setVisible(options.rule == "coverage")
        self.iou.setVisible(options.rule == "iou")
        self.exclude_wake.setChecked(options.exclude_wake)
        self.widen_labels.setChecked(options.widen_labels)
        self.scorable_only.setChecked(options.scorable_only)
        self.whole_night.setChecked(options.whole_night)
        numbers = {self.coverage: options.coverage, self.iou: options.iou, self.longest: options.longest_label or 0}
        for box, value in numbers.items():
            # Setting the same value again would wipe out what is being typed.
            if box.value() != value:
                with QSignalBlocker(box):
                    box.setValue(value)

    def _change(self, **changes: object) -> None:
        self.show_options(replace(self._options, **changes))  # type: ignore[arg-type]
        self.edited.emit(self._options)


def _number(name: str, tip: str, low: float, high: float, step: float, decimals: int) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=decimals, minimum=low, maximum=high, singleStep=step)
    box.setKeyboardTracking(False)
    box.setAccessibleName(name)
    box.setToolTip(plain_tip(tip))
    if high == 1:
        box.setPrefix("≥ ")
    return box
