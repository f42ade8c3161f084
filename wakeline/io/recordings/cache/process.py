"""Running a conversion in a process of its own, which takes its memory with it when it ends."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from wakeline.io.recordings.options import Options
from wakeline.model import FileError, Progress

# Named and not imported, since it reads through the code that starts it.
_WORKER = "wakeline.io.recordings.cache.worker"
_PATIENCE = 0.1


def convert(path: Path, options: Options, entry: Path, progress: Progress) -> None:
    """Raises what the reader raised. Whatever `progress` raises ends the worker. Its temporary files lie by `entry`."""
    # Unlike multiprocessing, this does not run the caller's script again, and works within a pool's worker.
    worker = subprocess.Popen(
        [sys.executable, "-P", "-m", _WORKER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(place or "." for place in sys.path)},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    assert worker.stdin and worker.stdout
    messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
    listener = threading.Thread(target=_listen, args=(worker.stdout, messages), daemon=True)
    listener.start()
    try:
        with suppress(OSError), worker.stdin:
            pickle.dump((path, dict(options), entry), worker.stdin)
        outcome = _follow(messages, progress)
    finally:
        worker.kill()
        worker.wait()
        listener.join()
        worker.stdout.close()
    if outcome is None:
        raise FileError(path, "could not be converted: the process that read it ended. It may have run out of memory.")
    if outcome:
        raise _rebuilt(*outcome)


def _listen(pipe: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    """The worker sends fractions, and then () or an error's parts. Only our own worker writes to this pipe."""
    try:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(pipe))
    finally:
        messages.put(None)


def _follow(messages: "queue.SimpleQueue[Any]", progress: Progress) -> Any:
    message = 0.0
    while isinstance(message, float):
        progress(message)
        with suppress(queue.Empty):
            message = messages.get(timeout=_PATIENCE)
    return message


def _rebuilt(kind: type[Exception], args: tuple[Any, ...], attributes: dict[str, Any]) -> Exception:
    """By its parts, since a pickled question would arrive as a plain refusal."""
    error = kind.__new__(kind, *args)
    error.args = args
    vars(error).update(attributes)
    return error
