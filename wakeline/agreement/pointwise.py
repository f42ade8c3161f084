"""Arousals as a yes or no for each second, or for each epoch."""

import math
from dataclasses import dataclass

import numpy as np

from wakeline.agreement.confusion import EpochAgreement
from wakeline.agreement.counted import CountedTime, edges
from wakeline.agreement.events import too_long
from wakeline.agreement.options import WIDEN_AFTER, WIDEN_BEFORE, Options
from wakeline.model import AROUSAL, Bools, Floats, Scoring, Spans, Stage

AROUSAL_CLASSES = ("none", AROUSAL)


@dataclass(frozen=True)
class Grid:
    """Steps `first` up to `last` of `length` seconds, where step 0 begins at `onset`.

    With `by_middle` an event marks the steps whose middle it holds; without, every step that it reaches into.
    """

    onset: float
    length: float
    first: int
    last: int
    by_middle: bool

    @classmethod
    def over(cls, counted: CountedTime, onset: float, length: float, by_middle: bool) -> "Grid":
        start, stop = counted.extent
        return cls(onset, length, math.floor((start - onset) / length), math.ceil((stop - onset) / length), by_middle)

    @property
    def onsets(self) -> Floats:
        return self.onset + self.length * np.arange(self.first, self.last)

    def marks(self, spans: Spans) -> Bools:
        onset, end = (((times - self.onset) / self.length).round(9) - self.first for times in edges(spans))
        low, high = np.floor(onset), np.ceil(end)
        if self.by_middle:
            low, high = np.ceil(onset - 0.5), np.ceil(end - 0.5)
            # An event too short to hold a middle still marks the step it lies in.
            low = np.where(high > low, low, np.floor((onset + end) / 2))
            high = np.maximum(high, low + 1)
        size = self.last - self.first
        begun, ended = (np.bincount(side.clip(0, size).astype(int), minlength=size + 1) for side in (low, high))
        return np.cumsum(begun - ended)[:size] > 0


def compare_steps(
    reference: Scoring, events: Spans, grid: Grid, counted: CountedTime, options: Options
) -> EpochAgreement:
    labels, onsets = reference.spans(AROUSAL), grid.onsets
    keep = counted.holds_half(onsets, onsets + grid.length)
    if options.exclude_wake:
        keep &= reference.hypnogram.stages_at(onsets + grid.length / 2) != Stage.W
    if reference.timed:
        long = too_long(labels, options)
        if options.widen_labels:
            labels = Spans.of(labels.onset - WIDEN_BEFORE, labels.end + WIDEN_AFTER)
        keep &= ~grid.marks(labels.select(long))
    labelled, detected = (grid.marks(spans)[keep].astype(np.int8) for spans in (labels, events))
    steps = np.flatnonzero(keep) + grid.first
    return EpochAgreement.of(AROUSAL_CLASSES, steps, labelled, detected, grid.onset, grid.length)
