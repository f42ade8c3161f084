"""Which recordings are converted, by a worker process, and finding their entries again."""

import tempfile
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from wakeline.io.binary import is_folder
from wakeline.io.disk_store import DiskStore, digest
from wakeline.io.fingerprints import file_fingerprint
from wakeline.io.folders import cache_folder, cache_limit, data_folder
from wakeline.io.recordings.cache import entry
from wakeline.io.recordings.format import RecordingFormat, recording_format, unknown_recording
from wakeline.io.recordings.options import Options, for_readers
from wakeline.io.sources import REVIEW_SUFFIX
from wakeline.io.stamps import stamp
from wakeline.io.worker import NotPicklable, Worker, WorkerDied
from wakeline.model import VERSION, FileError, Progress, Recording

SMALLEST = 4 * 2**20
"""Bytes. A smaller file is read sooner than a process starts."""

_PACKED, _PACKED_ENDINGS = 8, (".gz", ".gt3x", ".xdfz")
_READING = 0.7
# What the user has asked Wakeline to remember changes how a file is read.
_REMEMBERED = ("labels.json", "tables.json")


def read_converted(format: RecordingFormat, path: Path, options: Options, progress: Progress) -> Recording:
    """From the cache, after converting the file if need be. A small file is simply read."""
    files = _files(format, path)
    size = sum(stamp(file)[0] * (_PACKED if file.suffix.lower() in _PACKED_ENDINGS else 1) for file in files)
    if (size < SMALLEST and not format.may_crash) or not cache_limit():
        return _read_here(format, path, options, progress)
    store, key = DiskStore(cache_folder() / "recordings", ".signals"), _key(format, path, options)
    place = store.path(key)
    if recording := entry.read_entry(place):
        store.mark_used(key)
        return _as_named(recording, path)
    try:
        with store.writing(key) as draft:
            convert(path, options, draft, progress)
            if _key(format, path, options) != key:
                raise FileError(path, "changed while it was being read. Open it again once it is complete.")
        if (recording := entry.read_entry(place)) is None:
            raise OSError("its copy could not be read back")
    except OSError as error:
        recording = _read_here(format, path, options, progress)
        why = f"This file will be slow to open next time too, as {place.parent} cannot hold it ({error})."
        return replace(recording, warnings=(*recording.warnings, why))
    of_path, of_content, _ = key.split("-")
    for other in store.folder.glob(f"{of_path}-*"):
        if of_content not in other.name:
            store.remove(other)
    progress(1.0)
    return _as_named(recording, path)


def _read_here(format: RecordingFormat, path: Path, options: Options, progress: Progress) -> Recording:
    if format.may_crash:
        with suppress(OSError):
            convert(path, options, None, progress)
    return format.read(path, options, progress)


def _files(format: RecordingFormat, path: Path) -> list[Path]:
    """A folder's files, or a file and those that hold or describe its samples."""
    if is_folder(path):
        found = (file for file in path.iterdir() if not file.name.startswith(".") and file.suffix != REVIEW_SUFFIX)
        return sorted(file for file in found if file.is_file())
    return [path, *format.companions(path)]


def _key(format: RecordingFormat, path: Path, options: Options) -> str:
    """The three parts stand for the path, the content, and the options that it was read with."""
    files = _files(format, path)
    remembered = [file for name in _REMEMBERED if (file := data_folder() / name).is_file()]
    stamps = [(file.name, *stamp(file)) for file in files]
    content = (VERSION, entry.VERSION, stamps, file_fingerprint(files))
    parts = (str(path.resolve()), content, (for_readers(options), file_fingerprint(remembered)))
    return "-".join(digest(part)[:20] for part in parts)


def convert(path: Path, options: Options, draft: Path | None, progress: Progress) -> None:
    """In a worker, which takes its memory with it when it ends. Its temporary files lie by `draft`.

    With no `draft`, the file is only tried. Raises what the reader raised. Whatever `progress` raises ends the worker.
    """
    try:
        with closing(Worker()) as worker:
            worker.run(partial(_convert, path, dict(options), draft), progress)
    except WorkerDied:
        cause = "could not be converted: the process that read it ended. It may be damaged, or too large for memory."
        raise FileError(path, cause) from None
    except NotPicklable as error:
        raise OSError(str(error)) from error


def _convert(path: Path, options: Options, draft: Path | None, progress: Progress) -> None:
    # The system's temporary folder may be in memory, and nobody would clear it after a cancel.
    tempfile.tempdir = str(draft.parent) if draft else None
    if (format := recording_format(path)) is None:
        raise unknown_recording(path)
    recording = format.read(path, options, lambda done: progress(_READING * done))
    if draft:
        entry.write_entry(draft, recording, lambda done: progress(_READING + (1 - _READING) * done))


def _as_named(recording: Recording, path: Path) -> Recording:
    """The same file may have been converted under another name: relative, or through a link."""
    was = recording.path or path
    files = tuple(
        path if file == was else (path if is_folder(path) else path.parent) / file.name for file in recording.files
    )
    scoring = recording.scoring and replace(recording.scoring, path=recording.scoring.path and path)
    return replace(recording, path=path, files=files, scoring=scoring)
