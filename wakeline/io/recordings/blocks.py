"""Samples that a device stamps block by block, put on one even grid.

A logger's true rate is not its nominal one, and wanders. The grid has the mean rate, and takes the sample nearest
to each of its times, so that values are never smoothed and times never drift.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wakeline.model import Floats, Gaps, Ints
from wakeline.model.channel import Source
from wakeline.model.stretches import outside

# Stamps jitter by about a sample, so following every one would repeat and skip samples for nothing.
_KNOT_SECONDS = 300.0
_LEAST_BREAK = 0.15
_STRAY_BLOCKS = 2


class Run(NamedTuple):
    """Samples `numbers[0]` up to `stop` with no gap. Sample `numbers[i]` was taken at `times[i]`."""

    times: Floats
    numbers: Ints
    stop: int


def blocks_in(times: Floats, nominal: float) -> tuple[Floats, Ints]:
    """For samples that each have a time: the first time and the length of blocks that hold no break."""
    steps = np.diff(times)
    breaks = np.flatnonzero((steps < -_LEAST_BREAK) | (steps > 1.5 / nominal + _LEAST_BREAK)) + 1
    # Each run's last sample is a block too, so that the rate is measured to the very end.
    firsts = np.union1d(np.arange(0, len(times), max(int(nominal / 4), 1)), [*breaks, *(breaks - 1), len(times) - 1])
    return times[firsts], np.diff(firsts, append=len(times))


def find_runs(times: Floats, counts: Ints, nominal: float) -> tuple[list[Run], list[str]]:
    """From each block's first time and number of samples. Blocks that go back in time are left out, with a warning."""
    numbers = np.concatenate([[0], np.cumsum(counts)])
    slack = max(float(np.median(counts)) / nominal / 2, _LEAST_BREAK)
    breaks = np.flatnonzero(np.abs(np.diff(times) - counts[:-1] / nominal) > slack + 0.05 * counts[:-1] / nominal) + 1
    kept: list[tuple[int, int]] = []
    for first, stop in pairwise([0, *breaks.tolist(), len(times)]):
        while kept and times[first] < times[kept[-1][0]] and kept[-1][1] - kept[-1][0] <= _STRAY_BLOCKS < stop - first:
            kept.pop()
        if kept:
            last = kept[-1][1] - 1
            first += int(np.searchsorted(times[first:stop], times[last] + counts[last] / nominal))
        if first < stop:
            kept.append((first, stop))
    every = max(round(_KNOT_SECONDS * nominal / float(np.median(counts))), 1)
    knots = [np.unique([*range(first, stop, every), stop - 1]) for first, stop in kept]
    runs = [Run(times[at], numbers[at], int(numbers[at[-1] + 1])) for at in knots]
    lost = (numbers[-1] - sum(run.stop - run.numbers[0] for run in runs)) / nominal
    return runs, [f"The device's clock goes back, so {lost:.6g} s of samples were left out."] if lost else []


@dataclass(frozen=True)
class Timeline:
    """Runs in order of time, on a grid whose first point is at `zero`."""

    runs: Sequence[Run]
    nominal: float
    zero: float

    @cached_property
    def rate(self) -> float:
        samples = sum(int(run.numbers[-1] - run.numbers[0]) for run in self.runs)
        seconds = sum(float(run.times[-1] - run.times[0]) for run in self.runs)
        is_nominal = seconds <= 0 or abs(samples - self.nominal * seconds) < 0.5
        return self.nominal if is_nominal else round(samples / seconds, 6)

    @cached_property
    def _spans(self) -> Ints:
        """Each run's first point of the grid, and the one after its last."""
        ends = [(run.times[0], self._end(run)) for run in self.runs]
        return np.maximum.accumulate(np.rint((np.ravel(ends) - self.zero) * self.rate).astype(np.int64)).reshape(-1, 2)

    @property
    def length(self) -> int:
        return int(self._spans[-1, 1])

    @property
    def duration(self) -> float:
        return self.length / self.rate

    @property
    def gaps(self) -> Gaps:
        return outside(np.round(self._spans / self.rate, 6).tolist(), 0.0, round(self.duration, 6))

    def numbers_at(self, seconds: Floats) -> Ints:
        """The stored sample nearest to each of these rising times from `zero`; -1 in a gap."""
        numbers = np.full(len(seconds), -1)
        points = np.rint(seconds * self.rate)
        first = np.searchsorted(self._spans[:, 1], points[0], side="right")
        for at in range(first, np.searchsorted(self._spans[:, 0], points[-1], side="right")):
            run, (low, high) = self.runs[at], np.searchsorted(points, self._spans[at])
            times = np.maximum.accumulate(np.append(run.times, self._end(run))) - self.zero
            places = np.interp(seconds[low:high], times, np.append(run.numbers, run.stop))
            numbers[low:high] = np.minimum(np.rint(places), run.stop - 1)
        return numbers

    def source(self, read: Callable[[int, int], Floats]) -> Source:
        """A channel's source, from a function that reads the samples as they were stored."""

        def samples(first: int, last: int) -> Floats:
            numbers, values = self.numbers_at(np.arange(first, last) / self.rate), np.full(last - first, np.nan)
            if len(wanted := numbers[numbers >= 0]):
                values[numbers >= 0] = read(int(wanted[0]), int(wanted[-1]) + 1)[wanted - wanted[0]]
            return values

        return samples

    def _end(self, run: Run) -> float:
        return float(run.times[-1] + (run.stop - run.numbers[-1]) / self.rate)
