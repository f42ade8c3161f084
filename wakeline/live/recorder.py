"""Writing XDF as samples come, in a thread of its own, so that nothing waits for the disk."""

import json
import os
import struct
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from wakeline.io.recordings.live_streams import LOG, MARKERS, PLACEMENT, Course
from wakeline.live.plan import Description, Feed
from wakeline.live.timing import Part
from wakeline.model import VERSION, FileError, Floats

_EVERY = 0.5  # Seconds between writes, each of which is forced onto the disk.
_MOST_WAITING = 256 * 2**20  # Bytes that are kept in memory while the disk is full.
_LONGEST_MARKER = 65536
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _STREAM_FOOTER = range(1, 7)
# The format fixes these bytes. A reader that meets damage goes on after the next of them.
_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_TYPES = {"float32": "<f4", "double64": "<f8", "int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}
_OWN = (
    Description(MARKERS, "Markers", 1, 0.0, "string"),
    Description(LOG, "Log", 1, 0.0, "string"),
    Description(
        PLACEMENT, "Placement", 4, 0.0, "double64", "", tuple((n, "", "") for n in ("stream", *Course._fields))
    ),
)


def refuse_taken(path: Path) -> None:
    if path.suffix.lower() != ".xdf":
        raise FileError(path, "would be an XDF file, so its name must end in .xdf.")
    if os.path.lexists(path):
        raise FileError(path, "exists, and a recording never replaces a file. Choose another name.")


class Recorder:
    """The streams with their raw stamps, and Wakeline's own three. `warn` is called in the recorder's thread."""

    def __init__(self, path: Path, feeds: Sequence[Feed], warn: Callable[[str], None]) -> None:
        refuse_taken(path)
        self.path, self._warn = path, warn
        self._streams = [*(feed.description for feed in feeds), *_OWN]
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._new: dict[int, list[tuple[Any, Floats]]] = {}
        self._offsets: list[bytes] = []
        self._placed: dict[int, tuple[Course | None, int]] = {}
        self._totals: dict[int, tuple[int, float, float]] = {}
        self._size, self._is_failing, self._has_given_up = 0, False, False
        about = {
            "version": "1.0",
            "datetime": f"{datetime.now().astimezone():%Y-%m-%dT%H:%M:%S%z}",
            "wakeline": VERSION,
        }
        self._waiting = bytearray(b"XDF:" + _chunk(_FILE_HEADER, tostring(_element("info", about), "utf-8")))
        for stream, description in enumerate(self._streams):
            shown = feeds[stream].channels if stream < len(feeds) else []
            channels = [(each.label, each.unit, each.kind.value) for each in shown] or description.channels
            self._waiting += _chunk(_STREAM_HEADER, _id(stream) + _header(description, channels))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            raise FileError(path, f"cannot be written ({error.strerror}). Choose another place.") from error
        self._write()
        _keep_name(path.parent)
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def is_whole(self) -> bool:
        """Whether all that was due has reached the disk."""
        return not self._is_failing

    def add(self, stream: int, rows: Any, stamps: Floats) -> None:
        with self._lock:
            self._new.setdefault(stream, []).append((rows, stamps))

    def add_offset(self, stream: int, now: float, offset: float) -> None:
        """What must be added to a stream's stamps to have them on this computer's clock."""
        with self._lock:
            self._offsets.append(_chunk(_CLOCK_OFFSET, _id(stream) + struct.pack("<dd", now - offset, offset)))

    def add_marker(self, text: str, now: float) -> None:
        self.add(len(self._streams) - 3, [[text.encode()]], np.array([now]))

    def add_entry(self, entry: dict[str, Any], now: float) -> None:
        self.add(len(self._streams) - 2, [[json.dumps(entry).encode()]], np.array([now]))

    def add_part(self, stream: int, part: Part, now: float) -> None:
        course, stop = self._placed.get(stream, (None, 0))
        self._placed[stream] = (part.course, part.first + len(part.rows))
        if part.course != course:
            rows = [Course(stop, -1, 0.0), part.course] if part.first > stop else [part.course]
            self.add(len(self._streams) - 1, np.array([(stream + 1, *row) for row in rows]), np.full(len(rows), now))

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._gather()
        for stream in range(len(self._streams)):
            count, first, last = self._totals.get(stream, (0, 0.0, 0.0))
            footer = _element("info", {"first_timestamp": first, "last_timestamp": last, "sample_count": count})
            self._waiting += _chunk(_STREAM_FOOTER, _id(stream) + tostring(footer, "utf-8"))
        self._write()
        with suppress(OSError):
            self._file.close()

    def _run(self) -> None:
        while not self._closing.wait(_EVERY):
            self._gather()
            self._write()

    def _gather(self) -> None:
        with self._lock:
            new, offsets, self._new, self._offsets = self._new, self._offsets, {}, []
        if self._has_given_up or not (new or offsets):
            return
        # The placement goes first, so that wherever the file is cut off, no sample in it lacks its place.
        for stream, parts in sorted(new.items(), reverse=True):
            stamps = np.concatenate([each for _, each in parts])
            count, first, _ = self._totals.get(stream, (0, float(stamps[0]), 0.0))
            self._totals[stream] = (count + len(stamps), first, float(stamps[-1]))
            samples = _samples(self._streams[stream], [rows for rows, _ in parts], stamps)
            self._waiting += _chunk(_SAMPLES, _id(stream) + _length(len(stamps)) + samples)
        self._waiting += b"".join(offsets) + _chunk(_BOUNDARY, _BOUNDARY_MARK)

    def _write(self) -> None:
        if self._has_given_up or not self._waiting:
            return
        try:
            self._file.seek(self._size)
            written = 0
            while written < len(self._waiting):
                written += self._file.write(self._waiting[written : written + 2**22])
            os.fsync(self._file.fileno())
        except OSError as error:
            self._fail(error)
            return
        self._size += written
        self._waiting.clear()
        if self._is_failing:
            self._is_failing = False
            self._warn(f"{self.path} is being written again, and nothing was lost.")

    def _fail(self, error: OSError) -> None:
        with suppress(OSError):
            self._file.truncate(self._size)
        if not self._is_failing:
            self._is_failing = True
            self._warn(
                f"{self.path} cannot be written ({error.strerror}). Detection goes on, and the samples wait in memory. "
                "Free some space on that disk before you stop."
            )
        if len(self._waiting) > _MOST_WAITING:
            self._has_given_up = True
            self._waiting.clear()
            self._warn(f"The recording in {self.path} has ended, since it still cannot be written. Detection goes on.")


def _keep_name(folder: Path) -> None:
    """A new file survives a power cut only if its folder does. Windows cannot open a folder, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _samples(description: Description, parts: Sequence[Any], stamps: Floats) -> bytes:
    if description.format == "string":
        rows = ([value[:_LONGEST_MARKER] for value in row] for part in parts for row in part)
        texts = (b"".join(_length(len(value)) + value for value in row) for row in rows)
        return b"".join(struct.pack("<Bd", 8, stamp) + text for stamp, text in zip(stamps, texts, strict=True))
    table = np.empty(
        len(stamps), [("size", "u1"), ("stamp", "<f8"), ("values", _TYPES[description.format], (description.count,))]
    )
    table["size"], table["stamp"], table["values"] = 8, stamps, np.concatenate(parts)
    return table.tobytes()


def _header(description: Description, channels: Sequence[tuple[str, str, str]]) -> bytes:
    """Only what reading the samples needs. The rest of a stream's own header may name the person or the computer."""
    fields = {"name": description.name, "type": description.type, "channel_count": description.count}
    info = _element("info", {**fields, "nominal_srate": description.rate, "channel_format": description.format})
    listed = SubElement(SubElement(info, "desc"), "channels")
    listed.extend(_element("channel", {"label": label, "unit": unit, "type": type}) for label, unit, type in channels)
    return bytes(tostring(info, "utf-8"))


def _element(tag: str, fields: dict[str, Any]) -> Element:
    element = Element(tag)
    for name, value in fields.items():
        SubElement(element, name).text = str(value)
    return element


def _chunk(tag: int, content: bytes) -> bytes:
    return _length(len(content) + 2) + struct.pack("<H", tag) + content


def _length(count: int) -> bytes:
    return struct.pack("<BB", 1, count) if count < 256 else struct.pack("<BI", 4, count)


def _id(stream: int) -> bytes:
    return struct.pack("<I", stream + 1)
