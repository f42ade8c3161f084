"""The figures of agreement between the reference and a detector or another scoring."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QToolTip, QWidget

from wakeline.agreement import RULES, Comparison, number_text, percent_text
from wakeline.model import Stage
from wakeline.review.edits.scorings import detectors_behind
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label, plain_tip
from wakeline.widgets.desk import Desk
from wakeline.widgets.guard import guarded
from wakeline.widgets.panels.base import SidePanel
from wakeline.widgets.panels.curve import Curve
from wakeline.widgets.statistics.options import RULE_HELP, SCORABLE_HELP, SCORABLE_ONLY
from wakeline.widgets.strokes import write

_PER_ROW = 3
_HELP = {
    "✓ found (TP)": "True positives: reference arousals that the other side found.",
    "✕ missed (FN)": "False negatives: reference arousals that the other side did not find.",
    "+ extra (FP)": "False positives: events with no reference arousal.",
    "sensitivity": "found ÷ (found + missed): the share of the reference's arousals that were found.",
    "precision": "found ÷ (found + extra): the share of events that are in the reference.",
    "F1": "The harmonic mean of sensitivity and precision.",
    "onset diff.": "The median of event onset minus label onset, over found arousals. Positive is late.",
    "delay": "The median of trigger time minus label onset: how soon the arousal would be known in real time.",
    "accuracy": "The share of epochs on which the two agree about sleep or wake.",
    "kappa": "Cohen's kappa for sleep or wake: 0 is chance, 1 is perfect.",
    "epochs": "The epochs that both sides scored and that have signal.",
    "stage accuracy": "The share of epochs with the same one of the five stages.",
    "stage kappa": "Cohen's kappa over the five stages.",
    "epoch accuracy": "The share of epochs on which the two agree whether there is an arousal.",
    "epoch kappa": "Cohen's kappa for an arousal in the epoch. These labels have no exact times.",
    "analysed": "The hours of the recording with usable signal. The rest counts for neither side.",
}


def figures_of(comparison: Comparison) -> dict[str, str]:
    """Name and text of each figure that applies, in reading order."""
    figures: dict[str, str] = {}
    if events := comparison.events:
        counts = map(str, (events.tp, events.fn, events.fp))
        shares = map(percent_text, (events.sensitivity, events.precision, events.f1))
        times = (number_text(value, 2, "s") for value in (events.median_onset_difference, events.median_delay))
        figures |= dict(zip(_HELP, (*counts, *shares, *times), strict=False))
    elif by_epoch := comparison.by_epoch:
        figures |= {"epoch accuracy": percent_text(by_epoch.accuracy), "epoch kappa": number_text(by_epoch.kappa)}
    if sleep := comparison.sleep_wake:
        figures |= {
            "epochs": str(sleep.count),
            "accuracy": percent_text(sleep.accuracy),
            "kappa": number_text(sleep.kappa),
        }
    if stages := comparison.stages:
        figures |= {"stage accuracy": percent_text(stages.accuracy), "stage kappa": number_text(stages.kappa)}
    if figures:
        figures["analysed"] = number_text(comparison.hours_analysed, 2, "h")
    return figures


@guarded
class Figures(QWidget):
    """Painted, not made of labels: changing eight labels' texts would lay out the whole window on each slider step."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.values: dict[str, str] = {}

    def show_values(self, values: dict[str, str]) -> None:
        self.values = values
        self.setFixedHeight(-(-len(values) // _PER_ROW) * self._row_height())
        self.setAccessibleName(", ".join(f"{name} {text}" for name, text in values.items()))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, small = self.desk.theme, self.font()
        small.setPointSizeF(small.pointSizeF() * 0.88)
        colours = {"✓": theme.found, "✕": theme.missed, "+": theme.extra}
        with QPainter(self) as painter:
            for name, box in self._boxes().items():
                painter.setFont(small)
                write(painter, box.adjusted(0, 0, 0, -box.height() * 0.55), name, colours.get(name[0], theme.faint))
                painter.setFont(self.font())
                write(painter, box.adjusted(0, box.height() * 0.38, 0, -2), self.values[name], theme.ink, bold=True)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            tips = (_HELP[name] for name, box in self._boxes().items() if box.contains(event.pos()))
            QToolTip.showText(event.globalPos(), plain_tip(next(tips, "")), self)
            return True
        return super().event(event)

    def _row_height(self) -> int:
        return 2 * self.fontMetrics().height() + 2

    def _boxes(self) -> dict[str, QRectF]:
        width, height = self.width() / _PER_ROW, self._row_height()
        return {
            name: QRectF(place % _PER_ROW * width, place // _PER_ROW * height, width - 2, height)
            for place, name in enumerate(self.values)
        }


class AgreementPanel(SidePanel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.reference = Combo("Reference", "The reference: the scoring that is taken as right.", shrinks=True)
        self.rival = Combo("Compared with", "What is compared with the reference.", shrinks=True)
        self.rule = Combo("Rule", RULE_HELP)
        self.first_field = self.reference
        self.figures = Figures(desk)
        self.scorable = QCheckBox(SCORABLE_ONLY)
        self.scorable.setToolTip(plain_tip(SCORABLE_HELP))
        self.scorable.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.note = plain_label(wrap=True, faint=True)
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.curve = Curve(desk)
        self.sides = QWidget()
        grid = QGridLayout(self.sides)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(3)
        for place, widget in enumerate((self.reference, plain_label("vs"), self.rival, self.rule)):
            grid.addWidget(widget, 0, place)
        grid.setColumnStretch(0, 5)
        grid.setColumnStretch(2, 4)
        for part in (self.sides, self.figures, self.scorable, self.note):
            self.column.addWidget(part)
        self.column.addWidget(self.curve, 1)
        self.column.addStretch(0)
        self.reference.picked.connect(lambda name: desk.night.choose(reference=name))
        self.rival.picked.connect(self._compare_with)
        self.rule.picked.connect(lambda rule: desk.night.set_options(replace(desk.night.options, rule=rule)))
        self.scorable.clicked.connect(lambda on: desk.night.set_options(replace(desk.night.options, scorable_only=on)))

    def refresh(self) -> None:
        review = self.desk.night
        comparison = None if review.blind else review.comparison()
        scorings = [(name, name) for name in review.layers.names]
        rivals = [(Path(id).name, (True, id)) for id in review.detectors] + [
            (name, (False, name)) for name, _ in scorings
        ]
        self.reference.offer(scorings, review.reference.name)
        self.rival.offer(
            [("nothing", None)] * (not review.compared_name) + rivals, (not review.rival, review.compared_name)
        )
        self.rule.offer(((rule, rule) for rule in RULES), review.options.rule)
        self.rule.setVisible(bool(comparison and comparison.events))
        self.scorable.setChecked(review.options.scorable_only)
        self.scorable.setVisible(bool(comparison and comparison.can_be_unscorable))
        self.sides.setVisible(not review.blind)
        self.figures.show_values(figures_of(comparison) if comparison else {})
        self.note.setText(text := " ".join(self._notes(comparison)))
        self.note.setVisible(bool(text))
        self.curve.refresh()

    def _notes(self, comparison: Comparison | None) -> list[str]:
        review = self.desk.night
        if review.blind:
            return ["Agreement is hidden in blind mode."]
        if comparison is None:
            return ["Waiting for the detector." if review.active else "Choose a detector or a scoring to compare."]
        notes = list(comparison.notes)
        if not review.rival and review.active in detectors_behind(review, review.reference.name):
            notes.append("⚠ Reviewing this detector flatters its figures.")
        grid, epochs = comparison.reference.hypnogram, len(self.desk.paging.epochs)
        if 0 < (staged := int(np.count_nonzero(grid.stages != Stage.UNSCORED))) < epochs / 2:
            notes.append(f"Only the reference's {staged} staged epochs are compared and queued.")
        # The switch above says the rest.
        options = replace(review.options, scorable_only=False)
        if comparison.events and options.text != options.rule:
            notes.append(f"Counted by {options.text}.")
        return notes or ([] if self.figures.values else ["There are no labels to compare this detector's output with."])

    def _compare_with(self, choice: tuple[bool, str] | None) -> None:
        if choice:
            is_detector, name = choice
            self.desk.night.activate(name) if is_detector else self.desk.night.choose(rival=name)
