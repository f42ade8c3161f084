"""Whether the signals of a table that no format claims agree with themselves. Where they do not, the user is asked."""

from datetime import datetime

import numpy as np

from wakeline.io.recordings.text.groups import LEADING_ROWS, Group
from wakeline.io.recordings.text.layout import NO_COLUMN, Layout
from wakeline.io.recordings.text.regular import Grid
from wakeline.io.tables.columns import Cells, parse_value
from wakeline.io.tables.counted import is_in_future
from wakeline.io.tables.roles import date_columns, unused_dates
from wakeline.io.tables.times import first_times
from wakeline.model import AmbiguousFile, Choice, Floats

_FAR_AT_THE_TOP = 20
_FAR_ANYWHERE = 10_000
"""In units of a column's usual range. An amplifier at its limit stays below this."""
_FIRST_LIKELY_YEAR = 1980


def check_dates_are_used(layout: Layout) -> None:
    file, table = layout.file, layout.table
    if not layout.time or layout.time[-1].holds is not Cells.CLOCKS or file.options.get("date_column"):
        return
    if len(layout.time) == 1 and len(layout.time[0].filled[0]) <= 15 and (unused := date_columns(table)):
        choices = [Choice(x.key, x.label, ", ".join(dict.fromkeys(x.filled))[:80]) for x in unused]
        choices.append(Choice(NO_COLUMN, "No column", "Only the time of day is used."))
        raise AmbiguousFile(file.path, "Which column holds the dates of the times?", "date_column", choices)


def check_first_rows(layout: Layout, group: Group) -> None:
    """A device's start time or serial number above its samples looks like one more row of them."""
    if layout.file.options.get("first_line") or group.count < 3 * LEADING_ROWS:
        return
    rows, columns = layout.table.rows[: LEADING_ROWS + 2], [layout.signals[place] for place in group.places]
    top = np.array([[parse_value(cell) for cell in column.sample[:LEADING_ROWS]] for column in columns], float).T
    reach = _FAR_AT_THE_TOP * (group.highest - group.lowest)
    # Filters start from 0, and a flag that is seldom set has no range to go by.
    far = ((top > group.highest + reach) | (top < group.lowest - reach)) & (top != 0) & (reach > 0)
    if len(columns) > 2 and not layout.table.header:
        far[0] |= (top[0] == np.arange(len(columns))).all() and (top[1:] != np.round(top[1:])).any()
    if not far.any() or len(rows) < LEADING_ROWS + 2:
        return
    last = int(np.flatnonzero(far.any(axis=1))[-1])
    column = columns[int(np.argmax(far[last]))]
    choices = [
        Choice(str(rows[at].line), f"On line {rows[at].line}", "\n".join("  ".join(x.cells[:6]) for x in rows[at:][:5]))
        for at in (last + 1, last + 2, 0)
    ]
    doubt = f"Line {rows[last].line} has {column.sample[last]}, which is far from the rest of {column.label}."
    raise AmbiguousFile(layout.file.path, f"{doubt} Where do the samples begin?", "first_line", choices)


def far_limits(layout: Layout, group: Group) -> list[tuple[float, float] | None]:
    """For each column with values that the user calls missing, the range of the others."""
    answer, limits = layout.file.options.get("far_values"), list[tuple[float, float] | None]()
    count = len(group.store)
    for at, place in enumerate(group.places):
        extreme = max(group.lowest[at], group.highest[at], key=abs)
        limits.append(None)
        if answer == "keep" or count < 100 or not abs(extreme) >= 9999:
            continue
        firsts = range(0, count - 99, max(count // 16, 100))
        sample = np.concatenate(
            [group.store.read(at, first, min(first + 500, firsts.step + first, count)) for first in firsts]
        )
        low, high = np.percentile(sample[np.isfinite(sample)], (5, 95)) if np.isfinite(sample).any() else (0, 0)
        reach = _FAR_ANYWHERE * (high - low)
        # Counts and light are near 0 for most of a night, and large when they are not.
        if not reach or (low >= 0 and low < 0.1 * high and 0 < extreme < 1e6) or low - reach <= extreme <= high + reach:
            continue
        if answer != "missing":
            choices = [Choice("missing", "They mark missing samples"), Choice("keep", "They are real")]
            doubt = (
                f"{layout.signals[place].label} lies mostly from {low:.4g} to {high:.4g}, but reaches {extreme:.10g}."
            )
            raise AmbiguousFile(layout.file.path, f"{doubt} What are such values?", "far_values", choices)
        limits[-1] = (low - reach, high + reach)
    return limits


def timing_doubt(layout: Layout, times: Floats, grid: Grid) -> str:
    """Why the time stamps may not be the times of the samples; nothing if they pass."""
    missing = sum(stop - start for start, stop in grid.gaps) * grid.rate / grid.length
    stretch = np.median(np.diff(np.flatnonzero(grid.breaks), prepend=-1, append=len(times) - 1))
    if missing > 0.95 or (missing > 0.5 and stretch < 50):
        return f"By its times the file has {grid.rate:g} Hz and is {missing:.0%} gaps."
    if layout.rate and abs(layout.rate / grid.rate - 1) > 0.02:
        return f"The file states {layout.rate:g} Hz, but its times give {grid.rate:g} Hz."
    if (merged := len(times) - grid.length) > max(0.05 * len(times), 2):
        return f"{merged} rows repeat the time before them."
    for column in layout.table.holding(Cells.TEXT):
        stamps = first_times(layout.time[-1])
        if len(stamps) == len(column.filled) > 2:
            changes = np.array(column.filled[1:]) != np.array(column.filled[:-1])
            if np.mean(changes & (np.diff(stamps) == 0)) > 0.4:
                return f"Rows repeat their time for each {column.label}, so the file may hold several signals in turn."
    for column in unused_dates(layout.table, {x.key for x in layout.time}):
        if layout.time[-1].holds is Cells.NUMBERS and times[-1] < 3600:
            return f"The column {column.label} has several dates, but the times span less than an hour."
    return ""


def ask_about_timing(layout: Layout, doubt: str, *, stamps_serve: bool = True) -> AmbiguousFile:
    choices = [Choice("rows", "Each row is the next sample, at a fixed rate")]
    if stamps_serve:
        choices.append(Choice("stamps", "The times are right"))
    way_out = "How are the samples timed?" if stamps_serve else "Sort the rows or split the file, or ignore the times."
    return AmbiguousFile(layout.file.path, f"{doubt} {way_out}", "timing", choices)


def check_start(layout: Layout, start: datetime | None) -> None:
    """A clock that was never set says 1970."""
    options = layout.file.options
    if start and (start.year < _FIRST_LIKELY_YEAR or is_in_future(start.date())) and not options.get("recording_start"):
        question = f"The times begin at {start.isoformat()}, which is unlikely. When did the recording start?"
        if not options.get("time_origin"):
            raise AmbiguousFile(layout.file.path, question, "recording_start")
