"""Running one function on many nights, wherever the workers are."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeVar

from wakeline.cohort.nights import Night
from wakeline.io.log import log_error
from wakeline.io.worker import NotPicklable, Pool, WorkerDied
from wakeline.model import Cancelled, FileError, Progress, WakelineError, no_progress

T = TypeVar("T")
Work = Callable[[Any, Progress], T]
"""A function at a module's top level, or a partial of one, so that another process can import it."""

DIED = "The process working on it died, perhaps for want of memory. Try it alone with wakeline detect."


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
        return Failure(f"{error.path.name}: " + error.cause)
    except WakelineError as error:
        return Failure(str(error))
    except Exception as error:  # noqa: BLE001 (named in the night's row)
        log_error(error)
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


class Here(Workers):
    """In the calling thread, for so few nights that starting a process would take longer."""

    def map(self, work: Work[T], tasks: Iterable[Any], alive: Progress) -> Iterator[tuple[int, T | Failure]]:
        for place, task in enumerate(tasks):
            alive(0.0)
            yield place, attempt(work, task, alive)


class Processes(Workers):
    """On this computer. Each has one night at a time, so when one dies it is known which night killed it."""

    def __init__(self, count: int) -> None:
        self._pool = Pool(count)

    def map(self, work: Work[T], tasks: Iterable[Any], alive: Progress) -> Iterator[tuple[int, T | Failure]]:
        try:
            for place, result in self._pool.map((partial(_quietly, work, task) for task in tasks), alive):
                yield place, Failure(DIED) if isinstance(result, WorkerDied) else result
        except NotPicklable as error:
            raise WakelineError(f"The nights cannot be run in other processes: {error}") from error

    def close(self) -> None:
        self._pool.close()


def _quietly(work: Work[T], task: Any, progress: Progress) -> T | Failure:
    """The whole's progress goes by nights, so that of one night is not worth its messages."""
    return attempt(work, task)
