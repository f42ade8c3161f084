"""Noticing that a recording which is read by the page was replaced while it was open.

Two nights of one laboratory can have the same header, so the samples themselves are compared. A file may grow, be
touched, or have its header anonymised.
"""

import zlib
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from wakeline.io.binary import opened
from wakeline.model import FileError, Floats, Recording
from wakeline.model.channel import Source

_PROBES, _PROBE_BYTES = 8, 4096
# Every read asks the system about each file that is watched.
_MOST_FILES = 32


def watched(recording: Recording) -> Recording:
    files = [_File(path.absolute()) for path in recording.files[:_MOST_FILES] if path.is_file()]
    channels = (replace(channel, source=partial(_read, files, channel.source)) for channel in recording.channels)
    return replace(recording, channels=tuple(channels))


def _read(files: list["_File"], source: Source, first: int, last: int) -> Floats:
    values = source(first, last)
    # Afterwards, so that a reader which knows more of what is wrong can say it.
    for file in files:
        file.check()
    return values


class _File:
    def __init__(self, path: Path) -> None:
        self._path, self._status = path, _status(path)
        self._size = self._status[0]
        self._content = self._probe()

    def check(self) -> None:
        # The samples of a file that has gone are refused by its reader, if it still needs the file.
        with suppress(OSError):
            if (status := _status(self._path)) == self._status:
                return
            if self._probe() != self._content:
                raise FileError(self._path, "has been changed or replaced since it was opened. Open it again.")
            self._status = status

    def _probe(self) -> int:
        """Of the second half, which is past the header of all but the shortest files."""
        checksum = 0
        with opened(self._path) as file:
            for probe in range(_PROBES):
                place = file.seek(self._size * (_PROBES + probe) // (2 * _PROBES))
                checksum = zlib.crc32(file.read(min(_PROBE_BYTES, self._size - place)), checksum)
        return checksum


def _status(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino
