"""Oakley's (1997) Actiwatch rule on a device's counts, or on raw acceleration as Borazio et al. (2014) ran it.

On a device's counts this is Actiware's rule: an epoch is wake if the weighted sum is above `threshold`. The epoch
itself weighs `weight_0` × 30 s ÷ its length, those within a minute `weight_1`, and those up to two minutes away
`weight_2`. Epochs under 15 s are summed first. Actiware leaves a recording's first and last two minutes unscored, and
Wakeline scores them.

Raw acceleration is band-passed forwards and backwards, and each second's largest absolute value is summed over 30 s.
The count is `scale` × that sum + `offset`. The threshold (the paper also names 40 and 80), scale, offset and weights
are the paper's. These choices are ours:

- The sums are read as g. The filter, for which the paper gives no values, was chosen on its nights.
- The paper speaks of neighbouring minutes, but counts in 30 s epochs. We weigh neighbouring epochs.
- Counts always span 30 s, lined up with the scoring's first epoch. An epoch of another length takes the verdict of
  most of its seconds.
- A count with up to half of its seconds missing is scaled up. One with more missing is unscored, and adds nothing to
  its neighbours.
"""

from typing import ClassVar

import numpy as np

from wakeline.detectors.base import Features, Inputs, Parameter, Settings
from wakeline.detectors.signals.actigraphy import FLAT
from wakeline.detectors.signals.counts import FILTER, ActivityCounts, weight_parameter
from wakeline.model import Floats, Ints, Kind, Recording


class Oakley(ActivityCounts):
    id = "oakley"
    title = "Oakley's counts"
    summary = "Sleep where the wrist's peak accelerations stay low, by the Actiwatch rule (Oakley; Borazio et al.)."
    unit = "counts"
    device_epochs = (15.0, 30.0, 60.0, 120.0)
    sleeps_at_threshold = True
    # fmt: off
    parameters = (
        Parameter("threshold", "Threshold", 20.0, "Weighted activity under this is sleep. Usual: 20, 40 or 80.",
                  "counts", 2.0, 500.0, 1.0, log=True),
        Parameter("scale", "Counts per g", 66.0, "Turns raw acceleration's summed peaks into counts.",
                  "counts/g", 10.0, 300.0, 1.0, log=True),
        Parameter("offset", "Count offset", -3.3, "Added to each count made from raw acceleration.",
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

    def device_weights(self, length: float, settings: Settings) -> list[float]:
        """Actiware's: the first weight holds within a minute, and the second up to two minutes."""
        if length > 60:
            # The next epoch holds a minute of each.
            beside = [(settings["weight_1"] + settings["weight_2"]) / 2]
        else:
            beside = [settings[f"weight_{1 + (n * length > 60)}"] for n in range(1, int(120 / length) + 1)]
        return [*beside[::-1], settings["weight_0"] * 30 / length, *beside]

    def own_settings(self, recording: Recording) -> Settings:
        stated = [x.wake_threshold for x in recording.channels_of(Kind.COUNTS) if x.wake_threshold is not None]
        limits = self.parameter("threshold")
        fits = stated and limits.low <= stated[0] <= limits.high and not recording.channels_of(Kind.ACC_Z)
        return {"threshold": stated[0]} if fits else {}

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        found, channel = super().warnings(inputs, settings, features), inputs.channels["z"]
        if channel.wake_threshold not in (None, settings["threshold"]):
            found += (f"Actiware scored this file with a threshold of {channel.wake_threshold:g}, so it will differ.",)
        if channel.kind is Kind.COUNTS and channel.label.lower().startswith(("axis", "vector")):
            found += ("The usual thresholds are for an Actiwatch, whose counts are smaller than an ActiGraph's.",)
        return found


DETECTOR = Oakley()
