"""Slow work off the window's thread, with progress and cancel."""

from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from wakeline.model import Cancelled, Progress
from wakeline.widgets.right_of_way import wait_for_the_window


@dataclass(eq=False)
class Job:
    """A job with no `title` is not shown in the status bar."""

    key: Hashable
    title: str
    done: Callable[[Any], None]
    failed: Callable[[Exception], None] | None
    discard: Callable[[Any], None] | None
    fraction: float = 0.0
    cancelled: bool = False

    def report(self, fraction: float) -> None:
        wait_for_the_window()
        if self.cancelled:
            raise Cancelled
        self.fraction = fraction


class Jobs(QObject):
    """Jobs of one lane run in turn, and lanes side by side. A new job replaces a running one with the same key."""

    changed = Signal()
    _finished = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.running: dict[Hashable, Job] = {}
        self._lanes: dict[str, ThreadPoolExecutor] = {}
        self._arrived: deque[tuple[Job, list[Any], Exception | None]] = deque()
        self._next = QTimer(self, singleShot=True, interval=0)
        self._next.timeout.connect(self._deliver_next)
        self._finished.connect(self._line_up, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        key: Hashable,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        failed: Callable[[Exception], None] | None = None,
        lane: str = "work",
        discard: Callable[[Any], None] | None = None,
    ) -> None:
        """Run `work(progress)`, which must not touch Qt or a review, and then `done(result)` in the window's thread.

        An error goes to `failed`, or without one is raised in the window's thread. A job that the user cancels
        gives `failed` a `Cancelled`; one that the program replaces or drops gives nothing. A result that
        comes too late goes to `discard`, in either thread.
        """
        self.drop(key)
        job = self.running[key] = Job(key, title, done, failed, discard)
        if lane not in self._lanes:
            self._lanes[lane] = ThreadPoolExecutor(1, thread_name_prefix=f"wakeline-{lane}")
        self._lanes[lane].submit(self._run, job, work)
        self.changed.emit()

    def drop(self, key: Hashable) -> None:
        if job := self.running.pop(key, None):
            job.cancelled = True
            self.changed.emit()

    def cancel_shown(self) -> None:
        """What the Cancel button does."""
        for job in [job for job in self.running.values() if job.title]:
            self.drop(job.key)
            if job.failed:
                job.failed(Cancelled())

    def shut_down(self) -> None:
        for key in list(self.running):
            self.drop(key)
        while self._lanes:
            self._lanes.popitem()[1].shutdown(cancel_futures=True)

    def _run(self, job: Job, work: Callable[[Progress], Any]) -> None:
        try:
            job.report(0.0)
            result = work(job.report)
            # At once, since the next job in this lane may need what the result holds.
            if job.cancelled and job.discard:
                job.discard(result)
            else:
                self._finished.emit(job, [result], None)
        except Exception as error:  # noqa: BLE001 (handed to the window's thread, which raises or shows it)
            self._finished.emit(job, [None], error)

    def _line_up(self, job: Job, result: list[Any], error: Exception | None) -> None:
        self._arrived.append((job, result, error))
        self._next.start()

    def _deliver_next(self) -> None:
        """One in each round of the event loop, so that keys are answered between results that came together."""
        if len(self._arrived) > 1:
            self._next.start()
        self._deliver(*self._arrived.popleft())

    def _deliver(self, job: Job, result: list[Any], error: Exception | None) -> None:
        if job.cancelled:
            if job.discard and error is None:
                job.discard(result.pop())
            return
        del self.running[job.key]
        self.changed.emit()
        if error is None:
            job.done(result.pop())
        elif job.failed:
            job.failed(error)
        else:
            raise error
