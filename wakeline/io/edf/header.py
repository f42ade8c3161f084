"""The header of an EDF or BDF file, checked against the file's size."""

import math
import os
import re
import zlib
from dataclasses import dataclass, replace
from datetime import date, time
from pathlib import Path

from wakeline.io import limits
from wakeline.io.binary import opened
from wakeline.io.edf.clock import read_clock
from wakeline.model import FileError

BLOCK = 256
_SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_ANNOTATION_LABELS = ("edf annotations", "bdf annotations")
_WAY_OUT = "Copy or export the file again."


@dataclass(frozen=True)
class Signal:
    """One signal's header. A bound that is not a number is NaN. `offset` counts bytes into each record."""

    label: str
    transducer: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    samples: int
    offset: int
    prefiltering: str = ""

    @property
    def is_unsigned(self) -> bool:
        """Whether the range, such as 0 to 65535, fits 16 bits only without a sign."""
        return 0 <= min(self.digital) <= 2**15 < max(self.digital) <= 2**16

    @property
    def is_annotations(self) -> bool:
        return self.label.lower().replace("_", " ") in _ANNOTATION_LABELS


@dataclass(frozen=True)
class Header:
    """`records` counts the complete records that are really there. `subject` is a checksum of the patient
    field, which tells two people's files apart; the field itself is not kept.
    """

    path: Path
    width: int
    recording: str
    reserved: str
    day: date | None
    clock: time | None
    records: int
    record_duration: float
    record_bytes: int
    signals: tuple[Signal, ...]
    data_offset: int
    warnings: tuple[str, ...]
    subject: int

    @property
    def format(self) -> str:
        plus = self.reserved[3:4] == "+" or any(signal.is_annotations for signal in self.signals)
        return ("EDF" if self.width == 2 else "BDF") + ("+" if plus else "")

    @property
    def discontinuous(self) -> bool:
        return self.reserved[3:5].upper() == "+D"

    @property
    def data_signals(self) -> tuple[Signal, ...]:
        """The signals that have a time axis. Beside annotations, records of no duration hold only checksums."""
        if not self.record_duration:
            return ()
        return tuple(signal for signal in self.signals if signal.samples and not signal.is_annotations)


def is_edf(head: bytes) -> bool:
    """Whether a file that begins with these bytes (256 or more, if it has them) is EDF or BDF, whole or not."""
    if head[1:8] == b"BIOSEMI":
        return True
    # A table of numbers can begin "0" too, but has line ends where a header has none.
    if b"\n" in head[168:BLOCK] or (len(head) < BLOCK and b"\n" in head):
        return False
    if head[:8] == b"0       ":
        return True
    # Whatever the version field says, little else states its own size like this.
    return _number(head[184:192]) == BLOCK * (_number(head[252:256]) + 1)


def read_header(path: Path) -> Header:
    with opened(path) as file:
        size = os.fstat(file.fileno()).st_size
        head = file.read(BLOCK)
        if not is_edf(head):
            raise FileError(path, "is not an EDF or BDF file.")
        count = _whole(path, head[252:256], "number of signals") if len(head) == BLOCK else 0
        limits.check_channels(path, count - 1)
        rest = file.read(count * BLOCK)
    if len(head) + len(rest) < (count + 1) * BLOCK:
        raise FileError(path, f"ends inside its header, so the header is incomplete. {_WAY_OUT}")
    signals = _signals(path, rest, count)
    width, notes = _sample_width(head, signals, size - BLOCK - len(rest))
    signals = tuple(replace(signal, offset=signal.offset * width) for signal in signals)
    limits.check_channels(path, sum(not signal.is_annotations for signal in signals))
    record_bytes = sum(signal.samples for signal in signals) * width
    if not record_bytes:
        raise FileError(path, f"has no samples in its data records, so its header is damaged. {_WAY_OUT}")
    recording = _text(head[88:168])
    day, clock, warnings = read_clock(_text(head[168:176]), _text(head[176:184]), recording)
    duration = _record_duration(path, head[244:252], signals)
    offset = _data_offset(head, count, size, record_bytes, warnings)
    stated = _number(head[236:244])
    if 1 <= stated < (size - offset) // record_bytes and _ends_with_a_record(path, size, offset, record_bytes):
        warnings.append(f"The header counts {stated:.0f} records and the file has more; all of them were read.")
        stated = (size - offset) // record_bytes
    records = _count_records(path, stated, size - offset, record_bytes, duration, warnings)
    reserved = _text(head[192:236])
    return Header(
        path,
        width,
        recording,
        reserved,
        day,
        clock,
        records,
        duration,
        record_bytes,
        signals,
        offset,
        (*notes, *warnings),
        zlib.crc32(head[8:88]),
    )


