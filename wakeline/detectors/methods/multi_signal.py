"""Autonomic arousals from heart rate and wake/sleep by a convolutional and recurrent network (Boudabous et al.)."""

from wakeline.detectors.networks import shipped_model

DETECTOR = shipped_model("multi-signal")
