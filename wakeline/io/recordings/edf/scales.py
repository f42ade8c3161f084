"""Fitting channels to what EDF can hold: whole samples in a record, ASCII names and a range in eight characters."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import partial

import numpy as np

from wakeline.io.recordings.notes import about
from wakeline.io.recordings.write import stretches
from wakeline.model import Channel, Floats, Ints, Progress, Recording, WakelineError, runs

_FIELD = 8
_LONGEST_RECORD = 60
_PLAIN = str.maketrans({"µ": "u", "μ": "u", "°": "deg"})


@dataclass(frozen=True)
class Scale:
    """The header's physical and digital range."""

    low: float
    high: float
    digital_low: int
    digital_high: int

    @property
    def step(self) -> float:
        return (self.high - self.low) / (self.digital_high - self.digital_low)

    def counts(self, values: Floats) -> Ints:
        """NaN becomes the count nearest to 0."""
        counts = np.rint((np.nan_to_num(values) - self.low) / self.step) + self.digital_low
        return np.clip(counts, self.digital_low, self.digital_high).astype(np.int32)


def fit_channels(recording: Recording, bits: int) -> tuple[list[Channel], int, list[str]]:
    """The channels as they will be written, the seconds in a record, and what that costs."""
    channels = recording.channels
    seconds = max(range(1, _LONGEST_RECORD + 1), key=lambda n: (sum(_fits(c.rate, n) for c in channels), -n))
    fitted = [
        _renamed(channel if _fits(channel.rate, seconds) else _resampled(channel, seconds)) for channel in channels
    ]
    pairs = list(zip(channels, fitted, strict=True))
    renamed = [f"{old.label} to {new.label}" for old, new in pairs if old.label != new.label]
    units = [old.label for old, new in pairs if len(_ascii(old.unit, 80)) > _FIELD or "?" in new.unit]
    lost = [
        *about([old.label for old, new in pairs if old.rate != new.rate], "interpolated to a rate that fits a record."),
        *about(
            [c.label for c in fitted if not exact_scale(c, bits)], f"values are rounded to {bits} bits of their range."
        ),
        *about(renamed, "renamed, as labels are 16 ASCII characters."),
        *about(units, "the unit is cut to 8 ASCII characters."),
    ]
    return fitted, seconds, lost


def _fits(rate: float, seconds: int) -> bool:
    return round(rate * seconds) >= 1 and abs(rate * seconds - round(rate * seconds)) < 1e-7


def _ascii(text: str, most: int) -> str:
    letters = unicodedata.normalize("NFKD", text.translate(_PLAIN))
    plain = "".join(each if " " <= each <= "~" else "?" for each in letters if not unicodedata.combining(each))
    return plain[:most].strip()


def _renamed(channel: Channel) -> Channel:
    label = _ascii(channel.label, 16) or "Signal"
    is_reserved = label.lower().replace("_", " ").endswith("df annotations")
    unit, filters = _ascii(channel.unit, _FIELD), _ascii(channel.prefiltering, 80)
    return replace(channel, label="Signal" if is_reserved else label, unit=unit, prefiltering=filters)


def _resampled(channel: Channel, seconds: int) -> Channel:
    rate = math.ceil(channel.rate * seconds) / seconds
    length = int((channel.length - 1) * rate / channel.rate) + 1
    return replace(channel, rate=rate, length=length, source=partial(_between, channel, rate), step=None)


def _between(channel: Channel, rate: float, first: int, last: int) -> Floats:
    places = np.arange(first, last) * (channel.rate / rate)
    low, high = int(places[0]), min(int(places[-1]) + 2, channel.length)
    return np.interp(places, np.arange(low, high), channel.samples(low, high))


def exact_scale(channel: Channel, bits: int) -> Scale | None:
    """The recorder's own scale, if the header can hold it, so that no value changes."""
    if not (channel.step and channel.limits):
        return None
    low, high = (_in_field(round(limit, 9), ROUND_FLOOR) for limit in channel.limits)
    levels = (channel.limits[1] - channel.limits[0]) / channel.step
    if low is None or high is None or not (1 <= round(levels) < 2**bits and abs(levels - round(levels)) < 1e-3):
        return None
    if max(abs(low - channel.limits[0]), abs(high - channel.limits[1])) > channel.step / 1000:
        return None
    lowest = -((round(levels) + 1) // 2)
    return Scale(low, high, lowest, lowest + round(levels))


def _in_field(value: float, rounding: str) -> float | None:
    """The nearest number in that direction that eight characters can spell."""
    if abs(value) < 10**_FIELD:
        for decimals in range(_FIELD - 2, -1, -1):
            rounded = Decimal(repr(value)).quantize(Decimal(1).scaleb(-decimals), rounding)
            if len(f"{rounded:f}") <= _FIELD:
                return float(rounded)
    return None


def survey(
    channels: Sequence[Channel], seconds: int, end: float, bits: int, progress: Progress
) -> list[tuple[Scale, Ints]]:
    """Read the night once, for each channel's scale and the first and stop sample of each run with no data."""
    ranges = [(math.inf, -math.inf)] * len(channels)
    edges: list[list[Ints]] = [[] for _ in channels]
    for start, stop in stretches(channels, end, progress, seconds):
        for index, channel in enumerate(channels):
            first = round(start * channel.rate)
            values = channel.samples(first, round(stop * channel.rate))
            low, high = ranges[index]
            ranges[index] = float(np.fmin.reduce(values, initial=low)), float(np.fmax.reduce(values, initial=high))
            edges[index].append(np.column_stack(runs(np.isnan(values))).ravel() + first)
    return [
        (_scale(channel, *span, bits), _joined_runs(np.concatenate(found)))
        for channel, span, found in zip(channels, ranges, edges, strict=True)
    ]


def _joined_runs(edges: Ints) -> Ints:
    """An edge that occurs twice is the seam between two pieces of one run."""
    unique, counts = np.unique(edges, return_counts=True)
    return unique[counts == 1].reshape(-1, 2)


def _scale(channel: Channel, lowest: float, highest: float, bits: int) -> Scale:
    exact = exact_scale(channel, bits)
    if exact and exact.low - exact.step / 2 < lowest and highest < exact.high + exact.step / 2:
        return exact
    if not lowest < highest:
        middle = lowest if math.isfinite(lowest) else 0.0
        lowest, highest = middle - 1, middle + 1
    low, high = _in_field(lowest, ROUND_FLOOR), _in_field(highest, ROUND_CEILING)
    if low is None or high is None:
        raise WakelineError(f"{channel.label} has values that are too large for an EDF header. Export it as HDF5.")
    return Scale(low, high, -(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
