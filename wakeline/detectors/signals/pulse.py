"""The heart rate as it can be known at the time. `qrs` and `heart` do better by looking at later beats too."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wakeline.detectors.base import Features, Settings
from wakeline.detectors.signals.chunks import SLACK, Bridge, Filter, MovingMean, Thin
from wakeline.detectors.signals.heart import NEIGHBOURS, RATE, rate_factor
from wakeline.model import Bools, Channel, Floats, Kind

DELAY = 0.25
"""Seconds until a peak is known to be the highest near it. No heart beats twice within this."""
_QRS_BAND, _ENVELOPE = (5.0, 20.0), 6.0  # Hz
_WORKING_RATE = 125.0
_PEAKS = 12  # Among so many peaks, at least three are beats.
_TRUSTED = 0.6  # Of the last intervals, this share must be plausible. Noise gives less.


class BeatFinder:
    """Beats as peaks of the energy in the QRS band that are not much lower than the recent ones."""

    def __init__(self, rate: float) -> None:
        from scipy.signal import butter

        factor = max(math.floor(rate / _WORKING_RATE), 1)
        self._rate = rate / factor
        self._reach = math.floor(DELAY * self._rate) - 1
        self._bridge, self._thin = Bridge(rate), Thin(factor)
        self._band = Filter(
            butter(2, (_QRS_BAND[0], min(_QRS_BAND[1], 0.45 * rate)), "bandpass", fs=rate, output="sos")
        )
        self._envelope = Filter(butter(2, _ENVELOPE, fs=rate, output="sos"))
        self._held: Floats = np.full(2 * self._reach, np.inf)
        self._heights: Floats = np.zeros(_PEAKS - 1)
        self._seen = 0

    def push(self, values: Floats) -> Floats:
        """The times of the beats that these samples make certain. All lie about 0.08 s after their R waves."""
        from scipy.ndimage import maximum_filter1d

        energy = self._thin.push(self._envelope.push(np.square(self._band.push(self._bridge.push(values)))))
        # A gap counts as higher than any peak, so that its edges are none.
        both = np.concatenate([self._held, np.where(np.isnan(energy), np.inf, energy)])
        places = np.flatnonzero((both == maximum_filter1d(both, 2 * self._reach + 1)) & (both < np.inf))
        places = places[(places >= self._reach) & (places < len(both) - self._reach)]
        places = places[both[places] > both[places - 1]]
        times = (self._seen - len(self._held) + places) / self._rate
        self._held, self._seen = both[-len(self._held) :].copy(), self._seen + len(energy)
        if not len(places):
            return times
        heights = np.concatenate([self._heights, both[places]])
        self._heights = heights[-len(self._heights) :]
        return times[both[places] > np.sort(sliding_window_view(heights, _PEAKS))[:, -3] / 5]


class Pulse:
    """The last plausible heart rate at each step of `RATE`, from an ECG, an RR or heart-rate channel, or beats."""

    def __init__(self, channel: Channel | None, settings: Settings) -> None:
        self._channel, self._settings = channel, settings
        self._finder = BeatFinder(channel.rate) if channel and channel.kind is Kind.ECG else None
        self._bridge, neighbours = settings["bridge"], NEIGHBOURS
        if channel and not self._finder:
            self._every = max(math.floor(channel.rate / RATE), 1)
            self._bridge = max(self._bridge, 1.5 * self._every / channel.rate)
            neighbours = max(round(NEIGHBOURS * channel.rate / self._every), 3)
        self._recent: Floats = np.full(neighbours - 1, np.nan)
        self._doubt = MovingMean(neighbours)
        self._last_beat: Floats = np.zeros(0)
        self._times: Floats = np.array([-np.inf])
        self._rates: Floats = np.array([np.nan])
        self._seen = self._steps = 0

    def push(self, values: Floats) -> Features:
        assert self._channel
        before, self._seen = self._seen, self._seen + len(values)
        now = self._seen / self._channel.rate
        if self._finder:
            return self.push_beats(self._finder.push(values), now)
        places = np.arange(-before % self._every, len(values), self._every)
        places = places[np.isfinite(values[places])]
        known = values[places] * (rate_factor(self._channel) or 1.0)
        intervals = known if self._channel.kind is Kind.RR else 60 / np.maximum(known, 1.0)
        return self._on_grid((before + places) / self._channel.rate, intervals, now)

    def push_beats(self, beats: Floats, now: float) -> Features:
        """`beats` has every new one up to `DELAY` before `now`."""
        beats = np.concatenate([self._last_beat, beats])
        self._last_beat = beats[-1:]
        return self._on_grid(beats[1:], np.diff(beats), now)

    def _on_grid(self, times: Floats, intervals: Floats, now: float) -> Features:
        """Step `i` has the rate at `i / RATE`, and is given `DELAY` later."""
        good = self._plausible(intervals)
        distrusted = self._doubt.push(1.0 - good) > 1 - _TRUSTED
        said = good | distrusted
        self._times = np.concatenate([self._times, times[said]])
        self._rates = np.concatenate([self._rates, np.where(distrusted, np.nan, 60 / intervals.clip(SLACK))[said]])
        grid = np.arange(self._steps, math.floor((now - DELAY) * RATE + SLACK) + 1) / RATE
        last = np.searchsorted(self._times, grid, side="right") - 1
        rate = np.where(grid - self._times[last] <= self._bridge, self._rates[last], np.nan)
        if len(grid):
            self._steps += len(grid)
            self._times, self._rates = self._times[last[-1] :], self._rates[last[-1] :]
        return {"heart_rate": rate.astype(np.float32), "plausible": good}

    def _plausible(self, intervals: Floats) -> Bools:
        """In range, and near the median of the last ones or else part of a smooth rise or fall."""
        good = (intervals >= self._settings["shortest"]) & (intervals <= self._settings["longest"])
        if good.any():
            both = np.concatenate([self._recent, intervals[good]])
            rows = sliding_window_view(both, len(self._recent) + 1)
            self._recent = both[-len(self._recent) :]
            usual = np.sort(rows)[np.arange(len(rows)), np.isfinite(rows).sum(axis=1) // 2]
            off, allowed = np.abs(rows[:, -1] / usual - 1), self._settings["deviation"] / 100
            smooth = (np.abs(rows[:, -2:] / rows[:, -3:-1] - 1) <= allowed / 2).all(axis=1)
            good[good] = (off <= allowed) | (smooth & (off <= 2 * allowed))
        return good
