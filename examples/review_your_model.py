"""Fit a threshold to a model's probabilities, review the night, and get corrected annotations back.

python examples/review_your_model.py NIGHT.edf     (an EDF+ file with arousals among its annotations)
"""

import sys

import mne
import numpy as np

import wakeline

raw = mne.io.read_raw_edf(sys.argv[1], preload=True, verbose="error")

# Put your own model here. This one rates each second by its fast activity in the first channel.
rate = round(raw.info["sfreq"])
eeg = mne.filter.filter_data(raw.get_data(0)[0], rate, 16, 30, verbose="error")
power = eeg[: len(eeg) // rate * rate].reshape(-1, rate).var(axis=1)
model = wakeline.from_scores(power / (power + np.median(power)), rate=1)

tuned = wakeline.tune(raw, model)
print(f"Threshold {tuned.settings['threshold']:g}: F1 {tuned.fitted['f1']:.2f} on the night it was fitted to")

corrected = wakeline.view(raw, detector=model, settings=tuned.settings)
print(raw.set_annotations(corrected.to_mne(raw)).annotations)
