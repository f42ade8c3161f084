"""Where a signal is flat or clipped, for the page to mark."""

import numpy as np

from wakeline.model import Bools, Channel, Floats, Kind, Spans, runs

FLAT, CLIPPED = "flat", "clipped"
FLAT_SECONDS = 1.0
_CLIPPED_SAMPLES = 3
# A still wrist or a steady SpO2 is flat by nature; these never are.
_ALWAYS_MOVING = {Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG, Kind.EFFORT, Kind.AIRFLOW, Kind.PPG}
_AT_LIMITS_BY_NATURE = {Kind.SPO2, Kind.POSITION, Kind.LIGHT, Kind.OTHER}


def faults(channel: Channel, raw: Floats, first: int) -> dict[str, Spans]:
    """The flat and clipped stretches in `raw`, which holds the channel's samples from `first` on."""
    found = {}
    at_limit = _at_limit(channel, raw)
    if at_limit is not None:
        found[CLIPPED] = _stretches(at_limit, _CLIPPED_SAMPLES, first, channel.rate)
    if channel.kind in _ALWAYS_MOVING and channel.rate >= 10:
        same, shortest = raw[1:] == raw[:-1], round(FLAT_SECONDS * channel.rate)
        if np.count_nonzero(same) >= shortest:
            found[FLAT] = _stretches(same if at_limit is None else same & ~at_limit[1:], shortest, first, channel.rate)
    return {name: spans for name, spans in found.items() if len(spans)}


def _at_limit(channel: Channel, raw: Floats) -> Bools | None:
    if not channel.limits or channel.kind in _AT_LIMITS_BY_NATURE or not len(raw):
        return None
    low, high = sorted(channel.limits)
    near = 0.75 * abs(channel.step or (high - low) * 1e-6)
    if low + near < np.fmin.reduce(raw) and np.fmax.reduce(raw) < high - near:
        return None
    return (np.abs(raw - low) <= near) | (np.abs(raw - high) <= near)


def _stretches(mask: Bools, shortest: int, first: int, rate: float) -> Spans:
    begin, end = runs(mask)
    long = end - begin >= shortest
    return Spans.of((begin[long] + first) / rate, (end[long] + first) / rate)
