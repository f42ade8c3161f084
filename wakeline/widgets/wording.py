"""The window's words for what commands and files call by flags, ids and seconds."""

from collections.abc import Callable, Mapping

from wakeline.detectors import AUTO, Detector, all_detectors
from wakeline.model.messages import Advice, DetectorName, Message, Part, Unanswered

_READ_AGAIN = "File ▸ Read a scoring with options"
_READ_RECORDING = "File ▸ Read the recording with options"
_PLACES = {
    **dict.fromkeys(("rate", "recording_start"), _READ_RECORDING),
    **dict.fromkeys(("time_zone", "encoding"), f"{_READ_RECORDING}, or Read a scoring with options"),
    **dict.fromkeys(("columns", "stage_codes", "epoch_length", "time_unit", "scorer", "align", "sheet"), _READ_AGAIN),
    "labels": _READ_AGAIN,
    "unit": "File ▸ Channel kinds and units",
    "kind": "File ▸ Channel kinds and units",
    "channel": "the detector's “More settings and channels”",
    "preset": "Detect ▸ Load a preset",
    "set": "the detector's controls",
    "scoring": "File ▸ Open",
    "recording": "File ▸ Open",
    "to": "the list of formats",
}


def for_the_window(text: str, clock: Callable[[float], str] | None = None) -> str:
    """A message with a place in the window for each option, a title for each id, and times by the `clock`."""

    def word(part: Part) -> str:
        match part:
            case Unanswered():
                return " Open the file to answer."
            case Advice(option):
                return part.worded(_PLACES.get(option, f"the command line's {option.replace('_', ' ')} option"))
            case DetectorName(id):
                return _title_of(id)
            case _:
                return clock(part.seconds) if clock else str(part)

    return Message(text).worded(word)


def _title_of(id: str) -> str:
    if id == AUTO:
        return "Finding arousals"
    return f"“{detector.title}”" if (detector := all_detectors().get(id)) else id


def settings_text(detector: Detector, settings: Mapping[str, object]) -> str:
    """As "Threshold 0.025 g, Least movement 0.2 s"."""
    texts = []
    for parameter in (each for each in detector.parameters if each.name in settings):
        value = settings[parameter.name]
        if isinstance(value, bool):
            value = "on" if value else "off"
        number = f"{value:g}" if isinstance(value, int | float) else value
        texts.append(f"{parameter.title} {number} {parameter.unit}".strip())
    return ", ".join(texts)
