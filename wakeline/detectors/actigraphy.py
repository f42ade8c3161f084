"""What the wrist detectors share: movement second by second, and verdicts on a scoring's epochs."""

import math

import numpy as np

from wakeline.detectors.base import Context, Need
from wakeline.detectors.chunks import SLACK, Bridge, Windows, joined, pieces
from wakeline.model import SLEEP_WAKE, Bools, Channel, Detection, Floats, Hypnogram, Ints, Kind, Progress, Stage

WRIST_Z = Need("z", Kind.ACC_Z.value, (Kind.ACC_Z,), "g", prefer="wrist")


def deviations(channel: Channel, progress: Progress) -> Floats:
    """The standard deviation in each second; NaN in gaps."""
    bridge, windows = Bridge(channel.rate), Windows(channel.rate, 1.0, 1.0)
    seconds = (windows.push(bridge.push(channel.samples(*piece))) for piece in pieces(channel.length, progress))
    # Taking the first sample off makes a second of one value exactly 0.
    return joined({"": (rows - rows[:, :1]).std(axis=1, ddof=1).astype(np.float32)} for rows in seconds)[""]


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
