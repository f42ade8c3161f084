"""Tables of beat times or RR intervals."""

from dataclasses import replace

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.beats import beat_recording
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.options import stated_rate
from wakeline.io.recordings.text.layout import BEAT_SYMBOLS, Layout
from wakeline.io.recordings.text.timed_rows import TimedRows
from wakeline.io.recordings.wfdb.header import header_beside, header_clock
from wakeline.io.tables.columns import Cells, TableColumn
from wakeline.io.tables.times import NO_HOURS, Timeline, first_times
from wakeline.model import FileError, Floats, Kind, Progress, Recording, unit_factor

_USUAL_INTERVALS = (0.3, 2.0)
_DROPOUT = 3.0


def read_beats(layout: Layout, progress: Progress) -> Recording | None:
    """None if the table is not a list of beats."""
    has_rate = bool(stated_rate(layout.file.path, layout.file.options) or layout.rate)
    if intervals := _interval_column(layout, has_rate):
        line, warnings = _from_intervals(replace(layout, symbols=None), intervals, progress)
    elif timed := _as_beat_times(layout, has_rate):
        line, warnings = _from_times(timed, progress)
    else:
        return None
    beats, notes = line.seconds, layout.file.notes
    zero = float(beats[0]) if line.is_clock and len(beats) else 0.0
    recording = beat_recording(layout.file.path, beats - zero)
    start, clock = line.at(zero) if line.is_clock else header_clock(header_beside(layout.file.path))
    return replace(recording, start=start, time_of_day=clock, warnings=(*notes, *warnings, *recording.warnings))


def _seconds_in(values: Floats) -> float | None:
    """1 if the values are intervals of the heart in seconds, 0.001 if in milliseconds, else None."""
    low, high = _USUAL_INTERVALS
    fits = (scale for scale in (1.0, 1e-3) if np.mean((values * scale > low) & (values * scale < high)) > 0.8)
    return next(fits, None) if len(values) else None


def _interval_column(layout: Layout, has_rate: bool) -> TableColumn | None:
    kinds = [recognise_kind(column.name, column.unit) for column in layout.signals]
    if Kind.RR in kinds and set(kinds) <= {Kind.RR, Kind.HEART_RATE, Kind.OTHER}:
        column = layout.signals[kinds.index(Kind.RR)]
    elif len(kinds) == 1 and not layout.signals[0].name and not layout.symbols and not layout.signals[0].rises:
        column = layout.signals[0]
    else:
        return None
    if _seconds_in(column.numbers) is None:
        return None
    if not layout.time:
        return None if has_rate else column
    return None if _is_sampled(layout.time[-1], column) else column


def _is_sampled(time: TableColumn, intervals: TableColumn) -> bool:
    """Whether the rows come at a fixed rate, not one to a beat."""
    steps = np.diff(first_times(time))
    return bool(np.ptp(steps) < 0.011 * np.median(steps) and (np.ptp(intervals.numbers) > 0 or not intervals.name))


def _as_beat_times(layout: Layout, has_rate: bool) -> Layout | None:
    """The layout with the column of beat times as the time column."""
    if layout.symbols and layout.time:
        return layout
    columns = layout.time or layout.signals
    if len(layout.signals) > (0 if layout.time else 1) or not columns:
        return None
    if columns[-1].holds is Cells.NUMBERS:
        steps = np.diff(columns[-1].numbers)
        counts_samples = bool(np.all(steps == np.round(steps)) and np.all(steps >= 20))
        if not columns[-1].rises or not (counts_samples or (_seconds_in(steps) and not has_rate)):
            return None
    return replace(layout, time=columns, signals=())


def _timed_in(layout: Layout, unit: str) -> Layout:
    """With the unit of its times, unless the user has stated one."""
    return replace(layout, file=replace(layout.file, options={"sample_times": unit, **layout.file.options}))


def _row_times(layout: Layout, rows: TimedRows) -> Timeline:
    times = rows.times()
    if times.fault:
        raise layout.file.error(f"{times.fault} Sort the rows, or split it.")
    limits.check_duration(layout.file.path, float(np.ptp(times.seconds)))
    return replace(times.line, seconds=times.of_every_row())


def _from_times(layout: Layout, progress: Progress) -> tuple[Timeline, list[str]]:
    if layout.time[0].holds is Cells.NUMBERS and not layout.time[0].time_unit:
        if _seconds_in(np.diff(layout.time[0].numbers)) == 1.0:
            layout = _timed_in(layout, "s")
        elif layout.file.options.get("rate") or layout.rate:
            layout = _timed_in(layout, "samples")
    rows = TimedRows(layout, (), progress)
    symbols = [symbol for piece in rows for column in piece.texts for symbol in column]
    line = _row_times(layout, rows)
    is_beat = [symbol in BEAT_SYMBOLS for symbol in symbols] if layout.symbols else slice(None)
    # Beats in minutes and seconds count from their record's start, so no start is missing.
    layout.file.notes[:] = [note for note in layout.file.notes if note != NO_HOURS]
    return replace(line, seconds=line.seconds[is_beat]), rows.warnings


def _from_intervals(layout: Layout, column: TableColumn, progress: Progress) -> tuple[Timeline, list[str]]:
    scale = unit_factor(column.unit, "s") or _seconds_in(column.numbers) or 1.0
    if layout.time and not layout.time[-1].time_unit and (step := _seconds_in(np.diff(layout.time[-1].numbers))):
        layout = _timed_in(layout, "s" if step == 1 else "ms")
    rows = TimedRows(layout, (column,), progress)
    intervals = np.concatenate([piece.numbers[:, 0] for piece in rows]) * scale
    known = np.isfinite(intervals)
    if (intervals[known] < 0).any() or known.sum() < 2:
        raise FileError(layout.file.path, "has negative RR intervals, or fewer than two. Correct or remove those rows.")
    warnings = rows.warnings
    if not column.name:
        warnings.append("The numbers were taken for RR intervals. If they are a sampled signal, state its rate.")
    if not layout.time:
        if not known.all():
            warnings.append("Some intervals are missing, so the beats after them are earlier than they really were.")
        return Timeline.elapsed(np.concatenate([[0.0], np.cumsum(intervals[known])])), warnings
    line = _row_times(layout, rows)
    return replace(line, seconds=_anchored(line.seconds[known], intervals[known])), warnings


def _anchored(times: Floats, intervals: Floats) -> Floats:
    """Beats from the intervals, which are exact, moved on wherever the stamps show that some were lost."""
    steps = np.diff(times)
    if min(np.median(np.abs(steps - intervals[1:])), np.median(np.abs(steps - intervals[:-1]))) < 0.002:
        return times
    summed = np.cumsum(intervals)
    firsts = np.concatenate([[0], np.flatnonzero(steps - intervals[1:] > _DROPOUT) + 1])
    shift = np.maximum.accumulate((times - summed)[firsts])
    return summed + np.repeat(shift, np.diff(firsts, append=len(times)))
