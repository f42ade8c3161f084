"""A table of samples as a recording."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.notes import about, gap_warnings
from wakeline.io.recordings.text import doubts
from wakeline.io.recordings.text.groups import Group, filled_alike
from wakeline.io.recordings.text.layout import UNCLAIMED, Layout
from wakeline.io.recordings.text.regular import Grid, Series, regularise, unbroken_rate
from wakeline.io.recordings.text.timed_rows import RowTimes, TimedRows
from wakeline.io.tables.columns import Cells
from wakeline.io.tables.times import NO_HOURS
from wakeline.model import AmbiguousFile, Channel, Floats, Progress, Recording
from wakeline.model.messages import Advice, Message

_NO_RATE = "How many samples are there in a second?"


def read_signals(layout: Layout, progress: Progress) -> Recording:
    file, guessed = layout.file, layout.format == UNCLAIMED
    limits.check_channels(file.path, len(layout.signals))
    if not layout.signals or not layout.table.rows:
        raise file.error("has no column with two or more numbers, so it holds no signal.")
    rows = TimedRows(layout, layout.signals, progress)
    if guessed:
        doubts.check_dates_are_used(layout)
    if not layout.time and rows.rate is None:
        raise AmbiguousFile(file.path, f"The file has no time column. {_NO_RATE}", "rate")
    groups = _read_groups(layout, rows)
    if guessed:
        doubts.check_first_rows(layout, groups[0])
    times = rows.times() if layout.time else None
    zero, grids = (times and _by_stamps(layout, groups, times, rows.rate)) or _by_rows(layout, groups, times, rows.rate)
    channels: dict[int, Channel] = {}
    for group, grid in grids.items():
        channels |= _channels(layout, group, grid)
    line = times.line if times and times.line.is_clock else None
    start, clock = line.at(zero) if line else (layout.start, None)
    if guessed:
        doubts.check_start(layout, start)
    if not all(
        (channel.label + channel.unit).replace("°", "").replace("µ", "").isascii() for channel in channels.values()
    ):
        file.check_encoding()
    gaps = next(iter(grids.values())).gaps
    notes = [grid.note for grid in grids.values() if grid.note]
    warnings = [*file.notes, *rows.warnings, *notes, *gap_warnings(gaps)]
    warnings += _left_out(layout, channels, 0.0 if line or NO_HOURS in file.notes or layout.start else zero)
    above = "\t".join([layout.table.preamble, *layout.table.names])
    if guessed and not (start or clock or file.options.get("recording_start")) and re.search(r"\d:\d\d:\d\d", above):
        advice = Advice("recording_start", "If it is, use {}.")
        warnings.append(Message("A time above the table was not taken for the start.", advice))
    ordered = tuple(channel for _, channel in sorted(channels.items()))
    duration = max(channel.duration for channel in ordered)
    told = tuple(dict.fromkeys(warnings))
    return Recording(ordered, duration, start, gaps, told, file.path, (file.path,), layout.format, clock)


def _read_groups(layout: Layout, rows: TimedRows) -> list[Group]:
    # A device with no time column writes a row for every sample, whether it has one or not.
    in_order = not layout.time and layout.format != UNCLAIMED
    groups = [Group(list(range(len(layout.signals))), True)] if in_order else filled_alike(layout.signals)
    for numbers, _ in rows:
        if layout.adjust:
            layout.adjust(numbers)
        for group in groups:
            group.add(numbers)
    if not (groups := [group for group in groups if len(group.store) > 1 and group.ever_filled.any()]):
        raise layout.file.error("has no column with two or more numbers, so it holds no signal.")
    return groups


def _by_stamps(
    layout: Layout, groups: list[Group], times: RowTimes, rate: float | None
) -> tuple[float, dict[Group, Grid]] | None:
    """The time of the first sample, and where the rows lie. None if the user's answers overrule the stamps."""
    file = layout.file
    answer, rate_wins = file.options.get("timing"), bool(file.options.get("rate"))
    if answer == "rows":
        return None
    fault = times.fault or ("gives every row the same time." if np.ptp(times.seconds) < 1 / limits.MAX_RATE else "")
    if fault and not rate_wins:
        raise doubts.ask_about_timing(layout, fault, stamps_serve=False)
    if fault:
        file.notes.append(f"The file {fault} Its times were ignored, since a rate was given.")
        return None
    if not rate_wins:
        limits.check_duration(file.path, float(times.seconds[-1] - times.seconds[0]))
    zero, grids, doubt = _grids(layout, groups, times, rate)
    found = next(iter(grids.values())).rate
    if rate and rate_wins and answer != "stamps" and abs(rate / found - 1) > 0.02:
        file.notes.append(f"The times give {found:g} Hz. They were ignored, since a rate of {rate:g} Hz was given.")
        return None
    if doubt and not (answer or rate_wins):
        raise doubts.ask_about_timing(layout, doubt)
    if rate and abs(rate / found - 1) > 0.02 and not layout.stamped_on_arrival:
        file.notes.append(f"The stated rate is {rate:g} Hz, but the times give {found:g} Hz, which was used.")
    return zero, grids


