"""Several workers side by side."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from wakeline.io.worker.process import Worker, WorkerDied
from wakeline.model import Cancelled, Progress

T = TypeVar("T")
_PATIENCE = 0.1
"""Seconds between chances to cancel."""


class Pool:
    """A worker that dies loses its own work only, and starts anew for the next.

    The standard library's pool of processes would fail all the work that is left.
    """

    def __init__(self, count: int) -> None:
        self._workers = [Worker() for _ in range(count)]

    def map(self, works: Iterable[Callable[[Progress], T]], alive: Progress) -> Iterator[tuple[int, T | WorkerDied]]:
        """Each work's place and result, as they come. `alive` is called often, and what it raises ends them all."""
        waiting, idle, ended = enumerate(works), list(self._workers), threading.Event()
        running: dict[Future[T | WorkerDied], tuple[int, Worker]] = {}

        def hand_out() -> None:
            while idle and (following := next(waiting, None)):
                worker = idle.pop()
                running[threads.submit(_run, worker, following[1], ended)] = following[0], worker

        with ThreadPoolExecutor(len(idle)) as threads:
            try:
                hand_out()
                while running:
                    alive(0.0)
                    finished = {done: running.pop(done) for done in wait(running, _PATIENCE, FIRST_COMPLETED).done}
                    idle += [worker for _, worker in finished.values()]
                    # Before the results are used, so that no core waits for that.
                    hand_out()
                    yield from ((place, done.result()) for done, (place, _) in finished.items())
            finally:
                ended.set()

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


def _run(worker: Worker, work: Callable[[Progress], T], ended: threading.Event) -> T | WorkerDied:
    def go_on(fraction: float) -> None:
        if ended.is_set():
            raise Cancelled

    try:
        return worker.run(work, go_on)
    except WorkerDied as error:
        return error
