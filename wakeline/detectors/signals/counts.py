"""Sleep and wake from activity counts: a device's own, or made from raw acceleration as Borazio et al. made them."""

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Parameter, Settings
from wakeline.detectors.signals import device_counts
from wakeline.detectors.signals.actigraphy import WRIST_Z, deviations, sleep_wake, sums_between, worn, wrist_warnings
from wakeline.detectors.signals.chunks import PIECE, SLACK, Bridge, pieces
from wakeline.detectors.signals.spectra import band, band_parameters
from wakeline.model import SLEEP_WAKE, Channel, Detection, Evidence, Floats, Ints, Kind, Progress, part_of, runs
from wakeline.model.clock import length_text
from wakeline.model.messages import DetectorName, Message

COUNT_EPOCH = 30  # Seconds. The published weights and scales hold for this length only.
FILTER = (
    *band_parameters("pass", (3.0, 0.2, 4.0), (11.0, 5.0, 20.0)),
    Parameter("order", "Filter order", 1.0, "How steep the band's edges are.", "", 1, 4, 1, slow=True, advanced=True),
)
_FOR_RAW_ONLY = ("scale", "offset", "level", *(parameter.name for parameter in FILTER))
LOWEST_RATE = 10.0
_HIGHEST_EDGE = 0.45  # Of the sampling rate.


def weight_parameter(name: str, title: str, default: float) -> Parameter:
    return Parameter(name, title, default, "What this epoch's count weighs in the sum.", "×", 0.0, 5.0, advanced=True)


