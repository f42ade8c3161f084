"""What a detector finds, and the evidence it finds it in."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from wakeline.model.arrays import Floats
from wakeline.model.event import AROUSAL, Spans
from wakeline.model.hypnogram import Hypnogram
from wakeline.model.optional import optional_module
from wakeline.model.scoring import Scoring
from wakeline.model.stretches import Gaps

SLEEP_WAKE = "sleep_wake"
"""The target of detectors that stage epochs; the other targets are event kinds."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """A series that a detector compares with a threshold. Value `i` belongs to `onset + i / rate` seconds.

    `threshold` names the parameter, in the same unit, that the window draws as a line to drag. `below` is True
    when values under the threshold speak for the target, as stillness does for sleep.
    """

    title: str
    unit: str
    values: Floats
    rate: float
    onset: float = 0.0
    threshold: str | None = None
    below: bool = False

    @property
    def times(self) -> Floats:
        return self.onset + np.arange(len(self.values)) / self.rate

    def to_frame(self) -> Any:
        """A pandas table of `time` and `score`, as `--scores` writes it: higher speaks for the target."""
        known = np.isfinite(self.values)
        scores = 0.0 - self.values[known] if self.below else self.values[known]
        return optional_module("pandas").DataFrame({"time": self.times[known].round(6), "score": scores})


@dataclass(frozen=True, eq=False)
class Detection:
    """A detector's answer for a night: events of the kind `target`, or for `SLEEP_WAKE` a hypnogram.

    `unusable` is where the signal allowed no answer. `fitted` is True if the settings or the model were fitted to
    this very night. `wakeline.detectors.masking` sets both, so a detector need not. `confidence` is, for each
    epoch, the probability of the stage that it was given, if the detector knows that. `channels` name what was read,
    by role, and `origin` says which detector `auto` chose and why. Triggers that are `in_hindsight` could not
    have fired live, so they give no delay, and a scoring leaves them out.
    """

    target: str = AROUSAL
    events: Spans = field(default_factory=Spans.of)
    hypnogram: Hypnogram = field(default_factory=Hypnogram.of)
    unusable: Gaps = ()
    fitted: bool = False
    confidence: Floats | None = None
    channels: Mapping[str, str] = field(default_factory=dict)
    origin: str = ""
    in_hindsight: bool = False

    def to_scoring(self, label: str = "", start: datetime | None = None) -> Scoring:
        # Whoever reads a trigger in a file takes a delay from it.
        spans = replace(self.events, trigger=np.full(len(self.events), np.nan)) if self.in_hindsight else self.events
        events = spans.to_events(self.target, label)
        found = Scoring(self.hypnogram, events, start, unusable=self.unusable, fitted=self.fitted)
        return replace(found, channels=self.channels, origin=self.origin)
