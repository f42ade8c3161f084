"""Drawing signals piece by piece, with no seam between the pieces."""

from collections.abc import Sequence

import numpy as np

from wakeline.model import Floats

RATE = 200
_SPILL = 60
"""Seconds that a wave may reach past the piece in which it begins."""


class Canvas:
    """Channels that waves are added to. What lies past the end of a piece is kept for the next."""

    def __init__(self, channels: int, rate: int) -> None:
        self.rate = rate
        self._first = 0
        self._values = np.zeros((channels, 0), np.float32)

    def add(self, onset: float, wave: Floats, gains: Sequence[float] | Floats = (1.0,)) -> None:
        """Add one wave to every channel in the proportions of `gains`, or a row to each."""
        first = round(onset * self.rate) - self._first
        wave = wave[..., max(-first, 0) :]
        first = max(first, 0)
        last = first + wave.shape[-1]
        self._reach(last)
        self._values[:, first:last] += np.asarray(gains, np.float32)[:, None] * wave

    def take(self, stop: int) -> Floats:
        """Everything not yet taken up to second `stop`."""
        count = stop * self.rate - self._first
        self._reach(count)
        piece, self._values = self._values[:, :count], self._values[:, count:]
        self._first += count
        return piece

    def _reach(self, count: int) -> None:
        if (lacking := count - self._values.shape[1]) > 0:
            self._values = np.pad(self._values, ((0, 0), (0, lacking + _SPILL * self.rate)))


def seconds_of(duration: float, rate: int = RATE) -> Floats:
    return np.arange(max(round(duration * rate), 2), dtype=np.float32) / rate


def bump(x: Floats, centre: float, width: float) -> Floats:
    # The floor keeps float32 clear of denormal numbers, which are slow.
    return np.exp(np.maximum(-0.5 * ((x - centre) / width) ** 2, -30))


def ramp(x: Floats) -> Floats:
    """A smooth step from 0 at x = 0 to 1 at x = 1."""
    x = np.clip(x, 0, 1)
    return x * x * (3 - 2 * x)


def swell(times: Floats, rise: float, fall: float) -> Floats:
    """An envelope that is 0 at both ends of `times`."""
    return ramp(times / rise) * ramp((times[-1] - times) / fall)


def band_noise(rng: np.random.Generator, count: int, rate: float, centre: float, width: float) -> Floats:
    """Noise of unit variance whose spectrum is a bell at `centre` Hz."""
    size = 1 << max(count, round(4 * rate / width)).bit_length()
    shape = bump(np.fft.rfftfreq(size, 1 / rate), centre, width)
    noise = np.fft.irfft(shape * rng.standard_normal(2 * len(shape)).view(complex))
    return (noise / noise.std())[:count]
