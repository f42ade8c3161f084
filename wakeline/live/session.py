"""A live night at work.

Each stream has a thread that only receives. Their samples and the clock's ticks wait in one queue for the engine's
thread, which so meets them in the order of their coming, however far behind it is. The disk and the user's code have
threads of their own.
"""

import json
import math
import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, TypeVar

from wakeline.io.limits import MAX_DAYS, MAX_SECONDS
from wakeline.io.recordings.live_streams import MARKERS
from wakeline.live import lsl
from wakeline.live.engine import Engine, Message
from wakeline.live.plan import Description, Setup, wire
from wakeline.live.programs import Command, StayAwake
from wakeline.live.recorder import Recorder, refuse_taken
from wakeline.live.timing import Part
from wakeline.model import FileError, Floats, WakelineError

T = TypeVar("T")
KINDS = ("trigger", "end", "signal_lost", "signal_back", "gate_open", "gate_closed", "alive")
_TICK, _SWITCH = 0.1, 0.0005
_LAST_WORDS = 0.2  # Seconds for the last markers to leave before their outlet goes.
_SLEPT = 5.0


class Session:
    """Connects when it is made, records from `start`, and is over after `stop`.

    `on_message` gets what is sent and `on_entry` what is logged, in one thread that nothing waits for. `on_part` gets
    each stream's samples in the engine's thread, and must return at once.
    """

    def __init__(
        self,
        setup: Setup,
        on_message: Callable[[Message], object] | None = None,
        on_entry: Callable[[Message], object] | None = None,
        on_part: Callable[[int, Part], object] | None = None,
    ) -> None:
        refuse_taken(setup.record)
        ids = [detector.id for detector, _ in setup.chosen_detectors()]
        if setup.command_on not in (*KINDS, *ids):
            known = ", ".join([*KINDS, *ids])
            raise WakelineError(f"The command cannot be run on {setup.command_on!r}. Choose one of: {known}.")
        self._setup, self._on_message, self._on_entry, self._on_part = setup, on_message, on_entry, on_part
        self._command = Command(setup.command, self.warn) if setup.command else None
        self._lsl = lsl.library(setup.network)
        self._inlets = [lsl.Inlet(self._lsl, advert) for advert in lsl.find(self._lsl, setup.streams)]
        self.wiring = wire([inlet.description for inlet in self._inlets], setup)
        self._lock, self._ending = threading.RLock(), threading.Event()
        self._calls: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._work: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._failure: Exception | None = None
        self._is_running = False

    def start(self) -> None:
        self._outlet = lsl.outlet(self._lsl, Description(MARKERS, "Markers", 1, 0.0, "string", MARKERS))
        self._recorder = Recorder(self._setup.record, self.wiring.feeds, self._warn_soon)
        self._engine = Engine(self.wiring, self._setup, self, self._lsl.local_clock())
        self._is_running = True
        # A trigger passes between threads, and Python would let each busy one keep it waiting for 5 ms.
        sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH))
        self._caller = threading.Thread(target=self._call, name="callbacks", daemon=True)
        self._caller.start()
        readers = [partial(self._read, stream) for stream in range(len(self._inlets))]
        for work in (self._run_engine, self._keep_time, *readers):
            self._threads.append(threading.Thread(target=self._guarded, args=(work,), name="live", daemon=True))
            self._threads[-1].start()

    def wait(self, seconds: float | None = None) -> bool:
        """Whether it has ended by then."""
        deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        # In short steps, since Windows does not interrupt a wait for Ctrl+C.
        while (left := deadline - time.monotonic()) > 0 and not self._ending.wait(min(left, 0.25)):
            pass
        return self._ending.is_set()

    def end(self) -> None:
        """Have `wait` return. Safe anywhere."""
        self._ending.set()

    def stop(self) -> None:
        """Close the gate and finish the file. Raises if the night ended by a fault, or the file is not whole."""
        self._ending.set()
        with self._lock:
            if not self._is_running:
                return
            self._is_running = False
            self._engine.shut_gate()
        with ExitStack() as last:
            last.callback(self._finish)
            for thread in self._threads[1:]:
                thread.join()
            self._work.put(None)
            self._threads[0].join()
            if not self._failure:
                with self._lock:
                    self._engine.close(self._lsl.local_clock())
        if self._failure:
            raise WakelineError(f"The recording ended early ({self._failure}). What came until then is in the file.")
        if not self._recorder.is_whole:
            raise FileError(self._setup.record, "lacks the end of the night, which could not be written.")

    def do(self, action: Callable[..., T], *arguments: object) -> T:
        """Call one of the engine's methods, from any thread."""
        with self._lock:
            if not self._is_running:
                raise WakelineError("This night is not being recorded.")
            return action(self._engine, *arguments)

    @property
    def time(self) -> float:
        return self._engine.time if self._threads else 0.0

    def warn(self, text: str) -> None:
        """Safe in any thread."""
        self.log({"kind": "warning", "time": round(self.time, 6), "text": text})

    def send(self, message: Message) -> None:
        text, now = json.dumps(message), self._lsl.local_clock()
        self._outlet.push_sample([text], now)
        if message["kind"] != "alive":
            self._recorder.add_marker(text, now)
        wanted = self._setup.command_on
        if self._command and (
            message["kind"] == wanted or (message["kind"], message["detector"]) == ("trigger", wanted)
        ):
            self._command.queue(message)
        if self._on_message:
            self._calls.put(partial(self._on_message, message))

    def log(self, entry: Message) -> None:
        self._recorder.add_entry(entry, self._lsl.local_clock())
        if self._on_entry:
            self._calls.put(partial(self._on_entry, entry))

    def place(self, stream: int, part: Part) -> None:
        self._recorder.add_part(stream, part, self._lsl.local_clock())
        if self._on_part:
            self._on_part(stream, part)

    def _warn_soon(self, text: str) -> None:
        """The recorder may fail before there is an engine, and cannot keep a warning that it fails."""
        if self._on_entry:
            self._calls.put(partial(self._on_entry, {"kind": "warning", "time": round(self.time, 6), "text": text}))

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:  # noqa: BLE001 (whatever it is, the gate must close, and `stop` tells of it)
            self._failure = self._failure or error
            self._ending.set()
            with self._lock:
                self._engine.shut_gate()

    def _run_engine(self) -> None:
        while work := self._work.get():
            with self._lock:
                work()

    def _read(self, stream: int) -> None:
        def take(rows: Any, stamps: Floats, offset: float) -> None:
            self._recorder.add(stream, rows, stamps)
            self._work.put(partial(self._engine.take, stream, rows, stamps + offset, self._lsl.local_clock()))

        def measured(offset: float) -> None:
            self._recorder.add_offset(stream, self._lsl.local_clock(), offset)

        self._inlets[stream].read(take, measured, self.warn, self._ending)

    def _keep_time(self) -> None:
        awake, is_told = StayAwake(), False
        ahead = time.time() - time.monotonic()
        try:
            while not self._ending.wait(_TICK):
                # Through the queue, so that the sign of life stops if the detectors hang.
                self._work.put(partial(self._engine.tick, self._lsl.local_clock()))
                if not (is_told or awake.holds):
                    is_told = True
                    self.warn("Wakeline cannot keep this computer from sleeping. Turn that off in its power settings.")
                before, ahead = ahead, time.time() - time.monotonic()
                if abs(ahead - before) > _SLEPT:
                    off = f"{abs(ahead - before):.0f} s"
                    self.warn(f"The computer slept, or its clock was set, so later clock times may be {off} off.")
                if self._engine.time > MAX_SECONDS - 3600:
                    raise WakelineError(f"a recording can last {MAX_DAYS} days")
        finally:
            awake.close()

    def _call(self) -> None:
        told = set[str]()
        while call := self._calls.get():
            try:
                call()
            except Exception as error:  # noqa: BLE001 (the user's code must not end the night)
                if (text := f"The callback raised {error!r}.") not in told and len(told) < 10:
                    told.add(text)
                    self.warn(text)

    def _finish(self) -> None:
        if self._command:
            self._command.close()
        self._recorder.close()
        self._calls.put(None)
        if self._outlet.have_consumers():
            time.sleep(_LAST_WORDS)
        # A callback may be the one that stops the night.
        with suppress(RuntimeError):
            self._caller.join(10)
        self._outlet = None
        for inlet in self._inlets:
            inlet.close()
