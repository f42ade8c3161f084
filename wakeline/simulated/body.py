"""Chin EMG in µV, ECG in mV, the thoracic belt, and the head's acceleration in g."""

import numpy as np

from wakeline.model import Floats
from wakeline.simulated.canvas import RATE, Canvas, band_noise, bump, ramp, seconds_of, swell
from wakeline.simulated.plan import EPOCH, Episode, NightPlan, R

ACC_RATE = 50
BELT_RATE = 25

# By stage: W, N1, N2, N3, R.
_CHIN_TONE = (9, 5.5, 4, 3.5, 1.2)
_HEART_RATE = (68, 62, 58, 57, 63)
_HEART_WANDER = (2.6, 1.8, 1.3, 0.6, 2.6)
_SINUS_ARRHYTHMIA = (1.5, 2, 2.4, 2.8, 1.3)
_BREATHS = (15.5, 14.5, 13.8, 13.5, 16)
_BREATH_WANDER = (0.2, 0.14, 0.06, 0.03, 0.24)
_BREATH_DEPTH = (190, 160, 165, 175, 115)

_POSTURES = np.radians([0, 75, -75, 25, -30])
"""The head's roll from lying on the back."""

_FINE = 8
_BEFORE_R = 0.25
_BEAT_TIMES = seconds_of(0.75, RATE * _FINE) - _BEFORE_R
# Each wave's height in mV, time from the R peak and width. Two make the T wave, which rises slower than it falls.
_P_Q_R_S = ((0.12, -0.16, 0.022), (-0.1, -0.028, 0.008), (1.15, 0, 0.0105), (-0.26, 0.028, 0.01))
_T = ((0.1, 0.2, 0.055), (0.22, 0.27, 0.04))
_BEAT = np.sum([size * bump(_BEAT_TIMES, at, width) for size, at, width in (*_P_Q_R_S, *_T)], axis=0)


class Drift:
    """Smooth noise of about unit variance, as a function of time."""

    def __init__(self, rng: np.random.Generator, seconds: int, period: float) -> None:
        self._period = period
        self._knots = rng.standard_normal(int((seconds + EPOCH) / period) + 2, np.float32)

    def __call__(self, times: Floats) -> Floats:
        position = times / self._period
        index = position.astype(int)
        return self._knots[index] + (self._knots[index + 1] - self._knots[index]) * ramp(position - index)


