"""Arousals from EEG, EOG and chin EMG by the trained U-Nets of the `psgscoring` package."""

import importlib.util
import math
import os
from types import ModuleType
from typing import ClassVar

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Need, Parameter, Settings
from wakeline.detectors.networks.events import decision_parameters, find_events, merged
from wakeline.detectors.signals.artefacts import blanked
from wakeline.detectors.signals.chunks import Bridge, Unstick, pieces
from wakeline.detectors.signals.warnings import lost_signal
from wakeline.model import Channel, Detection, Evidence, Floats, Kind, Progress, WakelineError, no_progress, part_of

_INSTALL = 'Install it with: pip install "psgscoring>=0.37,<0.38" (the "unet" extra), then start Wakeline again.'
_RATE = 50
_THIN = 5
_KEPT_RATE = _RATE / _THIN

# In seconds. Each is a multiple of 64 s, so that the network's pooling falls on the samples it would in one pass.
_BLOCK = 7680
_PIECE = 640
_CONTEXT = 1280
"""The package scales each sample by the 18 min around it, after taking off a mean of the same length."""
_MARGIN = 36 * 128
"""Samples that the network sees to each side."""
_SETTLING = 8


class UNet(Detector):
    id = "unet"
    title = "EEG U-Net"
    summary = (
        "EEG arousals by the trained network of the psgscoring package, from EEG, EOG and chin EMG. "
        "It learned from MESA and SHHS, so those nights are no fair test of it."
    )
    needs = (
        Need("eeg", "an EEG", (Kind.EEG,), "µV", prefer=r"C[34z]"),
        Need("eog", "an EOG", (Kind.EOG,), "µV"),
        Need("emg", "a chin EMG", (Kind.EMG,), "µV"),
    )
    parameters = (
        *decision_parameters(0.35, merge=1.0),
        Parameter(
            "separation",
            "Sleep between",
            10.0,
            "Events that last long enough become one unless this much lies between them.",
            "s",
            0.0,
            30.0,
            1.0,
            advanced=True,
        ),
        Parameter(
            "weights",
            "Weights",
            "unet_v1",
            "unet_v1 learned from MESA; unet_v2 from MESA and SHHS, and is meant for a threshold of 0.30.",
            choices=("unet_v1", "unet_v2"),
            slow=True,
            advanced=True,
        ),
    )
    presets: ClassVar = {"unet_v2": {"weights": "unet_v2", "threshold": 0.30}}

    def unavailable(self, inputs: Inputs) -> str | None:
        return None if importlib.util.find_spec("psgscoring") else f"unet needs the psgscoring package. {_INSTALL}"

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        package = _package(settings["weights"])
        channels = [inputs.channels[need.role] for need in self.needs]
        seconds = math.floor(inputs.recording.duration + 1e-6)
        probability = np.empty(seconds * _RATE // _THIN, np.float32)
        for index, (start, stop) in enumerate(pieces(seconds, no_progress, _BLOCK)):
            part = part_of(progress, index, max(math.ceil(seconds / _BLOCK), 1))
            low, high = max(start - _CONTEXT, 0), min(stop + _CONTEXT, seconds)
            signals = np.array([_at_50_hz(package, channel, low, high, part) for channel in channels])
            wanted = slice((start - low) * _RATE, (stop - low) * _RATE)
            values = _predict(package, settings["weights"], signals, wanted, part)
            probability[start * _RATE // _THIN : stop * _RATE // _THIN] = values[_THIN // 2 :: _THIN]
        return {"probability": probability}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        probability = blanked(features["probability"], context, _KEPT_RATE)
        events = find_events(probability, _KEPT_RATE, *(settings[n] for n in ("threshold", "merge", "min_duration")))
        return Detection(events=merged(events, settings["separation"]))

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        probability = blanked(features["probability"], context, _KEPT_RATE)
        return (Evidence("Probability", "", probability, _KEPT_RATE, threshold="threshold"),)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        found = lost_signal(features["probability"], "The EEG, EOG or chin EMG", inputs.recording)
        slow = [channel.label for channel in inputs.channels.values() if channel.rate < _RATE]
        return found + tuple(f"{label} is sampled below the 50 Hz that the network learned from." for label in slow)


def _package(weights: str) -> ModuleType:
    try:
        package = importlib.import_module("psgscoring.arousal_unet")
        is_whole, reason = package.available(weights)
    except (ImportError, AttributeError, TypeError) as error:
        raise WakelineError(f"The psgscoring package does not fit this Wakeline ({error}). {_INSTALL}") from error
    if not is_whole:
        raise WakelineError(f"psgscoring's weights {weights} are missing or damaged ({reason}). {_INSTALL}")
    return package


def _at_50_hz(package: ModuleType, channel: Channel, start: int, stop: int, progress: Progress) -> Floats:
    """By the package's own resampler, which its network expects; NaN where the channel is missing or flat."""
    values = np.full((stop - start) * _RATE, np.nan, np.float32)
    stop = min(stop, math.floor(channel.duration + 1e-6))
    for first in range(start, stop, _PIECE):
        progress(0.0)
        last = min(first + _PIECE, stop)
        lead = min(first, _SETTLING)
        samples = channel.read(first - lead, min(last + _SETTLING, channel.duration))
        samples = Unstick(channel.rate).push(Bridge(channel.rate).push(samples))
        lost = np.isnan(samples)
        samples[lost] = 0.0 if lost.all() else samples[~lost].mean()
        index = np.arange(lead * _RATE, (lead + last - first) * _RATE)
        resampled = package.to_50hz(samples, channel.rate).take(index, mode="clip")
        resampled[lost.take((index * channel.rate / _RATE).astype(int), mode="clip")] = np.nan
        values[(first - start) * _RATE : (last - start) * _RATE] = resampled
    return values


def _predict(package: ModuleType, weights: str, signals: Floats, wanted: slice, progress: Progress) -> Floats:
    """The probability, averaged over 1 s, of the `wanted` samples."""
    probability = np.full(signals.shape[1], np.nan, np.float32)
    # Gaps are closed up: filled with zeros, they would change the scaling of the 18 min around them.
    known = np.flatnonzero(~np.isnan(signals).any(axis=0))
    if len(known) < _RATE:
        return probability[wanted]
    scaled = np.array([package.normalize(row[known]) for row in signals])
    start, stop = np.searchsorted(known, [wanted.start, wanted.stop]).tolist()
    threads = min(max((os.cpu_count() or 1) - 1, 1), 4)
    for first, last in pieces(stop - start, progress, _PIECE * _RATE):
        first, last = first + start, last + start
        low = max(first - _MARGIN, 0)
        raw = package.predict(scaled[:, low : last + _MARGIN], threads, weights)
        probability[known[first:last]] = package.moving_average(raw, _RATE)[first - low : last - low]
    return probability[wanted]


DETECTOR = UNet()
