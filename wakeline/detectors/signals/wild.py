"""Values that no sensor can give, such as the 3.4e38 with which some programs write "no value".

One of them outweighs a whole night in any mean or filter, so they count as missing.
"""

from dataclasses import replace

import numpy as np

from wakeline.model import ACC_AXES, Bools, Channel, Floats, Kind, unit_factor

# Beyond the range of every amplifier and of every accelerometer that is worn.
_REACH = {"V": 1.0, "g": 500.0}
_SENSORS = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG, *ACC_AXES)
# Counts and rates rest at 0, so their usual size tells nothing. This is beyond a converter of 24 bits.
_OTHER_REACH = 1e8
# A wrong unit is told elsewhere, and must not empty the channel. Without a unit, this factor is all that there is.
_TIMES_USUAL, _TIMES_USUAL_ALONE = 1e3, 1e5
_PLACES, _SAMPLES = 21, 64


def largest_possible(kind: Kind, unit: str, usual: float = 0.0) -> float:
    """The size above which a value is wild, in `unit`. `usual` is the signal's own size, where that is known."""
    for name, reach in _REACH.items():
        if factor := unit_factor(name, unit):
            return max(reach * factor, _TIMES_USUAL * usual)
    if kind in _SENSORS and usual:
        return _TIMES_USUAL_ALONE * usual
    return max(_OTHER_REACH, _TIMES_USUAL * usual)


def without_wild(channel: Channel) -> tuple[Channel, Bools]:
    """The channel with NaN for wild values, and the seconds that hold any, which fill in as it is read."""
    seconds = np.zeros(int(channel.duration) + 1, bool)
    # Whole counts cannot leave the recorder's range.
    if channel.step and channel.limits:
        return channel, seconds
    largest = largest_possible(channel.kind, channel.unit, _usual_size(channel))

    def source(first: int, last: int) -> Floats:
        values = channel.source(first, last)
        if len(wild := np.flatnonzero(np.abs(values) > largest)):
            values[wild] = np.nan
            seconds[((first + wild) / channel.rate).astype(np.int64)] = True
        return values

    return replace(channel, source=source), seconds


def _usual_size(channel: Channel) -> float:
    firsts = np.linspace(0, max(channel.length - _SAMPLES, 0), _PLACES).astype(int).tolist()
    sizes = np.abs(np.concatenate([channel.samples(first, first + _SAMPLES) for first in firsts]))
    # A lead may hold "no value" for most of the night.
    sizes = sizes[(sizes > 0) & (sizes < 1e30)]
    return float(np.median(sizes)) if len(sizes) else 0.0
