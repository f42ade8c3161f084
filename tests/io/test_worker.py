import os
import subprocess
import sys
import time
from contextlib import closing
from functools import partial

import numpy as np
import psutil
import pytest

from wakeline.io.worker import NotPicklable, Proxy, Worker, WorkerDied
from wakeline.model import AmbiguousFile, Cancelled, Channel, FileError, Kind, no_progress


def read_all(channel, tell, progress):
    print("noise that must not get among the messages", flush=True)
    progress(0.5)
    return channel.read(), channel.limits, tell(os.getpid()), psutil.Process().nice()


def ask(progress):
    raise AmbiguousFile("a.csv", "Which rate?", "rate")


def die(progress):
    os._exit(9)


def hang(tell, progress):
    tell(os.getpid())
    time.sleep(600)


def is_gone(pid):
    for _ in range(2000):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.01)
    return False


def test_a_worker_reads_the_programs_channels_and_tells_every_way_of_failing():
    values, seen = np.random.default_rng(0).normal(size=600_001), []
    channel = Channel("C4", Kind.EEG, 100.0, "uV", len(values), lambda a, b: values[a:b].copy(), limits=(-5, 5))

    def lost(first, last):
        raise FileError("night.edf", "is not there.")

    with closing(Worker(low_priority=True)) as worker:
        read, limits, pid, priority = worker.run(partial(read_all, channel, Proxy(lambda pid: pid)), seen.append)
        assert np.array_equal(read, values) and limits == (-5, 5) and pid != os.getpid() and 0.5 in seen
        if sys.platform == "win32":
            assert priority == psutil.BELOW_NORMAL_PRIORITY_CLASS
        else:
            assert priority == min(psutil.Process().nice() + 5, 19)
        with pytest.raises(AmbiguousFile) as question:
            worker.run(ask, no_progress)
        assert question.value.option == "rate"
        with pytest.raises(NotPicklable):
            worker.run(lambda progress: 1, no_progress)
        assert psutil.pid_exists(pid)
        with pytest.raises(FileError, match="is not there"):
            worker.run(partial(read_all, Channel("C4", Kind.EEG, 1.0, "uV", 9, lost), None), no_progress)
        assert is_gone(pid)
        with pytest.raises(WorkerDied, match="ended unexpectedly"):
            worker.run(die, no_progress)


def test_cancelling_ends_a_worker_that_never_reports():
    pids = []

    def cancel(fraction):
        if pids:
            raise Cancelled

    with pytest.raises(Cancelled):
        Worker().run(partial(hang, Proxy(pids.append)), cancel)
    assert is_gone(pids[0])


def test_a_busy_worker_ends_with_a_program_that_is_killed():
    code = (
        "import os, functools; from wakeline.io.worker import *; from tests.io.test_worker import hang;"
        "Worker().run(functools.partial(hang, Proxy(lambda pid: print(pid, flush=True))), float)"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, env=environment) as program:
        pid = int(program.stdout.readline())
        program.kill()
    assert is_gone(pid)
