"""Arousals from EEG, EOG and chin EMG by the trained U-Nets of the `psgscoring` package.

The package's own resampling, scaling and network are run in pieces. Runs above `threshold` are merged within 1 s and
kept if they last 3 s, and events less than `separation` apart then become one. Unlike the package, Wakeline keeps
events that begin in wake.

The network gets zeros for an EOG or EMG that is absent, unusable or too slow, and the odds of its probability are
then raised, by a rule of thumb that was not fitted. The evidence shows the raised probability, so that one threshold
serves a cohort with mixed montages.
"""

import importlib.util
import math
import os
from types import ModuleType
from typing import ClassVar

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Need, Parameter, Settings
from wakeline.detectors.networks.events import decision_parameters, find_events, merged
from wakeline.detectors.networks.telemetry import quiet_onnxruntime
from wakeline.detectors.signals.artefacts import blanked
from wakeline.detectors.signals.chunks import Bridge, Unstick, joined, pieces
from wakeline.detectors.signals.warnings import lost_signal
from wakeline.model import Channel, Detection, Evidence, Floats, Kind, Progress, WakelineError, no_progress, part_of

_INSTALL = 'Install it with: pip install "psgscoring>=0.37,<0.38", then start Wakeline again.'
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
_HELPERS = {"eog": "EOG", "emg": "chin EMG"}
_SLOWEST_HELPER = 25.0
"""Hz. A slower EMG is a level of tone, such as Sleep-EDF's, and no signal that the network knows."""
_ODDS_PER_MISSING = math.sqrt((0.3 / 0.7) / (0.2 / 0.8))
"""Without its EOG or EMG the network is less sure. This makes a threshold of 0.30 act as 0.25, or without both 0.20."""


class UNet(Detector):
    id = "unet"
    title = "EEG U-Net"
    summary = (
        "EEG arousals by the trained network of the psgscoring package, best with EOG and chin EMG beside the EEG. "
        "It learned from MESA and SHHS, so those nights are no fair test of it."
    )
    version = "2"
    # The network sees each signal scaled to its own size, so no unit is needed.
    needs = (
        Need("eeg", "EEG", (Kind.EEG,), prefer=r"C[34z]"),
        Need("eog", "EOG", (Kind.EOG,), optional=True),
        Need("emg", "chin EMG", (Kind.EMG,), optional=True),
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
        seconds = math.floor(inputs.recording.duration + 1e-6)
        count = max(math.ceil(seconds / _BLOCK), 1)
        return joined(
            self.features_between(inputs, settings, *block, part_of(progress, index, count))
            for index, block in enumerate(pieces(seconds, no_progress, _BLOCK))
        )

    def features_between(
        self, inputs: Inputs, settings: Settings, start: int, stop: int, progress: Progress = no_progress
    ) -> Features:
        """The features of these seconds alone. Stretches that begin on a multiple of 64 s join without a seam.

        `probability` has ten values a second. `without_eog` and `without_emg` mark seconds that lacked that signal.
        """
        package = _package(settings["weights"])
        low, high = max(start - _CONTEXT, 0), min(stop + _CONTEXT, math.floor(inputs.recording.duration + 1e-6))
        signals = np.full((len(self.needs), (high - low) * _RATE), np.nan, np.float32)
        for row, need in zip(signals, self.needs, strict=True):
            if channel := _readable(inputs, need.role):
                row[:] = _at_50_hz(package, channel, low, high, progress)
        wanted = slice((start - low) * _RATE, (stop - low) * _RATE)
        values = _predict(package, settings["weights"], signals, wanted, progress)[_THIN // 2 :: _THIN]
        lost = np.isnan(signals[:, wanted]).reshape(len(signals), -1, _RATE).mean(axis=2) > 0.5
        odds = np.repeat(_ODDS_PER_MISSING ** lost[1:].sum(axis=0), _RATE // _THIN)
        without = {f"without_{role}": own & ~lost[0] for role, own in zip(_HELPERS, lost[1:], strict=True)}
        return {"probability": (odds * values / (1 + (odds - 1) * values)).astype(np.float32), **without}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        probability = blanked(features["probability"], context, _KEPT_RATE)
        events = find_events(probability, _KEPT_RATE, *(settings[n] for n in ("threshold", "merge", "min_duration")))
        return Detection(events=merged(events, settings["separation"]))

    def decides_by_stages(self, settings: Settings) -> bool:
        return False

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        probability = blanked(features["probability"], context, _KEPT_RATE)
        return (Evidence("Probability", "", probability, _KEPT_RATE, threshold="threshold"),)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        found = list(lost_signal(features["probability"], "The EEG", inputs.recording))
        read = filter(None, (_readable(inputs, role) for role in inputs.channels))
        found += [
            f"{c.label} is sampled below the 50 Hz that the network learned from." for c in read if c.rate < _RATE
        ]
        shares = {title: features[f"without_{role}"].sum() for role, title in _HELPERS.items()}
        lacking = [
            f"no usable {title}" + (f" for {share:.0%} of the recording" if share < 0.9 else "")
            for title, count in shares.items()
            if (share := float(count * _KEPT_RATE / max(np.isfinite(features["probability"]).sum(), 1))) > 0.05
        ]
        if lacking:
            found.append(f"There is {' and '.join(lacking)}. The network is weaker without, so its threshold is eased.")
        return tuple(found)


def _readable(inputs: Inputs, role: str) -> Channel | None:
    channel = inputs.channels.get(role)
    return channel if channel and (role not in _HELPERS or channel.rate >= _SLOWEST_HELPER) else None


def _package(weights: str) -> ModuleType:
    try:
        quiet_onnxruntime()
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


def _scaled(package: ModuleType, values: Floats) -> Floats:
    """As the network takes a signal, with zeros where it is missing."""
    scaled, known = np.zeros(len(values), np.float32), ~np.isnan(values)
    if known.any() and (size := values[known].std()) > 0:
        # The package adds 1e-7 to each size, which would matter for a signal in volts.
        scaled[known] = package.normalize(values[known] / size)
    return scaled


def _predict(package: ModuleType, weights: str, signals: Floats, wanted: slice, progress: Progress) -> Floats:
    """The probability, averaged over 1 s, of the `wanted` samples."""
    probability = np.full(signals.shape[1], np.nan, np.float32)
    # Gaps are closed up: filled with zeros, they would change the scaling of the 18 min around them.
    known = np.flatnonzero(~np.isnan(signals[0]))
    if len(known) < _RATE:
        return probability[wanted]
    scaled = np.array([_scaled(package, row[known]) for row in signals])
    start, stop = np.searchsorted(known, [wanted.start, wanted.stop]).tolist()
    threads = min(max((os.cpu_count() or 1) - 1, 1), 4)
    for first, last in pieces(stop - start, progress, _PIECE * _RATE):
        first, last = first + start, last + start
        low = max(first - _MARGIN, 0)
        raw = package.predict(scaled[:, low : last + _MARGIN], threads, weights)
        probability[known[first:last]] = package.moving_average(raw, _RATE)[first - low : last - low]
    return probability[wanted]


DETECTOR = UNet()
