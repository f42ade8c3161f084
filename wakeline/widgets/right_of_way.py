"""Jobs pause while the window is at work, since threads share one interpreter.

Qt's `awake` cannot tell when that is: on Linux it comes only after timers and keys have been handled. So a job looks at
the window's thread, which is at work unless it stands in the function that runs the event loop.
"""

import sys
import threading
from types import CodeType

from PySide6.QtCore import QAbstractEventDispatcher

_LONGEST_WAIT = 0.2
_rested = threading.Event()
_loops: dict[int, CodeType] = {}
"""By the window's thread, the function that it last rested in."""


def give_way_to_the_window() -> None:
    QAbstractEventDispatcher.instance().aboutToBlock.connect(_rest)


def stop_giving_way() -> None:
    """For when the window has closed and the process goes on."""
    QAbstractEventDispatcher.instance().aboutToBlock.disconnect(_rest)
    _loops.clear()
    _rested.set()


def wait_for_the_window() -> None:
    # Cleared before looking, so that a rest that begins in between is not missed.
    _rested.clear()
    if _is_at_work():
        _rested.wait(_LONGEST_WAIT)


def _is_at_work() -> bool:
    frames = sys._current_frames()
    # This function's own frame is among them, and would keep them all in a cycle.
    del frames[threading.get_ident()]
    return any(thread in frames and frames[thread].f_code is not loop for thread, loop in tuple(_loops.items()))


def _rest() -> None:
    _loops[threading.get_ident()] = sys._getframe(1).f_code
    _rested.set()
