"""Display filters. They have no phase shift, so nothing moves in time, and they never touch what detectors read.

They work by FFT on the page plus a margin in which the filter dies away, so a moment looks the same on whichever
page it is drawn. That also keeps scipy, which is slow to import, off the way to the first page.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wakeline.model import Channel, Floats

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
        return Band(*(corner if corner < rate / 2 else 0.0 for corner in (self.high_pass, self.low_pass, self.notch)))

    @property
    def is_off(self) -> bool:
        return not (self.high_pass or self.low_pass or self.notch)

    @property
    def margin(self) -> float:
        """Seconds in which the response to a step falls below a thousandth."""
        corners = [corner for corner in (self.high_pass, self.low_pass) if corner]
        return 0.0 if self.is_off else max(1.5, 2 / min(corners, default=2))


def read_filtered(channel: Channel, band: Band, first: int, last: int) -> Floats:
    band = band.within(channel.rate)
    if band.is_off or last <= first:
        return channel.samples(first, last)
    margin = math.ceil(band.margin * channel.rate)
    raw = channel.samples(first - margin, first - margin + _fast_length(last - first + 2 * margin))
    page = slice(margin, margin + last - first)
    return _filter(raw, channel.rate, band)[page]


def _filter(raw: Floats, rate: float, band: Band) -> Floats:
    missing = np.isnan(raw)
    if missing.all():
        return raw
    if gaps := missing.any():
        known = np.flatnonzero(~missing)
        raw = np.interp(np.arange(len(raw)), known, raw[known])
    # The FFT joins the two ends, so the line between them is taken out first. A filter passes or stops a line whole.
    response, ramp = _response(len(raw), rate, band)
    slope = np.float32(raw[-1] - raw[0]) * ramp
    values = np.fft.irfft(np.fft.rfft((raw - raw[0]).astype(np.float32) - slope) * response, len(raw))
    if not band.high_pass:
        values = values + slope + np.float64(raw[0])
    if gaps:
        values[missing] = np.nan
    return values


@lru_cache(maxsize=16)
def _response(length: int, rate: float, band: Band) -> tuple[Floats, Floats]:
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
    return gain.astype(np.float32), np.linspace(0, 1, length, dtype=np.float32)


def _fast_length(count: int) -> int:
    """The least length from `count` up that is a power of two times a small smooth number."""
    return min(odd << max(math.ceil(math.log2(count / odd)), 0) for odd in (1, 3, 5, 9, 15, 25, 27, 45, 75))
