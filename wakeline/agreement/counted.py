"""The time that counts: where the reference was scored and the signal exists."""

from dataclasses import dataclass

import numpy as np

from wakeline.model import ARTEFACT, Bools, Floats, Gaps, Hypnogram, Ints, Scoring, Spans, Stage, overlaps_any, runs

INSTANT = 0.001
"""The length given to an event that has none, so that it can overlap something."""


def edges(spans: Spans) -> tuple[Floats, Floats]:
    """Onsets and ends to the microsecond, so that float noise never makes touching events overlap."""
    return spans.onset.round(6), np.maximum(spans.end, spans.onset + INSTANT).round(6)


def event_stages(hypnogram: Hypnogram, onsets: Floats) -> Ints:
    """The stage that each event came out of: that of the epoch before its own, or its own if that is unscored."""
    before = hypnogram.stages_at(onsets - hypnogram.epoch_length)
    return np.where(before == Stage.UNSCORED, hypnogram.stages_at(onsets), before)


@dataclass(frozen=True, eq=False)
class CountedTime:
    """Ordered stretches that do not overlap, and the artefacts that were cut out of them."""

    onset: Floats
    end: Floats
    artefacts: Spans

    @classmethod
    def of(cls, reference: Scoring, start: float, stop: float, gaps: Gaps = ()) -> "CountedTime":
        """From `start` to `stop`, less gaps, artefacts and, if the reference has stages, its unscored time."""
        hypnogram, artefacts = reference.hypnogram, reference.spans(ARTEFACT)
        holes = [np.array(gaps, float).reshape(-1, 2).T, np.array([artefacts.onset, artefacts.end])]
        if hypnogram.is_scored:
            start, stop = max(start, hypnogram.onset), min(stop, hypnogram.end)
            holes.append(hypnogram.onset + hypnogram.epoch_length * np.array(runs(hypnogram.stages == Stage.UNSCORED)))
        hole_onset, hole_end = np.concatenate(holes, axis=1)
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
        return float(self._inside(onset, reach).sum()) / (self.seconds or 1.0)

    def holds_half(self, onset: Floats, end: Floats) -> Bools:
        """For each span, whether at least half of it is counted time."""
        return self._inside(onset, end) >= (end - onset) / 2 - 1e-7

    def holds_events(self, spans: Spans) -> Bools:
        """For each event, whether it counts. Any part of an artefact rules it out, as it does for a detector."""
        onset, end = edges(spans)
        return self.holds_half(onset, end) & ~overlaps_any(onset, end, *edges(self.artefacts))

    def _inside(self, onset: Floats, end: Floats) -> Floats:
        if not len(self.onset):
            return np.zeros(len(onset))
        lengths = self.end - self.onset
        total = np.cumsum(lengths)
        times, before = np.column_stack([self.onset, self.end]).ravel(), np.column_stack([total - lengths, total])
        return np.interp(end, times, before.ravel()) - np.interp(onset, times, before.ravel())
