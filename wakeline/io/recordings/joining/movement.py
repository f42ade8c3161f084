"""Lining up two devices by the sleeper's movements, which both record.

Each recording is reduced to bursts of activity. The offset and drift are those at which the bursts correlate best,
and the confidence is how far that match stands above the best match anywhere else.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wakeline.io.recordings.joining.alignment import Alignment
from wakeline.model import ACC_AXES, Channel, Floats, Ints, Kind, Progress, Recording, WakelineError, no_progress

RATE = 4.0
"""Of the series that `movement` gives."""
HIGH, FAIR = 0.5, 0.3
"""The least confidence that is called high, and fair."""

_PIECE = 300
_BASELINE = round(60 * RATE)
_SEARCHED_DRIFT = 5000e-6
_MOST_DRIFTS = 60
_ENOUGH_MOVEMENTS = 6
# Without an accelerometer, movement shows as muscle activity and artefact.
_SENSORS = (ACC_AXES, (Kind.EMG, Kind.LEG_EMG, Kind.EEG, Kind.EOG), (Kind.ECG, Kind.EFFORT), tuple(Kind))


@dataclass(frozen=True)
class Estimate:
    """`confidence` runs from 0, where another offset fits as well, to 1, where no other fits at all."""

    alignment: Alignment
    confidence: float

    @property
    def verdict(self) -> str:
        return "high" if self.confidence >= HIGH else "fair" if self.confidence >= FAIR else "low"


def movement_channels(recording: Recording) -> list[Channel]:
    for kinds in _SENSORS:
        if found := recording.channels_of(*kinds):
            return sorted(found, key=lambda channel: kinds.index(channel.kind))[:6]
    return []


def movement(recording: Recording, progress: Progress = no_progress) -> Floats:
    """How much more than usual the sensors change, at `RATE`, on a logarithmic scale; 0 at rest and in gaps."""
    channels, starts = movement_channels(recording), range(0, math.ceil(recording.duration), _PIECE)
    count = math.ceil(recording.duration * RATE)
    total = np.zeros(count)
    for number, channel in enumerate(channels):
        pieces = []
        for start in starts:
            progress((number + start / recording.duration) / len(channels))
            pieces.append(_change(channel, start))
        total += _bursts(np.concatenate(pieces)[:count])
    return total / max(len(channels), 1)


def _change(channel: Channel, start: float) -> Floats:
    """The distance that the trace travels in each quarter second."""
    first = max(channel.index(start) - 1, 0)
    steps = np.nan_to_num(np.abs(np.diff(channel.samples(first, channel.index(start + _PIECE) + 1))), posinf=0.0)
    travelled = np.concatenate([[0.0], np.cumsum(steps)])
    edges = (start + np.arange(round(_PIECE * RATE) + 1) / RATE) * channel.rate - first
    return np.diff(np.interp(edges, np.arange(len(travelled)), travelled))


def _bursts(change: Floats) -> Floats:
    baseline = _by_block(change, _BASELINE, np.median)
    # A coarse accelerometer does not change at all at rest, so the scale cannot be the resting level alone.
    scale = max(float(np.median(change)), float(np.percentile(change, 99.9)) / 30)
    return np.log1p(np.maximum(change - baseline - scale / 2, 0) / scale) if scale else np.zeros(len(change))


def _by_block(values: Floats, size: int, statistic: Callable[..., Floats]) -> Floats:
    """A statistic of each block of `size` values, joined by straight lines."""
    size = min(size, len(values))
    levels = statistic(values[: len(values) // size * size].reshape(-1, size), axis=1)
    return np.interp(np.arange(len(values)), (np.arange(len(levels)) + 0.5) * size, levels)


def estimate_alignment(night: Floats, part: Floats, progress: Progress = no_progress) -> Estimate:
    """From the `movement` of the night and of the part. Every offset at which they overlap is tried."""
    if not (night.any() and part.any()):
        raise WakelineError("One of the recordings shows no movement. Mark a moment that both have instead.")
    # Long wakefulness would otherwise match long wakefulness, to no better than minutes.
    night, part = (series - _by_block(series, 2 * _BASELINE, np.mean) for series in (night, part))
    centre, drift, cell, lead = _search(night, part, progress)
    centre, drift = _refine(night, part, centre, drift, cell)
    confidence = lead * min(max(_movements_matched(night, part, centre, drift) - 1, 0) / (_ENOUGH_MOVEMENTS - 1), 1)
    offset = (centre - (len(part) / 2) * (1 + drift)) / RATE
    return Estimate(Alignment(round(offset, 2), round(drift * 1e6, 1)), confidence)


def _search(night: Floats, part: Floats, progress: Progress) -> tuple[float, float, int, float]:
    """Coarsely: the night's sample at the part's middle, the drift, the cell size used and the lead over any rival."""
    reach = _SEARCHED_DRIFT * len(part)
    cell = max(round(RATE), math.ceil(reach / _MOST_DRIFTS))
    coarse_night, coarse_part = (np.add.reduceat(series, np.arange(0, len(series), cell)) for series in (night, part))
    steps = int(reach / (2 * cell))
    drifts = sorted((2 * cell * step / len(part) for step in range(-steps, steps + 1)), key=abs)
    size = 2 ** math.ceil(math.log2(len(coarse_night) + len(coarse_part) + 1))
    spectrum, index, middle = np.fft.rfft(coarse_night, size), np.arange(len(coarse_part)), len(part) / 2 / cell
    best, best_drift = np.full(size, -np.inf), np.zeros(size)
    for number, drift in enumerate(drifts):
        progress(number / len(drifts))
        stretched = np.interp(middle + (index - middle) / (1 + drift), index, coarse_part, 0.0, 0.0)
        scores = np.roll(np.fft.irfft(spectrum * np.fft.rfft(stretched, size).conj(), size), len(coarse_part))
        best_drift[scores > best] = drift
        np.maximum(best, scores, out=best)
    peak = int(np.argmax(best))
    apart = np.abs(np.arange(size) - peak) * cell > 30 * RATE + reach
    lead = 1 - max(float(best[apart].max(initial=0.0)), 0.0) / best[peak] if best[peak] > 0 and apart.any() else 0.0
    return (peak - len(coarse_part)) * cell + len(part) / 2, float(best_drift[peak]), cell, float(lead)


def _products(night: Floats, part: Floats, active: Ints, centre: float, drift: float) -> Floats:
    """What each of the part's `active` samples adds to the correlation."""
    places = centre + (active + 0.5 - len(part) / 2) * (1 + drift) - 0.5
    low = np.floor(places).astype(np.int64)
    inside = (low >= 0) & (low < len(night) - 1)
    low = np.where(inside, low, 0)
    between = night[low] + (places - low) * (night[np.minimum(low + 1, len(night) - 1)] - night[low])
    return np.where(inside, between, 0.0) * part[active]


