"""Array types, and the operations on runs of time that every layer needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def runs(mask: Bools) -> tuple[Ints, Ints]:
    """Find the runs of True.

    Parameters
    ----------
    mask : array of bool
        One value for each step of a series.

    Returns
    -------
    first, stop : array of int
        The first index of each run, and the index just after it.

    Examples
    --------
    >>> runs(np.array([False, True, True, False, True]))
    (array([1, 4]), array([3, 5]))
    """
    padded = np.concatenate(([False], mask, [False]))
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def peaks(values: Floats, first: Ints, last: Ints) -> Floats:
    """The largest known value from each `first` to its `last`, both included."""
    if not len(first):
        return np.zeros(0)
    # Backwards, since `reduceat` also goes through all that lies between one span and a later one.
    edges = np.column_stack([first, last])[::-1].ravel()
    return np.fmax(np.fmax.reduceat(values, edges)[::2][::-1], values[last])


def joined(onset: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The time in any of the spans, as ordered ones that neither overlap nor touch."""
    onset, end = np.sort(onset[end > onset]), np.sort(end[end > onset])
    apart = onset[1:] > end[:-1]
    return np.append(onset[:1], onset[1:][apart]), np.append(end[:-1][apart], end[-1:])


def overlaps_any(onset: Floats, end: Floats, other_onset: Floats, other_end: Floats) -> Bools:
    """For each span, whether it shares time with one of the others. Spans that only touch share none."""
    if not len(other_onset):
        return np.zeros(len(onset), bool)
    order = np.argsort(other_onset, kind="stable")
    begun = np.searchsorted(other_onset[order], end, side="left")
    reach = np.concatenate([[-np.inf], np.maximum.accumulate(other_end[order])])
    return reach[begun] > onset
