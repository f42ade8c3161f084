"""Tables of beat times or RR intervals."""

from dataclasses import replace

import numpy as np

from wakeline.io.recordings.beats import beat_recording
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.options import Options, stated_rate
from wakeline.io.recordings.text.layout import Cells, Column, Layout
from wakeline.io.recordings.text.roles import BEAT_SYMBOLS, Roles
from wakeline.io.recordings.text.rows import TimedRows
from wakeline.io.recordings.text.stamps import Origin, clock_seconds
from wakeline.io.recordings.wfdb.header import header_beside, header_clock
from wakeline.model import FileError, Floats, Kind, Progress, Recording, unit_factor

_USUAL_INTERVALS = (0.3, 2.0)
_DROPOUT = 3.0


def read_beats(layout: Layout, roles: Roles, options: Options, progress: Progress) -> Recording | None:
    """None if the table is not a list of beats."""
    has_rate = bool(stated_rate(layout.path, options) or roles.rate)
    if intervals := _interval_column(roles, has_rate):
        beats, origin, warnings = _from_intervals(layout, replace(roles, symbols=None), intervals, options, progress)
    elif timed := _as_beat_times(roles, has_rate):
        beats, origin, warnings = _from_times(layout, timed, options, progress)
    else:
        return None
    zero = float(beats[0]) if origin.is_clock and len(beats) else 0.0
    recording = beat_recording(layout.path, beats - zero)
    start, clock = origin.at(zero) if origin.is_clock else header_clock(header_beside(layout.path))
    return replace(recording, start=start, time_of_day=clock, warnings=(*warnings, *recording.warnings))


def _seconds_in(values: Floats) -> float | None:
    """1 if the values are intervals of the heart in seconds, 0.001 if in milliseconds, else None."""
    low, high = _USUAL_INTERVALS
    fits = (scale for scale in (1.0, 1e-3) if np.mean((values * scale > low) & (values * scale < high)) > 0.8)
    return next(fits, None) if len(values) else None


def _interval_column(roles: Roles, has_rate: bool) -> Column | None:
    kinds = [recognise_kind(column.name, column.unit) for column in roles.signals]
    if Kind.RR in kinds and set(kinds) <= {Kind.RR, Kind.HEART_RATE, Kind.OTHER}:
        column = roles.signals[kinds.index(Kind.RR)]
    elif len(kinds) == 1 and not roles.signals[0].name and not roles.symbols and not roles.signals[0].rises:
        column = roles.signals[0]
    else:
        return None
    if _seconds_in(column.numbers) is None:
        return None
    if not roles.time:
        return None if has_rate else column
    return None if _is_sampled(roles.time[-1], column) else column


def _is_sampled(time: Column, intervals: Column) -> bool:
    """Whether the rows come at a fixed rate, not one to a beat."""
    steps = np.diff(clock_seconds(time.filled) if time.holds is Cells.CLOCKS else time.numbers)
    return bool(np.ptp(steps) < 0.011 * np.median(steps) and (np.ptp(intervals.numbers) > 0 or not intervals.name))


def _as_beat_times(roles: Roles, has_rate: bool) -> Roles | None:
    """The roles with the column of beat times as the time column."""
    if roles.symbols and roles.time:
        return roles
    columns = roles.time or roles.signals
    if len(roles.signals) > (0 if roles.time else 1) or not columns:
        return None
    if columns[-1].holds is Cells.NUMBERS:
        steps = np.diff(columns[-1].numbers)
        counts_samples = bool(np.all(steps == np.round(steps)) and np.all(steps >= 20))
        if not columns[-1].rises or not (counts_samples or (_seconds_in(steps) and not has_rate)):
            return None
    return replace(roles, time=columns, signals=())


def _from_times(layout: Layout, roles: Roles, options: Options, progress: Progress) -> tuple[Floats, Origin, list[str]]:
    if roles.time[0].holds is Cells.NUMBERS and not roles.time_unit and "sample_times" not in options:
        if _seconds_in(np.diff(roles.time[0].numbers)) == 1.0:
            options = {**options, "sample_times": "s"}
        elif options.get("rate") or roles.rate:
            options = {**options, "sample_times": "samples"}
    rows = TimedRows(layout, roles, (), options, progress)
    symbols = [symbol for piece in rows for column in piece.texts for symbol in column]
    times, origin = rows.times()
    is_beat = [symbol in BEAT_SYMBOLS for symbol in symbols] if roles.symbols else slice(None)
    return times[is_beat], origin, [*(origin.warnings if origin.is_clock else ()), *rows.warnings]


def _from_intervals(
    layout: Layout, roles: Roles, column: Column, options: Options, progress: Progress
) -> tuple[Floats, Origin, list[str]]:
    scale = unit_factor(column.unit, "s") or _seconds_in(column.numbers) or 1.0
    if roles.time and not roles.time_unit and (step := _seconds_in(np.diff(roles.time[-1].numbers))):
        options = {"sample_times": "s" if step == 1 else "ms", **options}
    rows = TimedRows(layout, roles, (column,), options, progress)
    intervals = np.concatenate([piece.numbers[:, 0] for piece in rows]) * scale
    known = np.isfinite(intervals)
    if (intervals[known] < 0).any() or known.sum() < 2:
        raise FileError(layout.path, "has negative RR intervals, or fewer than two. Correct or remove those rows.")
    warnings = rows.warnings
    if not column.name:
        warnings.append("The numbers were taken for RR intervals. If they are a sampled signal, state its rate.")
    if not roles.time:
        if not known.all():
            warnings.append("Some intervals are missing, so the beats after them are earlier than they really were.")
        return np.concatenate([[0.0], np.cumsum(intervals[known])]), Origin(), warnings
    times, origin = rows.times()
    return _anchored(times[known], intervals[known]), origin, [*origin.warnings, *warnings]


def _anchored(times: Floats, intervals: Floats) -> Floats:
    """Beats from the intervals, which are exact, moved on wherever the stamps show that some were lost."""
    steps = np.diff(times)
    if min(np.median(np.abs(steps - intervals[1:])), np.median(np.abs(steps - intervals[:-1]))) < 0.002:
        return times
    summed = np.cumsum(intervals)
    firsts = np.concatenate([[0], np.flatnonzero(steps - intervals[1:] > _DROPOUT) + 1])
    shift = np.maximum.accumulate((times - summed)[firsts])
    return summed + np.repeat(shift, np.diff(firsts, append=len(times)))