class ActivityCounts(Detector):
    """Sleep where a weighted sum of the counts of nearby 30 s epochs is under the parameter `threshold`."""

    target = SLEEP_WAKE
    needs = (replace(WRIST_Z, title=f"{WRIST_Z.title} or activity counts", kinds=(Kind.ACC_Z, Kind.COUNTS)),)
    unit: str
    device_epochs: tuple[float, ...]
    """The epoch lengths for which the rule is stated on a device's counts."""
    sleeps_at_threshold = False

    @abstractmethod
    def activity(self, filtered: Floats, seconds: Ints, settings: Settings) -> Floats:
        """The activity from each of the positions `seconds` up to the next, the last being the end."""

    @abstractmethod
    def counts(self, sums: Floats, settings: Settings) -> Floats:
        """Each epoch's count, from its summed activity."""

    @abstractmethod
    def weights(self, settings: Settings) -> list[float]:
        """The weights of an odd number of epochs, earliest first, with the scored one in the middle."""

    @abstractmethod
    def device_weights(self, length: float, settings: Settings) -> list[float]:
        """Like `weights`, for a device's own counts in epochs of `length` seconds."""

    def unavailable(self, inputs: Inputs) -> str | None:
        if (z := inputs.channels["z"]).kind is Kind.COUNTS:
            if 1 <= (length := round(1 / z.rate, 6)) <= self.device_epochs[-1]:
                return None
            longest = self.device_epochs[-1]
            return (
                f"{self.id} needs counts in epochs of 1 to {longest:g} s, but those of {z.label!r} last {length:g} s."
            )
        if z.rate >= LOWEST_RATE:
            return None
        lack = f" needs {LOWEST_RATE:g} Hz or more, but {z.label!r} has {z.rate:g} Hz."
        return Message(DetectorName(self.id), lack, " Use ", DetectorName("ess"), " or ", DetectorName("wrist"), ".")

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        if (z := inputs.channels["z"]).kind is Kind.COUNTS:
            return device_counts.epoch_features(z, self.device_epochs)
        from scipy.signal import butter

        deviation = deviations(z, part_of(progress, 0, 2))
        low, high = band("pass", settings)
        edges_in_hertz = (low, min(high, _HIGHEST_EDGE * z.rate))
        sections = butter(round(settings["order"]), edges_in_hertz, "bandpass", fs=z.rate, output="sos")
        margin = math.ceil(max(10 / low, 10) * z.rate)  # The filter's response has died away by then.
        activity = np.full(len(deviation), np.nan, np.float32)
        for first, last in pieces(len(activity), part_of(progress, 1, 2), math.ceil(4 * PIECE / z.rate)):
            if first < last:
                edges = np.ceil(np.arange(first, last + 1) * z.rate - SLACK).astype(np.int64)
                filtered = _zero_phase(z, sections, edges[0] - margin, edges[-1] + margin)
                activity[first:last] = self.activity(filtered, edges - edges[0] + margin, settings)
        activity[np.isnan(deviation)] = np.nan
        return {"activity": activity, "deviation": deviation}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        if device_counts.are_device_counts(features):
            sums, threshold = self._device_sums(features, settings, context), settings["threshold"]
            asleep = sums <= threshold if self.sleeps_at_threshold else sums < threshold
            return device_counts.verdicts(asleep, ~np.isnan(sums), device_counts.epoch_length(features), context)
        activity = worn(features["activity"], features, settings, context)
        sums, edges = self._weighted(activity, settings, context)
        lengths = np.diff(np.clip(edges, 0, len(activity))).astype(np.int64)
        known = np.repeat(~np.isnan(sums), lengths) & ~np.isnan(activity)
        return sleep_wake(np.repeat(sums < settings["threshold"], lengths), known, context)

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        if device_counts.are_device_counts(features):
            sums, length = self._device_sums(features, settings, context), device_counts.epoch_length(features)
            return (Evidence("Activity", self.unit, sums, 1 / length, length / 2, "threshold", below=True),)
        sums, edges = self._weighted(worn(features["activity"], features, settings, context), settings, context)
        middle = float(edges[0]) + COUNT_EPOCH / 2
        return (Evidence("Activity", self.unit, sums, 1 / COUNT_EPOCH, middle, "threshold", below=True),)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        if device_counts.are_device_counts(features):
            epochs = sum(last - first for first, last in device_counts.off_stretches(features, settings))
            off = length_text(epochs * device_counts.epoch_length(features))
            idle = [x.title for x in self.parameters if x.name in _FOR_RAW_ONLY and settings[x.name] != x.default]
            told = [f"The counts are 0 for {off}, as if the device were off. That time is unscored."] if epochs else []
            if idle:
                told.append(f"These settings have no effect on a device's own counts: {', '.join(idle)}.")
            return tuple(told)
        found = wrist_warnings(inputs, settings, features)
        rate = inputs.channels["z"].rate
        if (edge := _HIGHEST_EDGE * rate) < settings["pass_high"]:
            found += (f"At {rate:g} Hz the filter ends at {edge:.3g} Hz, so counts are lower and sleep is overcalled.",)
        return found

    def _device_sums(self, features: Features, settings: Settings, context: Context) -> Floats:
        weights = self.device_weights(device_counts.epoch_length(features), settings)
        return device_counts.weighted_counts(features, weights, settings, context)

    def _weighted(self, activity: Floats, settings: Settings, context: Context) -> tuple[Floats, Ints]:
        """The weighted sum for each 30 s, NaN where most of it is unknown, and the edges of those epochs."""
        start = -(-round(context.scoring.hypnogram.onset) % COUNT_EPOCH)
        edges = start + COUNT_EPOCH * np.arange(math.ceil((len(activity) - start) / COUNT_EPOCH) + 1)
        known = sums_between(~np.isnan(activity), edges)
        if not len(known):
            return known, edges
        enough = 2 * known >= COUNT_EPOCH
        sums = sums_between(np.nan_to_num(activity), edges) * COUNT_EPOCH / np.maximum(known, 1)
        weights = self.weights(settings)
        padded = np.pad(np.where(enough, self.counts(sums, settings), 0.0), len(weights) // 2)
        return np.where(enough, np.correlate(padded, weights, "valid"), np.nan), edges


def _zero_phase(channel: Channel, sections: Floats, first: int, last: int) -> Floats:
    """These samples filtered forwards and backwards, each unbroken stretch by itself; 0 in gaps."""
    from scipy.signal import sosfiltfilt

    values = Bridge(channel.rate).push(np.asarray(channel.samples(first, last), float))
    filtered = np.zeros(len(values))
    for start, stop in zip(*runs(~np.isnan(values)), strict=True):
        if stop - start >= channel.rate:
            # Adding 1 g keeps a still sensor's filter out of subnormal numbers, which are very slow.
            stretch = values[start:stop] + (1.0 - values[start])
            filtered[start:stop] = sosfiltfilt(sections, stretch, padlen=min(15, stop - start - 1))
    return filtered
