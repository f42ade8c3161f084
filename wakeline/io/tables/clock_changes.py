"""Following a clock through the start or end of summer time.

Some clocks change and others run on, and few files name their zone. So the rows are the evidence: they show a change
by skipping or repeating just the hour that a zone did that night, and rule it out by running straight through it.
"""

from datetime import date
from itertools import pairwise

import numpy as np

from wakeline.io.tables.file import TableFile
from wakeline.io.tables.zones import COMMON_ZONES, OTHER_ZONES, Change, change_in, stated_zone
from wakeline.model import AmbiguousFile, Bools, Choice, Floats
from wakeline.model.clock import DAY, clock_text
from wakeline.model.messages import Advice, Message

HOUR = 3600.0
_NEAR = 300.0
"""Rows that are no further apart than this leave no room for an hour to hide between them."""
_SLIGHT = 60.0
"""Stages and events interleave, so a step back of this much means nothing."""


class Rows:
    """Clock times in the file's order, as seconds from a midnight. `began` is the recording's start, if known."""

    def __init__(self, clock: Floats, lengths: Floats | None, began: float | None) -> None:
        self.clock, self.began = clock, began
        self.ends = clock if lengths is None else clock + lengths
        known = [float(clock.min()), float(clock.max()), *([] if began is None else [began])]
        self.first, self.last = min(known), max(known)

    def span(self, change: Change) -> bool:
        early, late = change.hour
        return self.first < change.at and self.last >= (late if change.by > 0 else early)

    def within(self, early: float, late: float) -> Bools:
        return (self.clock >= early) & (self.clock < late)

    def show(self, change: Change) -> bool | None:
        """Whether the clock changed; None if it may have."""
        early, late = change.hour
        if change.by < 0:
            return True if self.passes(change)[2] else False if self._run_through(early, late) else None
        if self.within(early, late).any():
            return False
        hole = self.clock.min(initial=np.inf, where=self.clock >= late)
        hole -= self.ends.max(initial=-np.inf, where=self.clock < early)
        return False if hole < change.by - 1 else True if hole <= change.by + _NEAR else None

    def crowd(self, change: Change) -> bool:
        """Whether rows follow each other closely up to the change and on from it."""
        edges = (change.at - _NEAR, change.at + change.by)
        return all(self.within(edge, edge + _NEAR).sum() >= 4 for edge in edges)

    def _run_through(self, early: float, late: float) -> bool:
        near = (self.ends >= early - _NEAR) & (self.clock < late + _NEAR)
        limits = [max(self.first, early), min(self.last, late)]
        onsets, ends = np.append(self.clock[near], limits), np.append(self.ends[near], limits)
        order = np.argsort(onsets, kind="stable")
        return bool((onsets[order][1:] - np.maximum.accumulate(ends[order])[:-1] <= _NEAR).all())

    def passes(self, change: Change) -> tuple[Bools, Bools, bool]:
        """For a clock put back: the rows after it, the rows that may be either side, and whether any step shows it."""
        way = -1 if np.mean(np.diff(self.clock[:1000]) < 0 if len(self.clock) > 2 else False) > 0.7 else 1
        clock, ends, (early, late) = self.clock[::way], self.ends[::way], change.hour
        twice, after = self.within(early, late)[::way], clock >= late
        falls = clock[1:] < clock[:-1] - _SLIGHT
        turns = falls & twice[1:] & twice[:-1]
        turns |= (clock[:-1] < late) & (clock[1:] >= early) & (np.abs(clock[1:] - ends[:-1] - change.by) < 1)
        # A table that is sorted by kind goes through the night once for each.
        edges = [0, *(np.flatnonzero(falls & ~turns) + 1).tolist(), len(clock)]
        doubtful, shown = twice.copy(), False
        for first, stop in pairwise(edges):
            found = np.flatnonzero(turns[first : stop - 1]) + first
            whole = len(edges) == 2 or clock[first] < early or clock[stop - 1] >= late
            if len(found) == 1 and whole:
                after[found[0] + 1 : stop] = clock[found[0] + 1 : stop] >= early
                doubtful[first:stop], shown = False, True
        return after[::way], doubtful[::way], shown

    def are_doubled(self, change: Change) -> bool:
        """Whether sorting by the clock has shuffled the two passes of the hour together."""
        early, late = change.hour
        twice, others = self.clock[self.within(early, late)], self.clock[self.within(early - HOUR, early)]
        if len(twice) < 20 or len(others) < 10:
            return False
        return bool(len(twice) / len(np.unique(twice)) > 1.7 * len(others) / len(np.unique(others)))


