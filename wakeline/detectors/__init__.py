"""Detectors: what they declare, where they are found, and how they are run."""

from wakeline.detectors.base import Context, Detector, Features, Inputs, Need, Parameter, Settings
from wakeline.detectors.inputs import MissingChannels, choose_inputs, chosen_names
from wakeline.detectors.registry import all_detectors, default_detectors, get_detector, plugin_warnings
from wakeline.detectors.stream import Notice, Stream

__all__ = [
    "Context",
    "Detector",
    "Features",
    "Inputs",
    "MissingChannels",
    "Need",
    "Notice",
    "Parameter",
    "Settings",
    "Stream",
    "all_detectors",
    "choose_inputs",
    "chosen_names",
    "default_detectors",
    "get_detector",
    "plugin_warnings",
]
