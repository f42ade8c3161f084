"""The traces of one pane, with their grid, gaps and marks of bad signal."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from wakeline.detectors.signals.quality import Fault
from wakeline.model import FileError, Kind, runs
from wakeline.review.display.montage import Trace
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.viewport import Viewport
from wakeline.widgets.page.columns import Columns, as_drawn, read_columns, signal_of, tiled_columns
from wakeline.widgets.page.frame import Frame, Pane, Row, time_scale
from wakeline.widgets.page.lines import Pixels, pen_of
from wakeline.widgets.page.placing import Placing, place
from wakeline.widgets.strokes import CENTRE, fill_spans, tint, write
from wakeline.widgets.time_scale import TimeScale, tick_step, tick_times

SLOW_WAVE_LINE = 37.5
_LONGEST_OVERLAPPING = 200.0
_LEAST_REACH_MM = 20


class Drawn(NamedTuple):
    columns: Columns
    placing: Placing


def paint_traces(
    painter: QPainter, pixels: Pixels, vm: ViewModel, frame: Frame, pane: Pane, view: Viewport
) -> dict[int, Drawn]:
    """Returns what was drawn, by each trace's place in the montage."""
    scale, theme, height = time_scale(vm, frame, pane, view), vm.theme, pane.bottom - pane.top
    painter.fillRect(frame.band(pane.top, pane.bottom), QColor(theme.paper))
    if pane.slow:
        painter.fillRect(scale.box(view.start, view.stop, pane.top, height).toRect(), QColor(theme.here))
    _draw_grid(pixels, vm, pane, scale)
    _draw_gaps(painter, vm, pane, scale)
    drawn = {}
    for row, columns in zip(pane.rows, _read_rows(pixels, vm, pane, pane.rows, scale), strict=True):
        if isinstance(columns, str):
            _note(painter, vm, frame.band(row.top, row.bottom), columns)
        else:
            drawn[row.index] = _draw_row(painter, pixels, vm, frame, row, scale, columns)
    for start, stop in () if pane.slow else ((scale.start, view.start), (view.stop, scale.stop)):
        if start < stop:
            painter.fillRect(scale.box(start, stop, pane.top, height), tint(theme.panel, 150))
    return drawn


def _draw_grid(pixels: Pixels, vm: ViewModel, pane: Pane, scale: TimeScale) -> None:
    theme, grid = vm.theme, vm.night.corrected.hypnogram
    shows_epochs = grid.epoch_length * scale.per_second >= (30 if pane.slow else 40)
    origin = grid.onset if shows_epochs else -(vm.night.recording.clock_seconds or 0.0)
    lines = []
    if vm.display.grid:
        lines.append((theme.grid, tick_step(scale, 24 if shows_epochs and not pane.slow else 60)))
    if shows_epochs:
        lines.append((theme.rule, grid.epoch_length))
    for colour, step in lines:
        xs = [scale.x(time) - scale.left for time in tick_times(scale, step, origin)]
        pixels.rule(xs, colour, pane.top, pane.bottom)


def _draw_gaps(painter: QPainter, vm: ViewModel, pane: Pane, scale: TimeScale) -> None:
    recording = vm.night.recording
    for start, stop in ((-1e9, 0.0), *recording.gaps, (recording.duration, 1e9)):
        if start < scale.stop and stop > scale.start:
            box = scale.box(start, stop, pane.top, pane.bottom - pane.top)
            painter.fillRect(box, QBrush(QColor(vm.theme.rule), Qt.BrushStyle.BDiagPattern))
            if start >= 0 and stop <= recording.duration:
                _note(painter, vm, box, "No signal")


def _read_rows(pixels: Pixels, vm: ViewModel, pane: Pane, rows: Sequence[Row], scale: TimeScale) -> list[Columns | str]:
    """Each row's columns, or why it has none."""
    traces = [as_drawn(vm, row.index) for row in rows]
    detail = 1 if pane.slow else pixels.detail
    where = (scale.start, 1 / (scale.per_second * pixels.ratio * detail), pixels.width * detail)
    try:
        found = [tiled_columns(vm, t, *where) for t in traces] if pane.slow else read_columns(vm, traces, *where)
    except FileError as error:
        if len(rows) == 1:
            return [f"{error.path.name}: {error.cause}"]
        # The other rows may be from a file that can still be read.
        return [_read_rows(pixels, vm, pane, [row], scale)[0] for row in rows]
    return [columns or "Preparing the wide view…" for columns in found]


