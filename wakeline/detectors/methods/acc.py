"""Arousals from head movement (Canbaz Gumussu, Da Poian, Cortesi and Karlen).

Gravity, an exponentially weighted average, is taken off each axis, and a moving average removes noise. The largest
absolute value of the three axes is movement when it is above `threshold`. The onset is the first crossing, and the
trigger is when the summed movement passes `min_duration`. The end is the last movement, which is known `quiet`
seconds later. Movement that never triggers is dropped.

Those three values are the paper's. It gives none for `gravity` and `smoothing`, so they are ours. It is also our
choice that the gravity average starts afresh after a gap, so that a new posture is not taken for movement.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import ClassVar

import numpy as np

from wakeline.detectors.base import Context, Features, Inputs, Need, Parameter, Settings
from wakeline.detectors.signals.artefacts import blanked
from wakeline.detectors.signals.causal import CausalDetector, Front, Score
from wakeline.detectors.signals.chunks import SLACK, Bridge, Filter, MovingMean, Thin
from wakeline.detectors.signals.episodes import Rule
from wakeline.detectors.signals.warnings import lost_signal
from wakeline.model import ACC_AXES, Channel, Evidence, Floats

_PAPER_RATE = 50.0
_NOTHING = 1e-9  # g; below any sensor, above rounding.


def _thinning(rate: float) -> int:
    """Once smoothed, a faster sensor is judged at about the paper's rate, which bounds time and memory."""
    return max(math.floor(rate / _PAPER_RATE + SLACK), 1)


class _Axis:
    """One axis without gravity and noise, as a size in g."""

    def __init__(self, rate: float, settings: Settings) -> None:
        keep = math.exp(-1 / (settings["gravity"] * rate))
        self._bridge = Bridge(rate)
        # The signal minus its exponentially weighted average, written as one filter.
        self._high_pass = Filter(np.array([[keep, -keep, 0.0, 1.0, -keep, 0.0]]))
        self._mean = MovingMean(max(round(settings["smoothing"] * rate), 1))
        self._thin = Thin(_thinning(rate))

    def push(self, values: Floats) -> Floats:
        smooth = self._mean.push(self._high_pass.push(self._bridge.push(values)))
        smooth[~np.isfinite(values)] = np.nan
        return np.abs(self._thin.push(smooth))


class HeadMovement(CausalDetector):
    id = "acc"
    title = "Head movement"
    summary = "Movement arousals from an accelerometer on the head (Canbaz Gumussu et al.). Runs in real time."
    version = "2"
    needs = tuple(
        Need(role, kind.value, (kind,), "g", prefer="head") for role, kind in zip("xyz", ACC_AXES, strict=True)
    )
    # fmt: off
    parameters = (
        Parameter("threshold", "Threshold", 0.025, "Acceleration above this, on any axis, is movement.",
                  "g", 0.002, 0.5, 0.001, log=True),
        Parameter("min_duration", "Least movement", 0.2, "An event needs more movement than this, added up.",
                  "s", 0.0, 3.0, 0.02),
        Parameter("quiet", "Quiet to end", 5.0, "An event is over after this long without movement.",
                  "s", 0.5, 30.0, 0.5),
        Parameter("gravity", "Gravity average", 1.0, "Time constant of the average that is taken for gravity.",
                  "s", 0.1, 10.0, 0.1, slow=True, advanced=True),
        Parameter("smoothing", "Smoothing", 0.1, "Length of the moving average that removes noise.",
                  "s", 0.0, 1.0, 0.02, slow=True, advanced=True),
    )
    # fmt: on
    presets: ClassVar = {"paper": {"threshold": 0.025, "min_duration": 0.2, "quiet": 5.0}}

    def front(self, channel: Channel, settings: Settings) -> Front:
        axes = [_Axis(channel.rate, settings) for _ in self.roles]

        def push(samples: Sequence[Floats]) -> Features:
            sizes = (axis.push(values) for axis, values in zip(axes, samples, strict=True))
            return {"movement": reduce(np.fmax, sizes).astype(np.float32)}

        return push

    def score(self, features: Features, settings: Settings) -> Score:
        return Score(features["movement"], settings["threshold"])

    def rule(self, rate: float, settings: Settings) -> Rule:
        rate /= _thinning(rate)
        needed = math.floor(settings["min_duration"] * rate + SLACK) + 1
        return Rule(rate, needed, None, max(round(settings["quiet"] * rate), 1))

    def without_artefacts(self, features: Features, settings: Settings, context: Context) -> Features:
        rate = self.rule(float(features["rate"]), settings).rate
        return {"movement": blanked(features["movement"], context, rate)}

    def decides_by_stages(self, settings: Settings) -> bool:
        return False

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        movement = self.without_artefacts(features, settings, context)["movement"]
        rate = self.rule(float(features["rate"]), settings).rate
        return (Evidence("Head movement", "g", movement, rate, threshold="threshold"),)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        movement = features["movement"]
        found = lost_signal(movement, "The accelerometer", inputs.recording)
        if np.fmax.reduce(movement, initial=np.nan) < _NOTHING:
            found += ("The accelerometer is flat throughout, so no movement could be detected.",)
        step = max(channel.step or 0.0 for channel in inputs.channels.values())
        if step > settings["threshold"]:
            found += (
                f"The accelerometer's step of {step * 1000:.3g} mg is coarser than the threshold of "
                f"{settings['threshold'] * 1000:.3g} mg, so a flicker of one count can pass for movement. "
                "This detector is made for a finer sensor, on the head.",
            )
        return found


DETECTOR = HeadMovement()
