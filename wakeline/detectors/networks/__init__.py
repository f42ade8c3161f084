"""Trained networks as detectors. A model is a folder of ONNX files and a card; running one needs no PyTorch."""

from wakeline.detectors.networks.detector import NetworkDetector, load_model, shipped_model

__all__ = ["NetworkDetector", "load_model", "shipped_model"]
