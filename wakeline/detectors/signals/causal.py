"""Detectors that never look ahead. The same steps run over a whole night and over a live signal."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Settings
from wakeline.detectors.signals.chunks import joined, pieces
from wakeline.detectors.signals.episodes import Rule, episodes_above
from wakeline.model import Bools, Detection, Floats, Progress, Spans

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
    def front(self, rate: float, settings: Settings) -> Front: ...

    @abstractmethod
    def score(self, features: Features, settings: Settings) -> Score:
        """Value by value, so that it works on any part of the features."""

    @abstractmethod
    def rule(self, rate: float, settings: Settings) -> Rule: ...

    @abstractmethod
    def without_artefacts(self, features: Features, settings: Settings, context: Context) -> Features: ...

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
        channels = [inputs.channels[role] for role in self.roles]
        front = self.front(channels[0].rate, settings)
        found = joined(
            front([np.asarray(channel.samples(first, last), float) for channel in channels])
            for first, last in pieces(max(channel.length for channel in channels), progress)
        )
        return found | {"rate": np.array(channels[0].rate, float)}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        return Detection(self.target, self.events(features, settings, context))

    def events(self, features: Features, settings: Settings, context: Context) -> Spans:
        values, threshold, counts = self.score(self.without_artefacts(features, settings, context), settings)
        rule = self.rule(float(features["rate"]), settings)
        found = episodes_above(values, threshold, counts, rule)
        events = found.spans(rule, found.peaks(values) / threshold if threshold > 0 else None)
        return replace(events, end=events.onset).select(np.arange(len(events))[:1]) if self.once else events
