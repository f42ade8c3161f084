"""Display filters. They have no phase shift, so nothing moves in time, and they never touch what detectors read.

They work by FFT on the page plus a margin in which the filter dies away, so a moment looks the same on whichever
page it is drawn. That also keeps scipy, which is slow to import, off the way to the first page.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wakeline.model import Bools, Channel, Floats

# A forward and backward Butterworth filter is 6 dB down at its corner; this moves the corner to make it 3 dB.
_HALF_POWER = math.sqrt(2) - 1
_NOTCH_WIDTH = 2.0


@dataclass(frozen=True)
class Band:
    """Corners in Hz; 0 is off."""

    high_pass: float = 0.0
    low_pass: float = 0.0
    notch: float = 0.0

    def within(self, rate: float) -> "Band":
        """Without the corners that a channel of this rate cannot have."""
        corners = (self.high_pass, self.low_pass, self.notch)
        return self if max(corners) < rate / 2 else Band(*(corner if corner < rate / 2 else 0.0 for corner in corners))

    @property
    def is_off(self) -> bool:
        return not (self.high_pass or self.low_pass or self.notch)

    @property
    def margin(self) -> float:
        """Seconds in which the response to a step falls below a thousandth."""
        corners = [corner for corner in (self.high_pass, self.low_pass) if corner]
        return 0.0 if self.is_off else max(1.5, 2 / min(corners, default=2))


def read_filtered(channel: Channel, band: Band, first: int, last: int) -> Floats:
    return read_together([(channel, band, first, last)])[0]


def read_together(wanted: Sequence[tuple[Channel, Band, int, int]]) -> list[Floats]:
    """`read_filtered` for each. Signals of one length share an FFT, which takes a third of the time for each."""
    found: list[Floats] = []
    alike = defaultdict[int, list[tuple[int, Band, slice]]](list)
    for place, (channel, band, first, last) in enumerate(wanted):
        band = band.within(channel.rate)
        if band.is_off or last <= first:
            found.append(channel.samples(first, last))
            continue
        margin = math.ceil(band.margin * channel.rate)
        length = _fast_length(last - first + 2 * margin)
        found.append(channel.samples(first - margin, first - margin + length))
        alike[length].append((place, band, slice(margin, margin + last - first)))
    for group in alike.values():
        filtered = _filter([(found[place], wanted[place][0].rate, band) for place, band, _ in group])
        for (place, _, page), values in zip(group, filtered, strict=True):
            found[place] = values[page]
    return found


def _filter(signals: list[tuple[Floats, float, Band]]) -> Iterator[Floats]:
    """Each is the samples, their rate and the band. All have one length."""
    length = len(signals[0][0])
    gaps = [np.isnan(raw) for raw, _, _ in signals]
    whole = [_bridged(raw, missing) for (raw, _, _), missing in zip(signals, gaps, strict=True)]
    # The FFT joins the two ends, so the line between them is taken out first. A filter passes or stops a line whole.
    slopes = np.array([raw[-1] - raw[0] for raw in whole], np.float32)[:, None] * _ramp(length)
    spectra = np.fft.rfft(np.array([raw - raw[0] for raw in whole], np.float32) - slopes, norm="ortho")
    for spectrum, (_, rate, band) in zip(spectra, signals, strict=True):
        spectrum *= _response(length, rate, band)
    for place, values in enumerate(np.fft.irfft(spectra, length, norm="ortho")):
        if not signals[place][2].high_pass:
            values = values + slopes[place] + np.float64(whole[place][0])
        values[gaps[place]] = np.nan
        yield values


def _bridged(raw: Floats, missing: Bools) -> Floats:
    """With straight lines across its gaps."""
    if not missing.any() or missing.all():
        return raw
    known = np.flatnonzero(~missing)
    return np.interp(np.arange(len(raw)), known, raw[known])


@lru_cache(maxsize=16)
def _ramp(length: int) -> Floats:
    return np.linspace(0, 1, length, dtype=np.float32)


@lru_cache(maxsize=16)
def _response(length: int, rate: float, band: Band) -> Floats:
    frequency = np.fft.rfftfreq(length, 1 / rate)
    gain = np.ones(len(frequency))
    if band.high_pass:
        power = np.square(np.square(frequency / band.high_pass))
        gain *= power / (power + _HALF_POWER)
    if band.low_pass:
        gain /= 1 + _HALF_POWER * np.square(np.square(np.square(frequency / band.low_pass)))
    if band.notch:
        distance = np.square(frequency**2 - band.notch**2)
        gain *= distance / (distance + np.square(frequency * _NOTCH_WIDTH))
    return gain.astype(np.float32)


@lru_cache(maxsize=64)
def _fast_length(count: int) -> int:
    """The least length from `count` up that is a power of two times a small smooth number."""
    return min(odd << max(math.ceil(math.log2(count / odd)), 0) for odd in (1, 3, 5, 9, 15, 25, 27, 45, 75))