def _draw_row(
    painter: QPainter, pixels: Pixels, vm: ViewModel, frame: Frame, row: Row, scale: TimeScale, columns: Columns
) -> Drawn:
    trace, pane = as_drawn(vm, row.index), frame.pane_at(row.top)
    channel = signal_of(vm, trace)
    centre, gain, _ = placing = place(trace, channel, row, frame.screen, columns)
    if vm.display.amplitude_lines and channel.kind == Kind.EEG and trace.unit == "µV":
        _draw_slow_wave_lines(painter, vm, row, scale, gain)
    _paint_faults(painter, vm, trace, row, scale)
    reach = _reach(trace, channel.kind, placing, row, frame, scale)
    top, bottom = max(row.middle - reach, pane.top), min(row.middle + reach, pane.bottom)
    low, high = ((values - centre) * gain + row.middle for values in (columns.low, columns.high))
    pen = pen_of(trace.colour or vm.theme.trace(channel.kind), vm.theme.paper)
    pixels.draw(low, high, pen, top, bottom, pinned=not trace.per_mm)
    return Drawn(columns, placing)


def _reach(trace: Trace, kind: Kind, placing: Placing, row: Row, frame: Frame, scale: TimeScale) -> float:
    """A large wave may reach into its neighbours' rows, as on paper. A burst of EMG or a wide view would bury them."""
    slow = frame.pane_at(row.top).slow
    if placing.limits or kind == Kind.EMG or (scale.stop - scale.start >= _LONGEST_OVERLAPPING and not slow):
        return row.height / 2 - 1
    if slow or not trace.per_mm:
        return row.height
    return max(1.5 * row.height, _LEAST_REACH_MM * frame.screen.millimetre)


def _draw_slow_wave_lines(painter: QPainter, vm: ViewModel, row: Row, scale: TimeScale, gain: float) -> None:
    painter.setPen(QPen(tint(vm.theme.accent, 130), 0, Qt.PenStyle.DashLine))
    for y in (row.middle - SLOW_WAVE_LINE * gain, row.middle + SLOW_WAVE_LINE * gain):
        painter.drawLine(QLineF(scale.left, y, scale.left + scale.width, y))


def _note(painter: QPainter, vm: ViewModel, box: QRectF, text: str) -> None:
    if box.width() > 60:
        write(painter, box, text, vm.theme.faint, CENTRE)


def _paint_faults(painter: QPainter, vm: ViewModel, trace: Trace, row: Row, scale: TimeScale) -> None:
    """A quiet line under the stretch, which the tooltip names. Unusable signal also gets a pale ground."""
    if (quality := vm.quality_of(trace)) is None:
        return
    first = max(int(scale.start), 0)
    codes = quality.codes[first : max(int(scale.stop) + 1, 0)]
    if not codes.any():
        return
    # A gap is hatched already, and a missing trace shows by itself.
    unusable, brief = codes > Fault.MISSING, (codes > Fault.NONE) & (codes < Fault.MISSING)
    for mask, top, height, alpha in (
        (unusable, row.top, row.height, 22),
        (unusable, row.bottom - 3, 2, 150),
        (brief, row.bottom - 2, 2, 80),
    ):
        if mask.any():
            onset, end = (edges + float(first) for edges in runs(mask))
            fill_spans(painter, onset, end, scale, top, height, tint(vm.theme.faint, alpha))


def fault_at(vm: ViewModel, trace: Trace, time: float, slack: float) -> str:
    if (quality := vm.quality_of(trace)) is None:
        return ""
    fault = Fault(quality.codes[max(int(time - slack), 0) : max(int(time + slack) + 1, 0)].max(initial=0))
    return f"unusable ({fault.text})" if fault.is_unusable else fault.text if fault else ""
