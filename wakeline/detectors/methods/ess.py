"""Sleep as long still stretches of the wrist: Estimation of Stationary Sleep-segments (Borazio et al. 2014)."""

from typing import ClassVar

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Parameter, Settings
from wakeline.detectors.signals.actigraphy import FLAT, WRIST_Z, deviations, sleep_wake, worn, wrist_warnings
from wakeline.model import SLEEP_WAKE, Detection, Evidence, Progress, runs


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
        return (Evidence("Wrist movement", "g", deviation, 1.0, threshold="threshold", below=True),)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        found = wrist_warnings(inputs, settings, features)
        if inputs.recording.duration < settings["min_duration"]:
            found += (
                f"The recording is shorter than the {settings['min_duration']:g} s of stillness that sleep needs.",
            )
        return found


DETECTOR = StillSegments()
