"""Draws one chart with pyqtgraph. Its bars and cells can be picked with the mouse or the keyboard."""

import html
from typing import Any, NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QFocusEvent, QFont, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QGraphicsRectItem, QToolTip

from wakeline.reports.charts import Chart, Line, Matrix, Places, Plot, shortened, tick_text
from wakeline.viewmodel.theme import Theme
from wakeline.widgets.controls.plain import plain_tip
from wakeline.widgets.guard import guarded
from wakeline.widgets.strokes import tint

PATTERNS = {
    "missed": Qt.BrushStyle.BDiagPattern,
    "extra": Qt.BrushStyle.Dense7Pattern,
    "label": Qt.BrushStyle.FDiagPattern,
}
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_PICK_KEYS = {Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space}


class Target(NamedTuple):
    """Where a bar or cell is, in the chart's units. A bar's box is the chart's height, so a low one is easy to hit."""

    box: QRectF
    tip: str
    places: Places


@guarded
class Texts(pg.GraphicsObject):
    """Every figure on a chart. With an item for each, making them took most of a redraw."""

    def __init__(self, box: QRectF, texts: list[tuple[QPointF, str, str]], font: QFont, above: bool) -> None:
        super().__init__()
        self._box, self._texts, self._font, self._above = box, texts, font, above

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels = painter.transform()
        painter.resetTransform()
        painter.setFont(self._font)
        rise = painter.fontMetrics().height() / 2 * self._above
        for point, text, colour in self._texts:
            box = QRectF(-60, -20 - rise, 120, 40).translated(to_pixels.map(point))
            painter.setPen(QColor(colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


@guarded
class ChartView(pg.PlotWidget):
    """`picked` gives the `Target` of a bar or cell that has places behind it."""

    picked = Signal(object)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.targets: list[Target] = []
        self._marked: Target | None = None
        self._axes: dict[str, object] = {}
        self._marker = QGraphicsRectItem()
        self._marker.setZValue(10)
        self._plot = self.getPlotItem()
        self._plot.hideButtons()
        self._plot.setMouseEnabled(False, False)
        self._plot.disableAutoRange()
        self._plot.layout.setContentsMargins(2, 8, 14, 2)
        self._plot.getViewBox().addItem(self._marker)
        self.setAntialiasing(True)
        self.setMinimumSize(170, 150)

    def sizeHint(self) -> QSize:
        return QSize(260, 200)

    def show_chart(self, chart: Chart, theme: Theme) -> None:
        self._plot.clear()
        self._mark(None)
        self.setBackground(theme.paper)
        self.setAccessibleName(chart.title)
        self._marker.setPen(pg.mkPen(theme.ink if isinstance(chart, Matrix) else None))
        self._marker.setBrush(tint(theme.ink, 22))
        if isinstance(chart, Plot):
            self._show_plot(chart, theme)
        else:
            self._show_matrix(chart, theme)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if self.targets else Qt.FocusPolicy.NoFocus)

    def point_of(self, target: Target) -> QPoint:
        point: QPoint = self.mapFromScene(self._plot.getViewBox().mapViewToScene(target.box.center()))
        return point

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._mark(self._target_at(event.position().toPoint()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._mark(self._target_at(event.position().toPoint()))
            self._pick()

    def leaveEvent(self, event: QEvent) -> None:
        self._mark(None)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._mark(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (step := _STEPS.get(Qt.Key(event.key()))) and self.targets:
            place = self.targets.index(self._marked) + step if self._marked else min(step, 0)
            self._mark(target := self.targets[place % len(self.targets)])
            QToolTip.showText(self.mapToGlobal(self.point_of(target)), plain_tip(target.tip), self)
        elif event.key() in _PICK_KEYS:
            self._pick()
        else:
            event.ignore()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            target = self._target_at(event.pos())
            QToolTip.showText(event.globalPos(), plain_tip(target.tip if target else ""), self)
            return True
        return bool(super().viewportEvent(event))

    def _pick(self) -> None:
        if self._marked and len(self._marked.places.spans):
            self.picked.emit(self._marked)

    def _target_at(self, point: QPoint) -> Target | None:
        place = self._plot.getViewBox().mapSceneToView(self.mapToScene(point))
        return next((target for target in self.targets if target.box.contains(place)), None)

    def _mark(self, target: Target | None) -> None:
        self._marked = target
        self._marker.setVisible(target is not None)
        if target:
            self._marker.setRect(target.box)
            self.setAccessibleDescription(target.tip)
        leads_on = target is not None and len(target.places.spans) > 0
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if leads_on else Qt.CursorShape.ArrowCursor)

    def _show_plot(self, plot: Plot, theme: Theme) -> None:
        (low, high), bars = plot.y_range, sorted(plot.bars, key=lambda bar: bar.left)
        self.targets = [Target(QRectF(b.left, low, b.right - b.left, high - low), b.tip, b.places) for b in bars]
        across, heights = list(plot.x_range) * len(plot.y_ticks), [y for y in plot.y_ticks for _ in "ab"]
        self._plot.addItem(pg.PlotCurveItem(across, heights, connect="pairs", pen=pg.mkPen(theme.grid)))
        if drawn := [bar for bar in bars if bar.height]:
            sides = {"x0": [b.left for b in drawn], "x1": [b.right for b in drawn], "height": [b.height for b in drawn]}
            fills = [getattr(theme, bar.role) for bar in drawn]
            patterns = [QBrush(tint(theme.paper, 190), PATTERNS.get(b.role, Qt.BrushStyle.NoBrush)) for b in drawn]
            for brushes in (fills, patterns):
                self._plot.addItem(pg.BarGraphItem(**sides, brushes=brushes, pen=pg.mkPen(theme.paper)))
        texts = [(QPointF((bar.left + bar.right) / 2, bar.height), bar.text, theme.ink) for bar in bars if bar.text]
        box, small = QRectF(QPointF(plot.x_range[0], low), QPointF(plot.x_range[1], high)), self.font()
        small.setPointSizeF(small.pointSizeF() * 0.8)
        self._plot.addItem(Texts(box, texts, small, above=True))
        for line in plot.lines:
            self._plot.addItem(_line_item(line, getattr(theme, line.role)))
        self._set_axis("bottom", plot.x_label, list(plot.ticks) or [(x, tick_text(x)) for x in plot.x_ticks], theme)
        self._set_axis("left", plot.y_label, list(plot.y_names) or [(y, tick_text(y)) for y in plot.y_ticks], theme)
        self._plot.invertY(False)
        self._plot.setRange(xRange=plot.x_range, yRange=plot.y_range, padding=0)

    def _show_matrix(self, matrix: Matrix, theme: Theme) -> None:
        cells, size = matrix.cells, len(matrix.classes)
        self.targets = [Target(QRectF(c.column - 0.5, c.row - 0.5, 1, 1), c.tip, c.places) for c in cells]
        centres = {"x": [cell.column for cell in cells], "y": [cell.row for cell in cells]}
        brushes = [tint(theme.accent, round(14 + 241 * cell.share)) for cell in cells]
        self._plot.addItem(pg.BarGraphItem(**centres, width=1, height=1, brushes=brushes, pen=pg.mkPen(theme.paper)))
        texts = [(QPointF(c.column, c.row), c.text, theme.paper if c.share > 0.65 else theme.ink) for c in cells]
        self._plot.addItem(Texts(QRectF(-0.5, -0.5, size, size), texts, self.font(), above=False))
        for side, label in (("bottom", matrix.column_label), ("left", matrix.row_label)):
            self._set_axis(side, shortened(label, 24), list(enumerate(matrix.classes)), theme)
        self._plot.invertY(True)
        self._plot.setRange(xRange=(-0.5, size - 0.5), yRange=(-0.5, size - 0.5), padding=0)

    def _set_axis(self, side: str, label: str, ticks: list[Any], theme: Theme) -> None:
        if self._axes.get(side) == (label, ticks, theme):
            return
        self._axes[side] = (label, ticks, theme)
        axis, metrics = self._plot.getAxis(side), self.fontMetrics()
        axis.enableAutoSIPrefix(False)
        axis.setPen(theme.rule)
        axis.setTextPen(theme.faint)
        axis.setStyle(tickLength=3, hideOverlappingLabels=False)
        axis.setTicks([ticks])
        # pyqtgraph takes a label as HTML, and a scoring's name is the user's text.
        axis.setLabel(html.escape(label), color=theme.faint)
        if side == "left":
            axis.setWidth(max(metrics.horizontalAdvance(text) for _, text in ticks) + metrics.height() + 14)
        else:
            axis.setHeight(2 * metrics.height() + 8)


def _line_item(line: Line, colour: str) -> Any:
    if line.style == "points":
        return pg.ScatterPlotItem(line.x, line.y, size=9, brush=colour, pen=None)
    style = Qt.PenStyle.DashLine if line.style == "dashed" else Qt.PenStyle.SolidLine
    pen = pg.mkPen(colour, width={"solid": 2, "thick": 5}.get(line.style, 1), style=style)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    return pg.PlotCurveItem(line.x, line.y, pen=pen, antialias=line.style != "thin", connect="finite")
