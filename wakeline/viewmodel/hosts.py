"""Which trace an event is drawn on, and which kind of event a drag on a trace adds."""

import re

from wakeline.model import AROUSAL, ARTEFACT, LIGHTS_OFF, LIGHTS_ON, NOTE, Event, Recording, Scoring
from wakeline.review.display.montage import Montage
from wakeline.review.edits.kinds import DESATURATION, LIMB_MOVEMENT, READY_KINDS

_HOMES = {kind: ready.channels for kind, ready in READY_KINDS.items() if ready.channels}
TOLD_BY_ROW = (DESATURATION, LIMB_MOVEMENT)
"""The only kinds of their traces, which therefore need no name written by them."""
# These are of the sleeper or of the whole recording, whichever channel they were seen on.
_ACROSS = (AROUSAL, ARTEFACT, NOTE, LIGHTS_OFF, LIGHTS_ON)


class Hosts:
    def __init__(self, recording: Recording, montage: Montage) -> None:
        self._channels, self._montage = recording.by_name, montage
        shown = [(index, trace) for index, trace in enumerate(montage) if trace.shown][::-1]
        self._by_kind = {self._channels[trace.channel].kind: index for index, trace in shown}
        self._by_name = {trace.channel: index for index, trace in shown}
        self._by_letters = {_letters(t.channel, *t.references[:count]): i for i, t in shown for count in (0, 1)}
        self._known: dict[tuple[str, str], int | None] = {}

    def of(self, kind: str, channel: str) -> int | None:
        """The place in the montage of the event's own channel, or else of the first that its kind is scored on."""
        if (kind, channel) not in self._known:
            named = self._by_name.get(channel, self._by_letters.get(_letters(channel))) if channel else None
            usual = next((self._by_kind[home] for home in _HOMES.get(kind, ()) if home in self._by_kind), None)
            self._known[kind, channel] = None if kind in _ACROSS else usual if named is None else named
        return self._known[kind, channel]

    def events(self, scoring: Scoring, start: float, stop: float) -> list[tuple[int, Event]]:
        """The events in this stretch that lie on a trace, each with that trace's place in the montage."""
        if all(kind in _ACROSS for kind in scoring.kinds):
            return []
        events = (scoring.events[index] for index in scoring.all_spans.within(start, stop).tolist())
        return [(host, event) for event in events if (host := self.of(event.kind, event.channel)) is not None]

    def dragged(self, chosen: str, index: int | None) -> tuple[str, str]:
        """The kind and channel of an event that is dragged out on a trace, or with None in the scoring's lane.

        The `chosen` kind holds, unless it is scored elsewhere and this trace has a kind of its own.
        """
        if index is None:
            return chosen, ""
        name = self._montage[index].channel
        own = [kind for kind, homes in _HOMES.items() if self._channels[name].kind in homes]
        if own and (chosen == AROUSAL or chosen in _HOMES):
            return chosen if chosen in own else own[0], name
        return chosen, "" if chosen in _ACROSS or chosen in _HOMES else name


def _letters(*names: str) -> str:
    """Scoring files write "C4-M1" for the channel "EEG C4:M1"."""
    return "".join(re.sub(r"^(eeg|eog|emg|resp) +(?=\S)|[\W_]", "", name.casefold()) for name in names)
