"""Events one at a time, as scorings hold them, and in columns, as detectors and statistics use them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wakeline.model.arrays import Bools, Floats, Ints

# The kinds that Wakeline acts on. Any other text is a kind too, and is shown and kept.
AROUSAL = "arousal"
ARTEFACT = "artefact"
BEAT = "beat"
LIGHTS_OFF = "lights_off"
LIGHTS_ON = "lights_on"
NOTE = "note"
SLEEP_ONSET = "sleep_onset"

Fields = tuple[tuple[str, str], ...]
"""What a source file said that Wakeline has no use for, as (name, text) in the file's order."""


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened in a night.

    Parameters
    ----------
    onset, duration : float
        In seconds from the recording's first sample. `end` is their sum.
    kind : str
        Such as "arousal" or "artefact". Any other text is a kind too.
    label : str
        The source's own wording, subtype included, and empty if there was none.
    trigger : float, optional
        The second at which a real-time detector fired.
    channel, note : str
        The channel that it was scored on, and a scorer's remark.
    extra : pairs of str
        The source's other fields, which go back out when the event is exported in its own format.

    Examples
    --------
    >>> wakeline.Event(64.5, 5.0, "arousal", label="Arousal (respiratory)").end
    69.5
    """

    onset: float
    duration: float
    kind: str = AROUSAL
    label: str = ""
    trigger: float | None = None
    channel: str = ""
    note: str = ""
    extra: Fields = ()

    @property
    def end(self) -> float:
        return self.onset + self.duration


@dataclass(frozen=True, eq=False)
class Spans:
    """Events of one kind as columns, sorted by onset.

    `Spans.of` takes any sequences, and needs only the first two.

    Parameters
    ----------
    onset, end : array
        In seconds from the recording's first sample.
    trigger : array
        The second at which each was known, or NaN.
    strength : array
        The peak evidence over the threshold, so 1 is borderline, or NaN where that means nothing.

    Examples
    --------
    >>> spans = Spans.of([10, 40], [15, 43])
    >>> spans.end - spans.onset
    array([5., 3.])
    """

    onset: Floats
    end: Floats
    trigger: Floats
    strength: Floats

    @classmethod
    def of(
        cls,
        onset: Floats | Sequence[float] = (),
        end: Floats | Sequence[float] = (),
        trigger: Floats | Sequence[float] | None = None,
        strength: Floats | Sequence[float] | None = None,
    ) -> "Spans":
        nothing = np.full(len(onset), np.nan)
        return cls(*(nothing if c is None else np.asarray(c, float) for c in (onset, end, trigger, strength)))

    @classmethod
    def from_events(cls, events: Sequence[Event]) -> "Spans":
        triggers = [np.nan if event.trigger is None else event.trigger for event in events]
        onsets = np.array([event.onset for event in events], float)
        return cls.of(onsets, onsets + np.array([event.duration for event in events], float), triggers)

    def __len__(self) -> int:
        return len(self.onset)

    def select(self, which: Bools | Ints) -> "Spans":
        return Spans(self.onset[which], self.end[which], self.trigger[which], self.strength[which])

    def within(self, start: float, stop: float) -> Ints:
        """The positions of the spans that reach into `start` to `stop`."""
        return np.flatnonzero((self.onset <= stop) & (self.end >= start))

    def to_events(self, kind: str, label: str = "") -> tuple[Event, ...]:
        """As events, to the microsecond, which drops the noise of float arithmetic."""
        columns = (np.round(column, 6).tolist() for column in (self.onset, self.end - self.onset, self.trigger))
        return tuple(
            Event(onset, duration, kind, label, None if trigger != trigger else trigger)
            for onset, duration, trigger in zip(*columns, strict=True)
        )
