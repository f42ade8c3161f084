"""The apnoea-hypopnoea index and the limb-movement index."""

from collections.abc import Sequence

import numpy as np

from wakeline.agreement.counted import INSTANT
from wakeline.agreement.summary import night_period
from wakeline.model import Event, Scoring, Spans, is_sleep

_BOTH_LEGS = 5.0
"""Seconds from onset to onset within which movements of the two legs are one movement, by the AASM's rule."""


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
