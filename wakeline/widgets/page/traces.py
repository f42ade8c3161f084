"""The traces of one page, with their grid, gaps and faults."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from wakeline.model import Channel, FileError, Floats, Kind, Spans
from wakeline.review.display.filtering import Band, read_with_raw
from wakeline.review.display.montage import LEVEL_KINDS, Trace, derive
from wakeline.review.display.quality import faults
from wakeline.widgets.desk import Desk
from wakeline.widgets.page.frame import Frame, Row, time_scale
from wakeline.widgets.page.lines import Pixels, column_ranges
from wakeline.widgets.page.ticks import tick_step, tick_times
from wakeline.widgets.theme import tint
from wakeline.widgets.time_scale import TimeScale
from wakeline.widgets.viewport import Viewport

SLOW_WAVE_LINE = 37.5
# Above this many samples a page is drawn from the envelope, or waits for it.
_MOST_SAMPLES = 80_000
_MOST_SAMPLES_WAITING = 400_000


@dataclass(frozen=True, eq=False)
class Series:
    """Evenly spaced values from `onset` on; `low is high` unless they are an envelope."""

    low: Floats
    high: Floats
    onset: float
    rate: float
    faults: dict[str, Spans]


def as_drawn(desk: Desk, index: int) -> Trace:
    trace = desk.montage[index]
    return trace if desk.display.filters else replace(trace, band=Band())


def signal_of(desk: Desk, trace: Trace) -> Channel:
    recording = desk.night.recording
    return desk.night.memo.get(("signal", trace.signal_key[:3]), recording, lambda: derive(recording, trace))


def pixels_per_unit(trace: Trace, row: Row) -> float:
    """Signed for the screen, whose y runs downward."""
    return row.height / trace.scale * (1 if trace.negative_up else -1)


def paint_traces(painter: QPainter, pixels: Pixels, desk: Desk, frame: Frame, view: Viewport) -> dict[int, float]:
    """Returns the value drawn at the middle of each trace's row, by its place in the montage."""
    scale = time_scale(desk, frame, view)
    painter.fillRect(frame.traces, QColor(desk.theme.paper))
    _draw_background(painter, desk, frame, scale)
    centres = {row.index: _draw_row(painter, pixels, desk, frame, row, scale) for row in frame.rows}
    for start, stop in ((scale.start, view.start), (view.stop, scale.stop)):
        if start < stop:
            box = scale.box(start, stop, frame.traces_top, frame.traces.height())
            painter.fillRect(box, tint(desk.theme.panel, 150))
    for row in frame.rows:
        _write_level(painter, desk, frame, row, centres[row.index])
    return centres


def _draw_background(painter: QPainter, desk: Desk, frame: Frame, scale: TimeScale) -> None:
    theme, grid = desk.theme, desk.night.corrected.hypnogram
    top, bottom = frame.traces_top, frame.traces_bottom
    shows_epochs = grid.epoch_length * scale.per_second >= 40
    origin = grid.onset if shows_epochs else -(desk.night.recording.clock_seconds or 0.0)
    lines = [(theme.grid, tick_step(scale, 24 if shows_epochs else 60))] if desk.display.grid else []
    for colour, step in lines + [(theme.rule, grid.epoch_length)] * shows_epochs:
        painter.setPen(QPen(QColor(colour), 0))
        painter.drawLines([QLineF(x, top, x, bottom) for x in map(scale.x, tick_times(scale, step, origin))])
    recording = desk.night.recording
    for start, stop in ((-1e9, 0.0), *recording.gaps, (recording.duration, 1e9)):
        if start < scale.stop and stop > scale.start:
            box = scale.box(start, stop, top, bottom - top)
            painter.fillRect(box, QBrush(QColor(theme.rule), Qt.BrushStyle.BDiagPattern))
            if start >= 0 and stop <= recording.duration:
                _note(painter, desk, box, "gap: no signal")


