"""A channel as it was recorded, or the difference of electrodes that were recorded separately."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wakeline.model.arrays import Floats
from wakeline.model.channel import Channel, Kind
from wakeline.model.recording import Recording
from wakeline.model.units import unit_factor


@dataclass(frozen=True)
class Lead:
    """`channel` less the mean of `references`, all by their names in the recording.

    `name` is the channel's own if it has no references, and otherwise such as "C4-M1" or "Cz-(M1+M2)/2".
    """

    name: str
    kind: Kind
    channel: str
    references: tuple[str, ...] = ()

    def signal(self, recording: Recording) -> Channel:
        """At the rate and in the unit of `channel`."""
        channels = recording.by_name
        main, others = channels[self.channel], [channels[name] for name in self.references]
        if not others:
            return main
        weights = [(unit_factor(other.unit, main.unit) or 1.0) / len(others) for other in others]

        def difference(first: int, last: int) -> Floats:
            values = np.asarray(main.source(first, last), float)
            for other, weight in zip(others, weights, strict=True):
                values = values - weight * at_rate(other, main.rate, first, last)
            return values

        return replace(main, label=self.name, source=difference, step=None, limits=None)


def at_rate(channel: Channel, rate: float, first: int, last: int) -> Floats:
    """The channel at samples `first` up to `last` of another rate."""
    if channel.rate == rate:
        return channel.samples(first, last)
    places = np.arange(first, last) * (channel.rate / rate)
    low = math.floor(places[0])
    values = channel.samples(low, max(min(math.ceil(places[-1]) + 1, channel.length), low + 1))
    return np.interp(places - low, np.arange(len(values)), values)
