"""The other programs of a live night: the user's command, and the one that keeps the computer awake."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from wakeline.model import WakelineError

_MOST_RUNNING = 8
_CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1
_SYSTEMD = ["systemd-inhibit", "--what=sleep", "--who=Wakeline", "--why=Recording a night"]
_INHIBIT = ["caffeinate", "-i"] if sys.platform == "darwin" else _SYSTEMD
_QUIET: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class Command:
    """Started with no shell and never waited for. It finds the message, as JSON, in `WAKELINE_MESSAGE`."""

    def __init__(self, command: str | Sequence[str], warn: Callable[[str], None]) -> None:
        try:
            # On Windows a backslash is part of a path, and escapes nothing.
            typed = command.replace("\\", "\\\\") if isinstance(command, str) and os.name == "nt" else command
            words = shlex.split(typed) if isinstance(typed, str) else list(typed)
        except ValueError as error:
            raise WakelineError(f"The command {command!r} has a quotation mark that is not closed.") from error
        if not words or not (program := shutil.which(words[0])):
            raise WakelineError(f"The command {command!r} names no program that can be run. Give its full path.")
        self._words, self._warn = [program, *words[1:]], warn
        self._running: list[subprocess.Popen[bytes]] = []
        self._starter = ThreadPoolExecutor(1, "command")

    def queue(self, message: dict[str, Any]) -> None:
        """Starting a program takes milliseconds, so it is done in a thread of its own."""
        self._starter.submit(self._start, message)

    def _start(self, message: dict[str, Any]) -> None:
        self._check()
        if len(self._running) >= _MOST_RUNNING:
            self._warn(f"The command is not started again, since {_MOST_RUNNING} of its runs have not ended.")
            return
        environment = {**os.environ, "WAKELINE_MESSAGE": json.dumps(message)}
        try:
            self._running.append(subprocess.Popen(self._words, stdin=subprocess.DEVNULL, env=environment, **_QUIET))
        except OSError as error:
            self._warn(f"The command could not be started ({error.strerror}).")
        self._check(patience=0.05)

    def _check(self, patience: float = 0.0) -> None:
        """Tell of the runs that have failed."""
        with suppress(subprocess.TimeoutExpired):
            for process in self._running[-1:]:
                process.wait(patience)
        for process in [each for each in self._running if each.poll() is not None]:
            self._running.remove(process)
            if process.returncode:
                self._warn(f"The command failed, with the exit status {process.returncode}.")

    def close(self) -> None:
        """Those that still run are the user's, and are left to finish."""
        self._starter.shutdown()
        self._check(patience=1.0)


class StayAwake:
    """Keeps the computer from sleeping until `close`, which on Windows must be called in the same thread."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._is_asked = False
        if sys.platform == "win32":
            self._is_asked = _set_state(_CONTINUOUS | _SYSTEM_REQUIRED)
            return
        with suppress(OSError):
            # `cat` ends when its input does, so the computer may sleep again even if we are killed.
            self._process = subprocess.Popen(
                [*_INHIBIT, "cat"], stdin=subprocess.PIPE, start_new_session=True, **_QUIET
            )

    @property
    def holds(self) -> bool:
        return self._is_asked or (self._process is not None and self._process.poll() is None)

    def close(self) -> None:
        if self._is_asked:
            _set_state(_CONTINUOUS)
        if self._process:
            self._process.terminate()
            self._process.communicate()


def _set_state(flags: int) -> bool:
    if sys.platform != "win32":
        return False
    import ctypes

    return bool(ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint(flags)))