def _draw_row(painter: QPainter, pixels: Pixels, desk: Desk, frame: Frame, row: Row, scale: TimeScale) -> float:
    trace, place = as_drawn(desk, row.index), frame.band(row.top, row.top + row.height)
    channel = signal_of(desk, trace)
    try:
        series = _series(desk, trace, channel, scale)
    except FileError as error:
        _note(painter, desk, place, f"{error.path.name}: {error.cause}")
        return 0.0
    if series is None:
        _note(painter, desk, place, "preparing the wide view…")
        return 0.0
    gain = pixels_per_unit(trace, row)
    _draw_guides(painter, desk, row, scale, series, gain if channel.kind == Kind.EEG and trace.unit == "µV" else 0)
    first_x, step_x = (scale.x(series.onset) - frame.left) * pixels.ratio, scale.per_second / series.rate * pixels.ratio
    low, high = column_ranges(series.low, series.high, first_x, step_x, pixels.width)
    centre = 0.0 if trace.band.within(channel.rate).high_pass else _middle(np.append(low, high))
    # A large wave may reach into its neighbours' rows, as on paper, but a wide view must not bury them.
    reach = row.height * (1.5 if scale.stop - scale.start < 200 else 0.47)
    top, bottom = max(row.middle - reach, frame.traces_top), min(row.middle + reach, frame.traces_bottom)
    colour = trace.colour or desk.theme.trace(channel.kind)
    pixels.draw((low - centre) * gain + row.middle, (high - centre) * gain + row.middle, colour, top, bottom)
    return centre


def _write_level(painter: QPainter, desk: Desk, frame: Frame, row: Row, centre: float) -> None:
    trace = desk.montage[row.index]
    if centre and signal_of(desk, trace).kind in LEVEL_KINDS:
        text = f" mid {centre:{'.3g' if abs(centre) < 1000 else '.0f'}} {trace.unit.strip('-')} "
        metrics = painter.fontMetrics()
        box = QRectF(frame.left, row.top, metrics.horizontalAdvance(text), metrics.height() - 2)
        painter.fillRect(box, tint(desk.theme.paper, 200))
        _note(painter, desk, box, text)


def _draw_guides(painter: QPainter, desk: Desk, row: Row, scale: TimeScale, series: Series, eeg_gain: float) -> None:
    if eeg_gain and desk.display.amplitude_lines:
        painter.setPen(QPen(tint(desk.theme.accent, 130), 0, Qt.PenStyle.DashLine))
        for y in (row.middle - SLOW_WAVE_LINE * eeg_gain, row.middle + SLOW_WAVE_LINE * eeg_gain):
            painter.drawLine(QLineF(scale.left, y, scale.left + scale.width, y))
    for name, spans in series.faults.items():
        drawn_to = -np.inf
        for index in spans.within(scale.start, scale.stop).tolist():
            box = scale.box(spans.onset[index], spans.end[index], row.top + 1, row.height - 2)
            if box.right() >= drawn_to + 1:
                drawn_to = box.right()
                painter.fillRect(box, tint(desk.theme.missed, 36))
                painter.fillRect(QRectF(box.left(), box.top(), box.width(), 2), QColor(desk.theme.missed))
                _note(painter, desk, box.adjusted(0, 0, 0, -row.height / 2), name)


def _note(painter: QPainter, desk: Desk, box: QRectF, text: str) -> None:
    if box.width() > 40:
        painter.setPen(QColor(desk.theme.faint))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)


def _series(desk: Desk, trace: Trace, channel: Channel, scale: TimeScale) -> Series | None:
    first, last = channel.index(scale.start) - 1, channel.index(scale.stop) + 1
    envelope = desk.envelopes.get(trace.signal_key)
    if envelope and last - first > _MOST_SAMPLES:
        first = min(max(int(scale.start * envelope.rate), 0), len(envelope.low) - 1)
        part = slice(first, max(int(scale.stop * envelope.rate) + 2, first + 1))
        onset = (first + 0.5) / envelope.rate
        return Series(envelope.low[part], envelope.high[part], onset, envelope.rate, envelope.faults)
    if last - first > _MOST_SAMPLES_WAITING:
        return None
    values, raw = read_with_raw(channel, trace.band, first, last)
    return Series(values, values, first / channel.rate, channel.rate, faults(channel, raw, first))


def needs_envelope(channel: Channel) -> bool:
    return channel.length > _MOST_SAMPLES * 0.9


def _middle(values: Floats) -> float:
    """Halfway between the 5th and 95th percentile: a signal with no high-pass filter is drawn around its level."""
    sample = np.sort(values[:: max(len(values) // 200, 1) | 1])
    sample = sample[: np.searchsorted(sample, np.inf)]
    return float(sample[len(sample) // 20] + sample[-1 - len(sample) // 20]) / 2 if len(sample) else 0.0
