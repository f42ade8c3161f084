"""A sweep as a curve, a heat map or a cloud of points, in which each setting can be picked by mouse or key."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal

from wakeline.agreement.cohort.counts import TITLES, figure_text
from wakeline.agreement.search.sweep import Sweep, value_text
from wakeline.model import Floats
from wakeline.reports.charts import Places, Plot
from wakeline.reports.cohort.sweep import cell_text, shades
from wakeline.viewmodel.theme import Theme
from wakeline.widgets.statistics.chart import ChartView, Target, Texts
from wakeline.widgets.strokes import tint

_REACH = 0.025
"""How near a point a click must be, as a share of the axes."""


class SweepChart(ChartView):
    """`chosen` gives the settings of what was picked."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.settings: list[Mapping[str, Any]] = []
        self._ring: Any = None

    def offer_columns(self, sweep: Sweep, tips: Sequence[str]) -> None:
        """After a curve was shown."""
        low, high = self._plot.viewRange()[1]
        self._offer(sweep, tips, {at: QRectF(at - 0.5, low, 1, high - low) for at in range(len(tips))})

    def offer_points(self, sweep: Sweep, tips: Sequence[str], plot: Plot, known: Sequence[int]) -> None:
        """After `plot` was shown. `known` are the settings that have a point, in the order of the points."""
        across, up = (_REACH * (high - low) for low, high in (plot.x_range, plot.y_range))
        points = zip(known, plot.lines[0].x.tolist(), plot.lines[0].y.tolist(), strict=True)
        self._offer(sweep, tips, {at: QRectF(x - across, y - up, 2 * across, 2 * up) for at, x, y in points})

    def show_map(self, sweep: Sweep, values: Floats, measure: str, tips: Sequence[str], theme: Theme) -> None:
        across, up = sweep.axes
        spans = [(-0.5, len(axis.values) - 0.5) for axis in sweep.axes]
        self.show_chart(Plot(TITLES[measure], across.title, up.title, spans[0], spans[1], ticks=across.ticks(7)), theme)
        self._plot.clear()
        self._set_axis("left", up.title, up.ticks(13), theme)
        x, y = np.divmod(np.arange(len(values)), len(up.values))
        shade = shades(values, measure)
        brushes = [tint(theme.other, 40) if np.isnan(s) else tint(theme.accent, round(18 + 237 * s)) for s in shade]
        self._plot.addItem(pg.BarGraphItem(x=x, y=y, width=1, height=1, brushes=brushes, pen=pg.mkPen(theme.paper)))
        font = self.font()
        font.setPointSizeF(0.8 * font.pointSizeF())
        texts = [
            (QPointF(x[at], y[at]), cell_text(measure, value), theme.paper if shade[at] > 0.6 else theme.ink)
            for at, value in enumerate(values.tolist())
        ]
        self._plot.addItem(Texts(QRectF(-0.5, -0.5, len(across.values), len(up.values)), texts, font, False))
        self._ring = pg.BarGraphItem(x=[0], y=[0], width=1, height=1, brush=pg.mkBrush(None))
        self._ring.setOpts(pen=pg.mkPen(theme.missed, width=3))
        self._plot.addItem(self._ring)
        self._offer(sweep, tips, {at: QRectF(x[at] - 0.5, y[at] - 0.5, 1, 1) for at in range(len(values))})

    def mark_current(self, x: float | None, y: float | None) -> None:
        """On a heat map, without drawing it again."""
        self._ring.setVisible(x is not None and y is not None)
        self._ring.setPos(x or 0, y or 0)

    def _offer(self, sweep: Sweep, tips: Sequence[str], boxes: Mapping[int, QRectF]) -> None:
        every = sweep.settings
        self.targets = [Target(box, tips[at], Places()) for at, box in boxes.items()]
        self.settings = [every[at] for at in boxes]
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def _target_at(self, point: QPoint) -> Target | None:
        """Points lie close together, so of the boxes that hold the mouse the one with the nearest middle."""
        place = self._plot.getViewBox().mapSceneToView(self.mapToScene(point))
        near = (target for target in self.targets if target.box.contains(place))
        return min(near, key=lambda target: (self.point_of(target) - point).manhattanLength(), default=None)

    def _mark(self, target: Target | None) -> None:
        super()._mark(target)
        if target:
            self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)

    def _pick(self) -> None:
        if self._marked:
            self.chosen.emit(self.settings[self.targets.index(self._marked)])


def tips_of(sweep: Sweep, over: str) -> list[str]:
    """For each setting, its values and all its figures."""
    figures = {name: sweep.figures(name, over).tolist() for name in sweep.measures}
    tips = []
    for at, (settings, unusable) in enumerate(zip(sweep.settings, sweep.unusable.tolist(), strict=True)):
        lines = [f"{TITLES[name]}: {figure_text(name, values[at])}" for name, values in figures.items()]
        why = ["No figures: events would cover much of the nights, or the detector refuses this."]
        values = ", ".join(f"{axis.title} {value_text(settings[axis.name])}" for axis in sweep.axes)
        tips.append("\n".join([values, *(why if unusable else lines)]))
    return tips
