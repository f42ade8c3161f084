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
    """A series that a detector compares with a threshold.

    `times` gives each value's second, and `to_frame()` a pandas table of `time` and `score`.

    Parameters
    ----------
    title, unit : str
        What the window writes beside it.
    values : array
        In `unit`, and NaN where there is none.
    rate, onset : float
        In Hz and seconds: value `i` belongs to second `onset + i / rate`.
    threshold : str, optional
        The name of the parameter, in the same unit, that the window draws as a line to drag. The areas come from
        sweeping it, so without one there are none.
    below : bool
        True when values under the threshold speak for the target, as stillness does for sleep.

    Examples
    --------
    >>> Evidence("Chin tone", "×", np.array([1.0, 4.0, 1.5]), rate=2.0, threshold="threshold").times
    array([0. , 0.5, 1. ])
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
    """What a detector decided for a night.

    Parameters
    ----------
    target : str
        The kind of the events, or `SLEEP_WAKE`.
    events : Spans
        What was found, in seconds.
    hypnogram : Hypnogram
        The stages, for `SLEEP_WAKE`.
    unusable, fitted : pairs of float, bool
        The seconds in which the signal allowed no answer, and whether the settings or the model were fitted to this
        very night. Wakeline sets both, so a detector need not.
    confidence : array, optional
        For each epoch, the probability of the stage that it was given.
    channels, origin : mapping, str
        What was read, by role, and which detector `auto` chose and why.
    in_hindsight : bool
        The triggers could not have fired live, so they give no delay, and a scoring leaves them out.
    probabilities : array, optional
        A row for each epoch, with the probabilities of W, N1, N2, N3 and R. An audit ranks labels by them.

    Examples
    --------
    >>> len(Detection(events=Spans.of([10.0, 40.0], [15.0, 43.0])).events)
    2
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
    probabilities: Floats | None = None

    def to_scoring(self, label: str = "", start: datetime | None = None) -> Scoring:
        # Whoever reads a trigger in a file takes a delay from it.
        spans = replace(self.events, trigger=np.full(len(self.events), np.nan)) if self.in_hindsight else self.events
        events = spans.to_events(self.target, label)
        found = Scoring(self.hypnogram, events, start, unusable=self.unusable, fitted=self.fitted)
        return replace(found, channels=self.channels, origin=self.origin)
