"""Small recordings whose right answers are known by construction."""

import numpy as np

from wakeline.model import ACC_AXES, ARTEFACT, Channel, Event, Kind, Recording, Scoring
from wakeline.review.running import run_detector


def recording_of(*channels, **fields):
    return Recording(tuple(channels), max(channel.duration for channel in channels), **fields)


def times(seconds, rate):
    return np.arange(round(seconds * rate)) / rate


def during(time, spans):
    return sum(((time >= start) & (time < stop) for start, stop in spans), np.zeros(len(time)))


def shaking(seconds, rate, spans=(), size=0.2, seed=0):
    """Three axes in g, with gravity on z and a 2 Hz shake on y and z during `spans`."""
    time = times(seconds, rate)
    axes = np.random.default_rng(seed).normal(0, 0.002, (3, len(time))) + np.array([[0], [0], [1]])
    axes[1:] += size * np.cos(2 * np.pi * 2 * time) * during(time, spans)
    return axes


def acc_channels(axes, rate, unit="g", prefix=""):
    return [
        Channel.from_array(prefix + kind.value, kind, rate, unit, axis)
        for kind, axis in zip(ACC_AXES, axes, strict=True)
    ]


def acc_night(seconds, rate, spans=(), **options):
    return recording_of(*acc_channels(shaking(seconds, rate, spans, **options), rate))


def eeg_signal(seconds, rate, spans=(), hertz=10.0, size=40.0):
    """Steady delta, alpha and beta waves in µV, with a burst of `hertz` during `spans`."""
    time = times(seconds, rate)
    waves = [(2.0, 30.0), (9.0, 4.0), (21.0, 3.0)]
    steady = sum(height * np.sin(2 * np.pi * each * time) for each, height in waves if each < rate / 2)
    return steady + size * np.sin(2 * np.pi * hertz * time) * during(time, spans)


def eeg_night(values, rate, *others):
    return recording_of(Channel.from_array("Fpz", Kind.EEG, rate, "uV", values), *others)


def artefacts(*spans):
    return Scoring(events=tuple(Event(start, stop - start, ARTEFACT) for start, stop in spans))


def events(id, recording, scoring=None, **settings):
    return run_detector(id, recording, settings, scoring).detection.events


def stages(id, recording, scoring=None, **settings):
    return run_detector(id, recording, settings, scoring).detection.hypnogram.stages.tolist()
