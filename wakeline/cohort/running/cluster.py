"""The same work on a Dask cluster. Only ever the one whose address the user gave."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from wakeline.cohort.nights import Night
from wakeline.cohort.running.workers import DIED, Failure, T, Work, Workers, attempt
from wakeline.model import VERSION, Progress, WakelineError
from wakeline.review.storage.location import existing_reviews

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 600.0
"""How long a cluster may be without workers, as while they wait in a batch system's queue."""
_LOOK_EVERY = 2.0
_PAUSE = 0.01


class Cluster(Workers):
    """Workers must have this version of Wakeline and see the nights at the same paths. Results come back here."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise WakelineError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from error
        self._address = address
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise WakelineError(
                f"No Dask scheduler answers at {address}. Give the address that `dask scheduler` printed, "
                "such as tcp://HOST:8786."
            ) from error
        self._threads, self._looked, self._last_seen, self._told = 0, 0.0, time.monotonic(), False

    def map(self, work: Work[T], tasks: Iterable[Any], alive: Progress) -> Iterator[tuple[int, T | Failure]]:
        waiting, running = enumerate(tasks), dict[Any, int]()
        while True:
            alive(0.0)
            # Enough to keep every thread busy; the rest wait here, so that the scheduler's memory stays flat.
            room = max(2 * self._count_threads() + 1 - len(running), 0)
            for place, task in islice(waiting, room):
                # Inside a partial, Dask does not look through the task for keys of its own.
                running[self._submit(partial(attempt, work, task))] = place
            if not running:
                return
            if not any(future.done() for future in running):
                time.sleep(_PAUSE)
            for future in [future for future in running if future.done()]:
                if (result := self._result(future)) is not None:
                    yield running.pop(future), result[0]

    def packed(self, night: Night) -> Night:
        """With its review named. That may lie in this user's own folder, where a worker would not look."""
        return replace(night, named=(*night.named, *existing_reviews(night.recording)[:1]))

    def close(self) -> None:
        self._client.close()

    def _submit(self, task: partial[Any]) -> Any:
        try:
            return self._client.submit(_run, task, VERSION, pure=False)
        except Exception as error:
            if self._client.status == "running":
                raise
            raise self._lost() from error

    def _result(self, future: Any) -> tuple[Any] | None:
        """None if the result was lost with its worker, in which case the scheduler has it made again."""
        from distributed import KilledWorker

        if future.cancelled():
            raise self._lost()
        try:
            return (future.result(_LOOK_EVERY),)
        except TimeoutError:
            return None
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        except KilledWorker:
            return (Failure(DIED),)
        except (ImportError, AttributeError) as error:
            raise WakelineError(f"A worker at {self._address} lacks Wakeline {VERSION} ({error}).") from error

    def _count_threads(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        now = time.monotonic()
        if now - self._looked < _LOOK_EVERY:
            return self._threads
        try:
            self._threads, self._looked = sum(self._client.nthreads().values()), now
        except (OSError, RuntimeError, AttributeError) as error:
            raise self._lost() from error
        if self._threads:
            self._last_seen, self._told = now, False
        elif now - self._last_seen > WORKER_SECONDS:
            raise WakelineError(f"The cluster at {self._address} has no workers. Start some, and run this again.")
        elif not self._told:
            self._told = True
            print(f"wakeline: waiting for workers to join {self._address}", file=sys.stderr)
        return self._threads

    def _lost(self) -> WakelineError:
        return WakelineError(f"The scheduler at {self._address} has gone. Start it again; finished nights are kept.")


def _run(task: partial[Any], version: str) -> Any:
    if version != VERSION:
        raise WakelineError(f"A worker has Wakeline {VERSION}, and this is {version}. Install the same on all.")
    return task()
