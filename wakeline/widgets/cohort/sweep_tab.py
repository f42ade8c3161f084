"""The sweep tab: one parameter as a curve or two as a heat map, and the trade of sensitivity, precision and delay."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from wakeline.agreement.cohort.counts import DELAY, TITLES
from wakeline.agreement.search.sweep import Axis, Sweep
from wakeline.agreement.search.trials import OVER
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.tuning import parameter_ranges as space
from wakeline.cohort.tuning.run_settings import run_sweep
from wakeline.detectors import Parameter
from wakeline.reports.cohort.sweep import sweep_curve, sweep_title, sweep_trade
from wakeline.widgets.cohort.model import CohortModel
from wakeline.widgets.cohort.sweep_chart import SweepChart, tips_of
from wakeline.widgets.cohort.tab import SlowTab
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label
from wakeline.widgets.controls.sliders import decimals
from wakeline.widgets.statistics.section import BlockView

_HINT = "Click a setting to use it. These figures are not cross-validated; those of Search are."


class AxisChoice(QWidget):
    """A parameter, and the part of its range to sweep."""

    edited = Signal()

    def __init__(self, title: str) -> None:
        super().__init__()
        self.combo = Combo(title, "The parameter to vary.", shrinks=True)
        self.low, self.high = QDoubleSpinBox(), QDoubleSpinBox()
        self._to = plain_label("to")
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        for widget in (plain_label(title), self.combo, self.low, self._to, self.high):
            line.addWidget(widget, int(widget is self.combo))
        for box, name in ((self.low, "from"), (self.high, "to")):
            box.setAccessibleName(f"{title}, {name}")
            box.setKeyboardTracking(False)
            box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
            box.valueChanged.connect(self.edited)
        self.combo.picked.connect(self._whole_range)
        self.combo.picked.connect(self.edited)

    def offer(self, parameters: list[Parameter | None], current: Parameter | None) -> None:
        self.combo.offer(((each.title if each else "nothing", each) for each in parameters), current)
        self._whole_range()

    def axis(self, count: int) -> Axis:
        parameter: Parameter = self.combo.value
        return space.axis_of(parameter, space.spread(parameter, count, *sorted([self.low.value(), self.high.value()])))

    def _whole_range(self) -> None:
        parameter: Parameter | None = self.combo.value
        for widget in (self.low, self._to, self.high):
            widget.setVisible(bool(parameter and parameter.is_number))
        if parameter and parameter.is_number:
            for box, value in ((self.low, parameter.low), (self.high, parameter.high)):
                with QSignalBlocker(box):
                    box.setDecimals(decimals(parameter))
                    box.setRange(parameter.low, parameter.high)
                    box.setSingleStep(parameter.step)
                    box.setValue(value)


class ChartBlock(BlockView):
    """A title and a legend over a `SweepChart`."""

    def __init__(self) -> None:
        super().__init__(is_table=False)
        plain, layout = self.chart, self.layout()
        assert plain is not None and layout is not None
        self.chart = self.view = SweepChart()
        layout.replaceWidget(plain, self.view)
        plain.deleteLater()


class SweepTab(SlowTab):
    key = "cohort sweep"
    save_wanted = Signal()

    def __init__(self, shared: CohortModel) -> None:
        super().__init__(shared)
        self.sweep: Sweep | None = None
        self._offered_for, self._trouble = "", ""
        self._computed_for: object = None
        self._map_drawn: object = None
        self._tips: tuple[object, list[str]] = (None, [])
        self.first, self.second = AxisChoice("Vary"), AxisChoice("and")
        self.measure = Combo("Figure", "The figure to show.")
        self.over = Combo("Over", "How the nights are taken together.").offer((text, key) for key, text in OVER.items())
        self.save, self.again = QPushButton("Save…"), QPushButton("Sweep again")
        self.main, self.trades = ChartBlock(), {"precision": ChartBlock(), DELAY: ChartBlock()}
        self.note = plain_label(wrap=True, faint=True)
        self._lay_out()
        for choice in (self.first, self.second):
            choice.edited.connect(self.changed)
        for combo in (self.measure, self.over):
            combo.picked.connect(self.changed)
        for block in (self.main, *self.trades.values()):
            block.view.chosen.connect(self._use)
        self.save.clicked.connect(self.save_wanted)
        self.again.clicked.connect(self._sweep_again)

    def catch_up(self) -> None:
        shared, axes = self.shared, self._axes()
        if axes and shared.results and self.asked_for != (wanted := self._wanted()):
            self.asked_for, self._trouble = wanted, ""
            axes = tuple(axis.through(shared.config.settings[axis.name]) for axis in axes)
            work = partial(run_sweep, shared.cohort.nights, shared.config, shared.results, axes)
            shared.start(self.key, "Sweeping", work, partial(self._keep, wanted), self._stop)
            self.draw()

    def draw(self) -> None:
        if self._offered_for != self.shared.detector:
            self._offer(self.shared.config)
        sweep, is_current = self.sweep, self._computed_for == self._wanted()
        waiting = "Sweeping…" if self._axes() else "This detector has no parameter to vary."
        self.note.setText(_HINT if is_current else self._trouble or waiting)
        self.again.setVisible(bool(self._trouble) and not is_current)
        self.save.setEnabled(is_current)
        self.main.setVisible(sweep is not None)
        for name, block in self.trades.items():
            block.setVisible(sweep is not None and name in sweep.measures)
        for widget in (self.measure, self.over):
            widget.setEnabled(sweep is not None)
        if sweep:
            self.measure.offer(((TITLES[name], name) for name in sweep.measures), self.measure.value)
            if self._tips[0] != (sweep, self.over.value):
                self._tips = ((sweep, self.over.value), tips_of(sweep, self.over.value))
            self._draw_main(sweep, self.measure.value, self.over.value, "" if is_current else " (out of date)")
            self._draw_trades(sweep, self.over.value)

    def _lay_out(self) -> None:
        top, bottom, charts = QHBoxLayout(), QHBoxLayout(), QHBoxLayout()
        for widget in (self.first, self.second, self.measure, self.over):
            top.addWidget(widget, int(isinstance(widget, AxisChoice)))
        charts.addWidget(self.main, 2)
        charts.addLayout(side := QVBoxLayout(), 1)
        for block in self.trades.values():
            side.addWidget(block, 1)
        for part in (self.note, self.again, self.save):
            bottom.addWidget(part, int(part is self.note))
        self.column.addLayout(top)
        self.column.addLayout(charts, 1)
        self.column.addLayout(bottom)

    def _offer(self, config: RunConfig) -> None:
        parameters: list[Parameter | None] = [*sorted(config.method.parameters, key=lambda each: each.advanced)]
        self.first.offer(parameters, next(iter(space.usual_parameters(config.method)), None))
        self.second.offer([None, *parameters], None)
        self.measure.offer([])
        self.shared.vm.jobs.drop(self.key)
        self._offered_for, self.sweep, self.asked_for, self._computed_for = config.detector, None, None, None

    def _axes(self) -> tuple[Axis, ...]:
        choices = {choice.combo.value: choice for choice in (self.second, self.first) if choice.combo.value}
        count = space.CURVE_POINTS if len(choices) == 1 else space.MAP_POINTS
        return tuple(choice.axis(count) for choice in reversed(choices.values()))

    def _wanted(self) -> object:
        """The swept parameters' own values do not matter, so their sliders only move the mark."""
        config, axes = self.shared.config, self._axes()
        others = {name: value for name, value in config.settings.items() if name not in (axis.name for axis in axes)}
        return replace(config, settings=others), axes, self.shared.revision

    def _draw_main(self, sweep: Sweep, measure: str, over: str, state: str) -> None:
        settings, theme = self.shared.config.settings, self.shared.vm.theme
        if len(sweep.axes) == 1:
            self._map_drawn = None
            self.main.show_block(sweep_curve(sweep, measure, over, settings), theme)
            self.main.view.offer_columns(sweep, self._tips[1])
        else:
            if self._map_drawn != (drawn := (sweep, measure, over, theme)):
                self._map_drawn = drawn
                self.main.text.setText("The stronger the colour, the better. The frame is the current setting.")
                self.main.view.show_map(sweep, sweep.figures(measure, over), measure, self._tips[1], theme)
            self.main.view.mark_current(*(axis.position(settings[axis.name]) for axis in sweep.axes))
        self.main.title.setText(sweep_title(measure, over) + state)

    def _draw_trades(self, sweep: Sweep, over: str) -> None:
        for name, block in self.trades.items():
            if name in sweep.measures:
                plot = sweep_trade(sweep, name, over, (self._now("sensitivity", over), self._now(name, over)))
                block.show_block(plot, self.shared.vm.theme)
                known = np.flatnonzero(~np.isnan(sweep.figures("sensitivity", over) + sweep.figures(name, over)))
                block.view.offer_points(sweep, self._tips[1], plot, known.tolist())

    def _now(self, name: str, over: str) -> float | None:
        results = self.shared.results
        if not results or name not in results.measures:
            return None
        value: float | None = getattr(results, "pooled" if name == DELAY else over)(name, 0).value
        return value

    def _use(self, settings: Mapping[str, Any]) -> None:
        self.shared.use(settings)

    def _keep(self, wanted: object, outcome: tuple[Sweep, dict[str, str]]) -> None:
        self.sweep, self._computed_for = outcome[0], wanted
        for name, cause in outcome[1].items():
            self.shared.said.emit(f"{name} is left out of the sweep: {cause}")
        self.draw()

    def _stop(self, cause: str) -> None:
        self._trouble = cause
        self.draw()

    def _sweep_again(self) -> None:
        self.asked_for = None
        self.changed()
