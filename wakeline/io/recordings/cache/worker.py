"""The process that converts one recording. `process.py` starts it."""

import os
import pickle
import sys
import tempfile
import traceback
from typing import BinaryIO

from wakeline.io.recordings.cache.entry import write_entry
from wakeline.io.recordings.format import recording_format, unknown_recording
from wakeline.model import WakelineError

_READING = 0.7


class _Reporter:
    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe, self._told = pipe, 0.0

    def send(self, message: object) -> None:
        """Fails once the program that waits for it has gone, which ends this process too."""
        self._pipe.write(pickle.dumps(message))
        self._pipe.flush()

    def progress(self, fraction: float) -> None:
        if fraction > self._told + 0.002:
            self._told = fraction
            self.send(float(fraction))


def main() -> None:
    # What libraries print must not get among the messages.
    reporter = _Reporter(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)
    path, options, entry = pickle.load(sys.stdin.buffer)
    # The system's temporary folder may be in memory, and nobody would clear it after a cancel.
    tempfile.tempdir = str(entry.parent)
    try:
        if (format := recording_format(path)) is None:
            raise unknown_recording(path)
        recording = format.read(path, options, lambda done: reporter.progress(_READING * done))
        write_entry(entry, recording, lambda done: reporter.progress(_READING + (1 - _READING) * done))
    except WakelineError as error:
        reporter.send((type(error), error.args, vars(error)))
    except OSError as error:
        reporter.send((OSError, (error.strerror or str(error),), {}))
    except Exception:  # noqa: BLE001 (raised again in the program, with where it happened)
        reporter.send((RuntimeError, (traceback.format_exc(),), {}))
    else:
        reporter.send(())


if __name__ == "__main__":
    main()
