"""Oakley's (1997) Actiwatch rule on counts made from raw acceleration, as Borazio et al. (2014) ran it."""

from typing import ClassVar

import numpy as np

from wakeline.detectors.base import Parameter, Settings
from wakeline.detectors.signals.actigraphy import FLAT
from wakeline.detectors.signals.counts import FILTER, ActivityCounts, weight_parameter
from wakeline.model import Floats, Ints


class Oakley(ActivityCounts):
    id = "oakley"
    title = "Oakley's counts"
    summary = "Sleep where the wrist's peak accelerations stay low, by the Actiwatch rule (Oakley; Borazio et al.)."
    unit = "counts"
    # fmt: off
    parameters = (
        Parameter("threshold", "Threshold", 20.0, "Weighted activity under this is sleep. Usual: 20, 40 or 80.",
                  "counts", 2.0, 500.0, 1.0, log=True),
        Parameter("scale", "Counts per g", 66.0, "Turns an epoch's summed peaks into Actiwatch counts.",
                  "counts/g", 10.0, 300.0, 1.0, log=True),
        Parameter("offset", "Count offset", -3.3, "Added to each epoch's count.",
                  "counts", -20.0, 20.0, 0.1, advanced=True),
        weight_parameter("weight_0", "Own epoch", 2.0),
        weight_parameter("weight_1", "1 epoch away", 0.2),
        weight_parameter("weight_2", "2 epochs away", 0.04),
        *FILTER,
        FLAT,
    )
    # fmt: on
    presets: ClassVar = {"paper": {"threshold": 20.0, "scale": 66.0, "offset": -3.3, "flat": 0.0}}

    def activity(self, filtered: Floats, seconds: Ints, settings: Settings) -> Floats:
        return np.maximum.reduceat(np.abs(filtered), seconds)[:-1]

    def counts(self, sums: Floats, settings: Settings) -> Floats:
        return settings["scale"] * sums + settings["offset"]

    def weights(self, settings: Settings) -> list[float]:
        return [settings[f"weight_{abs(away)}"] for away in range(-2, 3)]


DETECTOR = Oakley()
