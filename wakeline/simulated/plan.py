"""What happens in the simulated night, before any signal is drawn: stages, arousals, decoys and turns in bed."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wakeline.model import Floats, Ints, Stage

EPOCH = 30
W, N1, N2, N3, R = Stage.W, Stage.N1, Stage.N2, Stage.N3, Stage.R

_NAP = ((W, 3), (N1, 2), (N2, 9), (N3, 6), (N2, 3), (R, 6), (W, 1))
_LONGEST_NAP = 240
_AROUSALS_PER_HOUR = {N1: 26, N2: 13, N3: 4, R: 12}
_DECOYS_PER_HOUR = 11
_NAP_AROUSALS = 10
_QUIET = 14
"""Seconds between episodes; the AASM asks for 10 s of stable sleep before an arousal."""


@dataclass(frozen=True)
class Episode:
    """Something that disturbs the signals. Each strength is about 1 for a clear response and 0 for none.

    `label` is the (onset, duration) that the scoring gives it, or None for a decoy. `turn` changes the posture.
    """

    onset: float
    duration: float
    eeg: float = 0.0
    chin: float = 0.0
    heart: float = 0.0
    movement: float = 0.0
    turn: bool = False
    label: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class NightPlan:
    stages: Ints
    episodes: Sequence[Episode]
    lights_off: float
    lights_on: float

    @property
    def seconds(self) -> int:
        return len(self.stages) * EPOCH

    def stage_at(self, time: float) -> Stage:
        return Stage(self.stages[min(int(time // EPOCH), len(self.stages) - 1)])

    def beginning_in(self, start: float, stop: float) -> Sequence[Episode]:
        first, last = (bisect_left(self.episodes, time, key=lambda episode: episode.onset) for time in (start, stop))
        return self.episodes[first:last]

    def level(self, by_stage: Sequence[float], times: Floats, blend: float = 8.0) -> Floats:
        """A value per stage (W, N1, N2, N3, R) at ascending `times`, changing over `blend` seconds between epochs."""
        first = max(int(times[0] // EPOCH) - 1, 0)
        stages = self.stages[first : int(times[-1] // EPOCH) + 2]
        onsets = (first + np.arange(len(stages))) * EPOCH
        knots = (onsets[:, None] + [blend / 2, EPOCH - blend / 2]).ravel()
        return np.interp(times, knots, np.asarray(by_stage)[stages].repeat(2))


def plan_night(epochs: int, rng: np.random.Generator) -> NightPlan:
    stages = _nap(epochs) if epochs <= _LONGEST_NAP else _night(epochs, rng)
    asleep = np.flatnonzero(stages != W)
    lights_off = round(asleep[0] * EPOCH * 0.15)
    lights_on = epochs * EPOCH - max(round((epochs - 1 - asleep[-1]) * EPOCH * 0.3), 1)
    return NightPlan(stages, _episodes(stages, rng), lights_off, lights_on)


def _nap(epochs: int) -> Ints:
    """One cycle, squeezed so that even a few minutes hold every stage."""
    template = np.repeat(*np.transpose(_NAP))
    return template[np.arange(epochs) * len(template) // epochs]


def _night(epochs: int, rng: np.random.Generator) -> Ints:
    """Cycles of about 90 min, in which N3 wanes and REM grows."""
    stages: list[Stage] = []
    bouts, cycle = [(W, 14.0)], 0
    while len(stages) < epochs:
        age = cycle % 6
        deep, rem = (38, 27, 12, 5, 0, 0)[age], (9, 19, 24, 29, 30, 28)[age]
        bouts += [(N1, 4 if cycle == 0 else 2.5), (N2, 13 + 2 * age)]
        if deep:
            bouts += [(N3, 0.5), (N2, 1), (N3, deep * 0.7), (N2, 2), (N3, deep * 0.3)]
        bouts += [(N2, 5 + 2 * age), (W, 0.6 + 0.3 * age), (N1, 1.5), (N2, 10 + age)]
        bouts += [(R, rem * 0.6), *([(W, 0.5), (N1, 1)] if age else []), (R, rem * 0.4), (W, (1, 2, 9, 3, 2, 5)[age])]
        for stage, minutes in bouts:
            stages += [stage] * max(round(2 * minutes * rng.uniform(0.7, 1.3)), 1)
        bouts, cycle = [], cycle + 1
    return np.array(stages[: epochs - 12] + [W] * 12)


def _episodes(stages: Ints, rng: np.random.Generator) -> list[Episode]:
    seconds = len(stages) * EPOCH
    # Of each second, whether an episode may still touch it.
    free = np.repeat(stages != W, EPOCH)
    episodes = []

    def place(episode: Episode) -> bool:
        span = slice(max(int(episode.onset) - _QUIET, 0), int(episode.onset + episode.duration) + _QUIET)
        if span.stop > seconds or not free[span].all():
            return False
        free[int(episode.onset) : span.stop - _QUIET] = False
        episodes.append(episode)
        return True

    for epoch in np.flatnonzero(np.diff(stages == W, prepend=True) & (stages == W)).tolist():
        episodes.append(_awakening(epoch * EPOCH, rng))
        free[int(episodes[-1].onset) : epoch * EPOCH] = False
    weights = np.array([_AROUSALS_PER_HOUR.get(stage, 0) for stage in stages], float)
    arousals = max(round(weights.sum() * EPOCH / 3600), _NAP_AROUSALS)
    decoys = max(round(_DECOYS_PER_HOUR * seconds / 3600), _NAP_AROUSALS // 2)
    placed = 0
    for epoch in rng.choice(len(stages), 6 * (arousals + decoys), p=weights / weights.sum()):
        onset = (epoch + rng.random()) * EPOCH
        # Decoys are dealt among the arousals, so that a crowded nap has some of both.
        is_decoy = (placed + 1) * decoys // (arousals + decoys) > placed * decoys // (arousals + decoys)
        placed += place(_decoy(onset, rng) if is_decoy else _arousal(onset, stages[epoch] == R, rng))
        if placed == arousals + decoys:
            break
    restless = np.flatnonzero((stages == W) & (np.roll(stages, 1) == W) & (rng.random(len(stages)) < 0.1))
    episodes += [
        Episode((epoch + rng.uniform(0.2, 0.6)) * EPOCH, rng.uniform(3, 8), 0.5, 1.5, 0.7, 1.5, rng.random() < 0.3)
        for epoch in restless
    ]
    return sorted(episodes, key=lambda episode: episode.onset)


def _labelled(episode: Episode, rng: np.random.Generator) -> Episode:
    """Labels are a little off, as a scorer's are."""
    onset, duration = episode.onset + rng.normal(0, 0.25), max(episode.duration + rng.normal(0, 0.5), 3.0)
    return replace(episode, label=(round(onset, 1), round(duration, 1)))


