"""The program's side of a worker process."""

import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from wakeline.io.worker import messages
from wakeline.io.worker.proxies import NotPicklable, Proxy, pack
from wakeline.model import Progress, WakelineError

T = TypeVar("T")
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
LOW_PRIORITY = "--low-priority"
_SERVING = "wakeline.io.worker.serving"
_PATIENCE = 0.05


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

        Raises what the work raised, or `NotPicklable`. An error of `progress` or a lent function ends the process.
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
            process.popen.kill()

    def close(self) -> None:
        """End it, and wait until it has let go of its files."""
        process, self._process = self._process, None
        if process:
            process.close()


class _Process:
    def __init__(self, low_priority: bool) -> None:
        # Numerical libraries would otherwise take every core, the window's too.
        threads = dict.fromkeys(THREAD_VARIABLES, "1")
        try:
            # Unlike multiprocessing, this does not run the caller's script again, and works within a pool's worker.
            self.popen = subprocess.Popen(
                [sys.executable, "-P", "-m", _SERVING, *[LOW_PRIORITY] * low_priority],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**threads, **os.environ, "PYTHONPATH": os.pathsep.join(str(place) or "." for place in sys.path)},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise NotPicklable(f"no process could be started: {error}") from error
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

    def close(self) -> None:
        self.popen.kill()
        self._listener.join()

    def _listen(self) -> None:
        assert self.popen.stdin and self.popen.stdout
        try:
            messages.listen(self.popen.stdout, self._heard.put)
        finally:
            self.popen.kill()
            self.popen.wait()
            for pipe in (self.popen.stdin, self.popen.stdout):
                with suppress(OSError):
                    pipe.close()
            self._heard.put(None)