def _grids(
    layout: Layout, groups: list[Group], times: RowTimes, rate: float | None
) -> tuple[float, dict[Group, Grid], str]:
    count, zero = groups[0].count, float(times.seconds[0])
    whole = len(groups) == 1 and len(groups[0].store) == count
    if whole and len(times.rows) < count and (even := unbroken_rate(times.seconds - zero, rate, times.rows)):
        return zero, {groups[0]: Grid.whole(even, count)}, ""
    seconds = times.of_every_row()
    zero = min(float(seconds[np.argmax(group.rows)]) for group in groups)
    grids, doubt = dict[Group, Grid](), ""
    for group in groups:
        own = (seconds if len(group.store) == count else seconds[group.rows]) - zero
        if own[-1] - own[0] >= 1 / limits.MAX_RATE:
            grid = regularise(own, rate, layout.stamped_on_arrival)
            if not grids and layout.format == UNCLAIMED:
                doubt = doubts.timing_doubt(layout, own, grid)
            grids[group] = grid
    if not grids:
        raise layout.file.error("has numbers at only one time, so it holds no signal.")
    return zero, grids, doubt


def _by_rows(
    layout: Layout, groups: list[Group], times: RowTimes | None, rate: float | None
) -> tuple[float, dict[Group, Grid]]:
    """Each row is the next sample. Under time stamps, rows that hold only an event or a slower signal are not."""
    if rate is None:
        raise AmbiguousFile(layout.file.path, _NO_RATE, "rate")
    if not times and layout.rate and abs(rate / layout.rate - 1) > 0.02:
        layout.file.notes.append(f"The file states {layout.rate:g} Hz, but it was read at the given {rate:g} Hz.")
    main, grids = groups[0], {}
    limits.check_duration(layout.file.path, (len(main.store) if times else main.count) / rate)
    for group in groups:
        if len(group.store) == group.count or (times and group is main):
            runs = group.empty_runs.tolist() if group.keeps_empty else []
            grids[group] = Grid.whole(rate, len(group.store), runs)
            continue
        samples = np.maximum(np.cumsum(main.rows) - 1, 0)[group.rows] if times else np.flatnonzero(group.rows)
        if samples[-1] > samples[0]:
            grids[group] = regularise(samples / rate, rate)
    return float(times.seconds[0]) if times else 0.0, grids


def _channels(layout: Layout, group: Group, grid: Grid) -> dict[int, Channel]:
    limits.check_rate(layout.file.path, grid.rate)
    limits.check_duration(layout.file.path, (grid.length - 1) / grid.rate)
    series = Series(group.store, grid)
    ranges = doubts.far_limits(layout, group) if layout.format == UNCLAIMED else [None] * len(group.places)
    channels = {}
    for column in np.flatnonzero(group.ever_filled).tolist():
        signal, source = layout.signals[group.places[column]], partial(series.read, column)
        channel = Channel(
            signal.label, recognise_kind(signal.label, signal.unit), grid.rate, signal.unit, grid.length, source
        )
        if real := ranges[column]:
            channel = replace(channel, source=partial(_within, channel, *real))
        channels[group.places[column]] = channel
    return channels


def _within(channel: Channel, low: float, high: float, first: int, last: int) -> Floats:
    values = channel.source(first, last)
    return np.where((values < low) | (values > high), np.nan, values)


def _left_out(layout: Layout, channels: dict[int, Channel], zero: float) -> list[str]:
    used = {column.index for column in layout.signals}
    words = [x for x in layout.table.holding(Cells.TEXT) if x.index not in used and (x.name or len(x.filled) > 1)]
    # Mind Monitor's own column of blinks and markers.
    unused = [column.label for column in words if column.name != "Elements"]
    unused += [column.label for place, column in enumerate(layout.signals) if place not in channels]
    warnings = about(unused, "no signal in this column; left out.")
    if abs(zero) * max(channel.rate for channel in channels.values()) > 1.5:
        warnings.append(f"The time column begins at {zero:.10g} s; Wakeline counts from the first sample.")
    return warnings
