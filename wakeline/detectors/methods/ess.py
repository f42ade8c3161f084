"""Sleep as long still stretches of the wrist: Estimation of Stationary Sleep-segments (Borazio et al. 2014).

A second is still if its standard deviation is at or below `threshold`, and a still run of `min_duration` is sleep.
Both values are the paper's; we read its threshold of 6 as counts of its logger, at 32 to the g. It is our choice that
the signal is not filtered first.
"""

import math
from typing import ClassVar

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Parameter, Settings
from wakeline.detectors.signals.actigraphy import (
    FLAT,
    WRIST_Z,
    deviations,
    epoch_grid,
    sleep_wake,
    worn,
    wrist_warnings,
)
from wakeline.detectors.signals.extremes import running
from wakeline.model import SLEEP_WAKE, Detection, Evidence, Floats, Ints, Progress, runs

_NEVER = 16.0
"""g. Above any threshold, for a night that is shorter than the stillness that sleep needs."""


def _threshold_needed(deviation: Floats, seconds: float) -> Floats:
    """The least threshold that makes each second sleep: the largest movement in the stillest stretch around it."""
    known, size = ~np.isnan(deviation), max(math.ceil(seconds), 1)
    needed = np.full(len(deviation), np.nan, np.float32)
    largest = running(np.maximum, np.pad(deviation[known], size - 1, constant_values=_NEVER), size)
    needed[known] = running(np.minimum, largest, size)
    return needed


def _by_epoch(needed: Floats, edges: Ints, length: float) -> Floats:
    """The least threshold that makes most of an epoch's known seconds sleep; NaN if most of it is unknown."""
    places = edges[:-1, None] + np.arange(np.diff(edges).max(initial=1))
    inside = (places >= 0) & (places < np.minimum(edges[1:, None], len(needed)))
    rows = np.sort(np.append(needed, np.nan)[np.where(inside, places, -1)], axis=1)
    count = np.count_nonzero(~np.isnan(rows), axis=1)
    return np.where(2 * count >= length, rows[np.arange(len(rows)), count // 2], np.nan)


class StillSegments(Detector):
    id = "ess"
    title = "Still wrist (ESS)"
    summary = "Sleep wherever the wrist lies still for long enough (Borazio et al.)."
    target = SLEEP_WAKE
    needs = (WRIST_Z,)
    # fmt: off
    parameters = (
        Parameter("threshold", "Threshold", 0.1875, "A second is still if its standard deviation is no more than this.",
                  "g", 0.005, 1.0, 0.0025, log=True),
        Parameter("min_duration", "Least stillness", 600.0, "Stillness this long, or longer, is sleep.",
                  "s", 30.0, 1800.0, 30.0),
        FLAT,
    )
    # fmt: on
    presets: ClassVar = {"paper": {"threshold": 0.1875, "min_duration": 600.0, "flat": 0.0}}

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        return {"deviation": deviations(inputs.channels["z"], progress)}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        deviation = worn(features["deviation"], features, settings, context)
        known = ~np.isnan(deviation)
        # Unknown seconds are cut out: they neither end a still stretch nor add to it.
        still = deviation[known] <= settings["threshold"]
        first, last = runs(still)
        still[still] = np.repeat(last - first >= settings["min_duration"], last - first)
        asleep = np.zeros(len(known), bool)
        asleep[known] = still
        return sleep_wake(asleep, known, context)

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        deviation = worn(features["deviation"], features, settings, context)
        onset, length, edges = epoch_grid(context)
        needed = _by_epoch(_threshold_needed(deviation, settings["min_duration"]), edges, length)
        return (
            Evidence("Stillness", "g", needed, 1 / length, onset + length / 2, "threshold", below=True),
            Evidence("Wrist movement", "g", deviation, 1.0, threshold="threshold", below=True),
        )

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        found = wrist_warnings(inputs, settings, features)
        if inputs.recording.duration < settings["min_duration"]:
            found += (
                f"The recording is shorter than the {settings['min_duration']:g} s of stillness that sleep needs.",
            )
        return found


DETECTOR = StillSegments()
