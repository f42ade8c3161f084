"""Autonomic arousals: the heart rate rises above its recent low. The rule is Wakeline's own.

The evidence is the smoothed heart rate less its lowest value over the `baseline` before, dated `lag` seconds earlier
because the heart follows the cortex. An event runs from the first to the last moment above `threshold`, if those add
up to `min_duration`. The default threshold was not fitted.
"""

import math

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Parameter, Settings
from wakeline.detectors.signals.artefacts import blanked
from wakeline.detectors.signals.chunks import SLACK
from wakeline.detectors.signals.episodes import Episodes, Rule
from wakeline.detectors.signals.extremes import running
from wakeline.detectors.signals.heart import (
    ALL_LOST,
    CLEANING,
    HEART,
    RATE,
    heart_unavailable,
    heart_warnings,
    read_rhythm,
)
from wakeline.detectors.signals.warnings import lost_signal
from wakeline.model import ARTEFACT, Detection, Evidence, Floats, Progress, Spans


def _rise(rate: Floats, settings: Settings) -> Floats:
    """The smoothed heart rate minus its lowest value over the baseline up to then."""
    if not len(rate):
        return rate
    reach = round(settings["smoothing"] * RATE / 2)
    # A plain convolution, unlike a running sum, keeps a NaN to its own neighbourhood.
    padded = np.pad(rate, reach, constant_values=np.nan)
    smooth = np.convolve(padded, np.full(2 * reach + 1, 1 / (2 * reach + 1)), "valid").astype(np.float32)
    size = round(settings["baseline"] * RATE) + 1
    lowest = running(np.minimum, np.pad(np.where(np.isnan(smooth), np.inf, smooth), (size - 1, 0), "edge"), size)
    return smooth - lowest


class HeartRateRise(Detector):
    id = "hr"
    title = "Heart-rate rise"
    summary = "Autonomic arousals from rises of the heart rate, in an ECG, a pulse or RR channel, or listed beats."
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

    def unavailable(self, inputs: Inputs) -> str | None:
        return heart_unavailable(self.id, inputs)

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        rr, lost = read_rhythm(inputs, progress, settings)
        return {"heart_rate": 60 / rr, "rise": _rise(60 / rr, settings), "lost": np.array(lost)}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        rise = self._dated_rise(features, settings, context)
        needed = math.ceil(settings["min_duration"] * RATE - SLACK)
        rule = Rule(RATE, needed, None, round(settings["quiet"] * RATE))
        found = Episodes(rule).push(rise > settings["threshold"])
        events = found.spans(rule, found.peaks(rise) / settings["threshold"])
        # Cleaning the intervals looks several beats ahead, so there is no real-time trigger.
        return Detection(events=Spans.of(events.onset, events.end, strength=events.strength))

    def decides_by_stages(self, settings: Settings) -> bool:
        return False

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        return (
            Evidence("HR rise", "bpm", self._dated_rise(features, settings, context), RATE, threshold="threshold"),
            Evidence("Heart rate", "bpm", blanked(features["heart_rate"], context, RATE), RATE),
        )

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        lost = float(features["lost"])
        unread = lost_signal(features["heart_rate"], "The heart rate", inputs.recording) if lost < ALL_LOST else ()
        return (*unread, *heart_warnings(inputs, lost))

    def _dated_rise(self, features: Features, settings: Settings, context: Context) -> Floats:
        """The rise without artefacts, moved earlier by the lag but never into a gap."""
        rate, rise = features["heart_rate"], features["rise"]
        if context.scoring.events_of(ARTEFACT):
            rate = blanked(rate, context, RATE)
            rise = _rise(rate, settings)
        lag = min(round(settings["lag"] * RATE), len(rise))
        dated = np.concatenate([rise[lag:], np.full(lag, np.nan, rise.dtype)])
        dated[np.isnan(rate)] = np.nan
        return dated


DETECTOR = HeartRateRise()
