"""A small task that a network can learn in seconds: nights in which arousals show in chosen signals only."""

import numpy as np

from wakeline.io.recordings import read_recording
from wakeline.model import Event, Scoring
from wakeline.simulated.edf import Signal, write_edf
from wakeline.training.job import Night

SIGNALS = (Signal("Pulse rate", 4, "bpm", 200), Signal("Thorax", 8, "uV", 1000))


def write_night(path, seed, shows_in=("heart", "thorax"), seconds=1200, size=1.0):
    """The heart speeds up, or breaths deepen, through each arousal. The first minute is wake."""
    rng = np.random.default_rng(seed)
    onsets = np.arange(90, seconds - 60, 70) + rng.integers(0, 35, len(range(90, seconds - 60, 70)))
    times = np.arange(seconds * 8) / 8
    response = size * sum(np.exp(-0.5 * ((times - onset - 4) / 3) ** 2) for onset in onsets)
    wander = np.interp(times, np.arange(0, seconds, 5), rng.normal(0, 1.5, seconds // 5))
    heart = 55 + seed % 10 + wander + 9 * response * ("heart" in shows_in)
    thorax = 100 * np.sin(times * 1.5 + wander / 3) * (1 + 2 * response * ("thorax" in shows_in))
    rows = [(at, 30, "Sleep stage W" if at < 60 else "Sleep stage N2") for at in range(0, seconds, 30)]
    rows += [(onset, 8, "Arousal") for onset in onsets.tolist()]
    write_edf(path, SIGNALS, seconds, rows, [[heart[::2], thorax]])
    return path


def write_cohort(folder, count=3, **how):
    folder.mkdir()
    return [write_night(folder / f"person{number}.edf", number, **how) for number in range(1, count + 1)]


def by_epoch(scoring):
    epochs = sorted({event.onset // 30 for event in scoring.events})
    return Scoring(scoring.hypnogram, tuple(Event(30 * epoch, 30) for epoch in epochs), timed=False)


def nights_of(paths, change=lambda scoring: scoring):
    def night(path):
        recording = read_recording(path)
        return Night(path.stem, path.stem, lambda: (recording, change(recording.scoring)))

    return [night(path) for path in paths]
