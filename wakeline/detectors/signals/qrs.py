"""Heartbeats in an ECG, found by sleepecg a piece at a time, around gaps and whichever way up the lead is.

sleepecg's search is a version of Pan and Tompkins's. The rest is ours. Each unbroken stretch is searched by itself,
since sleepecg finds nothing in a signal with one NaN, and each beat is then moved to the largest QRS peak near it.
"""

import math
from typing import NamedTuple

import numpy as np

from wakeline.detectors.signals.chunks import Bridge, pieces
from wakeline.model import Channel, Floats, Ints, Progress, runs

LOWEST_RATE = 40.0
POLARITIES = ("auto", "upright", "inverted")
_WORKING_RATE = 125.0  # sleepecg wants 100 Hz or more, and gains nothing from much more.
_PIECE, _MARGIN = 300.0, 10.0  # Seconds. The margin lets its filter and adaptive thresholds settle.
_SHORTEST = 3.0  # It learns its thresholds from the first 2 s, and does not check that there are that many.
_FLAT, _CLIPPED = 3.0, 0.2  # Longer than a pause between beats; longer than a clipped R wave.
_REFRACTORY = 0.25  # No heart beats twice within this.
_HALF_QRS = 0.06
_CLEAR_LEAD = 1.2  # How much taller one side must be before the lead is turned over.


class Beats(NamedTuple):
    """Beat times in seconds, the peak-to-peak size of each, and the share of the channel that could be read."""

    times: Floats
    heights: Floats
    usable: float


def find_beats(ecg: Channel, progress: Progress, polarity: str = "auto") -> Beats:
    finder = _Finder(ecg.rate, polarity)
    margin = round(_MARGIN * ecg.rate)
    times: list[Floats] = [np.zeros(0)]
    heights: list[Floats] = [np.zeros(0)]
    usable = 0
    for first, last in pieces(ecg.length, progress, round(_PIECE * ecg.rate)):
        start = max(first - margin, 0)
        values = _readable(ecg, start, min(last + margin, ecg.length))
        usable += int(np.count_nonzero(~np.isnan(values[first - start : last - start])))
        for begin, end in zip(*runs(~np.isnan(values)), strict=True):
            if end - begin >= _SHORTEST * ecg.rate:
                found, sizes = finder.find(values[begin:end])
                found += (start + begin) / ecg.rate
                # Both neighbours keep a beat at their border, so that none falls between them.
                own = (found >= first / ecg.rate - _HALF_QRS) & (found < last / ecg.rate + _HALF_QRS)
                times.append(found[own])
                heights.append(sizes[own])
    every = np.concatenate(times)
    once = np.diff(np.maximum.accumulate(every), prepend=-np.inf) > _REFRACTORY - _HALF_QRS
    return Beats(every[once], np.concatenate(heights)[once], usable / max(ecg.length, 1))


def _readable(ecg: Channel, first: int, last: int) -> Floats:
    """The samples, with NaN in gaps and in flat or clipped stretches."""
    values = Bridge(ecg.rate).push(np.asarray(ecg.samples(first, last), float))
    begin, end = runs(values[1:] == values[:-1])
    longest = np.full(len(begin), _FLAT)
    if ecg.limits:
        at_limit = np.abs(values[begin, None] - np.array(ecg.limits)).min(axis=1) <= (ecg.step or 0.0)
        longest[at_limit] = _CLIPPED
    stuck = end - begin >= longest * ecg.rate
    for start, stop in zip(begin[stuck], end[stuck], strict=True):
        values[start : stop + 1] = np.nan
    return values


class _Finder:
    """Finds the beats in one unbroken stretch after another, remembering which way up the lead was."""

    def __init__(self, rate: float, polarity: str) -> None:
        from scipy.signal import butter

        self._up = math.ceil(_WORKING_RATE / rate) if rate < 100 else 1
        self._down = max(math.floor(rate / (2 * _WORKING_RATE)), 1)
        self._rate = rate * self._up / self._down
        self._qrs_band = butter(2, (5, 30), "bandpass", fs=self._rate, output="sos")
        self._automatic = polarity == "auto"
        self._sign = {"auto": 0.0, "upright": 1.0, "inverted": -1.0}[polarity]

    def find(self, values: Floats) -> tuple[Floats, Floats]:
        """Seconds from the first sample, and heights."""
        from scipy.signal import resample_poly, sosfiltfilt
        from sleepecg import detect_heartbeats

        # sleepecg skips a flat start, which could leave it too little.
        begin = int(np.argmax(values != values[0]))
        if not begin or (len(values) - begin) * self._up / self._down < (_SHORTEST - 0.5) * self._rate:
            return np.zeros(0), np.zeros(0)
        values = values - values[0]
        if self._up > 1:
            values = resample_poly(values, self._up, 1, padtype="line")
        elif self._down > 1:
            whole = len(values) // self._down * self._down
            values = sum((values[at : whole : self._down] for at in range(1, self._down)), values[: whole : self._down])
        band = sosfiltfilt(self._qrs_band, values) / self._down
        if self._automatic:
            self._turn(band)
        # sleepecg takes the first wave over its threshold, which can be the P wave or the foot of the QRS complex.
        around = self._around(detect_heartbeats(values * self._sign, self._rate), _REFRACTORY, len(band))
        around = self._around(_highest(around, np.abs(band[around])), _HALF_QRS, len(band))
        peaks = _highest(around, band[around] * self._sign)
        # A sum of several samples belongs to their middle.
        return (peaks + (self._down - 1) / (2 * self._down)) / self._rate, np.ptp(band[around], axis=1)

    def _turn(self, band: Floats) -> None:
        """Take the side on which the QRS complexes are taller as up."""
        size = round(2 * self._rate)
        blocks = band[: len(band) // size * size].reshape(-1, size)
        up, down = np.median(blocks.max(axis=1)), -np.median(blocks.min(axis=1))
        if not self._sign or max(up, down) > _CLEAR_LEAD * min(up, down):
            self._sign = 1.0 if up >= down else -1.0

    def _around(self, peaks: Ints, seconds: float, length: int) -> Ints:
        """A row of the positions near each peak."""
        reach = round(seconds * self._rate)
        return np.clip(peaks[:, None] + np.arange(-reach, reach + 1), 0, length - 1)


def _highest(positions: Ints, values: Floats) -> Ints:
    return positions[np.arange(len(positions)), values.argmax(axis=1)]
