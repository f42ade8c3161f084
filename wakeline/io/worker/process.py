"""The program's side of a worker process."""

import os
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from wakeline.io.log import log
from wakeline.io.worker import messages
from wakeline.io.worker.proxies import NotPicklable, Proxy, pack
from wakeline.model import Progress, WakelineError

T = TypeVar("T")
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
LOW_PRIORITY = "--low-priority"
_SERVING = "wakeline.io.worker.serving"
_PATIENCE = 0.05
_MOST_LOGGED = 2**14


class WorkerDied(WakelineError):
    def __init__(self) -> None:
        super().__init__("The process that was computing this ended unexpectedly. It may have run out of memory.")


class Worker:
    """It starts with its first work, and keeps the libraries that it has loaded until it is ended."""

    def __init__(self, *, low_priority: bool = False) -> None:
        self._low_priority = low_priority
        self._process: _Process | None = None

    def run(self, work: Callable[[Progress], T], progress: Progress) -> T:
        """One at a time. `work` is a function at a module's top level, or a partial of one.

        Raises what the work raised, or `NotPicklable`. An error of `progress` or a proxy ends the process.
        """
        packed, proxies = pack(work)
        if (process := self._process) is None or process.popen.poll() is not None:
            self.close()
            process = self._process = _Process(self._low_priority)
        try:
            process.send(packed)
            kind, value = process.follow(proxies, progress)
        except BaseException:
            process.close()
            raise
        if kind == messages.FAILED:
            raise messages.rebuilt(*value)
        result: T = value
        return result

    def end(self) -> None:
        """From any thread, and without waiting."""
        process, self._process = self._process, None
        if process:
            process.end()

    def close(self) -> None:
        """End it, and wait until it has let go of its files."""
        process, self._process = self._process, None
        if process:
            process.close()


class _Process:
    def __init__(self, low_priority: bool) -> None:
        # Numerical libraries would otherwise take every core, the window's too.
        threads = dict.fromkeys(_THREAD_VARIABLES, "1")
        try:
            # It gets only what ends the process: an error in starting, or where a library crashed.
            self._last_words = tempfile.TemporaryFile()  # noqa: SIM115 (closed when the process has ended)
            # Unlike multiprocessing, this does not run the caller's script again, and works within a pool's worker.
            self.popen = subprocess.Popen(
                [sys.executable, "-P", "-m", _SERVING, *([LOW_PRIORITY] if low_priority else [])],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._last_words,
                env={**threads, **os.environ, "PYTHONPATH": os.pathsep.join(str(place) or "." for place in sys.path)},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise NotPicklable(f"no process could be started: {error}") from error
        self._is_wanted = True
        self._heard: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def send(self, message: object) -> None:
        assert self.popen.stdin
        # If it has just died, the listener tells so.
        with suppress(OSError, ValueError):
            messages.send(self.popen.stdin, message)

    def follow(self, proxies: list[Proxy], progress: Progress) -> tuple[int, Any]:
        fraction = 0.0
        while True:
            progress(fraction)
            try:
                message = self._heard.get(timeout=_PATIENCE)
            except queue.Empty:
                continue
            if message is None:
                raise WorkerDied
            kind, value = message
            if kind == messages.PROGRESS:
                fraction = value
            elif kind == messages.CALL:
                self.send(proxies[value[0]](*value[1]))
            else:
                return kind, value

    def end(self) -> None:
        self._is_wanted = False
        self.popen.kill()

    def close(self) -> None:
        self.end()
        self._listener.join()

    def _listen(self) -> None:
        assert self.popen.stdin and self.popen.stdout
        try:
            messages.listen(self.popen.stdout, self._heard.put)
        finally:
            self._bury()
            for pipe in (self.popen.stdin, self.popen.stdout):
                with suppress(OSError):
                    pipe.close()
            self._heard.put(None)

    def _bury(self) -> None:
        # Its pipe closes a moment before it has its exit status.
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(1)
        self.popen.kill()
        status = self.popen.wait()
        with self._last_words as file:
            if self._is_wanted:
                file.seek(0)
                log(f"A worker ended with status {status}.\n{file.read(_MOST_LOGGED).decode(errors='replace')}")
