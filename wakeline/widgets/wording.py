"""The window's words for what commands and files call by flags, ids and seconds."""

import re
from collections.abc import Callable, Mapping

from wakeline.detectors import Detector, all_detectors

_READ_AGAIN = "File ▸ Read a scoring with options"
_READ_RECORDING = "File ▸ Read the recording with options"
_PLACES = {
    **dict.fromkeys(("rate", "recording-start"), _READ_RECORDING),
    **dict.fromkeys(("time-zone", "encoding"), f"{_READ_RECORDING}, or Read a scoring with options"),
    **dict.fromkeys(("columns", "stage-codes", "epoch-length", "time-unit", "scorer", "align", "sheet"), _READ_AGAIN),
    "labels": "File ▸ Map labels",
    "unit": "File ▸ Channel kinds and units",
    "kind": "File ▸ Channel kinds and units",
    "channel": "the detector's “More settings and channels”",
    "preset": "Detect ▸ Load a preset",
    "set": "the detector's controls",
    "scoring": "File ▸ Open",
    "recording": "File ▸ Open",
    "to": "the list of formats",
}
_STRETCH = re.compile(r"\bfrom (\d+(?:\.\d+)?) s to (\d+(?:\.\d+)?) s\b")
_MOMENT = re.compile(r"\bfirst at (\d+(?:\.\d+)?) s\b")
_COMMAND_LINE = re.compile(r" \(on the command line[^)]*\)| or --start\b")
# How a reader's question ends where nobody was there to answer it, as in a cohort.
_UNANSWERED = re.compile(r"Say which with --[a-z-]+ .*\.")
# A flag, with the verb before it and a value after it if that is plainly no word of the sentence.
_FLAG = re.compile(
    r"(?P<verb>\b(?:[Uu]se|[Gg]ive|[Aa]dd|[Pp]ass|[Tt]ry|with|as|or) )?(?<![\w-])`?--(?P<flag>[a-z]+(?:-[a-z]+)*)\b"
    r"(?: (?:\S+=[^\s,;]*[^\s,;.]|[A-Z]{2,}\b|[A-Z]\w+/\w+|\d+(?:\.\d+)?|[a-z]+(?:-[a-z]+)+|s\b))?`?"
)

# Some ids are everyday words (stages, beats, wrist), so one counts only where a message speaks of a detector.
_ID = r"[a-z][a-z0-9-]*"
_DETECTORS = re.compile(
    rf"(?:^|(?<=[.⚠] )){_ID}(?= needs | cannot tell )|\b{_ID}(?= does better)"
    rf"|(?:(?<=use the detector )|(?<=from the detector )){_ID}(?: or {_ID})?(?=\.)|(?<=Use ){_ID} or {_ID}(?=\.)",
    re.MULTILINE,
)


def for_the_window(text: str) -> str:
    """A reader's or a detector's message, with a place in the window for each flag and a title for each id."""
    text = _DETECTORS.sub(lambda found: " or ".join(map(_title_of, found[0].split(" or "))), text)
    return _FLAG.sub(_place_of, _COMMAND_LINE.sub("", _UNANSWERED.sub("Open the file to answer.", text)))


def in_clock_times(text: str, clock: Callable[[float], str]) -> str:
    """A warning about the open night, with "first at 60 s" and "from 10 s to 20 s" as the page's clock has them."""
    text = _STRETCH.sub(lambda found: f"from {clock(float(found[1]))} to {clock(float(found[2]))}", text)
    return _MOMENT.sub(lambda found: f"first at {clock(float(found[1]))}", text)


def _title_of(word: str) -> str:
    if word == "auto":
        return "Finding arousals"
    return f"“{detector.title}”" if (detector := all_detectors().get(word)) else word


def _place_of(found: re.Match[str]) -> str:
    verb, words = found["verb"] or "", found["flag"].replace("-", " ")
    if not verb:
        return words
    verb = {"with ": "in ", "as ": "in ", "or ": "or "}.get(verb, "Use " if verb[0].isupper() else "use ")
    return verb + _PLACES.get(found["flag"], f"the command line's {words} option")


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
