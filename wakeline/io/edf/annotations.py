"""EDF+ annotations, and the time stamp with which each record begins."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wakeline.io import limits
from wakeline.io.binary import Bytes
from wakeline.io.edf.header import Header, decode, read_header
from wakeline.io.edf.records import Records
from wakeline.model import Bools, Floats

EXPORT_MARK = "Wakeline_export"
NO_DATA = "No data (filler)"
"""Followed by " in signal N", counted from 1, where one signal's filler differs from the rest."""

_NUMBER = rb"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_TIMING = re.compile(rb" *([+-]?" + _NUMBER + rb") *(?:\x15 *([+-]?" + _NUMBER + rb")? *)?")
_END = 0x14
_LONGEST_STAMP = 32
_BATCH = 2**20


class Annotation(NamedTuple):
    """`onset` counts seconds from the first sample. `duration` is None where the file gives none."""

    onset: float
    duration: float | None
    text: str


@dataclass(frozen=True)
class EdfAnnotations:
    """`start` is the clock time of the first sample; `time_of_day` is set when only its date is missing.

    `no_data` are the annotations with which Wakeline's own exports mark filler; they are not among `annotations`.
    `places` has each annotation's record, its list among `lists_in` that, and its field in the list. `origin` is the
    seconds from the header's clock time to the first sample.
    """

    start: datetime | None
    time_of_day: time | None
    annotations: tuple[Annotation, ...]
    warnings: tuple[str, ...]
    no_data: tuple[Annotation, ...] = ()
    places: tuple[tuple[int, int, int], ...] = ()
    origin: float = 0.0


def read_annotations(path: Path) -> EdfAnnotations:
    """The annotations of an EDF+ or BDF+ file, with or without signals, in the file's order."""
    return scan(Records(read_header(Path(path))))[0]


def scan(records: Records) -> tuple[EdfAnnotations, Floats | None]:
    """The annotations, and when each record begins after the first (NaN where it does not say; None in plain EDF)."""
    header = records.header
    parser = _Parser(header.path)
    stamps = None
    for signal in header.signals:
        if signal.is_annotations and signal.samples:
            found = [parser.add(rows) for rows in _batched(records.column(signal, 0, header.records))]
            stamps = np.concatenate(found) if stamps is None else stamps
    origin = _origin(header, stamps)
    annotations, places = parser.annotations, parser.places
    if origin:
        annotations = [Annotation(round(onset - origin, 9), duration, text) for onset, duration, text in annotations]
    no_data = []
    if EXPORT_MARK in header.recording:
        no_data = [row for row in annotations if row.text.startswith(NO_DATA)]
        places = [place for place, row in zip(places, annotations, strict=True) if not row.text.startswith(NO_DATA)]
        annotations = [row for row in annotations if not row.text.startswith(NO_DATA)]
    start, clock = _start(header, origin)
    found_annotations = EdfAnnotations(
        start, clock, tuple(annotations), header.warnings + parser.warnings(), tuple(no_data), tuple(places), origin
    )
    return found_annotations, None if stamps is None else stamps - origin


def _batched(pieces: Iterable[Bytes]) -> Iterator[Bytes]:
    """Contiguous copies of the rows, joined until numpy's cost per call no longer matters."""
    held: list[Bytes] = []
    size = 0
    for rows in pieces:
        held.append(rows.copy())
        size += rows.size
        if size >= _BATCH:
            yield np.concatenate(held)
            held, size = [], 0
    if held:
        yield np.concatenate(held)


def _origin(header: Header, stamps: Floats | None) -> float:
    """Seconds from the header's clock time to the first sample."""
    if stamps is None or math.isnan(first := float(stamps[0])):
        return 0.0
    # Without signals, the first record is often stamped with its event's time, which is no start.
    if not header.data_signals and not 0 <= first < 1:
        return 0.0
    limits.check_duration(header.path, first)
    return first


def _start(header: Header, origin: float) -> tuple[datetime | None, time | None]:
    if header.clock is None:
        return None, None
    start = datetime.combine(header.day or datetime(2000, 1, 1), header.clock) + timedelta(seconds=origin)
    return (start, None) if header.day else (None, start.time())


