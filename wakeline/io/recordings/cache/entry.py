"""One converted recording in one file: blocks of samples, a description in JSON, and that one's place and checksum."""

import json
import os
import struct
import threading
import weakref
import zlib
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.io.recordings.cache.packing import pack, unpack
from wakeline.io.recordings.cache.values import decoded, encoded
from wakeline.model import FileError, Floats, Progress, Recording

VERSION = 3
"""Part of every entry's name, so that an entry of another version is converted again and never read."""

_BLOCK = 2**16
_TAIL = struct.Struct("<QI")
_CHECKED_AT_ONCE = 2**25
"""Bytes. Checking a larger entry would delay the first page, so its blocks are only checked as they are read."""

Block = tuple[int, int, int, str, int]
"""Its place, size and checksum, and its `Packing`."""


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
