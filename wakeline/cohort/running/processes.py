"""Workers that are processes on this computer."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

from wakeline.cohort.running.workers import DIED, Failure, T, Work, Workers, attempt
from wakeline.io.worker.process import THREAD_VARIABLES
from wakeline.model import Progress

PATIENCE = 0.1
"""Seconds between chances to cancel."""
_STARTING = threading.Lock()


@dataclass(eq=False)
class _Process:
    process: multiprocessing.process.BaseProcess
    pipe: Connection
    place: int = -1

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Processes(Workers):
    """Each process has one task at a time. So when one dies it is known which night killed it, and only that
    night is lost; the standard library's pool would fail every task."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._idle: list[_Process] = []
        self._busy: dict[Any, _Process] = {}

    def map(self, work: Work[T], tasks: Iterable[Any], alive: Progress) -> Iterator[tuple[int, T | Failure]]:
        waiting = enumerate(tasks)
        self._hand_out(work, waiting)
        while self._busy:
            alive(0.0)
            results = [self._collect(self._busy.pop(pipe)) for pipe in wait(list(self._busy), PATIENCE)]
            # Before the results are used, so that no core waits for that.
            self._hand_out(work, waiting)
            yield from results

    def close(self) -> None:
        for worker in (*self._idle, *self._busy.values()):
            worker.end()
        self._idle, self._busy = [], {}

    def _hand_out(self, work: Work[T], waiting: Iterator[tuple[int, Any]]) -> None:
        while len(self._busy) < self._count and (following := next(waiting, None)):
            worker = self._idle.pop() if self._idle else _spawn()
            if not worker.process.is_alive():
                worker.end()
                worker = _spawn()
            worker.place, self._busy[worker.pipe] = following[0], worker
            # If it has just died, collecting tells so.
            with suppress(OSError):
                worker.pipe.send((work, following[1]))

    def _collect(self, worker: _Process) -> tuple[int, Any]:
        try:
            result = worker.pipe.recv()
        except (EOFError, OSError):
            worker.end()
            return worker.place, Failure(DIED)
        self._idle.append(worker)
        return worker.place, result


def _spawn() -> _Process:
    # Forking would copy the window's threads' locks in whatever state they are in.
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    # With a process on every core, numerical libraries' own threads only get in each other's way.
    with _STARTING:
        unset = [name for name in THREAD_VARIABLES if name not in os.environ]
        os.environ.update(dict.fromkeys(unset, "1"))
        try:
            process.start()
        finally:
            for name in unset:
                del os.environ[name]
    theirs.close()
    return _Process(process, ours)


def _serve(pipe: Connection) -> None:
    """Ctrl+C is for the parent to act on. If that dies the pipe closes, which ends this too."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(attempt(*pipe.recv()))
