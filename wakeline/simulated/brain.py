"""EEG (F4, C4, O2) and EOG (E1, E2) in µV: a background whose spectrum follows the stage, and each stage's waves."""

from collections.abc import Callable

import numpy as np

from wakeline.model import Floats, Stage
from wakeline.simulated.canvas import RATE, Canvas, band_noise, bump, ramp, seconds_of, swell
from wakeline.simulated.plan import EPOCH, N1, N2, N3, Episode, NightPlan, R, W

_HOP = 2
_FRAME = 2 * _HOP * RATE
_HZ = np.fft.rfftfreq(_FRAME, 1 / RATE)[: 60 * 2 * _HOP].astype(np.float32)
_WINDOW = np.sin(np.pi * (np.arange(_FRAME, dtype=np.float32) + 0.5) / _FRAME)

# Each rhythm: the shape of its amplitude spectrum, its RMS in µV by stage (W, N1, N2, N3, R), its share by channel.
_RHYTHMS = (
    (ramp(_HZ / 0.6) / (1 + (_HZ / 2.0) ** 1.25), (6.5, 9, 13, 15, 8.5), (1, 0.95, 0.75, 0.6, 0.6)),
    (ramp(_HZ / 0.5) * bump(_HZ, 0.8, 0.65), (1, 3, 9, 38, 2), (1, 0.8, 0.45, 0.45, 0.45)),
    (bump(_HZ, 5.3, 1.3), (2, 7, 5.5, 5, 5.5), (0.9, 1, 0.8, 0.4, 0.4)),
    (bump(_HZ, 10.0, 0.55), (17, 2.5, 1, 1, 2.5), (0.35, 0.55, 1, 0.15, 0.15)),
    (bump(_HZ, 20, 9), (4, 2.2, 1.4, 1.1, 2.0), (1, 0.9, 0.7, 0.7, 0.7)),
)
_SHAPES = np.array([shape**2 / (shape**2).sum() for shape, _, _ in _RHYTHMS], np.float32)
_SHARES = np.array([shares for _, _, shares in _RHYTHMS], np.float32).T
# Each channel is a mix of three sources, so that neighbours look alike without being copies.
_MIX = np.array([[1, 0.3, 0], [0.6, 0.8, 0.25], [0.1, 0.45, 1], [0.9, -0.1, 0.3], [0.9, 0.1, -0.3]], np.float32)
_MIX /= np.linalg.norm(_MIX, axis=1, keepdims=True)

_FRONTAL = (1, 0.75, 0.3, 0.45, 0.45)
_CENTRAL = (0.7, 1, 0.35, 0.15, 0.15)
_SIDEWAYS = (-0.08, -0.02, 0, 1, -0.9)
"""The eyes are dipoles, so the two EOG leads swing against each other."""


