"""Detectors that never look ahead. The same steps run over a whole night and over a live signal."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Settings
from wakeline.detectors.signals.chunks import joined, pieces
from wakeline.detectors.signals.episodes import Rule, episodes_above
from wakeline.detectors.signals.quality.faults import Fault
from wakeline.detectors.signals.quality.watch import Watch
from wakeline.model import Bools, Channel, Detection, Floats, Ints, Progress, Spans, runs

Front = Callable[[Sequence[Floats]], Features]
"""Takes the next samples of each channel, and returns the next values of each feature."""


class Score(NamedTuple):
    """Evidence and its threshold. Where `counts` is False, evidence over the threshold cannot trigger an event."""

    values: Floats
    threshold: float
    counts: Bools | None = None


class CausalDetector(Detector):
    """A detector in three parts: a `front` that makes features, a `score` of them, and a `rule` for events.

    The front reads the required channels, which must share a rate of at least `lowest_rate`.
    """

    lowest_rate: float = 0.0
    needs_stages: tuple[str, ...] = ()
    """The switches that work on a whole night's scoring, and so cannot be used live."""
    once: bool = False
    """Whether only the first event is wanted, as a moment without length."""

    @abstractmethod
    def front(self, channel: Channel, settings: Settings) -> Front:
        """For channels of this one's rate, kind and unit."""

    @abstractmethod
    def score(self, features: Features, settings: Settings) -> Score:
        """Value by value, so that it works on any part of the features."""

    @abstractmethod
    def rule(self, rate: float, settings: Settings) -> Rule: ...

    @abstractmethod
    def without_artefacts(self, features: Features, settings: Settings, context: Context) -> Features: ...

    def watch(self, channel: Channel) -> Watch:
        """A channel that the user names for a role is judged as what the role reads, whatever its label says."""
        kinds = self.needs[0].kinds
        return Watch(channel if channel.kind in kinds else replace(channel, kind=kinds[0]))

    def rate_warnings(self, rate: float, settings: Settings) -> tuple[str, ...]:
        """What makes results at this sampling rate doubtful."""
        return ()

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple(need.role for need in self.needs if not need.optional)

    def unavailable(self, inputs: Inputs) -> str | None:
        channels = [inputs.channels[role] for role in self.roles]
        if len({channel.rate for channel in channels}) > 1:
            rates = ", ".join(f"{channel.label!r} has {channel.rate:g} Hz" for channel in channels)
            return f"{self.id} needs its channels at one rate, but {rates}. Choose the channels of one sensor."
        if channels[0].rate < self.lowest_rate:
            has = f"{channels[0].label!r} has {channels[0].rate:g} Hz"
            return f"{self.id} needs {self.lowest_rate:g} Hz or more, but {has}. Choose a faster channel."
        return None

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        """As they would come live: what only the whole night shows of a channel's quality is not used here."""
        channels = [(inputs.as_recorded or inputs.channels)[role] for role in self.roles]
        watch, front = self.watch(channels[0]), self.front(channels[0], settings)
        disowned = [(start, stop, False) for channel in channels for start, stop in channel.unusable]
        rulings = [
            (channels[0].index(round(start)), channels[0].index(round(stop)), usable)
            for start, stop, usable in (*disowned, *inputs.recording.overruled)
        ]

        def piece(first: int, last: int) -> Features:
            samples = [np.asarray(channel.samples(first, last), float) for channel in channels]
            faults = watch.push(samples)
            for start, stop, usable in rulings:
                faults[max(start - first, 0) : max(stop - first, 0)] = (
                    Fault.NONE if usable else Fault.MARKED_BY_REVIEWER
                )
            return front(without_faults(samples, faults))

        found = joined(piece(*edges) for edges in pieces(max(channel.length for channel in channels), progress))
        return found | {"rate": np.array(channels[0].rate, float)}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        return Detection(self.target, self.events(features, settings, context))

    def events(self, features: Features, settings: Settings, context: Context) -> Spans:
        values, threshold, counts = self.score(self.without_artefacts(features, settings, context), settings)
        rule = self.rule(float(features["rate"]), settings)
        found = episodes_above(values, threshold, counts, rule)
        events = found.spans(rule, found.peaks(values) / threshold if threshold > 0 else None)
        return replace(events, end=events.onset).select(np.arange(len(events))[:1]) if self.once else events

    def sight(self, features: Features, settings: Settings) -> Floats:
        """The times at which it gains and loses its evidence, in turn, as a live system learns of them."""
        sight = Sight(self.rule(float(features["rate"]), settings))
        return np.array(sight.push(self.score(features, settings).values))


def without_faults(samples: Sequence[Floats], faults: Ints) -> Sequence[Floats]:
    bad = faults > Fault.MISSING
    return [np.where(bad, np.nan, values) for values in samples] if bad.any() else samples


class Sight:
    """Follows whether a detector has evidence. It has none at first, and loses it after a second without any."""

    def __init__(self, rule: Rule) -> None:
        self.sees = False
        self._rule = rule
        self._needed = math.floor(rule.rate) + 1
        self._seen = self._unknown = 0

    def push(self, values: Floats) -> list[float]:
        """The times at which `sees` changes."""
        changes, unknown = [], np.isnan(values)
        if len(values) and (unknown.any() or not self.sees):
            first, last = runs(np.append(np.ones(self._unknown, bool), unknown))
            first, last = first - self._unknown, last - self._unknown
            lasting = (last - first >= self._needed) | ((first <= 0) & (not self.sees))
            if not self.sees and not (len(first) and first[0] <= 0):
                changes.append(0)
                self.sees = True
            for start, stop in zip(first[lasting].tolist(), last[lasting].tolist(), strict=True):
                if self.sees:
                    changes.append(start + self._needed - 1)
                if stop < len(values):
                    changes.append(stop)
                self.sees = stop < len(values)
            self._unknown = min(int(last[-1] - first[-1]), self._needed) if unknown[-1] else 0
        elif len(values):
            self._unknown = 0
        before, self._seen = self._seen, self._seen + len(values)
        return [round(self._rule.known + (before + place) / self._rule.rate, 6) for place in changes]
