"""The list from which a detector's channel is picked."""

from PySide6.QtCore import Signal

from wakeline.detectors import MissingChannels, Need
from wakeline.detectors.channels.choosing import ranked_leads
from wakeline.detectors.channels.naming import lead_named
from wakeline.model import Kind, Recording
from wakeline.widgets import dialogs
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.wording import for_the_window

_DERIVABLE = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG)
_QUESTION = "Name an electrode and its reference, as in C4-M1. For linked mastoids, write C4-M1+M2."


class LeadChoice(Combo):
    """It offers the night's leads, best first, then its other channels, and then any derivation by name."""

    named = Signal(str)

    def __init__(self, need: Need, recording: Recording) -> None:
        super().__init__(need.title, "The channel that the detector reads.", shrinks=True)
        self._need, self._recording, self._current = need, recording, ""
        leads = [lead.name for lead in ranked_leads(recording, need.kinds, need.unit, need.prefer)]
        self._names = [*leads, *(name for name, c in recording.by_name.items() if c.kind in need.kinds)]
        self.picked.connect(self._pick)

    def show_lead(self, name: str) -> None:
        """The name "" stands for none."""
        self._current = name
        names = [(each, each) for each in dict.fromkeys([*self._names, name]) if each]
        derives = self._need.kinds[0] in _DERIVABLE and len(self._recording.channels) > 1
        other: list[tuple[str, str | None]] = [("Another derivation…", None)] if derives else []
        self.offer([*([("none", "")] if self._need.optional or not name else []), *names, *other], name)

    def _pick(self, name: str | None) -> None:
        self.show_value(self._current)
        if (name := self._ask() if name is None else name) is not None:
            self.named.emit(name)

    def _ask(self) -> str | None:
        question, text = _QUESTION, self._current
        while answer := dialogs.ask_text(self, f"Derive the {self._need.title}", question, text):
            try:
                return lead_named(self._recording, answer).name
            except MissingChannels as error:
                question, text = f"{for_the_window(str(error))}\n\n{_QUESTION}", answer
        return None
