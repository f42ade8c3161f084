"""The review file: a header line, then one checksummed JSON record a line, only ever appended to.

Appending is what makes it safe. A process that dies can leave half a last line, which was never a finished
edit; it cannot harm the lines before.
"""

import json
import os
import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from wakeline.io.atomic import atomic_path
from wakeline.io.binary import is_folder
from wakeline.io.locking import locked
from wakeline.io.sources import REVIEW_SUFFIX
from wakeline.model import VERSION, FileError

FORMAT_VERSION = 3
"""Version 2 says which time counts, and version 3 has frozen scorings and the stages light and nrem.

An older reader would pass over those, and give other figures or edit what is frozen.
"""
SUFFIX = REVIEW_SUFFIX
_RECORD_START = re.compile(rb'(?=\["[0-9a-f]{8}",\{")')
_WHEREABOUTS = ("about", "sources")

Record = dict[str, Any]


class Remains(NamedTuple):
    """What is left of records that cannot be read, and how many readable ones stand before them."""

    data: bytes
    after: int


@dataclass(frozen=True)
class Contents:
    """What a review file holds. `size` is the length of its whole lines, and `damaged` numbers the bad ones."""

    records: tuple[Record, ...] = ()
    size: int = 0
    damaged: tuple[int, ...] = ()
    version: int = FORMAT_VERSION
    lost: tuple[Remains, ...] = ()


def read_journal(path: Path) -> Contents:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise FileError(path, f"cannot be read ({error.strerror}).") from error
    header, *lines = data.split(b"\n")
    version = _version(header)
    if version is not None and version > FORMAT_VERSION:
        return Contents(version=version)
    tail = lines.pop() if lines else b""
    # An editor may drop the last line end, but a process that dies leaves neither zeros nor more than a record.
    if _decode(tail) or _decode(tail[:-1]) or b"\0" in tail:
        lines.append(tail)
        tail = b""
    records, lost, damaged = list[Record](), list[Remains](), list[int]()
    for number, line in enumerate([header if version is None else b"", *lines], 1):
        if record := _decode(line):
            records.append(record)
        elif line.strip():
            damaged.append(number)
            _salvage(line, records, lost)
    # The header and the first records are written in one step, so a file with no record was cut short.
    if not records and not damaged:
        damaged.append(1)
    return Contents(tuple(records), len(data) - len(tail), tuple(damaged), lost=tuple(lost))


def _salvage(line: bytes, records: list[Record], lost: list[Remains]) -> None:
    """Where a line end is what was damaged, whole records stand on one line with their neighbours."""
    for piece in filter(None, _RECORD_START.split(line)):
        if record := _decode(piece) or _decode(piece[:-1]):
            records.append(record)
        elif not _is_header(piece):
            lost.append(Remains(piece, len(records)))


class Journal:
    """Appends to a review file. Until the first record there need be no file; `earlier` then goes in first."""

    def __init__(self, path: Path, earlier: Sequence[Record] = (), size: int = 0) -> None:
        self.path = path
        self.records = list(earlier)
        self._size = size
        self._written = len(earlier) if size else 0

    @property
    def exists(self) -> bool:
        return self._size > 0

    def defer(self, record: Record) -> None:
        """Keep a record that is not worth a write of its own; it goes to disk with the next one."""
        self.records.append(record)

    def append(self, *records: Record) -> None:
        """Return once the records are on disk. After a `FileError` the file is as it was."""
        # A file that was deleted meanwhile is written anew. If its folder has gone, it may only have been moved.
        is_anew = not self.exists or (is_folder(self.path.parent) and not os.path.lexists(self.path))
        new = (*self.records[0 if is_anew else self._written :], *records)
        data = b"".join(map(_encode, new))
        # Opening a review that has moved must not shut out a colleague with an older Wakeline.
        is_work = any(change[0] not in _WHEREABOUTS for record in new for change in record["changes"])
        self._size = self._create(data) if is_anew else self._extend(data, is_work)
        self.records += records
        self._written = len(self.records)

    def _create(self, data: bytes) -> int:
        if os.path.lexists(self.path):
            raise FileError(self.path, "was made by another program while this night was open.")
        header = {"format": "wakeline-review", "version": FORMAT_VERSION, "program": VERSION}
        data = json.dumps(header).encode() + b"\n" + data
        with atomic_path(self.path, only_new=True) as draft:
            draft.write_bytes(data)
        return len(data)

    def _extend(self, data: bytes, is_work: bool) -> int:
        try:
            with self.path.open("r+b", buffering=0) as file, locked(file):
                file.seek(self._size - 1)
                end = file.read()
                # Half a line is a dead process's; a whole one is the work of someone we must not write over.
                if not end or b"\n" in end[1:]:
                    raise FileError(self.path, "was changed by another program while this night was open.")
                data = data if end[:1] == b"\n" else b"\n" + data
                if is_work:
                    _raise_version(file)
                _replace_tail(file.fileno(), self._size, data)
        except OSError as error:
            raise FileError(self.path, f"cannot be written ({error.strerror}).") from error
        return self._size + len(data)


def _raise_version(file: BinaryIO) -> None:
    """An older review becomes today's once it is worked on. One byte changes, so this cannot be half done."""
    file.seek(0)
    if old := re.match(rb'[^\n]*?"version": *(1)\b', file.read(256)):
        file.seek(old.start(1))
        file.write(b"%d" % FORMAT_VERSION)


def _replace_tail(descriptor: int, size: int, data: bytes) -> None:
    try:
        os.ftruncate(descriptor, size)
        os.lseek(descriptor, size, os.SEEK_SET)
        while data:
            data = data[os.write(descriptor, data) :]
        os.fsync(descriptor)
    except OSError:
        with suppress(OSError):
            os.ftruncate(descriptor, size)
        raise


def _encode(record: Record) -> bytes:
    body = json.dumps(record, separators=(",", ":"), allow_nan=False).encode()
    return b'["%08x",%s]\n' % (zlib.crc32(body), body)


def _decode(line: bytes) -> Record | None:
    line = line.rstrip(b"\r")
    body = line[12:-1]
    if not body or line[2:10] != b"%08x" % zlib.crc32(body):
        return None
    with suppress(ValueError):
        record = json.loads(body)
        if isinstance(record, dict) and {"step", "changes"} <= record.keys():
            return record
    return None


def _is_header(piece: bytes) -> bool:
    return len(piece) < 100 and (b"wakeline-review" in piece or b'"program"' in piece)


def _version(header: bytes) -> int | None:
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        fields = json.loads(header)
        if fields["format"] == "wakeline-review" and isinstance(fields["version"], int):
            return fields["version"]
    return None
