"""Running one function on many nights: here, or in a process per core."""

import multiprocessing
import os
import signal
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, TypeVar

from wakeline.model import Cancelled, FileError, Progress, WakelineError, no_progress
from wakeline.review.cohort.nights import Night

T = TypeVar("T")
Work = Callable[[Any, Progress], T]
"""A function at a module's top level, or a partial of one, so that another process can import it."""

PATIENCE = 0.1
"""Seconds between chances to cancel."""
DIED = "The process working on it died, perhaps for want of memory. Try it alone with wakeline detect."
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_STARTING = threading.Lock()


class Failure(NamedTuple):
    cause: str


class Workers(ABC):
    @abstractmethod
    def map(self, work: Work[T], tasks: Iterable[Any], alive: Progress) -> Iterator[tuple[int, T | Failure]]:
        """Each task's place and result, as they come. `alive` is called often, with the current task's progress."""

    def packed(self, night: Night) -> Night:
        """The night as these workers need it to find all its files."""
        return night

    def close(self) -> None:  # noqa: B027 (some have nothing to end)
        """End whatever still runs."""


def attempt(work: Work[T], task: Any, progress: Progress = no_progress) -> T | Failure:
    """One night's trouble, of whatever kind, must not stop the others."""
    try:
        return work(task, progress)
    except Cancelled:
        raise
    except FileError as error:
        return Failure(str(error).replace(str(error.path), error.path.name, 1))
    except WakelineError as error:
        return Failure(str(error))
    except Exception as error:  # noqa: BLE001 (named in the night's row)
        return Failure(f"Unexpected {type(error).__name__}: {error}")


def each_result(
    workers: Workers, work: Work[T], tasks: Iterable[Any], count: int, progress: Progress
) -> Iterator[tuple[int, T | Failure]]:
    """`Workers.map` with the progress of the whole."""
    done = 0

    def alive(fraction: float) -> None:
        progress(min((done + fraction) / count, 1.0))

    for done, result in enumerate(workers.map(work, tasks, alive), 1):
        yield result
        progress(done / count)


def cores() -> int:
    """The cores that this process may use, which on a shared machine can be fewer than it has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def start_workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """The Dask cluster at `scheduler`, or `jobs` local processes, by default one to a core.

    Even one job has a process of its own, so that a night that exhausts the memory does not end the run.
    """
    workers: Workers
    if scheduler:
        from wakeline.review.cohort.cluster import Cluster

        workers = Cluster(scheduler)
    else:
        # Windows can wait for 63 pipes at most.
        workers = Processes(min(jobs or cores(), 60 if os.name == "nt" else 1024))
    try:
        yield workers
    finally:
        workers.close()


class Here(Workers):
    """In the calling thread, for so few nights that starting a process would take longer."""

    def map(self, work: Work[T], tasks: Iterable[Any], alive: Progress) -> Iterator[tuple[int, T | Failure]]:
        for place, task in enumerate(tasks):
            alive(0.0)
            yield place, attempt(work, task, alive)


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
        unset = [name for name in _THREADS if name not in os.environ]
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
