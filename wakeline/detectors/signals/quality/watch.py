"""Signal quality as it can be known at the time, for detectors that never look ahead.

It goes by a lead's own past and by no unit, so a stream and its recording are judged alike.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wakeline.detectors.base import Features
from wakeline.detectors.signals.chunks import SLACK, MovingMean, Windows
from wakeline.detectors.signals.quality import electrodes
from wakeline.detectors.signals.quality.faults import Fault
from wakeline.detectors.signals.quality.seconds import sizes
from wakeline.model import ACC_AXES, Bools, Channel, Floats, Ints, Kind

# The last second is judged twice a second, so that a fault is known before its edge can pass for an arousal.
_STEP = 0.5
_BLOCK, _BLOCKS = 60, 60  # The usual sizes are renewed every 30 s, from the last half hour.
_SIZES = ("slow", "fast", "hum")
_STRONG_HUM = 15.0
_GRAVITY = (0.7, 1.4)


class Watch:
    """Follows a sensor's channels. `push` gives a `Fault` for each sample, from the samples before it alone."""

    def __init__(self, channel: Channel) -> None:
        self._channel = replace(channel, step=None, limits=None)
        is_electrode = channel.kind in electrodes.KINDS and channel.rate >= electrodes.LOWEST_RATE
        self._windows = Windows(channel.rate, 1.0, _STEP) if is_electrode else None
        self._brain = _Brain(channel.rate) if channel.kind is not Kind.ECG else None
        self._flatness = MovingMean(5)
        self._seen = self._steps = 0
        self._fault = Fault.NONE
        self._had_gravity = self._hummed = False

    def push(self, samples: Sequence[Floats]) -> Ints:
        if self._windows:
            faults = self._electrode(self._windows, samples[0])
        else:
            faults = np.zeros(len(samples[0]), np.uint8)
            if self._channel.kind in ACC_AXES:
                faults[self._without_gravity(samples)] = Fault.FLAT
        faults[~np.isfinite(samples[0]) & (faults == Fault.NONE)] = Fault.MISSING
        return faults

    def _electrode(self, windows: Windows, values: Floats) -> Ints:
        rows, before = windows.push(values), self._seen
        self._seen += len(values)
        if not len(rows):
            return np.full(len(values), self._fault, np.uint8)
        seconds = sizes(rows, self._channel)
        flat = (seconds["low"] == seconds["high"]) & ~seconds["missing"]
        if self._brain:
            found = self._brain.faults(seconds, ~flat & ~seconds["missing"])
            found[self._splices_hum(seconds, np.isnan(rows.sum(axis=1))) & (found == Fault.NONE)] = Fault.NOISE
            found[flat] = Fault.FLAT
        else:
            # Noise in an ECG shows in its beats. One without any noise is flat between slow beats.
            found = np.where(electrodes.only_hum(seconds) & ~flat, Fault.LEAD_OFF, Fault.NONE).astype(np.uint8)
            found[self._flatness.push(1.0 * flat) > 0.9] = Fault.FLAT
        steps = self._steps + np.arange(len(rows))
        stops = np.ceil((steps * _STEP + 1) * self._channel.rate - SLACK).astype(np.int64)
        faults = np.repeat(np.append(self._fault, found), np.diff([before, *stops, self._seen]))
        self._steps, self._fault = self._steps + len(rows), found[-1]
        return faults.astype(np.uint8)

    def _splices_hum(self, seconds: Features, holed: Bools) -> Bools:
        """A few lost samples are bridged. In strong hum that makes a click, which would pass for an arousal."""
        hums = np.append(self._hummed, seconds["hum"] > _STRONG_HUM * seconds["fast"])
        last_whole = np.maximum.accumulate(np.where(holed, 0, np.arange(1, len(hums))))
        self._hummed = bool(hums[last_whole[-1]])
        return holed & hums[last_whole] & ~seconds["missing"]

    def _without_gravity(self, axes: Sequence[Floats]) -> Bools:
        """Zeros on every axis, from a sensor that felt gravity until then, are a bridge's way of saying nothing."""
        squares = sum(np.square(axis) for axis in axes) + np.zeros(len(axes[0]))
        felt = np.append(self._had_gravity, (squares > _GRAVITY[0] ** 2) & (squares < _GRAVITY[1] ** 2))
        if squares.all():
            self._had_gravity = bool(felt[-1])
            return np.zeros(len(squares), bool)
        had = felt[np.maximum.accumulate(np.where(squares > 0, np.arange(1, len(felt)), 0))]
        self._had_gravity = bool(had[-1])
        return had & (squares == 0)


class _Brain:
    """An EEG's faults. Those that could be an arousal's movement and muscle must outlast one."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._block: list[Floats] = []
        self._blocks: deque[Floats] = deque(maxlen=_BLOCKS)
        self._usual = np.full(len(_SIZES), np.nan)
        self._humming, self._clipping = MovingMean(10), MovingMean(10)
        self._noise, self._noise_now = MovingMean(60), MovingMean(4)

    def faults(self, seconds: Features, live: Bools) -> Ints:
        slow, fast, hum = own = np.array([seconds[name] for name in _SIZES])
        white, rest = electrodes.is_white(seconds, self._rate), np.hypot(slow, fast)
        only_hum = electrodes.only_hum(seconds)
        usual_slow, usual_fast, usual_hum = self._usual_before(np.where(live & ~white & ~only_hum, own, np.nan).T).T
        humming = hum > 3 * rest
        off = only_hum | (humming & (hum > 10 * usual_hum)) | (slow < usual_slow / np.where(white, 10, 30))
        off |= self._humming.push(1.0 * (humming & white & (self._rate >= 100))) > 0.75
        noisy = ((fast > 5 * usual_fast) & (fast > 2.5 * usual_slow)) | (slow > 15 * usual_slow)
        found = np.zeros(len(slow), np.uint8)
        found[(self._noise.push(1.0 * noisy) > 0.66) & (self._noise_now.push(1.0 * noisy) > 0.1)] = Fault.NOISE
        found[self._clipping.push(1.0 * (live & (seconds["at_extreme"] >= 0.4))) > 0.75] = Fault.CLIPPED
        found[off & live] = Fault.LEAD_OFF
        return found

    def _usual_before(self, rows: Floats) -> Floats:
        """For each row, the usual sizes in the blocks before its own. Only a brain's spectrum is learnt from."""
        usual, at = np.empty(rows.shape), 0
        while at < len(rows):
            part = rows[at : at + _BLOCK - sum(map(len, self._block))]
            usual[at : at + len(part)] = self._usual
            self._block.append(part)
            at += len(part)
            if sum(map(len, self._block)) == _BLOCK:
                block, self._block = np.concatenate(self._block), []
                if 2 * len(shaped := block[~np.isnan(block[:, 0])]) > _BLOCK:
                    self._blocks.append(np.sort(shaped, axis=0)[len(shaped) // 2])
                    self._usual = np.sort(self._blocks, axis=0)[len(self._blocks) // 4]
        return usual
