"""The time that counts: where the reference was scored and the signal is usable."""

from dataclasses import dataclass

import numpy as np

from wakeline.model import ARTEFACT, Bools, Floats, Gaps, Hypnogram, Ints, Scoring, Spans, Stage, overlaps_any, runs
from wakeline.model.stretches import columns

INSTANT = 0.001
"""The length given to an event that has none, so that it can overlap something."""


def edges(spans: Spans) -> tuple[Floats, Floats]:
    """Onsets and ends to the microsecond, so that float noise never makes touching events overlap."""
    return spans.onset.round(6), np.maximum(spans.end, spans.onset + INSTANT).round(6)


def begins_in(spans: Spans, time: Gaps) -> Bools:
    onset = spans.onset.round(6)
    return overlaps_any(onset, onset + 1e-7, *columns(time))


def event_stages(hypnogram: Hypnogram, onsets: Floats) -> Ints:
    """The stage that each event came out of: that of the epoch before its own, or its own if that is unscored."""
    before = hypnogram.stages_at(onsets - hypnogram.epoch_length)
    return np.where(before == Stage.UNSCORED, hypnogram.stages_at(onsets), before)


@dataclass(frozen=True, eq=False)
class CountedTime:
    """Ordered stretches that do not overlap, and the artefacts and unusable signal that were cut out of them."""

    onset: Floats
    end: Floats
    artefacts: Spans

    @classmethod
    def of(cls, reference: Scoring, start: float, stop: float, gaps: Gaps = (), unusable: Gaps = ()) -> "CountedTime":
        """From `start` to `stop`, less gaps, unusable signal, artefacts and any time that the stages leave out."""
        hypnogram, artefacts = reference.hypnogram, reference.spans(ARTEFACT)
        if unusable:
            first, last = columns(unusable)
            artefacts = Spans.of(np.append(artefacts.onset, first), np.append(artefacts.end, last))
        holes = [np.array(gaps, float).reshape(-1, 2).T, np.array([artefacts.onset, artefacts.end])]
        if hypnogram.is_scored:
            start, stop = max(start, hypnogram.onset), min(stop, hypnogram.end)
            holes.append(hypnogram.onset + hypnogram.epoch_length * np.array(runs(hypnogram.stages == Stage.UNSCORED)))
        return cls._between(start, stop, np.concatenate(holes, axis=1), artefacts)

    def less(self, holes: Gaps) -> "CountedTime":
        if not holes:
            return self
        every = np.concatenate([[self.end[:-1], self.onset[1:]], columns(holes)], axis=1)
        return self._between(*self.extent, every, self.artefacts)

    @classmethod
    def _between(cls, start: float, stop: float, holes: Floats, artefacts: Spans) -> "CountedTime":
        hole_onset, hole_end = holes
        order = np.argsort(hole_onset)
        onset = np.maximum.accumulate(np.append(start, hole_end[order]))
        end = np.minimum(np.append(hole_onset[order], stop), stop)
        return cls(onset[end > onset], end[end > onset], artefacts)

    @property
    def seconds(self) -> float:
        return float((self.end - self.onset).sum())

    @property
    def extent(self) -> tuple[float, float]:
        return (float(self.onset[0]), float(self.end[-1])) if len(self.onset) else (0.0, 0.0)

    def share_in(self, spans: Spans) -> float:
        """The share of the counted time that lies in one or more of `spans`, which are sorted by onset."""
        reach = np.maximum.accumulate(spans.end)
        onset = np.maximum(spans.onset, np.append(-np.inf, reach[:-1]))
        return float(self.inside(onset, reach).sum()) / (self.seconds or 1.0)

    def holds_half(self, onset: Floats, end: Floats) -> Bools:
        """For each span, whether at least half of it is counted time."""
        return self.inside(onset, end) >= (end - onset) / 2 - 1e-7

    def holds_events(self, spans: Spans) -> Bools:
        """For each event, whether it counts. Any part of an artefact rules it out, as it does for a detector."""
        onset, end = edges(spans)
        return self.holds_half(onset, end) & ~overlaps_any(onset, end, *edges(self.artefacts))

    def inside(self, onset: Floats, end: Floats) -> Floats:
        """The counted seconds in each span."""
        if not len(self.onset):
            return np.zeros(len(onset))
        lengths = self.end - self.onset
        total = np.cumsum(lengths)
        times, before = np.column_stack([self.onset, self.end]).ravel(), np.column_stack([total - lengths, total])
        return np.interp(end, times, before.ravel()) - np.interp(onset, times, before.ravel())
