"""Telling an accelerometer that lies on a table from one on a sleeper."""

import numpy as np

from wakeline.detectors.base import Features
from wakeline.detectors.signals.quality.faults import lasting
from wakeline.detectors.signals.quality.seconds import levels
from wakeline.model import Bools, Channel, Floats, unit_factor

STILL_FOR = 5400
"""Seconds. A sleeper can lie still for an hour."""
_NOISE = 0.013
"""g. The standard deviation that a sensor at rest stays under (van Hees et al. 2013)."""
_MOVEMENT = 0.05
"""g. The range, likewise."""


def movement(rows: Floats, channel: Channel) -> Features:
    found, rows = levels(rows, channel)
    return {name: found[name] for name in ("low", "high", "missing")} | {"mean": rows.mean(axis=1)}


def still(seconds: Features, channel: Channel) -> Bools:
    """The long stretches in which this axis shows only the sensor's noise. Without a unit, it must not change."""
    g = unit_factor("g", channel.unit) or 0.0
    span = seconds["high"] - seconds["low"]
    quiet = span[~seconds["missing"]]
    # The range of pure noise varies from second to second, so the limit follows this sensor's own.
    floor = min(float(np.percentile(quiet, 25)), 5 * _NOISE * g) if len(quiet) else 0.0
    moved = span > max(_MOVEMENT * g, 3 * floor)
    moved[1:] |= np.abs(np.diff(seconds["mean"])) > _MOVEMENT * g
    return lasting(~moved & ~seconds["missing"], STILL_FOR)