def find_change(rows: Rows, day: date | None, file: TableFile) -> Change | None:
    """The change that the clock made during the rows, or between the recording's start and them."""
    if file.options.get("clock_change") == "none":
        return None
    if stated_zone(file) and day:
        return _in_stated_zone(rows, day, file)
    found = [change_in(zone, day, rows.first, rows.last) for zone in (*COMMON_ZONES, *OTHER_ZONES)] if day else []
    possible = {change[:2]: change for change in reversed(found) if change and rows.span(change)}
    verdicts = {change: rows.show(change) for change in reversed(possible.values())}
    if shown := next((change for change, verdict in verdicts.items() if verdict), None):
        return shown
    for change in verdicts:
        _check_order(rows, change, file)
    undecided = [change for change, verdict in verdicts.items() if verdict is None]
    if any(change.zone in COMMON_ZONES for change in undecided):
        choices = [Choice(x.zone, f"It went {x.text}, as in {x.zone}") for x in undecided]
        choices.append(Choice("UTC", "The clock did not change"))
        question = "is of a night when clocks changed in some countries, and does not show whether its own did."
        raise AmbiguousFile(file.path, question, "time_zone", choices)
    advice = Advice("time_zone", "If these did, use {}.")
    file.notes += [Message(f"Clocks went {x.text} that night in {x.zone}.", advice) for x in undecided]
    return _at_any_date(rows, day, file)


def rows_after(rows: Rows, change: Change, file: TableFile) -> Bools:
    """The rows that come after the change."""
    if change.by > 0:
        return rows.clock >= change.at
    after, doubtful, _ = rows.passes(change)
    if not doubtful.any():
        return after
    if answer := file.options.get("repeated_hour"):
        return after | doubtful if answer == "second" else after
    example = clock_text(float(rows.clock[doubtful][0]), 0.0)
    choices = [Choice("first", "Before the clock went back"), Choice("second", "After the clock went back")]
    question = f"has rows, such as at {example}, in the hour that came twice when the clock went {change.text}."
    raise AmbiguousFile(file.path, question, "repeated_hour", choices)


def _in_stated_zone(rows: Rows, day: date, file: TableFile) -> Change | None:
    change = change_in(file.options["time_zone"], day, rows.first, rows.last)
    if change is None or not rows.span(change):
        return None
    _check_order(rows, change, file)
    runs_on = rows.within(*change.hour).any() if change.by > 0 else rows.show(change) is False
    if not runs_on or file.options.get("clock_change") == "followed":
        return change
    if rows.last >= change.hour[1]:
        file.notes.append(
            f"Clocks went {change.text} that night in {change.zone}, but the rows run straight through that hour, "
            "so the file's clock was taken not to have changed."
        )
    return None


def _check_order(rows: Rows, change: Change, file: TableFile) -> None:
    if change.by < 0 and rows.are_doubled(change) and not rows.show(change):
        raise file.error(
            f"has the two hours mixed up that share their times, since the clock went {change.text}. Export it "
            "again in the order of scoring, and do not sort it by time."
        )


def _at_any_date(rows: Rows, day: date | None, file: TableFile) -> Change | None:
    """With no date, or a false one. An hour that comes twice has one explanation, but a missing one has two."""
    days = range(int(rows.first // DAY), int(rows.last // DAY) + 2)
    ways = (-HOUR,) if day else (-HOUR, HOUR)
    jumps = rows.clock[1:] - rows.clock[:-1]
    for by in (by for by in ways if (np.abs(jumps - by) <= _NEAR).any()):
        for change in (Change(number * DAY + hour * HOUR, by) for number in days for hour in range(5)):
            if not (rows.span(change) and rows.crowd(change) and rows.show(change)):
                continue
            if by > 0 and not file.options.get("clock_change"):
                choices = [Choice("followed", "Summer time began"), Choice("none", "An hour is missing")]
                raise AmbiguousFile(file.path, f"has times that jump {change.text}.", "clock_change", choices)
            return change
    return None


def in_order(seconds: Floats, file: TableFile) -> tuple[Floats, int | None]:
    """Samples' times with their jitter levelled, and the place of the first that really goes back, if one does.

    Samples are in order, so one step back of an hour is a clock change even where no zone or date bears it out.
    """
    if (seconds[1:] >= seconds[:-1]).all():
        return seconds, None
    steps = np.diff(seconds)
    put_back = (steps > -HOUR - 1) & (steps < -HOUR + 61)
    if put_back.sum() == 1 and file.options.get("clock_change") != "none":
        seconds[int(np.argmax(put_back)) + 1 :] += HOUR
        file.notes.append("The clock goes back an hour, as at the end of summer time; times run on through the change.")
    levelled = np.maximum.accumulate(seconds)
    behind = levelled - seconds > 2
    return (seconds, int(np.argmax(behind))) if behind.any() else (levelled, None)