def _arousal(onset: float, in_rem: bool, rng: np.random.Generator) -> Episode:
    duration = float(np.clip(rng.lognormal(2.0, 0.4), 3.2, 14.5))
    eeg = rng.uniform(0.25, 0.5) if rng.random() < 0.22 else rng.uniform(0.7, 1.3)
    movement = rng.lognormal(-0.4, 0.7) if rng.random() < 0.8 else 0.0
    chin = rng.uniform(0.5, 1.4) if in_rem or movement > 0.5 or rng.random() < 0.5 else 0.0
    heart = rng.uniform(0.5, 1.3) if rng.random() < 0.85 else 0.0
    turn = movement > 1.2 and duration > 8
    return _labelled(Episode(onset, duration, eeg, chin, heart, movement, turn), rng)


def _awakening(boundary: float, rng: np.random.Generator) -> Episode:
    """It begins late in the last epoch of sleep, which therefore stays sleep."""
    episode = Episode(boundary - rng.uniform(2, 8), rng.uniform(15, 22), 1.2, 1.5, 1.4, 2.0, rng.random() < 0.6)
    return _labelled(episode, rng)


def _decoy(onset: float, rng: np.random.Generator) -> Episode:
    """A twitch of the head, a shift in the EEG too short to score, or a surge of heart rate alone."""
    kind = rng.random()
    if kind < 0.45:
        return Episode(onset, rng.uniform(0.6, 2.5), chin=rng.uniform(0, 0.4), movement=rng.lognormal(-0.9, 0.6))
    if kind < 0.75:
        return Episode(onset, rng.uniform(1.2, 2.4), eeg=rng.uniform(0.6, 1.2))
    return Episode(onset, rng.uniform(4, 9), heart=rng.uniform(0.6, 1.1))
