"""One recording's movement on the night's time line, in which a click marks a moment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from wakeline.io.recordings.joining.alignment import Alignment
from wakeline.io.recordings.joining.movement import RATE
from wakeline.model import FileError, Floats, Recording
from wakeline.model.clock import clock_text
from wakeline.viewmodel.theme import Theme
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label

_WIDEST_TRACE = 300.0
_COLUMNS = 1500
_TICK_STEPS = (0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400, 172800)


class _ClockAxis(pg.AxisItem):
    def __init__(self, origin: float | None) -> None:
        super().__init__("bottom")
        self._origin = origin

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        step = next((each for each in _TICK_STEPS if (high - low) / each < size / 90), _TICK_STEPS[-1])
        origin = self._origin or 0.0
        return [(step, (np.arange(np.ceil((low + origin) / step), (high + origin) / step) * step - origin).tolist())]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [clock_text(value, self._origin, int(spacing < 1)) for value in values]


class AlignmentPlot(QWidget):
    """`marked` gives seconds of this recording's own time."""

    marked = Signal(float)

    def __init__(self, theme: Theme, colour: str, origin: float | None) -> None:
        super().__init__()
        self._theme = theme
        self._recording = Recording((), 0.0)
        self._movement: Floats | None = None
        self._place = Alignment(0.0)
        self._lines: list[Any] = []
        self.title, self.hint = plain_label(bold=True), plain_label(faint=True)
        self.channel = Combo("Trace", "What to show when zoomed in to five minutes or less.")
        self.plot = pg.PlotWidget(background=theme.paper, enableMenu=False, axisItems={"bottom": _ClockAxis(origin)})
        self.plot.hideButtons()
        self.plot.hideAxis("left")
        self.plot.setMouseEnabled(x=True, y=False)
        self.plot.getAxis("bottom").setTextPen(theme.ink)
        self.plot.setMinimumHeight(110)
        self.plot.setRange(yRange=(-0.05, 1.1), padding=0)
        self.curve = self.plot.plot(pen=pg.mkPen(colour), connect="finite")
        heading = QHBoxLayout()
        for widget in (self.title, self.hint, self.channel):
            heading.addWidget(widget, int(widget is self.hint))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(heading)
        layout.addWidget(self.plot, 1)
        self.plot.scene().sigMouseClicked.connect(self._clicked)
        self.plot.sigXRangeChanged.connect(self._draw)
        self.channel.picked.connect(self._draw)

    def show_recording(self, title: str, recording: Recording) -> None:
        self._recording, self._movement = recording, None
        self.title.setText(title)
        self.channel.offer([("Movement", None), *((name, name) for name in recording.names)])
        self._draw()

    def show_movement(self, movement: Floats) -> None:
        self._movement = movement
        self._draw()

    def place(self, alignment: Alignment, marks: Mapping[int, float]) -> None:
        self._place = alignment
        while self._lines:
            self.plot.removeItem(self._lines.pop())
        for number, time in marks.items():
            pen = pg.mkPen(self._theme.missed, width=2, style=Qt.PenStyle.DashLine)
            options = {"position": 0.9, "color": self._theme.ink, "fill": self._theme.paper}
            self._lines.append(pg.InfiniteLine(self._in_night(time), pen=pen, label=str(number + 1), labelOpts=options))
            self.plot.addItem(self._lines[-1], ignoreBounds=True)
        self._draw()

    def _in_night(self, time: Any) -> Any:
        return (self._place.offset or 0.0) + time * self._place.stretch

    def _own(self, time: float) -> float:
        return min(max((time - (self._place.offset or 0.0)) / self._place.stretch, 0.0), self._recording.duration)

    def _clicked(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.marked.emit(self._own(self.plot.getViewBox().mapSceneToView(event.scenePos()).x()))

    def _draw(self, *_: object) -> None:
        low, high = self.plot.viewRange()[0]
        try:
            values, first, rate, hint = self._values(self._own(low), self._own(high), high - low <= _WIDEST_TRACE)
        except FileError as error:
            values, first, rate, hint = np.zeros(0), 0.0, RATE, f"This file {error.cause}"
        times = (first + np.arange(len(values))) / rate
        if (each := len(values) // _COLUMNS) > 2:
            edges = np.arange(0, len(values), each)
            values = np.column_stack([np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)]).ravel()
            times = np.repeat(times[edges], 2)
        self.curve.setData(self._in_night(times), values)
        self.hint.setText(hint)

    def _values(self, start: float, stop: float, is_close: bool) -> tuple[Floats, float, float, str]:
        """Values from 0 to 1, the first one's place in samples, their rate, and what to say about them."""
        if (name := self.channel.value) is not None and is_close:
            channel = self._recording.by_name[name]
            values = channel.read(start, stop)
            low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
            return (
                (values - low) / (high - low) if low < high else values * 0 + 0.5,
                channel.index(start),
                channel.rate,
                "",
            )
        if self._movement is None:
            return np.zeros(0), 0.0, RATE, "Looking for movements…"
        first = int(start * RATE)
        values = self._movement[first : int(stop * RATE) + 1] / max(float(self._movement.max()), 1e-9)
        return values, first + 0.5, RATE, "" if name is None else "Showing movement; zoom in for the trace."
