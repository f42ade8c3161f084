"""One converted recording in one file: blocks of samples, a description in JSON, and that one's place and checksum."""

import json
import os
import struct
import threading
import weakref
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from datetime import datetime, time
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.model import Channel, Event, FileError, Floats, Hypnogram, Kind, Progress, Recording, Scoring
from wakeline.model.messages import Advice, Message, Moment

VERSION = 3
"""Part of every entry's name, so that an entry of another version is converted again and never read."""

_BLOCK = 2**16
_TAIL = struct.Struct("<QI")
_CHECKED_AT_ONCE = 2**25
"""Bytes. Checking a larger entry would delay the first page, so its blocks are only checked as they are read."""

Block = tuple[int, int, int, str, int]
"""Its place, size and checksum, and its `Packing`."""
Packing = tuple[str, int]
"""The stored type, and for whole numbers what they are divided by."""

# Text has decimals, and devices count in powers of two.
_DIVISORS = (1, 10, 100, 1000, 4096, 10**4, 10**5, 10**6)
_TRIED = 64
_CLASSES: dict[str, Any] = {
    each.__name__: each for each in (Channel, Event, Hypnogram, Recording, Scoring, Advice, Moment)
}
_FROM_TEXT: dict[str, Any] = {
    "Kind": Kind,
    "Path": Path,
    "datetime": datetime.fromisoformat,
    "time": time.fromisoformat,
}


def write_entry(path: Path, recording: Recording, progress: Progress) -> None:
    channels = recording.channels
    blocks: list[list[Block]] = [[] for _ in channels]
    # In order of time, since most sources hold all channels of a moment together.
    order = sorted((first / c.rate, at, first) for at, c in enumerate(channels) for first in range(0, c.length, _BLOCK))
    with path.open("wb") as file:
        for done, (_, at, first) in enumerate(order):
            progress(done / len(order))
            packing, data = pack(np.asarray(channels[at].samples(first, min(first + _BLOCK, channels[at].length))))
            blocks[at].append((file.tell(), len(data), zlib.crc32(data), *packing))
            file.write(data)
        hollow = replace(recording, channels=tuple(replace(c, source=None) for c in channels))  # type: ignore[arg-type]
        description = json.dumps({"recording": encoded(hollow), "blocks": blocks}).encode()
        file.write(description + _TAIL.pack(file.tell(), zlib.crc32(description)))
        file.flush()
        os.fsync(file.fileno())


def read_entry(path: Path) -> Recording | None:
    """None if the entry is gone or not whole."""
    try:
        entry = _Entry(path)
        described = entry.description()
        recording: Recording = decoded(described["recording"])
        if path.stat().st_size <= _CHECKED_AT_ONCE:
            for block in chain.from_iterable(described["blocks"]):
                entry.read(block)
    except (FileError, OSError, ValueError, KeyError, TypeError, struct.error):
        return None
    pairs = zip(recording.channels, described["blocks"], strict=True)
    return replace(recording, channels=tuple(replace(c, source=partial(entry.samples, blocks)) for c, blocks in pairs))


class _Entry:
    """The file stays open, so that clearing the cache takes nothing from a night that is being looked at."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        self._file = path.open("rb", buffering=0)
        weakref.finalize(self, self._file.close)

    def description(self) -> Any:
        end = self._file.seek(-_TAIL.size, os.SEEK_END)
        place, checksum = _TAIL.unpack(self._file.read(_TAIL.size))
        self._file.seek(min(place, end))
        if zlib.crc32(text := self._file.read(max(end - place, 0))) != checksum:
            raise ValueError("the description is not whole")
        return json.loads(text)

    def samples(self, blocks: list[Block], first: int, last: int) -> Floats:
        values = np.empty(last - first)
        for number in range(first // _BLOCK, (last - 1) // _BLOCK + 1):
            type, divisor = blocks[number][3:]
            low, high, size = max(first, number * _BLOCK), min(last, (number + 1) * _BLOCK), int(type[-1])
            skipped, count = (low % _BLOCK, high - low) if divisor else (0, 1)
            data = self.read(blocks[number])[skipped * size : (skipped + count) * size]
            values[low - first : high - first] = unpack((type, divisor), data)
        return values

    def read(self, block: Block) -> bytes:
        """A damaged entry is removed, so that the night is converted anew when it is next opened."""
        place, size, checksum = block[:3]
        with self._lock:
            with suppress(OSError, ValueError):
                self._file.seek(place)
                if zlib.crc32(data := self._file.read(size)) == checksum:
                    return data
            # Windows removes no file that is open.
            if not self._file.closed:
                self._file.close()
                with suppress(OSError):
                    self._path.unlink()
        raise FileError(self._path, "is the cached copy of a recording, and is damaged. Open the night again.")


def pack(values: Floats) -> tuple[Packing, bytes]:
    """A block that holds one value throughout, as in a gap, is stored as that value."""
    if np.array_equal(values[1:], values[:-1], equal_nan=True):
        return ("<f8", 0), values[:1].astype("<f8").tobytes()
    missing = np.isnan(values)
    present = values[~missing]
    with np.errstate(over="ignore", invalid="ignore"):
        for divisor in _DIVISORS:
            if _is_whole(present[:: len(present) // _TRIED + 1], divisor) and _is_whole(present, divisor):
                counts = np.rint(values * divisor)
                for type in ("<i2", "<i4"):
                    if np.abs(counts[~missing]).max() <= np.iinfo(type).max:
                        return (type, divisor), np.where(missing, np.iinfo(type).min, counts).astype(type).tobytes()
        type = "<f4" if np.array_equal(present.astype("<f4"), present) else "<f8"
    return (type, 1), values.astype(type).tobytes()


def unpack(packing: Packing, data: bytes) -> Floats:
    type, divisor = packing
    stored = np.frombuffer(data, type)
    if stored.dtype.kind == "f":
        return stored.astype(float)
    return np.where(stored == np.iinfo(type).min, np.nan, stored / divisor)


def _is_whole(values: Floats, divisor: int) -> bool:
    return np.array_equal(np.rint(values * divisor) / divisor, values)


def encoded(value: Any) -> Any:
    if is_dataclass(value):
        return {type(value).__name__: {each.name: encoded(getattr(value, each.name)) for each in fields(value)}}
    if isinstance(value, Message):
        return {"message": encoded(value.parts)}
    if isinstance(value, np.ndarray):
        return {"array": [value.dtype.str, value.tolist()]}
    if isinstance(value, Kind | datetime | time):
        return {type(value).__name__: str(value)}
    if isinstance(value, Path):
        return {"Path": str(value)}
    if isinstance(value, Mapping):
        return {"mapping": encoded(list(value.items()))}
    if isinstance(value, tuple | list):
        return [encoded(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def decoded(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(decoded, value))
    if not isinstance(value, dict):
        return value
    [(name, content)] = value.items()
    if name == "array":
        return np.array(content[1], content[0])
    if name == "message":
        return Message(*decoded(content))
    if name == "mapping":
        return dict(decoded(content))
    if name in _FROM_TEXT:
        return _FROM_TEXT[name](content)
    return _CLASSES[name](**{field: decoded(each) for field, each in content.items()})
