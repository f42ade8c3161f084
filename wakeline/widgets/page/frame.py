"""Where everything lies on the page, in logical pixels."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF

from wakeline.model import Kind
from wakeline.widgets.desk import Desk
from wakeline.widgets.time_scale import TimeScale
from wakeline.widgets.viewport import Viewport

STAGE, SCORING, DETECTOR = "stage", "scoring", "detector"
_TALL = {Kind.EEG: 1.5, Kind.EOG: 1.25, Kind.ECG: 1.1}
_LEAST_ROW = 25


@dataclass(frozen=True)
class Lane:
    role: str
    name: str
    top: int
    height: int


@dataclass(frozen=True)
class Row:
    """The place of `desk.montage[index]`."""

    index: int
    top: int
    height: int

    @property
    def middle(self) -> float:
        return self.top + self.height / 2


@dataclass(frozen=True)
class Frame:
    """From the top: the time axis, the lanes, the traces, the evidence. `hidden_rows` did not fit."""

    width: int
    height: int
    left: int
    axis_height: int
    lanes: tuple[Lane, ...]
    rows: tuple[Row, ...]
    hidden_rows: int
    traces_top: int
    traces_bottom: int

    @property
    def plot_width(self) -> int:
        return max(self.width - self.left, 1)

    def band(self, top: float, bottom: float) -> QRectF:
        return QRectF(self.left, top, self.plot_width, bottom - top)

    @property
    def traces(self) -> QRectF:
        return self.band(self.traces_top, self.traces_bottom)

    @property
    def evidence(self) -> QRectF:
        return self.band(self.traces_bottom, self.height)

    def lane_at(self, y: float) -> Lane | None:
        return next((lane for lane in self.lanes if lane.top <= y < lane.top + lane.height), None)

    def row_at(self, y: float) -> Row | None:
        return next((row for row in self.rows if row.top <= y < row.top + row.height), None)


def time_scale(desk: Desk, frame: Frame, view: Viewport | None = None) -> TimeScale:
    view = view or desk.view
    context = desk.paging.context(view) if desk.display.context else 0.0
    return TimeScale(view.start - context, view.stop + context, frame.left, frame.plot_width)


def lay_out(desk: Desk, width: int, height: int, line: int, first_row: int) -> Frame:
    """`line` is the height of a line of text; `first_row` is how many traces are scrolled off the top."""
    scorings, detectors = desk.lanes
    names = [(STAGE, ""), *((SCORING, name) for name in scorings), *((DETECTOR, name) for name in detectors)]
    lane_height = line + (7 if height > 650 and len(names) < 9 else 3)
    axis = line + 3
    lanes = tuple(Lane(*name, axis + place * lane_height, lane_height) for place, name in enumerate(names))
    top = axis + len(lanes) * lane_height
    shows_evidence = desk.display.evidence and desk.night.active in detectors
    bottom = max(height - (max(height // 9, 3 * line + 6) if shows_evidence else 0), top + 1)
    rows, hidden = _rows(desk, top, bottom, first_row)
    return Frame(width, height, 9 * line, axis, lanes, rows, hidden, top, bottom)


def _rows(desk: Desk, top: int, bottom: int, first_row: int) -> tuple[tuple[Row, ...], int]:
    channels = desk.night.recording.by_name
    shown = [index for index, trace in enumerate(desk.montage) if trace.shown]
    hidden = max(len(shown) - max((bottom - top) // _LEAST_ROW, 1), 0)
    shown = shown[min(first_row, hidden) :][: len(shown) - hidden]
    # Every row gets the least height, and brain and eyes get most of what is left.
    weights = [_TALL.get(channels[desk.montage[index].channel].kind, 0.8) for index in shown]
    least = min(_LEAST_ROW * 0.8, (bottom - top) / max(len(shown), 1))
    spare = (bottom - top - least * len(shown)) / (sum(weights) or 1)
    rows, y = [], float(top)
    for index, weight in zip(shown, weights, strict=True):
        height = least + spare * weight
        rows.append(Row(index, round(y), round(y + height) - round(y)))
        y += height
    return tuple(rows), hidden
