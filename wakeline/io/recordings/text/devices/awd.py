"""The Actiwatch's .AWD: seven lines of header, then a line for each epoch with its counts, a sensor and a marker."""

import re
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.notes import gap_warnings
from wakeline.io.recordings.options import Options, stated_rate
from wakeline.io.recordings.text.devices.common import NO_SAMPLES, button_presses, start_from, stretches
from wakeline.io.tables.dates import is_date, parse_stamp
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.text import decode, is_nothing, parse_number
from wakeline.model import AmbiguousFile, Channel, Kind, Progress, Recording, Scoring

_HEADER = 7
_EPOCH_CODES = {"1": 15, "2": 30, "4": 60, "8": 120, "20": 300, "81": 2, "C1": 5, "C2": 10}
# The serial number's first letter tells the model, and so its second sensor.
_SENSORS = dict.fromkeys("DLP", ("Light", Kind.LIGHT, "lux")) | {
    "T": ("Temperature", Kind.TEMPERATURE, "°C"),
    "S": ("Sound", Kind.OTHER, ""),
    "I": ("Pressure", Kind.OTHER, ""),
}
_ROW = re.compile(r"(\d{1,9})(?:\s*[,;\t]\s*(-?\d{1,9}(?:[.,]\d*)?))?[\s,;]*(M?)", re.IGNORECASE)


def _lines(text: str) -> list[str]:
    return [line.strip(' \t,;"') for line in text.split("\n")]


def _date_line(lines: list[str]) -> int | None:
    """The name comes before it, and may be empty."""
    for at in range(min(len(lines) - 2, 6)):
        if is_date(lines[at]) and parse_stamp(lines[at + 1]) and re.fullmatch(r"(?i)[\dA-F]{1,2}", lines[at + 2]):
            return at
    return None


def _recognises(path: Path, head: bytes) -> bool:
    """A list of stages may begin with a date and a time too, but has no serial number and sex after them."""
    lines = _lines(decode(head[:1024]))
    if (at := _date_line(lines)) is None:
        return False
    return path.suffix.lower() == ".awd" or any(len(x) > 4 or x.upper() in ("M", "F") for x in lines[at + 4 : at + 6])


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    file = TableFile(path, options)
    lines = _lines(file.text.rstrip())
    if (at := _date_line(lines)) is None or len(lines) < (first := at + _HEADER - 1) + 1:
        raise file.error(NO_SAMPLES)
    length = _EPOCH_CODES.get(lines[at + 2].upper().lstrip("0"))
    if not (rate := stated_rate(path, options) or (length and 1 / length)):
        question = f"has the unknown epoch code {lines[at + 2]}. How many epochs are there in a second?"
        raise AmbiguousFile(path, question, "rate")
    limits.check_duration(path, (len(lines) - first) / rate)
    rows = np.array([_row(line, n, file) for n, line in enumerate(lines[first:], first + 1) if line]).reshape(-1, 3)
    counts, sensed, marked = rows.T
    channels = [Channel.from_array("Activity", Kind.COUNTS, rate, "counts", counts)]
    if np.isfinite(sensed).any():
        label, kind, unit = _SENSORS.get(lines[at + 4][:1].upper(), ("Second sensor", Kind.OTHER, ""))
        channels.append(Channel.from_array(label, kind, rate, unit, sensed))
    start, gaps = start_from(lines[at], lines[at + 1], file), stretches(np.isnan(counts), rate)
    presses = button_presses(np.flatnonzero(marked) / rate)
    scoring = Scoring(events=presses, start=start, path=path, format="awd") if presses else None
    return Recording(tuple(channels), len(rows) / rate, start, gaps, tuple(gap_warnings(gaps)), scoring=scoring)


def _row(line: str, number: int, file: TableFile) -> tuple[float, float, float]:
    if is_nothing(line):
        return np.nan, np.nan, 0.0
    if not (found := _ROW.fullmatch(line.replace('"', ""))):
        raise file.error(f"line {number} has {line[:30]!r}, which is no count. Correct it, or export the file again.")
    sensed = parse_number(found[2] or "")
    return float(found[1]), np.nan if sensed is None else sensed, float(bool(found[3]))


FORMAT = RecordingFormat(
    "Actiwatch AWD",
    (".awd",),
    recognises=_recognises,
    read=_read,
    has_scoring=True,
)
