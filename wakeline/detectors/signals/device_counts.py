"""The activity counts that a device made itself, for the rules that were made for such counts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wakeline.detectors.base import Context, Features, Settings
from wakeline.detectors.signals.actigraphy import sleep_wake
from wakeline.detectors.signals.artefacts import blanked
from wakeline.model import Bools, Channel, Detection, Floats, Hypnogram, runs


def epoch_features(channel: Channel, lengths: Sequence[float]) -> Features:
    """The counts, summed into the shortest of `lengths` that is whole epochs of the device's; else as they are."""
    own = round(1 / channel.rate, 6)
    length = next((length for length in lengths if (length / own).is_integer()), own)
    every, counts = round(length / own), channel.read()
    sums = counts[: len(counts) // every * every].reshape(-1, every).sum(axis=1)
    # Where the device's program has scored the counts, it has also said when the device was off.
    return {
        "counts": sums,
        "epoch": np.array([length]),
        "wear_is_known": np.array([channel.wake_threshold is not None]),
    }


def are_device_counts(features: Features) -> bool:
    return "counts" in features


def epoch_length(features: Features) -> float:
    return float(features["epoch"][0])


def off_stretches(features: Features, settings: Settings) -> list[tuple[int, int]]:
    """The epochs in which the counts are 0 for longer than the setting `flat`."""
    if not settings["flat"] or features["wear_is_known"][0]:
        return []
    first, last = runs(features["counts"] == 0)
    long = (last - first) * epoch_length(features) >= settings["flat"]
    return list(zip(first[long].tolist(), last[long].tolist(), strict=True))


def weighted_counts(features: Features, weights: Sequence[float], settings: Settings, context: Context) -> Floats:
    """The weighted sum around each epoch. Within a minute of missing counts it is NaN, as in Actiware."""
    length = epoch_length(features)
    counts = np.array(blanked(features["counts"], context, 1 / length), float)
    for first, last in off_stretches(features, settings):
        counts[first:last] = np.nan
    if not len(counts):
        return counts
    sums = np.correlate(np.pad(np.nan_to_num(counts), len(weights) // 2), weights, "valid")
    reach = math.floor(60 / length)
    near_missing = np.correlate(np.pad(np.isnan(counts) * 1.0, reach), np.ones(2 * reach + 1), "valid") > 0
    # Whole counts often sum to just the threshold, which rounding errors must not tip.
    return np.where(near_missing, np.nan, np.round(sums, 6))


def verdicts(asleep: Bools, known: Bools, length: float, context: Context) -> Detection:
    """On the scoring's epochs, or on the device's own if there is no scoring."""
    if not len(context.scoring.hypnogram):
        context = replace(context, scoring=replace(context.scoring, hypnogram=Hypnogram.of(epoch_length=length)))
    seconds = np.diff(np.round(np.arange(len(asleep) + 1) * length)).astype(np.int64)
    return sleep_wake(np.repeat(asleep, seconds), np.repeat(known, seconds), context)
