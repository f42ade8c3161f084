"""The scoring that most scorers agree on."""

from collections.abc import Sequence

import numpy as np

from wakeline.model import AROUSAL, Event, Floats, Hypnogram, Scoring, Spans, Stage, runs


def majority(scorings: Sequence[Scoring]) -> Scoring:
    """Stages and events that more than half gave. Epochs with no majority stay unscored, for a person to settle.

    Every scoring with stages votes on every epoch, and an epoch that it left unscored is a vote for no stage. Every
    scoring with timed arousals, or with events of another kind, votes on that kind, moment by moment. What only one
    scoring has is no consensus, and is left out.
    """
    kinds = dict.fromkeys(kind for scoring in scorings for kind in scoring.kinds)
    events = [event for kind in kinds for event in _events(scorings, kind)]
    start = next((scoring.start for scoring in scorings if scoring.start), None)
    return Scoring(_stages([scoring.hypnogram for scoring in scorings]), tuple(events), start)


def _stages(hypnograms: Sequence[Hypnogram]) -> Hypnogram:
    staged = [hypnogram for hypnogram in hypnograms if hypnogram.is_scored]
    if len(staged) < 2:
        return Hypnogram.of()
    grid = staged[0]
    half = grid.epoch_length / 2
    first = grid.index_at(min(hypnogram.onset for hypnogram in staged) + half)
    last = grid.index_at(max(hypnogram.end for hypnogram in staged) + half)
    middles = grid.onset + half + grid.epoch_length * np.arange(first, last)
    votes = np.array([hypnogram.stages_at(middles) for hypnogram in staged])
    counts = np.array([(votes == stage).sum(axis=0) for stage in Stage])
    stages = np.where(2 * counts.max(axis=0) > len(staged), counts.argmax(axis=0), Stage.UNSCORED)
    return Hypnogram(stages.astype(np.int8), grid.epoch_length, grid.epoch_onset(first))


def _events(scorings: Sequence[Scoring], kind: str) -> tuple[Event, ...]:
    voters = [s.spans(kind) for s in scorings if kind in s.kinds and (s.timed or kind != AROUSAL)]
    if len(voters) < 2:
        return ()
    edges = np.unique(np.concatenate([column for spans in voters for column in (spans.onset, spans.end)]))
    middles = (edges[:-1] + edges[1:]) / 2
    first, last = runs(2 * np.sum([_covers(spans, middles) for spans in voters], axis=0) > len(voters))
    # A moment, such as lights off, has no length to vote on: it stays where most gave the same time.
    times, counts = np.unique(
        np.concatenate([np.unique(spans.onset[spans.end == spans.onset]) for spans in voters]), return_counts=True
    )
    moments = times[2 * counts > len(voters)]
    return Spans.of(np.append(edges[first], moments), np.append(edges[last], moments)).to_events(kind)


def _covers(spans: Spans, times: Floats) -> Floats:
    return (np.searchsorted(spans.onset, times) > np.searchsorted(np.sort(spans.end), times)).astype(float)