class Body:
    def __init__(self, plan: NightPlan, rng: np.random.Generator) -> None:
        self._plan = plan
        self._rng = rng
        self._chin, self._ecg = Canvas(1, RATE), Canvas(1, RATE)
        self._shake = Canvas(3, ACC_RATE)
        # Rows: the rise of heart rate in bpm, the deepening of breath, and the belt's movement artefact.
        self._responses = Canvas(3, BELT_RATE)
        self._pace, self._depth, self._mayer, self._slow = (Drift(rng, plan.seconds, s) for s in (5, 4, 4.5, 70))
        self._breath_phase = self._beat_phase = 0.0
        self._roll_times, self._rolls = self._turns()

    def render(self, start: int, stop: int) -> list[Floats]:
        for episode in self._plan.beginning_in(start, stop):
            self._disturb(episode)
        times = start + np.arange((stop - start) * BELT_RATE) / BELT_RATE
        surge, deepening, artefact = self._responses.take(stop)
        breath = self._breathe(times)
        wander = self._plan.level(_BREATH_WANDER, times)
        depth = self._plan.level(_BREATH_DEPTH, times) * (1 + wander * self._depth(times)) * (1 + deepening)
        belt = depth * breath + artefact + 2 * self._noise(len(times))
        ecg = self._heart(times, breath, surge, stop)
        return [self._muscle(times, start, stop), ecg, belt, *self._head(times, breath, stop)]

    def _noise(self, count: int) -> Floats:
        return self._rng.standard_normal(count, np.float32)

    def _breathe(self, times: Floats) -> Floats:
        wander = self._plan.level(_BREATH_WANDER, times)
        per_minute = self._plan.level(_BREATHS, times) * (1 + 0.7 * wander * self._pace(times))
        cycles = self._breath_phase + np.cumsum(per_minute) / (60 * BELT_RATE)
        self._breath_phase = cycles[-1] % 1
        # The harmonic makes a quick breath in and a pause after the breath out.
        return np.sin(2 * np.pi * cycles) - 0.2 * np.cos(4 * np.pi * cycles + 0.6)

    def _heart(self, times: Floats, breath: Floats, surge: Floats, stop: int) -> Floats:
        level = self._plan.level
        bpm = level(_HEART_RATE, times, EPOCH - 1) + level(_SINUS_ARRHYTHMIA, times) * breath + surge
        bpm += level(_HEART_WANDER, times) * self._mayer(times) + 1.2 * self._slow(times)
        cycles = self._beat_phase + np.concatenate([[0], np.cumsum(bpm)]) / (60 * BELT_RATE)
        self._beat_phase = cycles[-1] % 1
        beats = np.interp(np.arange(1, int(cycles[-1]) + 1), cycles, np.append(times, stop) - times[0])
        # Each beat is drawn from a finer template, so that it need not begin on a sample.
        first = np.ceil(beats * RATE).astype(int)
        shapes = _BEAT.reshape(-1, _FINE).T[((first - beats * RATE) * _FINE).astype(int)]
        sizes = 1 + 0.05 * np.interp(beats, times - times[0], breath)
        where = first[:, None] + np.arange(shapes.shape[1])
        self._ecg.add(times[0], np.bincount(where.ravel(), (shapes * sizes[:, None]).ravel()).astype(np.float32))
        ecg = self._ecg.take(stop)[0]
        return ecg + (0.025 * breath).astype(np.float32).repeat(RATE // BELT_RATE) + 0.007 * self._noise(len(ecg))

    def _muscle(self, times: Floats, start: int, stop: int) -> Floats:
        for onset in self._rng.uniform(start, stop, (stop - start) // 25):
            if self._plan.stage_at(onset) == R:
                twitch = seconds_of(self._rng.uniform(0.1, 0.3))
                self._chin.add(onset, self._rng.uniform(4, 14) * swell(twitch, 0.03, 0.08))
        tone = self._plan.level(_CHIN_TONE, times) * (1 + 0.1 * self._slow(times))
        size = tone.astype(np.float32).repeat(RATE // BELT_RATE) + self._chin.take(stop)[0]
        noise = self._noise(len(size) + 2)
        return size * (noise[2:] - noise[:-2]) * 0.5**0.5

    def _turns(self) -> tuple[Floats, Floats]:
        """The head's roll as a broken line through time."""
        times, rolls, posture = [0.0], [0.0], 0
        for episode in self._plan.episodes:
            if episode.turn:
                posture = (posture + int(self._rng.integers(1, len(_POSTURES)))) % len(_POSTURES)
                share = np.linspace(0, 1, 16)
                times += list(episode.onset + 1 + share * min(episode.duration - 2, 4))
                rolls += list(rolls[-1] + ramp(share) * (_POSTURES[posture] + self._rng.normal(0, 0.1) - rolls[-1]))
        return np.array(times), np.array(rolls)

    def _head(self, times: Floats, breath: Floats, stop: int) -> Floats:
        fine = times[0] + np.arange(len(times) * ACC_RATE // BELT_RATE) / ACC_RATE
        roll = np.interp(fine, self._roll_times, self._rolls).astype(np.float32)
        pitch = (0.25 + 0.1 * roll + 0.0015 * breath.repeat(ACC_RATE // BELT_RATE)).astype(np.float32)
        gravity = np.array([np.sin(roll) * np.cos(pitch), np.sin(pitch), np.cos(roll) * np.cos(pitch)])
        return gravity + self._shake.take(stop) + 0.0025 * self._noise(gravity.size).reshape(3, -1)

    def _disturb(self, episode: Episode) -> None:
        rng = self._rng
        if episode.chin:
            times = seconds_of(max(episode.duration * rng.uniform(0.5, 1), min(episode.duration, 2)))
            bursts = np.exp(0.4 * band_noise(rng, len(times), RATE, 0.7, 0.8))
            size = 20 * episode.chin * bursts * swell(times, 0.15, times[-1] / 2)
            self._chin.add(episode.onset + rng.uniform(0, 0.6), size)
        if episode.heart:
            # The heart speeds up within a few beats, then dips below its baseline.
            times, peak = seconds_of(episode.duration + 30, BELT_RATE), 3 + episode.duration / 4
            rise = ramp(times / peak) * (1 - ramp((times - peak) / (0.75 * episode.duration + 4)))
            dip = bump(times, episode.duration + 11, 4)
            self._responses.add(episode.onset, episode.heart * (15 * rise - 4 * dip), (1, 0, 0))
            if episode.eeg:
                self._responses.add(episode.onset, episode.heart * rng.uniform(0.3, 0.8) * rise, (0, 1, 0))
        if episode.movement:
            self._move(episode)

    def _move(self, episode: Episode) -> None:
        rng = self._rng
        onset = episode.onset + min(rng.exponential(0.9), episode.duration / 3)
        duration = max(episode.duration * rng.uniform(0.3, 0.8), 0.6)
        times = seconds_of(duration, ACC_RATE)
        shake = np.array([band_noise(rng, len(times), ACC_RATE, 1.5, 2.0) for _ in range(3)])
        envelope = 0.09 * episode.movement * swell(times, 0.2, duration / 2)
        self._shake.add(onset, shake * envelope, rng.uniform(0.5, 1, 3))
        times = seconds_of(duration, BELT_RATE)
        jolt = band_noise(rng, len(times), BELT_RATE, 0.8, 0.6) * swell(times, 0.3, duration / 2)
        self._responses.add(onset, 50 * min(episode.movement, 3) * jolt, (0, 0, 1))
