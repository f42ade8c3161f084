"""From time stamps to a regular grid of samples with gaps.

Stamps come in three sorts. Those on a grid leave the values untouched. Those that tell when a packet arrived,
not when a sample was taken, are evened out, which also leaves the values untouched. Those of a sensor that really
samples irregularly are believed, and the values are interpolated.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wakeline.io.recordings.text.store import ColumnStore
from wakeline.model import Bools, Floats, Gaps

_BRIDGED = 3.5
"""A step of up to this many periods, which is two lost samples, is bridged."""
_PIECE = 2**16
_LONGEST_PACKET = 2.5
_EVENING_BLOCK = 30.0
_RADIO_DELAY = 0.1
"""Seconds by which Bluetooth commonly holds a sample up."""
_MARK = 4096


@dataclass(frozen=True)
class Grid:
    """Where each row lies, in samples, and after which rows a gap begins. Without positions, row n is sample n."""

    rate: float
    positions: Floats | None
    breaks: Bools
    length: int
    gaps: Gaps = ()
    note: str = ""

    @classmethod
    def whole(cls, rate: float, count: int, empty: Iterable[Sequence[int]] = ()) -> "Grid":
        """`empty` are the first and the stop of runs of rows that hold no sample."""
        return cls(rate, None, np.zeros(0, bool), count, tuple((first / rate, stop / rate) for first, stop in empty))

    @classmethod
    def of(cls, rate: float, positions: Floats, breaks: Bools, note: str) -> "Grid":
        rows = np.flatnonzero(breaks)
        firsts, stops = np.floor(positions[rows] + 1e-6) + 1, np.ceil(positions[rows + 1] - 1e-6)
        pairs = [(0.0, np.ceil(positions[0] - 1e-6)), *zip(firsts, stops, strict=True)]
        gaps = tuple((float(first / rate), float(stop / rate)) for first, stop in pairs if first < stop)
        return cls(rate, positions, breaks, int(positions[-1] + 1e-6) + 1, gaps, note)


def regularise(times: Floats, stated: float | None = None, on_arrival: bool = False) -> Grid:
    """`times` are seconds from the recording's start, in order and not all the same."""
    if rate := unbroken_rate(times, stated):
        return Grid.whole(rate, len(times))
    steps = np.diff(times)
    lag = int(np.clip(len(times) // 8, 1, 4096))
    average = float(np.median(times[lag:] - times[:-lag])) / lag or float(steps.mean())
    if on_arrival and average < _RADIO_DELAY:
        # A short file's stamps cannot tell the rate better than the device's maker.
        return _evened(times, steps, average, stated, 0.005 + _RADIO_DELAY / float(times[-1] - times[0]), _RADIO_DELAY)
    as_stated = stated is not None and abs(stated * average - 1) < 0.02
    if not _in_packets(steps, average):
        median = float(np.median(steps[steps > 0]))
        usual = steps[np.abs(steps - median) < 0.6 * median]
        grid = _on_grid(times, steps, float(usual.mean()) if len(usual) else median, stated)
        # Rows that arrive in bursts look like a faster sensor with many gaps.
        if grid and not (as_stated and grid.rate * average > 1.5):
            return grid
        pauses = steps[steps >= average / 2]
        if not as_stated and (len(pauses) > 0.3 * len(steps) or np.median(pauses) > _LONGEST_PACKET):
            return _irregular(times, steps, median)
    return _evened(times, steps, average, stated)


def unbroken_rate(times: Floats, stated: float | None, rows: Floats | None = None) -> float | None:
    """The rate, if every row is simply the next sample. `rows` number the times, if some were left out."""
    last = len(times) - 1 if rows is None else float(rows[-1])

    def fits(rate: float, first: int) -> bool:
        piece = times[first : first + _PIECE]
        numbers = np.arange(first, first + len(piece)) if rows is None else rows[first : first + _PIECE]
        return bool(np.abs(piece * rate - numbers).max() < 0.3)

    # This usual case is checked in pieces, to spare memory.
    rates = [*([stated] if stated else []), *_round_rates(last / float(times[-1] - times[0]))]
    return next((rate for rate in rates if all(fits(rate, first) for first in range(0, len(times), _PIECE))), None)


def _in_packets(steps: Floats, average: float) -> bool:
    if np.mean(steps < average / 4) < 0.35:
        return False
    # Long pauses between regular samples are a sensor that is switched on and off.
    return bool(np.median(steps) == 0 or np.median(steps[steps >= average / 4]) <= _LONGEST_PACKET)


def _round_rates(rate: float) -> list[float]:
    """Rates that a maker would have chosen, likeliest first."""
    return [float(round(rate)), round(rate, 1)] if rate > 0.75 else [1 / round(1 / rate), round(rate, 2) or rate]


def _round_rate(rate: float, tolerance: float) -> float:
    return next((each for each in _round_rates(rate) if abs(each / rate - 1) < tolerance), float(f"{rate:.6g}"))


def _on_grid(times: Floats, steps: Floats, period: float, stated: float | None) -> Grid | None:
    counts = np.round(steps / period)
    breaks = counts > _BRIDGED
    if not counts[~breaks].sum():
        return None
    fitted = float(counts[~breaks].sum() / steps[~breaks].sum())
    index = np.concatenate([[0.0], np.cumsum(np.where(breaks, 0, counts))])
    firsts = np.concatenate([[0], np.flatnonzero(breaks) + 1])
    sizes = np.diff(firsts, append=len(times))
    for rate in [*([stated] if stated else []), *_round_rates(fitted), fitted]:
        miss = times * rate - index
        phase = np.add.reduceat(miss, firsts) / sizes
        miss -= np.repeat(phase, sizes)
        np.abs(miss, out=miss)
        if abs(rate / fitted - 1) < 0.02 and miss.max() < 0.75 and np.mean(miss > 0.35) < 0.01:
            positions = np.maximum.accumulate(index + np.repeat(np.maximum(np.round(phase), 0), sizes))
            lost, repeats = int(np.maximum(counts[~breaks] - 1, 0).sum()), int((counts == 0).sum())
            notes = [f"Single lost samples were interpolated: {lost}."] if lost else []
            if repeats:
                notes.append(f"Rows that repeat the time before them were merged: {repeats}.")
            return Grid.of(rate, positions, breaks, " ".join(notes))
    return None


def _irregular(times: Floats, steps: Floats, median: float) -> Grid:
    breaks = steps > max(_BRIDGED * median, 4 * float(np.percentile(steps, 75, method="lower")))
    average = 1 / float(steps[~breaks].mean())
    tens = float(round(average, -1))
    rate = tens if abs(tens / average - 1) < 0.03 else _round_rate(average, 0.03)
    return Grid.of(rate, times * rate, breaks, f"The times are irregular; values were interpolated to {rate:g} Hz.")


def _evened(
    times: Floats, steps: Floats, period: float, stated: float | None, tolerance: float = 0.02, delay: float = 0.0
) -> Grid:
    """`tolerance` is how far the stamps may miss the stated rate, and `delay` how late one can be with nothing lost."""
    long = steps[steps > period / 2]
    packet = max(float(np.median(long)) if len(long) else 0.0, period, delay)
    breaks = _dropouts(times, steps, period, packet)
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(times)]
    fitted = 1 / (_slope(times, edges) or period)
    rate = stated if stated and abs(stated / fitted - 1) < tolerance else _round_rate(fitted, 0.005)
    late = times * rate - np.arange(len(times))
    block = max(round(max(_EVENING_BLOCK, 20 * packet) * rate), 1)
    for first, stop in pairwise(edges):
        late[first:stop] = _course(late[first:stop], block, max(2.0, packet * rate / 2))
    positions = np.round(late - late[0] + times[0] * rate) + np.arange(len(times))
    note = f"The time stamps are uneven, as when samples arrive in packets; samples were spaced evenly at {rate:g} Hz."
    return Grid.of(rate, np.maximum.accumulate(positions), breaks, note)


def _dropouts(times: Floats, steps: Floats, period: float, packet: float) -> Bools:
    """Long steps after which the stamps stay late. After a mere stall they catch up."""
    from scipy.ndimage import minimum_filter1d

    reach = max(round(max(2.0, 4 * packet) / period), 2) | 1
    late = times - np.arange(len(times)) * period
    before = minimum_filter1d(late, reach, mode="nearest", origin=reach // 2)[:-1]
    after = minimum_filter1d(late, reach, mode="nearest", origin=-(reach // 2))[1:]
    lasting = np.minimum(after - before, after - late[:-1] + packet)
    return (steps > max(1.5 * packet, _BRIDGED * period)) & (lasting > max(0.75 * packet, (_BRIDGED - 1) * period))


def _slope(times: Floats, edges: list[int]) -> float:
    """Seconds per row, by least squares over the stretches between gaps."""
    above = below = 0.0
    for first, stop in pairwise(edges):
        centred = np.arange(stop - first) - (stop - first - 1) / 2
        above += float(centred @ (times[first:stop] - times[first]))
        below += float(centred @ centred)
    return above / below if below else 0.0


def _course(late: Floats, block: int, tolerance: float) -> Floats | float:
    """How late the stamps run, without their jitter: one number, unless the two clocks drift apart."""
    parts = np.array_split(late, max(len(late) // block, 1))
    medians = np.array([np.median(part) for part in parts])
    if np.ptp(medians) <= tolerance:
        return float(np.median(medians))
    middles = np.cumsum([len(part) for part in parts]) - len(parts[0]) / 2
    ends = 1.5 * medians[[0, -1]] - 0.5 * medians[[1, -2]]
    return np.interp(np.arange(len(late)), [0, *middles, len(late)], [ends[0], *medians, ends[1]])


class Series:
    """Columns that share their times. Only every 4096th position stays in memory."""

    def __init__(self, values: ColumnStore, grid: Grid) -> None:
        self._values = values
        self._positions: ColumnStore | None = None
        if grid.positions is None:
            return
        self._marks = grid.positions[::_MARK].copy()
        self._gaps = np.round(np.reshape(grid.gaps, (-1, 2)) * grid.rate).astype(np.int64)
        pieces = {first: grid.positions[first : first + _PIECE] for first in range(0, len(values), _PIECE)}
        if not all(np.array_equal(piece, first + np.arange(len(piece))) for first, piece in pieces.items()):
            self._positions = ColumnStore(1)
            for piece in pieces.values():
                self._positions.append(piece[:, None])

    def read(self, column: int, first: int, last: int) -> Floats:
        if self._positions is None:
            return self._values.read(column, first, last)
        low = max(int(np.searchsorted(self._marks, first)) - 1, 0) * _MARK
        high = min(int(np.searchsorted(self._marks, last)) * _MARK + 1, len(self._values))
        rows = self._positions.read(0, low, high), self._values.read(column, low, high)
        values = np.interp(np.arange(first, last), *rows)
        for start, stop in self._gaps[(self._gaps[:, 0] < last) & (self._gaps[:, 1] > first)].tolist():
            values[max(start - first, 0) : stop - first] = np.nan
        return values
