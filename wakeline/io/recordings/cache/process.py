"""Converting a recording in a worker process, which takes its memory with it when it ends."""

import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

from wakeline.io.recordings.cache.entry import write_entry
from wakeline.io.recordings.format import recording_format, unknown_recording
from wakeline.io.recordings.options import Options
from wakeline.io.worker import NotPicklable, Worker, WorkerDied
from wakeline.model import FileError, Progress

_READING = 0.7


def convert(path: Path, options: Options, entry: Path, progress: Progress) -> None:
    """Raises what the reader raised. Whatever `progress` raises ends the worker. Its temporary files lie by `entry`."""
    try:
        with closing(Worker()) as worker:
            worker.run(partial(_convert, path, dict(options), entry), progress)
    except WorkerDied:
        cause = "could not be converted: the process that read it ended. It may have run out of memory."
        raise FileError(path, cause) from None
    except NotPicklable as error:
        raise OSError(str(error)) from error


def _convert(path: Path, options: Options, entry: Path, progress: Progress) -> None:
    # The system's temporary folder may be in memory, and nobody would clear it after a cancel.
    tempfile.tempdir = str(entry.parent)
    if (format := recording_format(path)) is None:
        raise unknown_recording(path)
    recording = format.read(path, options, lambda done: progress(_READING * done))
    write_entry(entry, recording, lambda done: progress(_READING + (1 - _READING) * done))
