"""What the wrist detectors share: movement second by second, and verdicts on a scoring's epochs."""

import math

import numpy as np

from wakeline.detectors.base import Context, Features, Inputs, Need, Parameter, Settings
from wakeline.detectors.signals.artefacts import blanked
from wakeline.detectors.signals.chunks import SLACK, Bridge, Windows, joined, pieces
from wakeline.detectors.signals.warnings import lost_signal
from wakeline.model import SLEEP_WAKE, Bools, Channel, Detection, Floats, Hypnogram, Ints, Kind, Progress, Stage, runs
from wakeline.model.clock import length_text

WRIST_Z = Need("z", Kind.ACC_Z.value, (Kind.ACC_Z,), "g", prefer="wrist")
# fmt: off
FLAT = Parameter("flat", "Flat means off", 5400.0,
                 "A signal without any change for this long is unscored. At 0, only time not worn is.",
                 "s", 0.0, 14400.0, 300.0, advanced=True)
# fmt: on


def deviations(channel: Channel, progress: Progress) -> Floats:
    """The standard deviation in each second; NaN in gaps."""
    bridge, windows = Bridge(channel.rate), Windows(channel.rate, 1.0, 1.0)
    seconds = (windows.push(bridge.push(channel.samples(*piece))) for piece in pieces(channel.length, progress))
    # Taking the first sample off makes a second of one value exactly 0.
    return joined({"": (rows - rows[:, :1]).std(axis=1, ddof=1).astype(np.float32)} for rows in seconds)[""]


def worn(seconds: Floats, features: Features, settings: Settings, context: Context) -> Floats:
    """A value per second, with NaN in artefacts and where `features["deviation"]` shows the sensor to be off."""
    seconds = blanked(seconds, context, 1.0)
    if off := _flat_stretches(features["deviation"], settings):
        seconds = seconds.copy()
        for first, last in off:
            seconds[first:last] = np.nan
    return seconds


def wrist_warnings(inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
    found = lost_signal(features["deviation"], "The accelerometer", inputs.recording)
    if flat := sum(last - first for first, last in _flat_stretches(features["deviation"], settings)):
        found += (f"The accelerometer is flat for {length_text(flat)}, as if it were off. That time is unscored.",)
    elif np.fmax.reduce(features["deviation"], initial=np.nan) == 0:
        found += ("The accelerometer is flat throughout, which passes for sleep. Check that it was on.",)
    return found


def _flat_stretches(deviation: Floats, settings: Settings) -> list[tuple[int, int]]:
    if not settings["flat"]:
        return []
    first, last = runs(deviation == 0)
    long = last - first >= settings["flat"]
    return list(zip(first[long].tolist(), last[long].tolist(), strict=True))


def epoch_grid(context: Context) -> tuple[float, float, Ints]:
    """The onset and length of the scoring's epochs, extended over the recording, and their edges in whole seconds."""
    hypnogram = context.scoring.hypnogram
    length = hypnogram.epoch_length
    onset = hypnogram.epoch_onset(hypnogram.index_at(0.0))
    count = max(math.ceil((context.duration - onset) / length - SLACK), 0)
    return onset, length, np.round(onset + length * np.arange(count + 1)).astype(np.int64)


def sums_between(values: Floats | Bools, edges: Ints) -> Floats:
    """The sum from each edge up to the next. Edges may lie outside the values."""
    sums = np.concatenate([[0.0], np.cumsum(values, dtype=float)])
    return np.diff(sums[np.clip(edges, 0, len(values))])


def sleep_wake(asleep: Bools, known: Bools, context: Context) -> Detection:
    """Each epoch as most of its seconds have it, a tie being wake. One that is mostly unknown stays unscored."""
    onset, length, edges = epoch_grid(context)
    count = sums_between(known, edges)
    scored, sleep = 2 * count >= length, 2 * sums_between(asleep & known, edges) > count
    stages = np.where(scored, np.where(sleep, Stage.SLEEP, Stage.W), Stage.UNSCORED).astype(np.int8)
    return Detection(SLEEP_WAKE, hypnogram=Hypnogram(stages, length, onset))