def _refine(night: Floats, part: Floats, centre: float, drift: float, cell: int) -> tuple[float, float]:
    """To a fraction of a sample. A drift is claimed only if it fits clearly better than none."""
    active = np.flatnonzero(part > 0)

    def score(guess: tuple[float, float]) -> float:
        return float(_products(night, part, active, *guess).sum())

    def climb(guess: tuple[float, float], with_drift: bool) -> tuple[float, float]:
        step = float(cell)
        while step > 0.1:
            turns = (0, -1, 1, -2, 2) if with_drift else (0,)
            near = [
                (guess[0] + a * step, guess[1] + 2 * b * step / len(part)) for a in (0, -1, 1, -2, 2) for b in turns
            ]
            guess, step = max(near, key=score), step / 2
        return guess

    steady = climb((centre, 0.0), with_drift=False)
    drifting = climb((centre, drift), with_drift=len(part) > 1800 * RATE)
    return drifting if score(drifting) > 1.02 * score(steady) else steady


def _movements_matched(night: Floats, part: Floats, centre: float, drift: float) -> int:
    """The number of half-minutes that add to the match. One large movement matches any other."""
    active = np.flatnonzero(part > 0)
    shares = np.maximum(np.bincount(active // round(30 * RATE), _products(night, part, active, centre, drift)), 0)
    return int(np.sum(shares > shares.max(initial=0.0) / 50))