class _Parser:
    """Collects annotations. Records that hold only their stamp, which is nearly all, never reach Python code."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.annotations: list[Annotation] = []
        self.places: list[tuple[int, int, int]] = []
        self._records = 0
        self._all_utf8 = True
        self._damaged = 0

    def add(self, rows: Bytes) -> Floats:
        """Take in some records' annotation bytes and return their stamps."""
        stamps, bare = _bare_stamps(rows)
        for index in np.flatnonzero(~bare).tolist():
            stamps[index] = self._record(rows[index].tobytes(), self._records + index)
        self._records += len(rows)
        return stamps

    def warnings(self) -> tuple[str, ...]:
        found = []
        if not self._all_utf8:
            found.append("The annotations' text is not UTF-8; it was read as Latin-1.")
        if self._damaged:
            found.append(f"Damaged annotations with no readable time were left out: {self._damaged}.")
        return tuple(found)

    def _record(self, data: bytes, record: int) -> float:
        limits.check_events(self.path, data.count(b"\x14\0") - 1)
        stamp, is_first = math.nan, True
        for position, fields in enumerate(lists_in(data)):
            if fields == [b""]:
                continue
            if len(fields) < 2 or (times := _times(fields[0])) is None:
                self._damaged += 1
            else:
                stamp = times[0] if is_first and len(fields) > 2 and not fields[1] else stamp
                limits.check_events(self.path, len(self.annotations) + len(fields) - 2)
                for at in filter(fields.__getitem__, range(1, len(fields))):
                    text, utf8 = decode(fields[at])
                    self._all_utf8 &= utf8
                    self.annotations.append(Annotation(*times, text))
                    self.places.append((record, position, at))
            is_first = False
        return stamp


def lists_in(record: bytes) -> list[list[bytes]]:
    """A record's lists of annotations, each as its fields: the time, the texts, and an empty one at the end."""
    return [part for tal in record.rstrip(b"\0 ").split(b"\0") for part in _parted(tal.split(b"\x14"))]


def _parted(fields: list[bytes]) -> Iterator[list[bytes]]:
    """Some recorders leave out the NUL after a record's stamp and later lists, so that an onset looks like text.

    In any other list "+2" is a text. Only with a duration, whose mark no text may hold, is it a time there.
    """
    first, last = 0, max((at for at, field in enumerate(fields) if field), default=0)
    lacks_nul = last > 2 and not fields[1] and _is_onset(fields[2])
    for at in range(2, last):
        if (lacks_nul or b"\x15" in fields[at]) and at > first + 1 and _is_onset(fields[at]):
            yield [*fields[first:at], b""]
            first = at
    yield fields[first:]


def _is_onset(field: bytes) -> bool:
    return field[:1] in (b"+", b"-") and _times(field) is not None


def _times(timing: bytes) -> tuple[float, float | None] | None:
    if (found := _TIMING.fullmatch(timing.replace(b",", b"."))) is None:
        return None
    onset, duration = float(found[1]), float(found[2]) if found[2] else None
    if not math.isfinite(onset + (duration or 0.0)):
        return None
    return onset, None if duration is not None and duration < 0 else duration


def _bare_stamps(rows: Bytes) -> tuple[Floats, Bools]:
    """Which rows hold nothing but "+seconds" and two end marks, or nothing at all, and their seconds."""
    length = np.strings.str_len(rows.view(f"S{rows.shape[1]}")[:, 0])
    digits = length - 2
    index = np.arange(len(rows))
    bare = (digits > 1) & (digits <= _LONGEST_STAMP) & (rows[:, 0] == ord("+"))
    bare &= (rows[index, length - 1] == _END) & (rows[index, np.maximum(digits, 0)] == _END)
    value, scale = np.zeros(len(rows)), np.ones(len(rows))
    after_point = np.zeros(len(rows), bool)
    for column in range(1, int(digits[bare].max(initial=0))):
        inside = column < digits
        digit = rows[:, column] - np.uint8(ord("0"))
        is_digit = inside & (digit <= 9)
        is_point = inside & (rows[:, column] == ord(".")) & ~after_point
        bare &= is_digit | is_point | ~inside
        value = np.where(is_digit, value * 10 + digit, value)
        scale[is_digit & after_point] *= 10
        after_point |= is_point
    return np.where(bare, value / scale, np.nan), bare | (length == 0)