def _sample_width(head: bytes, signals: tuple[Signal, ...], size: int) -> tuple[int, list[str]]:
    """Bytes per sample. A BDF file that calls itself EDF is known by its size and a second sign together."""
    if head[1:8] == b"BIOSEMI":
        return 3, []
    says_24 = head[192:236].upper().startswith((b"24BIT", b"BDF")) or any(s.digital[1] > 2**16 for s in signals)
    if says_24 and size == _number(head[236:244]) * sum(signal.samples for signal in signals) * 3:
        return 3, ["The file is marked as EDF, but its size and header show 24 bit samples; it was read as BDF."]
    return 2, []


def _signals(path: Path, data: bytes, count: int) -> tuple[Signal, ...]:
    """With offsets in samples, as their width is not yet known."""
    columns, at = [], 0
    for size in _SIGNAL_FIELDS:
        columns.append([data[at + size * index : at + size * (index + 1)] for index in range(count)])
        at += size * count
    signals: list[Signal] = []
    offset = 0
    for fields in zip(*columns, strict=True):
        label, transducer, unit, low, high, digital_low, digital_high, filters, samples, _ = fields
        name = _text(label) or f"Channel {len(signals) + 1}"
        per_record = _whole(path, samples, f"number of samples for {name}")
        physical, digital = (_number(low), _number(high)), (_number(digital_low), _number(digital_high))
        signals.append(
            Signal(name, _text(transducer), _unit(unit), physical, digital, per_record, offset, _text(filters))
        )
        offset += per_record
    return tuple(signals)


def _record_duration(path: Path, field: bytes, signals: tuple[Signal, ...]) -> float:
    duration = _number(field)
    if duration > 0:
        return duration
    annotations = [signal.is_annotations for signal in signals]
    if all(annotations) or (duration == 0 and any(annotations)):
        return 0.0
    raise FileError(path, f"gives '{_text(field)}' as the length of a record, so its rates are unknown. {_WAY_OUT}")


def _data_offset(head: bytes, count: int, size: int, record_bytes: int, warnings: list[str]) -> int:
    """Where the records begin. A header's own size is believed only if the file's size bears it out."""
    standard, stated = (count + 1) * BLOCK, _number(head[184:192])
    if stated == standard:
        return standard
    if standard < stated < size and (size - stated) % record_bytes == 0 and (size - standard) % record_bytes:
        return int(stated)
    warnings.append(f"The header misstates its own size; {standard} bytes were taken, as its signals need.")
    return standard


def _ends_with_a_record(path: Path, size: int, offset: int, each: int) -> bool:
    """As when a recorder stopped before it could update its count. Padding is one byte over and over."""
    if (size - offset) % each:
        return False
    with opened(path) as file:
        file.seek(size - each)
        return len(set(file.read(min(each, 2**16)))) > 1


def _count_records(path: Path, stated: float, size: int, each: int, duration: float, warnings: list[str]) -> int:
    complete = size // each
    if not complete:
        raise FileError(path, f"has a header but no complete data record. {_WAY_OUT}")
    if not stated >= 1:
        warnings.append("The header gives no number of records; the length was taken from the file's size.")
        return complete
    if stated > complete:
        promised, there = (f"{n * duration:.10g} s" if duration else f"{n:.0f} records" for n in (stated, complete))
        warnings.append(f"The file is cut short: its header promises {promised}, and {there} are complete.")
        return complete
    if extra := size - int(stated) * each:
        warnings.append(f"{extra} bytes after the last record were ignored.")
    return int(stated)


def decode(data: bytes) -> tuple[str, bool]:
    """The text, and whether it was UTF-8. Anything else is read as Windows' superset of Latin-1."""
    try:
        return data.decode("utf-8"), True
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace"), False


def _text(field: bytes) -> str:
    # C programs end a field with NUL and leave whatever was in memory behind it.
    text = decode(field.lstrip(b"\0").partition(b"\0")[0])[0]
    return re.sub(r"[\x00-\x1f\x7f]", " ", text).strip()


def _unit(field: bytes) -> str:
    """Japanese and DOS recorders write the micro sign in their own code pages."""
    return _text(re.sub(rb"^(\x83\xca|\xe6)(?=V)", "µ".encode(), field))


def _number(field: bytes) -> float:
    try:
        value = float(_text(field).replace(",", ".").replace(" ", ""))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _whole(path: Path, field: bytes, what: str) -> int:
    value = _number(field)
    if not (value >= 0 and value.is_integer()):
        raise FileError(path, f"has a damaged header: it gives '{_text(field)}' as the {what}. {_WAY_OUT}")
    return int(value)
