"""Knowing a file again, by its content or by its place."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from wakeline.model import FileError

_SAMPLES = 32
_SAMPLE_BYTES = 16384


def file_fingerprint(paths: Iterable[Path]) -> str:
    """A hash of each file's size and of half a megabyte spread through it: all of a night would slow opening."""
    digest = hashlib.sha256()
    for path in paths:
        try:
            size = path.stat().st_size
            digest.update(b"%d" % size)
            with path.open("rb") as file:
                for sample in range(_SAMPLES):
                    file.seek(max(size - _SAMPLE_BYTES, 0) * sample // (_SAMPLES - 1))
                    digest.update(file.read(_SAMPLE_BYTES))
        except OSError as error:
            raise FileError(path, f"cannot be read ({error.strerror}).") from error
    return digest.hexdigest()[:32]


def source_mark(path: Path | None) -> str | None:
    """One file's fingerprint, if it is there and can be read."""
    with suppress(OSError, FileError):
        return file_fingerprint([path]) if path and path.is_file() else None
    return None


def path_key(path: Path) -> str:
    """The same for every spelling of a path. It shows no name, which might be a patient's."""
    return hashlib.sha256(os.fsencode(os.path.normcase(path.resolve()))).hexdigest()[:24]
