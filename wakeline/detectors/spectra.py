"""Power in frequency bands over a sliding window, causally."""

import math
from collections.abc import Sequence

import numpy as np

from wakeline.detectors.chunks import SLACK, Bridge, Filter, Thin, Unstick, Windows
from wakeline.model import Floats

Band = tuple[float, float]
_ALIAS_DB = 60


class BandPowers:
    """Filters a biosignal with `sections`, then gives the power in each band of each Hamming window.

    A window that touches a gap or a flat or clipped stretch is NaN, and so is a band that the rate cannot hold.
    """

    def __init__(self, rate: float, sections: Floats, bands: Sequence[Band], length: float, step: float) -> None:
        from scipy.signal import cheby2

        # A fast channel is thinned to three times the highest band edge, so the cost hardly grows with the rate.
        top = max(high for _, high in bands)
        factor = max(math.floor(rate / (3 * top)), 1)
        if factor > 1:
            sections = np.vstack([sections, cheby2(8, _ALIAS_DB, 1.9 * top, fs=rate, output="sos")])
        self._steps = (Bridge(rate), Unstick(rate), Filter(sections), Thin(factor))
        self._windows = Windows(rate / factor, length, step)
        size = self._windows.size
        self._taper = np.hamming(size)
        self._scale = 2 / (size * np.sum(self._taper**2))
        per_hertz = size * factor / rate
        self._bins = [
            (math.ceil(low * per_hertz - SLACK), min(math.floor(high * per_hertz + SLACK), size // 2) + 1)
            for low, high in bands
        ]

    def push(self, values: Floats) -> Floats:
        """A row per band and a column per window that these samples complete, in the signal's unit squared."""
        from scipy.fft import rfft

        for step in self._steps:
            values = step.push(values)
        rows = self._windows.push(values)
        powers = np.full((len(self._bins), len(rows)), np.nan)
        if len(rows):
            rows *= self._taper
            parts = rfft(rows).view(np.float64)
            for band, (first, last) in enumerate(self._bins):
                if first < last:
                    inside = parts[:, 2 * first : 2 * last]
                    powers[band] = np.einsum("ij,ij->i", inside, inside) * self._scale
        return powers
