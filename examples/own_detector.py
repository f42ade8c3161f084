"""Write a detector as a class, and set it beside a built-in one on every night in a recording's folder.

python examples/own_detector.py NIGHT.edf     (scored nights with a chin EMG)
"""

import sys
from pathlib import Path

import numpy as np

import wakeline
from wakeline.detectors import Detector, Need, Parameter
from wakeline.model import Detection, Evidence, Kind, Spans, runs


class ChinTone(Detector):
    id, title, summary = "chin-tone", "Chin tone", "Seconds in which the chin EMG is well above its median."
    needs = (Need("emg", "a chin EMG", (Kind.EMG,), unit="µV"),)
    parameters = (Parameter("threshold", "Threshold", 3.0, "Times the night's median.", "×", 1.0, 20.0, 0.1),)

    def features(self, inputs, settings, progress):
        emg = inputs.channels["emg"]
        tone = np.array([emg.read(second, second + 1).std() for second in range(int(emg.duration))])
        return {"tone": tone / np.nanmedian(tone)}

    def decide(self, features, settings, context):
        return Detection(events=Spans.of(*runs(features["tone"] > settings["threshold"])))

    def evidence(self, features, settings, context):
        return (Evidence("Chin tone", "×", features["tone"], rate=1.0, threshold="threshold"),)


folder = Path(sys.argv[1]).parent
print(wakeline.batch(folder, [ChinTone(), "eeg"]).to_frame()[["night", "detector", "sensitivity", "precision"]])

tuned = wakeline.tune(folder, ChinTone())
figures, how = (tuned.held_out, "held out") if tuned.held_out else (tuned.fitted, "fitted to one person")
print(f"Threshold {tuned.settings['threshold']:g}: F1 {figures['f1']:.2f} ({how})")
