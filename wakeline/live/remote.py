"""A live night in a worker process, so that recording and detection share no interpreter with the window."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wakeline.io.worker import Proxy, Worker, WorkerDied
from wakeline.live import lsl
from wakeline.live.engine import Engine, Message, Status
from wakeline.live.plan import Description, Setup
from wakeline.live.session import Session
from wakeline.live.timing import Part
from wakeline.model import Floats, Progress, WakelineError, no_progress

_EVERY = 0.05
_STOP = ("stop",)


class Connected(NamedTuple):
    setup: Setup
    streams: list[Description]


class Update(NamedTuple):
    """What has happened since the last one. `evidence` goes by the number of the sensor among all detectors'."""

    samples: list[tuple[int, int, Floats]]
    evidence: list[tuple[int, Floats]]
    messages: list[Message]
    entries: list[Message]
    status: Status


class Ended(NamedTuple):
    error: Exception | None


class Remote:
    """`news` fills with one `Connected`, then `Update`s, then `Ended`, which also comes if connecting fails."""

    def __init__(self, setup: Setup, *, demo: bool = False, seconds: float | None = None) -> None:
        self.news: queue.SimpleQueue[Connected | Update | Ended] = queue.SimpleQueue()
        self._orders: deque[tuple[Any, ...]] = deque()
        work = partial(_serve, setup, demo, seconds, Proxy(self._exchange))
        self._thread = threading.Thread(target=self._run, args=(work,), name="wakeline-live", daemon=True)
        self._thread.start()

    def order(self, method: Callable[..., None], *arguments: object) -> None:
        """Have the engine call one of its methods."""
        self._orders.append((method, *arguments))

    def stop(self, wait: bool = False) -> None:
        self._orders.append(_STOP)
        if wait:
            self._thread.join()

    def _exchange(self, news: Connected | Update) -> list[tuple[Any, ...]]:
        self.news.put(news)
        return _drained(self._orders)

    def _run(self, work: Callable[[Progress], None]) -> None:
        worker, failure = Worker(), None
        try:
            worker.run(work, no_progress)
        except WorkerDied:
            failure = WakelineError("The recording process has died. The file lacks at most its last 2 s.")
        except Exception as error:  # noqa: BLE001 (for the window's thread, which shows or raises it)
            failure = error  # type: ignore[assignment]
        worker.close()
        self.news.put(Ended(failure))


def find_streams(network: bool, progress: Progress) -> list[Description]:
    """With their channels. In a process of its own, since liblsl can be told about the network only once."""
    worker = Worker()
    try:
        return worker.run(partial(_describe_all, network), progress)
    finally:
        worker.end()


def _describe_all(network: bool, progress: Progress) -> list[Description]:
    return lsl.describe_all(lsl.library(network))


def _serve(setup: Setup, demo: bool, seconds: float | None, exchange: Callable[..., Any], progress: Progress) -> None:
    """This thread alone waits for the window. What the session's threads have for it piles up meanwhile."""
    parts, evidence = deque[tuple[int, Part]](), deque[tuple[int, Floats]]()
    messages, entries = deque[Message](), deque[Message]()
    with ExitStack() as stack:
        if demo:
            from wakeline.live.rehearsal import rehearsal

            setup = stack.enter_context(rehearsal(setup))
        session = Session(setup, messages.append, entries.append, lambda *placed: parts.append(placed))
        sensors = (sensor for follower in session.wiring.followers for sensor in follower.sensors)
        for number, sensor in enumerate(sensors):
            sensor.on_evidence = partial(_keep, evidence, number)
        orders = exchange(Connected(setup, [feed.description for feed in session.wiring.feeds]))
        if _STOP in orders:
            return
        session.start()
        stack.callback(session.stop)
        deadline = time.monotonic() + (seconds or math.inf)
        while _STOP not in orders and not session.wait(_EVERY) and time.monotonic() < deadline:
            status = session.do(Engine.status)
            update = Update(_joined(_drained(parts)), _drained(evidence), _drained(messages), _drained(entries), status)
            orders = exchange(update)
            for method, *arguments in (order for order in orders if order != _STOP):
                try:
                    session.do(method, *arguments)
                except WakelineError as error:
                    session.warn(str(error))


def _keep(evidence: deque[tuple[int, Floats]], number: int, values: Floats) -> None:
    evidence.append((number, values))


def _drained(waiting: deque[Any]) -> list[Any]:
    return [waiting.popleft() for _ in range(len(waiting))]


def _joined(parts: list[tuple[int, Part]]) -> list[tuple[int, int, Floats]]:
    """As the stream's number, the first point and the rows of each unbroken run."""
    runs: list[tuple[int, int, list[Floats]]] = []
    latest: dict[int, tuple[int, list[Floats]]] = {}
    for stream, part in parts:
        stop, rows = latest.get(stream, (-1, []))
        if part.first != stop:
            runs.append((stream, part.first, rows := []))
        rows.append(part.rows)
        latest[stream] = (part.first + len(part.rows), rows)
    return [(stream, first, np.concatenate(rows)) for stream, first, rows in runs]
