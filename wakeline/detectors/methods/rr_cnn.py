"""Autonomic arousals from RR intervals by a twelve-layer CNN (Ehrlich, Bender, Malberg and Goldammer)."""

from wakeline.detectors.networks import shipped_model

DETECTOR = shipped_model("rr-cnn")
