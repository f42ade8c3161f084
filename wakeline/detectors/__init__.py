"""Detectors: what they declare, where they are found, and how they are run."""

from wakeline.detectors.auto import Automatic, choose_detector, default_detectors
from wakeline.detectors.base import Context, Detector, Features, Inputs, Need, Parameter, Settings
from wakeline.detectors.inputs import MissingChannels, channels_text, choose_inputs, chosen_names
from wakeline.detectors.realtime.sensor import Notice, SignalNotice
from wakeline.detectors.registry import AUTO, all_detectors, get_detector, plugin_warnings
from wakeline.detectors.stream import Stream

__all__ = [
    "AUTO",
    "Automatic",
    "Context",
    "Detector",
    "Features",
    "Inputs",
    "MissingChannels",
    "Need",
    "Notice",
    "Parameter",
    "Settings",
    "SignalNotice",
    "Stream",
    "all_detectors",
    "channels_text",
    "choose_detector",
    "choose_inputs",
    "chosen_names",
    "default_detectors",
    "get_detector",
    "plugin_warnings",
]
