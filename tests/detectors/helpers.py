"""Small recordings whose right answers are known by construction."""

import numpy as np
from edfio import Edf, EdfAnnotation, EdfSignal

from wakeline.model import ACC_AXES, ARTEFACT, Channel, Event, Kind, Recording, Scoring
from wakeline.review.detection.run import run_detector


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


def beat_times(seconds, rises=(), resting=60.0, rise=20.0):
    """Beats at a steady rate, which climbs by `rise` bpm and falls back over each of the spans `rises`."""
    time = times(seconds, 100)
    rate = resting + sum(
        (
            rise * np.sin(np.pi * (time - start) / (stop - start)) * during(time, [(start, stop)])
            for start, stop in rises
        ),
        np.zeros(len(time)),
    )
    return time[np.flatnonzero(np.diff(np.floor(np.cumsum(rate) / 6000 + 0.5)))]


def ecg_channel(beats, seconds, rate):
    """P, R, S and T waves in mV, on a wandering baseline."""
    time = times(seconds, rate)
    since = time - beats[np.clip(np.searchsorted(beats, time + 0.25) - 1, 0, None)]
    waves = [(-0.16, 0.025, 0.15), (0.0, 0.014, 1.0), (0.035, 0.012, -0.25), (0.25, 0.05, 0.3)]
    values = sum(height * np.exp(-(((since - at) / width) ** 2)) for at, width, height in waves)
    noise = np.random.default_rng(0).normal(0, 0.01, len(time))
    return Channel.from_array("ECG", Kind.ECG, rate, "mV", values + noise + 0.3 * np.sin(time))


def changed(channel, change):
    """The channel with `change(values)` in place of its values."""
    return Channel.from_array(channel.label, channel.kind, channel.rate, channel.unit, change(channel.read()))


def filled(channel, start, stop, value=np.nan):
    return changed(
        channel, lambda values: np.where(during(times(channel.duration, channel.rate), [(start, stop)]), value, values)
    )


def falling_asleep(seconds, rate, spans):
    """Alpha waves, which give way to theta during `spans`."""
    time = times(seconds, rate)
    asleep = during(time, spans)
    theta, alpha = np.sin(2 * np.pi * 6 * time), np.sin(2 * np.pi * 10 * time)
    return (10 + 20 * asleep) * theta + (30 - 20 * asleep) * alpha + np.random.default_rng(0).normal(0, 1, len(time))


def save_edf(path, channels, hypnogram):
    """An EDF+ file with 30 s stages, written by edfio."""
    signals = [EdfSignal(each.read(), each.rate, label=each.label, physical_dimension=each.unit) for each in channels]
    stages = [EdfAnnotation(30 * index, 30, f"Sleep stage {stage}") for index, stage in enumerate(hypnogram)]
    Edf(signals, annotations=stages).write(path)
