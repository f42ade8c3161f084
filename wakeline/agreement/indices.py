"""Events per hour of sleep: arousals in REM and NREM and by subtype, breathing events and limb movements."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wakeline.agreement.counted import INSTANT, CountedTime
from wakeline.agreement.figures import ratio
from wakeline.agreement.stages import is_staged
from wakeline.agreement.summary import counted_minutes, in_index, night_period
from wakeline.model import AROUSAL, Event, Floats, Hypnogram, Ints, Scoring, Spans, Stage, is_sleep

NO_SUBTYPE = "No subtype"
# Limbs and snoring come first, since "respiratory" would also claim a "respiratory snore".
_SUBTYPES = {
    "Spontaneous": r"spont",
    "Limb movement": r"\b(plms?|lm|limb|legs?)\b",
    "Snore": r"snor|schnarch",
    "Respiratory": r"\bres(p|\b)|apno?e|hypopn|\brera\b|flow|flusslim|desat|spo2",
    "External": r"extern|noise",
    "Other": r"bruxism|chin|emg|movement|cardiac|heart|herz",
}
_BOTH_LEGS = 5.0
"""Seconds from onset to onset within which movements of the two legs are one movement, by the AASM's rule."""


class Index(NamedTuple):
    """Events, and the minutes of sleep that they are set against."""

    events: int
    minutes: float

    @property
    def per_hour(self) -> float | None:
        return ratio(60 * self.events, self.minutes)


def subtype_of(label: str) -> str:
    words = label.casefold().replace("_", " ")
    return next((name for name, pattern in _SUBTYPES.items() if re.search(pattern, words)), NO_SUBTYPE)


def _parts(whole: Stage) -> list[Stage]:
    return [stage for stage in Stage if whole.holds(stage)]


def _sleep_before(hypnogram: Hypnogram, times: Floats) -> Ints:
    """The stage of the last epoch of sleep that began by each time, or else of the night's first."""
    sleep = np.flatnonzero(is_sleep(hypnogram.stages))
    if not len(sleep):
        return np.zeros(0, np.int64)
    last = np.searchsorted(hypnogram.onsets[sleep], times + 1e-6) - 1
    return hypnogram.stages[sleep[last.clip(0)]].astype(np.int64)


def arousal_indices(scoring: Scoring, counted: CountedTime) -> tuple[dict[str, Index], dict[str, Index]]:
    """By kind of sleep, with "All" first, and by subtype. Both are empty without timed arousals.

    An arousal belongs to the epoch that it begins in, or if that is not sleep, to the last sleep before it.
    """
    hypnogram, spans = scoring.hypnogram, scoring.spans(AROUSAL)
    if not (scoring.timed and len(spans)):
        return {}, {}
    period = night_period(scoring)
    kept = counted.holds_events(spans) & in_index(scoring, hypnogram, period)
    minutes = np.bincount(hypnogram.stages, counted_minutes(hypnogram, period, counted), len(Stage))
    asleep = float(minutes[_parts(Stage.SLEEP)].sum())
    by_sleep = {"All": Index(int(kept.sum()), asleep)}
    if is_staged(hypnogram):
        counts = np.bincount(_sleep_before(hypnogram, spans.onset[kept]), minlength=len(Stage))
        for name, stages in (("NREM", _parts(Stage.NREM)), ("REM", _parts(Stage.R))):
            by_sleep[name] = Index(int(counts[stages].sum()), float(minutes[stages].sum()))
    subtypes = [subtype_of(event.label) for event, keep in zip(scoring.events_of(AROUSAL), kept, strict=True) if keep]
    present = (name for name in (*_SUBTYPES, NO_SUBTYPE) if name in subtypes)
    return by_sleep, {name: Index(subtypes.count(name), asleep) for name in present}


def count_in_sleep(events: Sequence[Event], scoring: Scoring) -> int:
    """Those that begin or end in sleep between the lights. As the AASM has it, part of an event may lie in wake."""
    spans, (start, stop) = Spans.from_events(events), night_period(scoring)
    edges = np.array([spans.onset, np.maximum(spans.end - INSTANT, spans.onset)])
    asleep = is_sleep(scoring.hypnogram.stages_at(edges)) & (edges >= start) & (edges < stop)
    return int(asleep.any(axis=0).sum())


def legs_together(movements: Sequence[Event]) -> list[Event]:
    """Without the second leg's part in a movement of both. The legs are told apart by channel or label."""
    kept: list[Event] = []
    for one in movements:
        is_other_leg = bool(kept) and (one.channel, one.label) != (kept[-1].channel, kept[-1].label)
        if not (is_other_leg and one.onset - kept[-1].onset < _BOTH_LEGS):
            kept.append(one)
    return kept
