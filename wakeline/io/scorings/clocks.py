"""Putting a scoring's clock times on the recording's time line."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from wakeline.io.labels.epoch_fields import shift_epoch_fields
from wakeline.io.scorings.source import Source
from wakeline.io.tables.dates import DAY_FIRST, MONTH_FIRST, Stamp, date_readings
from wakeline.model import AmbiguousFile, Choice, Scoring, Stage
from wakeline.model.clock import DAY, clock_text, length_text

_HOUR = 3600.0
_ORDER_TITLES = {DAY_FIRST: "Day first", MONTH_FIRST: "Month first"}


class Clock(NamedTuple):
    """A moment as seconds from midnight, and its date where known."""

    seconds: float
    day: date | None = None

    @classmethod
    def of(cls, moment: datetime | time | None) -> "Clock | None":
        if moment is None:
            return None
        seconds = moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6
        return cls(seconds, moment.date() if isinstance(moment, datetime) else None)

    @property
    def moment(self) -> datetime | None:
        return datetime.combine(self.day, time()) + timedelta(seconds=self.seconds) if self.day else None

    @property
    def text(self) -> str:
        return f"{self.moment:%Y-%m-%d %H:%M:%S}" if self.day else clock_text(self.seconds, 0.0)


def recording_clock(source: Source) -> Clock | None:
    recording = source.recording
    return Clock.of(source.start or (recording and (recording.start or recording.time_of_day)) or None)


def start_clock(scoring: Scoring, source: Source) -> Clock | None:
    """The best known clock time of second 0, for a writer."""
    recorded = recording_clock(source)
    if recorded or scoring.start:
        return recorded or Clock.of(scoring.start)
    seconds = dict(scoring.extra).get("time_of_day")
    return Clock(float(seconds)) if seconds else None


def unfold(stamps: Sequence[Stamp], source: Source, order: str | None = None) -> tuple[list[float], date | None]:
    """Each stamp as seconds from midnight of the first one's day, and that day. `order` is the format's usual one."""
    days = settle_dates([stamp.date for stamp in stamps if stamp.date], source, order)
    first_day = next(iter(days.values()), None)
    zone = next((stamp.zone for stamp in stamps if stamp.zone is not None), 0)
    seconds: list[float] = []
    day, previous = 0, stamps[0].seconds if stamps else 0.0
    for stamp in stamps:
        if first_day and stamp.date:
            day = (days[stamp.date] - first_day).days
        elif stamp.seconds < previous - DAY / 2:
            day += 1
        # A table sorted by kind, or backwards, returns to the evening before.
        elif stamp.seconds > previous + (DAY / 2 if day > 0 else 0.75 * DAY):
            day -= 1
        previous = stamp.seconds
        seconds.append(day * DAY + stamp.seconds + (0 if stamp.zone is None else zone - stamp.zone))
    return seconds, first_day


def settle_dates(texts: Sequence[str], source: Source, order: str | None = None) -> dict[str, date]:
    """Each text's date. Whether the day or the month is first is settled by the recording, or asked."""
    readings = {text: date_readings(text) for text in texts}
    orders = {
        name: {text: found[name] for text, found in readings.items()}
        for name in _ORDER_TITLES
        if all(name in found for found in readings.values())
    }
    if not orders:
        shown = ", ".join(repr(text) for text in list(readings)[:3])
        raise source.error(f"has dates that fit neither day first nor month first ({shown}). Write them as 2021-03-04.")
    answer = source.options.get("date_order")
    if answer in orders:
        return orders[answer]
    if len(orders) == 1 or orders[DAY_FIRST] == orders[MONTH_FIRST]:
        return next(iter(orders.values()))
    # Read the wrong way round, the step over midnight takes a month.
    likely = [days for days in orders.values() if (max(days.values()) - min(days.values())).days < 27]
    if len(likely) != 1 and (recorded := recording_clock(source)) and recorded.day:
        reach = 1 + (source.duration or 0) / DAY
        likely = [days for days in orders.values() if -1 <= (min(days.values()) - recorded.day).days <= reach]
    if len(likely) == 1:
        return likely[0]
    if order:
        return orders[order]
    choices = [
        Choice(name, _ORDER_TITLES[name], f"{texts[0]} is {days[texts[0]]:%d %B %Y}") for name, days in orders.items()
    ]
    raise AmbiguousFile(
        source.path, f"does not say whether {texts[0]} has the day or the month first.", "date_order", choices
    )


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
    recorded = recording_clock(source)
    if recorded is None:
        warning = (
            f"The file gives clock times and the recording's start is not known, so times count from {zero.text}. "
            "Give --recording or --start to count from the first sample."
        )
        return _warned(scoring, warning) if first_row else scoring
    offset, warning = _offset(scoring, source, zero, recorded)
    if not first_row and not warning and abs(offset) >= 1:
        side = "after" if offset > 0 else "before"
        warning = f"The scoring's clock starts {length_text(abs(offset))} {side} the recording; it was placed by clock."
    return _warned(_with_clock(shifted(scoring, offset), Clock(zero.seconds - offset, zero.day)), warning)


def check_clock(scoring: Scoring, source: Source, zero: Clock | None) -> Scoring:
    """For formats whose times count from the first sample by definition: a different clock only earns a warning."""
    if zero is None:
        return scoring
    recorded = recording_clock(source)
    if recorded and abs(_nearest(zero.seconds - recorded.seconds)) >= 1:
        if source.options.get("align") in ("time-of-day", "date"):
            return place(scoring, source, zero)
        return _warned(
            scoring,
            f"The scoring is of a recording that starts at {zero.text}, and this one starts at {recorded.text}. Its "
            "times were left as they are. Check that the two belong together; --align time-of-day goes by the clock.",
        )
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
    moved = replace(scoring, hypnogram=replace(scoring.hypnogram, onset=onset), events=events)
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


def seconds_until(began: Stamp, ended: Stamp) -> float:
    """By the clock. An end that is a little before its onset is a mistake, not an event that lasts a day."""
    seconds = (ended.seconds - began.seconds + _HOUR) % DAY - _HOUR
    firsts, lasts = date_readings(began.date), date_readings(ended.date)
    days = [(lasts[order] - firsts[order]).days for order in firsts if order in lasts]
    by_date = min((span for day in days if (span := day * DAY + ended.seconds - began.seconds) >= 0), default=0.0)
    return round(max(seconds, by_date) if by_date else seconds, 6)
