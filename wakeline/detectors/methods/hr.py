"""Autonomic arousals: the heart rate rises above its recent low. The rule is Wakeline's own.

The evidence is the smoothed heart rate less its lowest value over the `baseline` before, dated `lag` seconds earlier
because the heart follows the cortex. An event runs from the first to the last moment above `threshold`, if those add
up to `min_duration`. The default threshold was not fitted.
"""

import math
from collections.abc import Sequence

import numpy as np

from wakeline.detectors.base import Context, Features, Inputs, Parameter, Settings
from wakeline.detectors.signals.artefacts import blanked
from wakeline.detectors.signals.causal import CausalDetector, Front, Score
from wakeline.detectors.signals.chunks import SLACK
from wakeline.detectors.signals.episodes import Rule
from wakeline.detectors.signals.extremes import running
from wakeline.detectors.signals.heart import (
    ALL_LOST,
    CLEANING,
    HEART,
    RATE,
    heart_channel,
    heart_unavailable,
    heart_warnings,
)
from wakeline.detectors.signals.pulse import DELAY, Pulse
from wakeline.detectors.signals.warnings import lost_signal
from wakeline.model import ARTEFACT, Channel, Detection, Evidence, Floats, Progress, Spans

_SETTLING = 4.0  # Seconds of heart rate after a gap before a rise is believed, so that none is dated into the gap.
_HALF_A_BEAT = 0.5  # Each interval is held until the next beat, which makes the rate so many seconds late.


def _reach(settings: Settings) -> int:
    return round(settings["smoothing"] * RATE / 2)


class _Rise:
    """The mean of the last heart rates, minus its lowest value over the baseline up to then."""

    def __init__(self, settings: Settings) -> None:
        self._mean = 2 * _reach(settings) + 1
        self._baseline = round(settings["baseline"] * RATE) + 1
        self._past: Floats = np.full(self._mean + self._baseline, np.nan, np.float32)

    def push(self, rate: Floats) -> Floats:
        if not len(rate):
            return rate
        both = np.concatenate([self._past, rate])
        self._past = both[-len(self._past) :]
        # A plain convolution, unlike a running sum, keeps a NaN to its own neighbourhood.
        smooth = np.convolve(both, np.full(self._mean, 1 / self._mean), "valid").astype(np.float32)
        lowest = running(np.fmin, smooth, self._baseline)[-len(rate) :]
        is_unsettled = np.isnan(running(np.minimum, smooth, round(_SETTLING * RATE))[-len(rate) :])
        return np.where(is_unsettled, np.nan, smooth[-len(rate) :] - lowest)


class HeartRateRise(CausalDetector):
    id = "hr"
    title = "Heart-rate rise"
    summary = "Autonomic arousals from rises of the heart rate, in an ECG, a pulse or RR channel, or listed beats."
    version = "2"
    needs = (HEART,)
    # fmt: off
    parameters = (
        Parameter("threshold", "Threshold", 10.0, "How far the heart rate must rise above its recent low.",
                  "bpm", 2.0, 40.0, 0.25, log=True),
        Parameter("min_duration", "Least duration", 2.0, "An event needs the rise for this long, added up.",
                  "s", 0.25, 15.0, 0.25),
        Parameter("quiet", "Quiet to end", 5.0, "An event is over after this long without a rise.",
                  "s", 0.5, 30.0, 0.5),
        Parameter("lag", "Heart's lag", 3.0, "Events are dated this much earlier, as the heart follows the cortex.",
                  "s", 0.0, 10.0, 0.25, advanced=True),
        Parameter("baseline", "Baseline", 20.0, "How far back the lowest heart rate is looked for.",
                  "s", 5.0, 120.0, 1.0, slow=True, advanced=True),
        Parameter("smoothing", "Smoothing", 3.0, "Length of the average that evens out breathing.",
                  "s", 0.0, 15.0, 0.5, slow=True, advanced=True),
        *CLEANING,
    )
    # fmt: on

    @property
    def roles(self) -> tuple[str, ...]:
        return (HEART.role,)

    def unavailable(self, inputs: Inputs) -> str | None:
        return heart_unavailable(self.id, inputs)

    def front(self, channel: Channel, settings: Settings) -> Front:
        pulse, rise = Pulse(channel, settings), _Rise(settings)

        def push(samples: Sequence[Floats]) -> Features:
            found = pulse.push(samples[0])
            return {**found, "rise": rise.push(found["heart_rate"])}

        return push

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        beats = inputs.recording.beats
        if beats is None or heart_channel(inputs):
            return super().features(inputs, settings, progress)
        found = Pulse(None, settings).push_beats(beats, inputs.recording.duration)
        progress(1.0)
        return {**found, "rise": _Rise(settings).push(found["heart_rate"]), "rate": np.array(RATE)}

    def score(self, features: Features, settings: Settings) -> Score:
        return Score(features["rise"], settings["threshold"])

    def rule(self, rate: float, settings: Settings) -> Rule:
        needed = math.ceil(settings["min_duration"] * RATE - SLACK)
        earlier = _reach(settings) + round((settings["lag"] + _HALF_A_BEAT) * RATE)
        return Rule(RATE, needed, None, round(settings["quiet"] * RATE), -earlier / RATE, DELAY)

    def without_artefacts(self, features: Features, settings: Settings, context: Context) -> Features:
        if not context.scoring.events_of(ARTEFACT):
            return features
        rate = blanked(features["heart_rate"], context, RATE)
        return {**features, "heart_rate": rate, "rise": _Rise(settings).push(rate)}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        found = self.events(features, settings, context)
        # A long lag must not date an event before the recording.
        return Detection(events=Spans(found.onset.clip(0), found.end.clip(0), found.trigger, found.strength))

    def decides_by_stages(self, settings: Settings) -> bool:
        return False

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        clean = self.without_artefacts(features, settings, context)
        earlier = round(-self.rule(RATE, settings).stamp * RATE)
        dated = np.append(clean["rise"], np.full(earlier, np.nan, np.float32))[earlier:]
        return (
            Evidence("HR rise", "bpm", dated, RATE, threshold="threshold"),
            Evidence("Heart rate", "bpm", clean["heart_rate"], RATE),
        )

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        plausible = features["plausible"]
        lost = 1 - float(plausible.mean()) if len(plausible) else 1.0
        unread = lost_signal(features["heart_rate"], "The heart rate", inputs.recording) if lost < ALL_LOST else ()
        return (*unread, *heart_warnings(inputs, lost))


DETECTOR = HeartRateRise()
