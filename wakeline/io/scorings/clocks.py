"""Putting a scoring's clock times on the recording's time line."""

from dataclasses import replace
from datetime import date

import numpy as np

from wakeline.io.labels.epoch_fields import shift_epoch_fields
from wakeline.io.scorings.rows import Parsed
from wakeline.io.scorings.source import Source
from wakeline.io.tables.dates import Clock, date_readings
from wakeline.io.tables.times import on_one_clock, settle_dates
from wakeline.model import AmbiguousFile, Choice, Scoring, Stage
from wakeline.model.clock import DAY, clock_text, length_text
from wakeline.model.messages import Advice, Message

_HOUR = 3600.0


def start_clock(scoring: Scoring, source: Source) -> Clock | None:
    """The best known clock time of second 0, for a writer."""
    recorded = source.clock
    if recorded or scoring.start:
        return recorded or Clock.of(scoring.start)
    seconds = dict(scoring.extra).get("time_of_day")
    return Clock(float(seconds)) if seconds else None


def header_day(text: str, source: Source) -> date | None:
    """A date on which no row's time depends, so that doubt about it is not worth a question."""
    try:
        return settle_dates([text], source)[text] if date_readings(text) else None
    except AmbiguousFile:
        return None


def place(scoring: Scoring, source: Source, zero: Clock | None, *, first_row: bool = False) -> Scoring:
    """Move a scoring whose times count from `zero` onto the recording's time line.

    `first_row` says that the file gives no start of its own, so that `zero` is merely where its rows begin.
    """
    if zero is None:
        return scoring
    scoring = _with_clock(scoring, zero)
    recorded = source.clock
    if recorded is None:
        warning: str = Message(
            f"The file gives clock times and the recording's start is not known, so times count from {zero.text}.",
            Advice("recording", "Use {} to count from the first sample.", "--recording or --start"),
        )
        return _warned(scoring, warning) if first_row else scoring
    if not first_row:
        # Rows have followed a clock change already, but a start that is stated after one has not.
        zero = zero._replace(seconds=float(on_one_clock(np.array([zero.seconds]), zero.day, source).seconds[0]))
    offset, warning = _offset(scoring, source, zero, recorded)
    if not first_row and not warning and abs(offset) >= 1:
        side = "after" if offset > 0 else "before"
        warning = f"The scoring's clock starts {length_text(abs(offset))} {side} the recording; it was placed by clock."
    return _warned(_with_clock(shifted(scoring, offset), Clock(zero.seconds - offset, zero.day)), warning)


def check_clock(scoring: Scoring, source: Source, zero: Clock | None) -> Scoring:
    """For formats whose times count from the first sample by definition: a different clock only earns a warning."""
    if zero is None:
        return scoring
    recorded = source.clock
    if recorded and abs(_nearest(zero.seconds - recorded.seconds)) >= 1:
        if source.options.get("align") in ("time-of-day", "date"):
            return place(scoring, source, zero)
        warning = Message(
            f"The scoring is of a recording that starts at {zero.text}, and this one starts at {recorded.text}. Its "
            "times were left as they are. Check that the two belong together.",
            Advice("align", "To go by the clock, use {}.", "--align time-of-day"),
        )
        return _warned(scoring, warning)
    return _with_clock(scoring, zero)


def _with_clock(scoring: Scoring, zero: Clock) -> Scoring:
    if zero.day:
        return replace(scoring, start=zero.moment)
    return replace(scoring, extra=tuple({**dict(scoring.extra), "time_of_day": repr(zero.seconds % DAY)}.items()))


def _warned(scoring: Scoring, warning: str) -> Scoring:
    return replace(scoring, warnings=(*scoring.warnings, warning)) if warning else scoring


def _nearest(seconds: float) -> float:
    return (seconds + DAY / 2) % DAY - DAY / 2


