"""Which recordings are converted, finding their entries again, and keeping the folder within its limit."""

import hashlib
import json
import os
import shutil
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from wakeline.io.binary import is_folder
from wakeline.io.fingerprints import file_fingerprint
from wakeline.io.folders import cache_folder, cache_limit, data_folder
from wakeline.io.recordings.cache import entry, process
from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options, for_readers
from wakeline.io.sources import REVIEW_SUFFIX
from wakeline.io.stamps import stamp
from wakeline.model import VERSION, FileError, Progress, Recording

SMALLEST = 4 * 2**20
"""Bytes. A smaller file is read sooner than a process starts."""

_PACKED, _PACKED_ENDINGS = 8, (".gz", ".gt3x", ".xdfz")
_SUFFIX = ".signals"
_ABANDONED_AFTER = 86400
# What the user has asked Wakeline to remember changes how a file is read.
_REMEMBERED = ("labels.json", "tables.json")


def read_converted(format: RecordingFormat, path: Path, options: Options, progress: Progress) -> Recording:
    """From the cache, after converting the file if need be. A small file is simply read."""
    files = _files(format, path)
    size = sum(stamp(file)[0] * (_PACKED if file.suffix.lower() in _PACKED_ENDINGS else 1) for file in files)
    if size < SMALLEST or not cache_limit():
        return format.read(path, options, progress)
    place = _place(format, path, options)
    if recording := entry.read_entry(place):
        with suppress(OSError):
            os.utime(place)
        return _as_named(recording, path)
    try:
        _convert(format, path, options, place, progress)
        if (recording := entry.read_entry(place)) is None:
            raise OSError("its copy could not be read back")
    except OSError as error:
        recording = format.read(path, options, progress)
        why = f"This file will be slow to open next time too, as {place.parent} cannot hold it ({error})."
        return replace(recording, warnings=(*recording.warnings, why))
    _trim(place)
    progress(1.0)
    return _as_named(recording, path)


def _files(format: RecordingFormat, path: Path) -> list[Path]:
    """A folder's files, or a file and those that hold or describe its samples."""
    if is_folder(path):
        found = (file for file in path.iterdir() if not file.name.startswith(".") and file.suffix != REVIEW_SUFFIX)
        return sorted(file for file in found if file.is_file())
    return [path, *format.companions(path)]


def _place(format: RecordingFormat, path: Path, options: Options) -> Path:
    """The three parts of the name stand for the path, the content, and the answers that it was read with."""
    files = _files(format, path)
    remembered = [file for name in _REMEMBERED if (file := data_folder() / name).is_file()]
    stamps = [(file.name, *stamp(file)) for file in files]
    content = (VERSION, entry.VERSION, stamps, file_fingerprint(files))
    parts = (str(path.resolve()), content, (for_readers(options), file_fingerprint(remembered)))
    return cache_folder() / "recordings" / ("-".join(map(_digest, parts)) + _SUFFIX)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def _convert(format: RecordingFormat, path: Path, options: Options, place: Path, progress: Progress) -> None:
    place.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(".part", dir=place.parent, ignore_cleanup_errors=True) as scratch:
        draft = Path(scratch) / "draft"
        process.convert(path, options, draft, progress)
        if _place(format, path, options) != place:
            raise FileError(path, "changed while it was being read. Open it again once it is complete.")
        # On Windows this fails if another process has just made the same entry and is reading it.
        with suppress(PermissionError):
            draft.replace(place)


def _as_named(recording: Recording, path: Path) -> Recording:
    """The same file may have been converted under another name: relative, or through a link."""
    was = recording.path or path
    files = tuple(
        path if file == was else (path if is_folder(path) else path.parent) / file.name for file in recording.files
    )
    scoring = recording.scoring and replace(recording.scoring, path=recording.scoring.path and path)
    return replace(recording, path=path, files=files, scoring=scoring)


def _trim(newest: Path) -> None:
    """Remove older conversions of the same file, what a crash left, and past the limit the least recently opened."""
    found = []
    for path in newest.parent.iterdir():
        with suppress(OSError):
            status = path.stat()
            if path.suffix == ".part" and time.time() - status.st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(path)
            elif path.suffix == _SUFFIX:
                found.append((status.st_mtime, status.st_size, path))
    total, (file, content, _) = 0, newest.name.split("-")
    for _, size, path in sorted(found, reverse=True):
        total += size
        is_outdated = path.name.startswith(file) and content not in path.name
        if path != newest and (total > cache_limit() or is_outdated):
            with suppress(OSError):
                path.unlink()
                total -= size
