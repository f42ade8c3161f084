"""The worker process itself. `process.py` starts it."""

import faulthandler
import os
import queue
import signal
import sys
import threading
import traceback
from contextlib import suppress
from typing import Any

from wakeline.io.log import log_error
from wakeline.io.worker import messages
from wakeline.io.worker.process import LOW_PRIORITY, WorkerDied
from wakeline.io.worker.proxies import NotPicklable, unpack
from wakeline.model import WakelineError

_SMALLEST_STEP = 0.002
# Lower still, and a night would take minutes on a busy computer.
_NICENESS = 5
_THIS_PROCESS, _BELOW_NORMAL = -1, 0x4000


class _Server:
    def __init__(self) -> None:
        # Libraries must neither print among the messages nor touch the pipe that a thread waits on: on Windows,
        # loading one can then hang.
        self._asked, self._told = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        # Standard error goes to the log, which must not get their warnings: those can quote a patient's name.
        faulthandler.enable(os.dup(2))
        nothing = os.open(os.devnull, os.O_RDWR)
        for stream in (0, 1, 2):
            os.dup2(nothing, stream)
        self._heard: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._turn, self._fraction = threading.Lock(), 0.0
        threading.Thread(target=self._listen, daemon=True).start()

    def serve(self) -> None:
        while True:
            messages.send(self._told, self._outcome(self._heard.get()))

    def _listen(self) -> None:
        """The pipe closes however the program ends, so a worker never outlives it."""
        try:
            messages.listen(self._asked, self._heard.put)
        finally:
            os._exit(0)

    def _outcome(self, packed: bytes) -> tuple[int, Any]:
        self._fraction = 0.0
        failure: Exception
        try:
            return messages.DONE, unpack(packed, self._call)(self._progress)
        except (WakelineError, NotPicklable) as error:
            failure = error
        except MemoryError:
            failure = WorkerDied()
        except OSError as error:
            failure = OSError(error.strerror or str(error))
        except Exception as error:  # noqa: BLE001 (raised again in the program, with where it happened)
            log_error(error)
            failure = RuntimeError(traceback.format_exc())
        return messages.FAILED, messages.taken_apart(failure)

    def _call(self, place: int, *arguments: Any) -> Any:
        with self._turn:
            messages.send(self._told, (messages.CALL, (place, arguments)))
            return self._heard.get()

    def _progress(self, fraction: float) -> None:
        if fraction > self._fraction + _SMALLEST_STEP:
            self._fraction = fraction
            with self._turn:
                messages.send(self._told, (messages.PROGRESS, float(fraction)))


def _lower_priority() -> None:
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(_THIS_PROCESS), _BELOW_NORMAL)
    else:
        with suppress(OSError):
            os.nice(_NICENESS)


def main() -> None:
    # Ctrl+C is for the program to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if LOW_PRIORITY in sys.argv:
        _lower_priority()
    sys.excepthook = lambda kind, error, trace: log_error(error)
    _Server().serve()


if __name__ == "__main__":
    main()
