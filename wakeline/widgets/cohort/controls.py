"""The detector's sliders for the whole cohort, and under them the figures that follow."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFrame, QScrollArea, QVBoxLayout, QWidget

from wakeline.agreement.cohort.counts import TITLES, basis_text, figure_text
from wakeline.agreement.cohort.results import DetectorResults, nights_text
from wakeline.detectors import AUTO
from wakeline.reports.table import Table
from wakeline.review.titles import title_of
from wakeline.widgets.cohort.model import CHOOSING, CohortModel
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.controls.sliders import Control, control_for
from wakeline.widgets.event_loop import follow
from wakeline.widgets.statistics.section import BlockView


class CohortControls(QWidget):
    def __init__(self, shared: CohortModel) -> None:
        super().__init__()
        self.shared = shared
        self.controls: dict[str, Control] = {}
        self._built_for = ""
        self.chooser = Combo("Detector", "The detector to run on every night.", shrinks=True)
        self.sliders = QScrollArea(widgetResizable=True)
        self.sliders.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.sliders.setFrameShape(QFrame.Shape.NoFrame)
        self.sliders.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.more = QCheckBox("More settings")
        self.figures, self.notes = BlockView(is_table=True), plain_label(wrap=True, faint=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 4, 0)
        for widget in (self.chooser, self.sliders, self.more, self.figures, self.notes):
            column.addWidget(widget, int(widget is self.sliders))
        self.setFixedWidth(44 * self.fontMetrics().averageCharWidth())
        self.chooser.picked.connect(shared.pick)
        self.more.toggled.connect(self.refresh)
        follow(self, self.refresh, shared.vm.restyled)
        for signal in (shared.tuned, shared.measured):
            signal.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        config = self.shared.config
        if self._built_for != config.detector:
            self._build()
        elif self.chooser.value == AUTO and CHOOSING not in self.shared.vm.jobs.running:
            self._offer()
        for name, control in self.controls.items():
            control.show_value(config.settings[name])
            control.setVisible(self.more.isChecked() or not control.parameter.advanced)
        results = self.shared.results
        self.figures.setVisible(bool(results and results.scored))
        if results and results.scored:
            self.figures.show_block(self._table(results), self.shared.vm.theme)
        if not self.shared.held:
            counted = []
            if results and results.scored:
                counted.append(f"Counted: {basis_text(results.basis, config.options)}; {results.hours_text}.")
            self.notes.setText("\n".join([*counted, *(f"⚠ {note}" for note in (results.notes if results else ()))]))

    def _table(self, results: DetectorResults) -> Table:
        rows = [
            (TITLES[name], *(figure_text(name, over(name, 0).value) for over in (results.pooled, results.median)))
            for name in results.measures
        ]
        state = "" if self.shared.is_current else " · not up to date" if self.shared.stopped else " · updating…"
        return Table(
            nights_text(len(results.scored)) + " (fitted)" * results.is_fitted + state,
            ("", "Pooled", "Median night"),
            rows,
        )

    def _offer(self) -> None:
        config = self.shared.config
        named = ((title_of(one), id) for id, one in {**self.shared.offered, config.detector: config.method}.items())
        self.chooser.offer([("Choose the best for these nights", AUTO), *named], config.detector)

    def _build(self) -> None:
        config = self.shared.config
        self._built_for = config.detector
        self._offer()
        body = QWidget()
        column = QVBoxLayout(body)
        column.setContentsMargins(0, 0, 2, 0)
        column.setSpacing(3)
        self.controls = {}
        for parameter in sorted(config.method.parameters, key=lambda each: each.advanced):
            control = self.controls[parameter.name] = control_for(parameter)
            control.moved.connect(partial(self._set, parameter.name, True))
            control.settled.connect(partial(self._set, parameter.name, False))
            column.addWidget(control)
        column.addWidget(plain_label(config.method.summary, wrap=True, faint=True))
        column.addStretch(1)
        self.more.setVisible(any(parameter.advanced for parameter in config.method.parameters))
        self.sliders.setWidget(body)

    def _set(self, name: str, held: bool, value: object) -> None:
        self.shared.change({name: value}, held=held)
