"""Sets of time, as ordered (start, stop) pairs that neither overlap nor touch."""

from collections.abc import Iterable

import numpy as np

from wakeline.model.arrays import Bools, Floats, runs

Gaps = tuple[tuple[float, float], ...]
Pairs = Iterable[tuple[float, float]]


def union(*sets: Pairs) -> Gaps:
    """The time in any of the sets, which may be in any order."""
    merged: list[tuple[float, float]] = []
    for start, stop in sorted(pair for pairs in sets for pair in pairs if pair[1] > pair[0]):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], stop))
        else:
            merged.append((start, stop))
    return tuple(merged)


def outside(pairs: Pairs, start: float = -np.inf, stop: float = np.inf) -> Gaps:
    """The time from `start` to `stop` that is not in `pairs`."""
    edges = [start, *(min(max(edge, start), stop) for pair in union(pairs) for edge in pair), stop]
    return union(zip(edges[::2], edges[1::2], strict=True))


def without(pairs: Pairs, holes: Pairs) -> Gaps:
    return outside(union(outside(pairs), holes))


def intersection(*sets: Pairs) -> Gaps:
    """The time in all of the sets, of which there is at least one."""
    return outside(union(*map(outside, sets)))


def total(pairs: Pairs) -> float:
    return float(sum(stop - start for start, stop in pairs))


def columns(pairs: Gaps) -> tuple[Floats, Floats]:
    starts, stops = np.array(pairs, float).reshape(-1, 2).T
    return starts, stops


def from_columns(starts: Floats, stops: Floats) -> Gaps:
    return tuple(zip(starts.tolist(), stops.tolist(), strict=True))


def from_seconds(mask: Bools) -> Gaps:
    """The runs of True, where value `i` stands for second `i`."""
    first, last = runs(mask)
    return from_columns(first.astype(float), last.astype(float))


def seconds_in(pairs: Gaps, onset: Floats, end: Floats) -> Floats:
    """How much of each span lies in `pairs`."""
    if not pairs:
        return np.zeros(len(onset))
    edges = np.array(pairs, float)
    lengths = edges[:, 1] - edges[:, 0]
    so_far = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)]).ravel()
    return np.interp(end, edges.ravel(), so_far) - np.interp(onset, edges.ravel(), so_far)
