"""Cole et al.'s (1992) rule on a device's counts, or on raw acceleration as Borazio et al. (2014) ran it.

A device's counts are summed by the minute, and of an ActiGraph those of Axis1. The evidence is `count_scale` × their
weighted sum from four minutes before to two after. That scale is meant for an ActiGraph, and has not been compared
with ActiLife's scoring.

Raw acceleration is band-passed as for `oakley`, and an epoch's count is how often it crosses `level`, up or down, in
30 s. The weights, `scale` and `threshold` are the paper's. `level` is ours, and was chosen on the paper's nights: the
paper counts crossings of zero, which noise alone crosses all the time.
"""

from typing import ClassVar

import numpy as np

from wakeline.detectors.base import Parameter, Settings
from wakeline.detectors.signals.actigraphy import FLAT, sums_between
from wakeline.detectors.signals.counts import FILTER, ActivityCounts, weight_parameter
from wakeline.model import Floats, Ints

_WEIGHTS = (
    weight_parameter("before_4", "4 epochs before", 1.06),
    weight_parameter("before_3", "3 epochs before", 0.54),
    weight_parameter("before_2", "2 epochs before", 0.58),
    weight_parameter("before_1", "1 epoch before", 0.76),
    weight_parameter("own", "Own epoch", 2.3),
    weight_parameter("after_1", "1 epoch after", 0.74),
    weight_parameter("after_2", "2 epochs after", 0.67),
)


class Cole(ActivityCounts):
    id = "cole"
    title = "Cole's crossings"
    summary = "Sleep where the wrist's acceleration seldom crosses a level (Cole et al.; Borazio et al.)."
    unit = "×"
    device_epochs = (60.0,)
    # fmt: off
    parameters = (
        Parameter("threshold", "Threshold", 1.0, "Weighted activity under this is sleep.",
                  "×", 0.02, 10.0, 0.01, log=True),
        Parameter("level", "Crossing level", 0.01, "Crossings of this level are counted. Keep it above the noise.",
                  "g", 0.0, 0.1, 0.001, slow=True),
        Parameter("scale", "Scale", 0.0033, "Multiplies the weighted sum of crossings.",
                  "×", 0.0001, 0.02, 0.0001, log=True, advanced=True),
        Parameter("count_scale", "Scale of counts", 0.001, "Multiplies the weighted sum of a device's own counts.",
                  "×", 0.0001, 0.2, 0.0001, log=True, advanced=True),
        *_WEIGHTS,
        *FILTER,
        FLAT,
    )
    # fmt: on
    presets: ClassVar = {"paper": {"threshold": 1.0, "scale": 0.0033, "flat": 0.0}}

    def activity(self, filtered: Floats, seconds: Ints, settings: Settings) -> Floats:
        return sums_between(np.diff(filtered > settings["level"], prepend=False), seconds)

    def counts(self, sums: Floats, settings: Settings) -> Floats:
        return settings["scale"] * sums

    def weights(self, settings: Settings) -> list[float]:
        # It looks four epochs back and two ahead.
        return [*(settings[weight.name] for weight in _WEIGHTS), 0.0, 0.0]

    def device_weights(self, length: float, settings: Settings) -> list[float]:
        return [weight * settings["count_scale"] * 60 / length for weight in self.weights(settings)]


DETECTOR = Cole()
