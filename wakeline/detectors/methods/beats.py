"""Heartbeats in an ECG, and the heart rate that follows from them."""

from dataclasses import replace

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Need, Parameter, Settings
from wakeline.detectors.signals.artefacts import blanked, outside_artefacts
from wakeline.detectors.signals.heart import (
    ALL_LOST,
    CLEANING,
    RATE,
    ecg_unavailable,
    heart_warnings,
    rhythm_from_beats,
)
from wakeline.detectors.signals.qrs import POLARITIES, find_beats
from wakeline.detectors.signals.warnings import lost_share
from wakeline.model import BEAT, Detection, Evidence, Kind, Progress, Spans

_NEIGHBOURS = 61  # The beats whose median height counts as usual.


class Heartbeats(Detector):
    id = "beats"
    title = "Heartbeats"
    summary = "The beats in an ECG, found by sleepecg, and the heart rate."
    target = BEAT
    needs = (Need("heart", "ECG", (Kind.ECG,)),)
    # fmt: off
    parameters = (
        Parameter("min_height", "Least height", 10.0, "Beats smaller than this share of their neighbours are dropped.",
                  "%", 1.0, 90.0, 1.0),
        Parameter("polarity", "Lead", "auto", "Which way the R waves point.", choices=POLARITIES, slow=True),
        *(replace(parameter, slow=False) for parameter in CLEANING),
    )
    # fmt: on

    def unavailable(self, inputs: Inputs) -> str | None:
        return ecg_unavailable(self.id, inputs.channels["heart"])

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        from scipy.ndimage import median_filter

        times, heights, usable = find_beats(inputs.channels["heart"], progress, settings["polarity"])
        if len(times):
            heights = 100 * heights / median_filter(heights, min(_NEIGHBOURS, len(times)), mode="reflect")
        return {"times": times, "heights": heights, "usable": np.array(usable)}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        strength = features["heights"] / settings["min_height"]
        kept = (strength >= 1) & outside_artefacts(features["times"], context)
        times = features["times"][kept]
        return Detection(BEAT, Spans.of(times, times, strength=strength[kept]))

    def decides_by_stages(self, settings: Settings) -> bool:
        return False

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        beats = self.decide(features, settings, context).events.onset
        rr = rhythm_from_beats(beats, context.duration, settings=settings).rr
        return (Evidence("Heart rate", "bpm", blanked(60 / rr, context, RATE), RATE),)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        beats = features["times"][features["heights"] >= settings["min_height"]]
        lost = rhythm_from_beats(beats, 0.0, settings=settings).lost
        unread = lost_share(1 - float(features["usable"]), "The ECG", inputs.recording) if lost < ALL_LOST else ()
        return (*unread, *heart_warnings(inputs, lost))


DETECTOR = Heartbeats()
