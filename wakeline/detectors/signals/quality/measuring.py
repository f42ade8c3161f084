"""A channel's quality over the whole night, or a quick estimate of it."""

from collections.abc import Callable, Sequence

import numpy as np

from wakeline.detectors.base import Features
from wakeline.detectors.signals.chunks import joined
from wakeline.detectors.signals.quality import electrodes
from wakeline.detectors.signals.quality.faults import Fault, Quality, lasting
from wakeline.detectors.signals.quality.seconds import count_seconds, levels, rows_in_pieces, rows_of, sizes
from wakeline.model import ACC_AXES, Bools, Channel, Floats, Kind, Progress, no_progress, stretches, unit_factor

VERSION = "2"
"""Changes whenever the measure would, for the keys of caches."""
# Seconds of one value after which the sensor is off. An apnoea or a steady pulse can last minutes.
_FLAT_FOR = {Kind.EFFORT: 180, Kind.AIRFLOW: 180, Kind.PPG: 10, Kind.HEART_RATE: 600, Kind.RR: 600}
_ISLAND, _DROPOUT = 10, 5
_SAMPLED_PLACES, _SAMPLED_SECONDS = 21, 2
_STILL_FOR = 5400
"""Seconds. A sleeper can lie still for an hour."""
_NOISE = 0.013
"""g. The standard deviation that a sensor at rest stays under (van Hees et al. 2013)."""
_MOVEMENT = 0.05
"""g. The range, likewise."""


def measure(channel: Channel, progress: Progress = no_progress, beside: Sequence[Channel] = ()) -> Quality:
    """Reads the channel once, in pieces. An accelerometer is worn if any of its axes `beside` this one moves."""
    codes = np.zeros(count_seconds(channel), np.uint8)
    if not len(codes):
        return Quality(codes)
    if channel.kind in ACC_AXES:
        seconds = _read(channel, _movement, progress)
        codes[_not_worn(seconds, channel, beside, progress)] = Fault.NOT_WORN
    elif _is_electrode(channel):
        seconds = _read(channel, sizes, progress)
        signs = electrodes.signs_of(seconds, channel)
        codes[signs.flat] = Fault.BRIEFLY_FLAT
        codes[seconds["at_limit"] * channel.rate >= 2.5] = Fault.BRIEFLY_CLIPPED
        _mark(codes, electrodes.faults_of(signs))
    else:
        seconds = _read(channel, _levels, progress)
        _mark(codes, _sensor_faults(seconds, channel))
    for start, stop in channel.unusable:
        codes[max(round(start), 0) : max(round(stop), 0)] = Fault.MARKED_BY_DEVICE
    # Detectors bridge a short dropout, as a scorer does.
    codes[lasting(seconds["missing"], min(_DROPOUT, len(codes)), pause=2, share=0.5)] = Fault.MISSING
    return Quality(codes)


def mostly_unusable(channel: Channel) -> bool:
    """Whether over half of a few dozen seconds, spread over the night, are bad. It takes milliseconds."""
    count = count_seconds(channel)
    if not count or 2 * stretches.total(channel.unusable) > channel.duration:
        return True
    places = np.unique((np.arange(_SAMPLED_PLACES) + 0.5) * count // _SAMPLED_PLACES).astype(int).tolist()
    rows = np.concatenate([rows_of(channel, at, min(at + _SAMPLED_SECONDS, count)) for at in places])
    seconds = sizes(rows, channel) if _is_electrode(channel) else _levels(rows, channel)
    # A gap in the recording speaks against no lead in particular.
    recorded = ~seconds["missing"]
    if _is_electrode(channel):
        bad = np.any(electrodes.signs_of(seconds, channel), axis=0)
        return not recorded.any() or bool(bad[recorded].mean() > 0.5)
    never_changes = recorded.any() and seconds["low"][recorded].min() == seconds["high"][recorded].max()
    return not recorded.any() or bool(channel.kind in _FLAT_FOR and never_changes)


def _is_electrode(channel: Channel) -> bool:
    return channel.kind in electrodes.KINDS and channel.rate >= electrodes.LOWEST_RATE


def _levels(rows: Floats, channel: Channel) -> Features:
    return levels(rows, channel)[0]


def _read(channel: Channel, summarise: Callable[[Floats, Channel], Features], progress: Progress) -> Features:
    return joined(summarise(rows, channel) for rows in rows_in_pieces(channel, progress))


def _not_worn(seconds: Features, channel: Channel, beside: Sequence[Channel], progress: Progress) -> Bools:
    still = _still(seconds, channel)
    for axis in beside:
        same_sensor = (axis.rate, axis.length) == (channel.rate, channel.length)
        if still.any() and same_sensor and axis.kind in ACC_AXES and axis.kind != channel.kind:
            still &= _still(_read(axis, _movement, lambda _: progress(1.0)), axis)
    return lasting(still, _STILL_FOR)


def _sensor_faults(seconds: Features, channel: Channel) -> dict[Fault, Bools]:
    if channel.kind not in _FLAT_FOR:
        return {}
    low, high = seconds["low"], seconds["high"]
    unchanged = (low == high) & (low == np.append(low[1:], low[-1])) & ~seconds["missing"]
    flat = lasting(unchanged, _FLAT_FOR[channel.kind])
    if channel.kind in (Kind.HEART_RATE, Kind.RR):
        return {Fault.FLAT: flat, Fault.LEAD_OFF: lasting((low == 0) & (high == 0) & ~seconds["missing"], 10)}
    swing = high - low
    off = lasting((swing < np.percentile(swing, 75) / 50) & ~seconds["missing"], _FLAT_FOR[Kind.EFFORT], pause=2)
    return {Fault.LEAD_OFF: off, Fault.FLAT: flat, Fault.CLIPPED: lasting(seconds["at_limit"] >= 0.9, 30)}


def _mark(codes: np.ndarray, faults: dict[Fault, Bools]) -> None:
    for fault, where in faults.items():
        codes[where] = fault
    bad = codes >= Fault.MISSING
    if bad.any():
        # A fault begins within a second, often with a jump, and scraps between two faults are of no use.
        grown = lasting(bad | np.append(bad[1:], False) | np.append(False, bad[:-1]), 1, pause=_ISLAND)
        known = np.flatnonzero(bad)
        added = np.flatnonzero(grown & ~bad)
        codes[added] = codes[known[np.searchsorted(known, added - 1).clip(max=len(known) - 1)]]


def _movement(rows: Floats, channel: Channel) -> Features:
    found, rows = levels(rows, channel)
    return {name: found[name] for name in ("low", "high", "missing")} | {"mean": rows.mean(axis=1)}


def _still(seconds: Features, channel: Channel) -> Bools:
    """The long stretches in which this axis shows only the sensor's noise. Without a unit, it must not change."""
    g = unit_factor("g", channel.unit) or 0.0
    span = seconds["high"] - seconds["low"]
    quiet = span[~seconds["missing"]]
    # The range of pure noise varies from second to second, so the limit follows this sensor's own.
    floor = min(float(np.percentile(quiet, 25)), 5 * _NOISE * g) if len(quiet) else 0.0
    moved = span > max(_MOVEMENT * g, 3 * floor)
    moved[1:] |= np.abs(np.diff(seconds["mean"])) > _MOVEMENT * g
    return lasting(~moved & ~seconds["missing"], _STILL_FOR)