def _offset(scoring: Scoring, source: Source, zero: Clock, recorded: Clock) -> tuple[float, str]:
    """The seconds to add to the scoring's times, and a warning."""
    first, last = extent(scoring)
    length = source.duration or DAY

    def shared(offset: float) -> float:
        return min(last + offset, length) - max(first + offset, 0.0)

    by_time = _nearest(zero.seconds - recorded.seconds)
    # A recording may begin more than 12 h before the night that was scored. Only its length can bear that out
    # for a scoring that may as well have begun earlier the same evening.
    if first + by_time < -(_HOUR if source.duration else DAY / 4) and shared(by_time + DAY) > max(shared(by_time), 0):
        by_time += DAY
    answer = source.options.get("align")
    if answer == "start":
        return 0.0, ""
    if not (zero.day and recorded.day) or answer == "time-of-day":
        several = not answer and shared(by_time + DAY) >= shared(by_time) > 0
        return by_time, "The scoring has no date, so it was put on the recording's first night." if several else ""
    by_date = (zero.day - recorded.day).days * DAY + zero.seconds - recorded.seconds
    if answer == "date" or shared(by_date) >= 0 or abs(by_date - by_time) < 1:
        return by_date, ""
    dates = f"starts at {zero.text} and the recording at {recorded.text}"
    if abs(by_time) < 1:
        return by_time, f"The scoring {dates}. The times of day agree, so one date was taken to be false."
    choices = [
        Choice(value, title, f"The scoring then runs from {clock_text(first + by)} to {clock_text(last + by)}.")
        for value, title, by in (
            ("time-of-day", "By time of day, since a date is false", by_time),
            ("start", "Both begin together", 0.0),
        )
    ]
    raise AmbiguousFile(source.path, f"does not fit the recording's time: it {dates}.", "align", choices)


def extent(scoring: Scoring) -> tuple[float, float]:
    """From the first scored epoch or event to the end of the last."""
    hypnogram = scoring.hypnogram
    scored = hypnogram.onsets[hypnogram.stages != Stage.UNSCORED]
    times = [float(scored[0]), float(scored[-1]) + hypnogram.epoch_length] if len(scored) else []
    if scoring.events:
        times += [scoring.events[0].onset, max(event.end for event in scoring.events)]
    return min(times, default=0.0), max(times, default=0.0)


def shifted(scoring: Scoring, offset: float) -> Scoring:
    if not offset:
        return scoring
    events = tuple(
        replace(
            event,
            onset=round(event.onset + offset, 6),
            trigger=None if event.trigger is None else round(event.trigger + offset, 6),
        )
        for event in scoring.events
    )
    onset = round(scoring.hypnogram.onset + offset, 6) if len(scoring.hypnogram) else 0.0
    unusable = scoring.unusable and tuple((start + offset, stop + offset) for start, stop in scoring.unusable)
    moved = replace(scoring, hypnogram=replace(scoring.hypnogram, onset=onset), events=events, unusable=unusable)
    if isinstance(moved, Parsed):
        moved = replace(moved, offset=round(moved.offset + offset, 6))
    return shift_epoch_fields(moved, offset)


def fit_warnings(scoring: Scoring, source: Source) -> list[str]:
    """What does not fit the recording. An epoch that hangs over either end is normal."""
    if scoring.is_empty:
        return [] if len(scoring.hypnogram) else ["The file holds no stages and no events."]
    (first, last), duration = extent(scoring), source.duration
    slack = scoring.hypnogram.epoch_length
    if duration is None:
        early = f"The scoring begins {length_text(-first)} before the start. Check that the two belong together."
        return [early] if source.start and first < -slack else []
    if first >= -slack and last <= duration + slack:
        return []
    verdict = "does not fit the recording's time" if first >= duration or last <= 0 else "reaches outside the recording"
    return [
        f"The scoring {verdict}: it runs from {clock_text(first)} to {clock_text(last)}, and the recording ends at "
        f"{clock_text(duration)}. Check that the two belong together."
    ]
