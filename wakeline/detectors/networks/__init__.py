"""Trained networks as detectors. A model is a folder of ONNX files and a card; running one needs no PyTorch."""

import os

# onnxruntime reads this once, when it is imported. Everything of ours that imports it passes through here first.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

from wakeline.detectors.networks.detector import NetworkDetector, load_model, shipped_model

__all__ = ["NetworkDetector", "load_model", "shipped_model"]
