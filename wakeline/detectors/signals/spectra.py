"""Power in frequency bands over a sliding window, causally."""

import math
from collections.abc import Sequence

import numpy as np

from wakeline.detectors.base import Need, Parameter, Settings
from wakeline.detectors.signals.chunks import SLACK, Bridge, Filter, Thin, Unstick, Windows
from wakeline.model import Floats, Kind

Band = tuple[float, float]
_RIPPLE_DB, _ALIAS_DB = 0.05, 60
FRONTAL_EEG = Need("eeg", "EEG", (Kind.EEG,), prefer=r"(?<![a-z0-9-])(fp|af|f)[z1-8](?![0-9])")


def band_parameters(name: str, low: tuple[float, float, float], high: tuple[float, float, float]) -> list[Parameter]:
    """The edges of a band, each given as its default, least and greatest value. The two ranges must not overlap."""
    edges = (("low", "from", "Lower", low), ("high", "to", "Upper", high))
    return [
        Parameter(
            f"{name}_{edge}",
            f"{name.title()} {word}",
            default,
            f"{side} edge of the {name} band.",
            "Hz",
            least,
            most,
            0.1,
            slow=True,
            advanced=True,
        )
        for edge, word, side, (default, least, most) in edges
    ]


def band(name: str, settings: Settings) -> Band:
    return settings[f"{name}_low"], settings[f"{name}_high"]


class FilteredWindows:
    """Filters a biosignal with `sections` and cuts it into windows that hold frequencies up to `top`.

    A window has NaN where it touches a gap or a flat or clipped stretch. `rate` is that of the windows' samples.
    """

    def __init__(self, rate: float, sections: Floats, top: float, length: float, step: float) -> None:
        from scipy.signal import ellip

        # A fast channel is thinned, so that the cost of its spectra hardly grows with its rate.
        factor = max(math.floor(rate / (2.5 * top)), 1)
        if factor > 1:
            sections = np.vstack([sections, ellip(8, _RIPPLE_DB, _ALIAS_DB, 1.1 * top, fs=rate, output="sos")])
        self.rate = rate / factor
        self._steps = (Bridge(rate), Unstick(rate), Filter(sections), Thin(factor))
        self._windows = Windows(self.rate, length, step)

    def push(self, values: Floats) -> Floats:
        """A row for each window that these samples complete."""
        for step in self._steps:
            values = step.push(values)
        # Single precision is ample once the offset is filtered out, and halves the work.
        return self._windows.push(values.astype(np.float32))


def band_powers(rows: Floats, rate: float, bands: Sequence[Band]) -> Floats:
    """A row per band and a column per Hamming window, in the signal's unit squared. NaN for a band above the rate."""
    from scipy.fft import rfft

    powers = np.full((len(bands), len(rows)), np.nan)
    if not len(rows):
        return powers
    size = rows.shape[1]
    taper = np.hamming(size).astype(rows.dtype)
    parts = rfft(rows * taper).view(rows.dtype)
    for row, (low, high) in enumerate(bands):
        first, last = math.ceil(low * size / rate - SLACK), math.floor(high * size / rate + SLACK) + 1
        if (inside := parts[:, 2 * first : 2 * last]).size:
            powers[row] = np.einsum("ij,ij->i", inside, inside)
    return powers * (2 / (size * np.sum(taper**2)))