class Brain:
    def __init__(self, plan: NightPlan, rng: np.random.Generator) -> None:
        self._plan = plan
        self._rng = rng
        self._canvas = Canvas(5, RATE)
        self._waves: dict[Stage, tuple[tuple[Callable[[float], None], float], ...]] = {
            # How many of each an epoch holds, on average.
            W: ((self._blink, 2.5), (self._glance, 1.0)),
            N1: ((self._slow_eyes, 1.6), (self._vertex_wave, 0.7)),
            N2: ((self._spindle, 2.2), (self._k_complex, 0.9)),
            N3: ((self._spindle, 0.5), (self._slow_waves, 2.0)),
            R: ((self._rapid_eyes, 2.2), (self._sawtooth, 0.8)),
        }

    def render(self, start: int, stop: int) -> Floats:
        self._background(start, stop)
        episodes = self._plan.beginning_in(start - EPOCH, stop + EPOCH)
        shifts = [episode for episode in episodes if episode.eeg]
        for epoch in range(start, stop, EPOCH):
            for draw, mean in self._waves[self._plan.stage_at(epoch)]:
                for onset in epoch + self._rng.uniform(0, EPOCH - 2, self._rng.poisson(mean)):
                    if not any(-3 < onset - shift.onset < shift.duration + 2 for shift in shifts):
                        draw(onset)
        for episode in self._plan.beginning_in(start, stop):
            self._disturb(episode)
        return self._canvas.take(stop)

    def _background(self, start: int, stop: int) -> None:
        """Overlapping frames of noise, each with the spectrum of its moment."""
        first = start - _HOP if start == 0 else start
        centres = np.arange(first, stop, _HOP, dtype=float) + _HOP
        levels = np.array([self._plan.level(by_stage, centres) for _, by_stage, _ in _RHYTHMS], np.float32).T
        for episode in self._plan.beginning_in(start - EPOCH, stop + EPOCH):
            # Slow activity gives way during an arousal.
            inside = (centres > episode.onset + 1) & (centres < episode.onset + episode.duration)
            levels[inside, :3] *= 1 - min(episode.eeg, 1) * np.array([0.3, 0.7, 0.3], np.float32)
        amplitude = np.sqrt((levels * _SHARES[:, None, :]) ** 2 @ _SHAPES)
        # Uniform numbers are quicker than normal ones, and sums of many are normal anyway.
        sources = self._rng.random((3, len(centres) * len(_HZ) * 2), np.float32) - 0.5
        spectra = (_MIX @ sources).view(np.complex64).reshape(amplitude.shape) * amplitude
        frames = np.fft.irfft(spectra, _FRAME) * (_WINDOW * (_FRAME * 3**0.5))
        self._canvas.add(first + _HOP, frames[..., _FRAME // 2 :].reshape(5, -1))
        self._canvas.add(first, frames[..., : _FRAME // 2].reshape(5, -1))

    def _disturb(self, episode: Episode) -> None:
        rng, times = self._rng, seconds_of(episode.duration)
        envelope = swell(times, 0.25, episode.duration / 3)
        if episode.eeg:
            alpha = band_noise(rng, len(times), RATE, rng.uniform(9, 10.5), 0.9) * rng.uniform(12, 18)
            beta = band_noise(rng, len(times), RATE, 22, 6) * rng.uniform(4.5, 7)
            self._canvas.add(episode.onset, episode.eeg * envelope * alpha, (0.7, 0.85, 1.1, 0.25, 0.25))
            self._canvas.add(episode.onset, episode.eeg * envelope * beta, (1, 0.9, 0.7, 0.5, 0.5))
            if self._plan.stage_at(episode.onset) in (N2, N3) and rng.random() < 0.4:
                self._k_complex(episode.onset - 0.9)
        if episode.eeg and episode.chin > 0.8:
            muscle = np.array([band_noise(rng, len(times), RATE, 50, 16) for _ in range(5)])
            self._canvas.add(episode.onset, 4 * episode.chin * envelope**2 * muscle)
        if episode.movement > 1:
            sway = band_noise(rng, len(times), RATE, 0.6, 0.4) * envelope * 14 * min(episode.movement, 2.5)
            self._canvas.add(episode.onset + 0.3, sway, rng.uniform(0.3, 1.2, 5))

    def _spindle(self, onset: float) -> None:
        rng = self._rng
        times = seconds_of(rng.uniform(0.8, 1.9))
        phase = 2 * np.pi * (rng.normal(13.5, 0.3) - 0.2 * times) * times
        wave = rng.uniform(14, 30) * np.hanning(len(times)) ** 0.75 * np.sin(phase)
        self._canvas.add(onset, wave, _CENTRAL)

    def _k_complex(self, onset: float) -> None:
        """A sharp negative wave and a slower positive one, often with a spindle on its tail."""
        times = seconds_of(2.2) * self._rng.uniform(0.9, 1.2)
        wave = 0.15 * bump(times, 0.2, 0.07) - bump(times, 0.5, 0.11) + 0.6 * bump(times, 0.95, 0.22)
        self._canvas.add(onset, self._rng.uniform(70, 130) * wave, _FRONTAL)
        if self._rng.random() < 0.35:
            self._spindle(onset + 1.0)

    def _slow_waves(self, onset: float) -> None:
        rng = self._rng
        times = seconds_of(rng.uniform(3, 7))
        phase = 2 * np.pi * rng.uniform(0.65, 1.1) * times + 0.7 * np.sin(rng.uniform(1, 2) * times)
        wave = (0.25 * np.cos(2 * phase) - np.sin(phase)) * swell(times, 0.8, 1.2)
        self._canvas.add(onset, rng.uniform(35, 65) * wave, _FRONTAL)

    def _vertex_wave(self, onset: float) -> None:
        times = seconds_of(0.7)
        wave = 0.3 * bump(times, 0.4, 0.08) - bump(times, 0.22, 0.045)
        self._canvas.add(onset, self._rng.uniform(45, 80) * wave, _CENTRAL)

    def _sawtooth(self, onset: float) -> None:
        times = seconds_of(self._rng.uniform(1.5, 3.5))
        phase = 2 * np.pi * self._rng.uniform(2.3, 3.5) * times
        wave = np.sin(phase) + 0.42 * np.sin(2 * phase) + 0.18 * np.sin(3 * phase)
        self._canvas.add(onset, self._rng.uniform(15, 24) * wave * swell(times, 0.4, 0.5), _CENTRAL)

    def _blink(self, onset: float) -> None:
        times = seconds_of(1.2)
        wave = bump(times, 0.2, 0.055) + 0.45 * bump(times, 0.31, 0.08) - 0.15 * bump(times, 0.65, 0.18)
        self._canvas.add(onset, self._rng.uniform(60, 110) * wave, (0.4, 0.12, 0.02, -0.8, 1))

    def _glance(self, onset: float) -> None:
        """A saccade: a step that the amplifier's high-pass lets fall back."""
        times = seconds_of(3.0)
        wave = ramp(times / 0.07) * np.exp(-times / 0.55)
        self._canvas.add(onset, self._rng.choice((-1, 1)) * self._rng.uniform(40, 130) * wave, _SIDEWAYS)

    def _rapid_eyes(self, onset: float) -> None:
        for time in onset + np.cumsum(self._rng.uniform(0.3, 1.3, self._rng.integers(1, 7))):
            if self._plan.stage_at(time) == R:
                self._glance(time)

    def _slow_eyes(self, onset: float) -> None:
        times = seconds_of(self._rng.uniform(6, 12))
        wave = np.sin(2 * np.pi * self._rng.uniform(0.18, 0.35) * times) * swell(times, 2, 2)
        self._canvas.add(onset, self._rng.uniform(30, 65) * wave, _SIDEWAYS)
