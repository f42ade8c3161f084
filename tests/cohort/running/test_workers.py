import psutil
import pytest

from tests.cohort.helpers import divide_or_die
from wakeline.cohort.running.starting import start_workers
from wakeline.cohort.running.workers import DIED, Failure
from wakeline.io.log import log_path
from wakeline.model import Cancelled, no_progress


def test_a_crash_or_an_error_loses_one_task_only_and_is_logged_and_cancelling_ends_the_processes():
    def cancel(fraction):
        raise Cancelled

    before = set(psutil.Process().children())
    with pytest.raises(Cancelled), start_workers(2) as workers:
        results = dict(workers.map(divide_or_die, [1, 0, 3, 4, 6], no_progress))
        list(workers.map(divide_or_die, [1, 2], cancel))
    assert [results[place] for place in (0, 2, 3, 4)] == [144, Failure(DIED), 36, 24]
    assert "ZeroDivisionError" in results[1].cause
    assert set(psutil.Process().children()) <= before
    log = log_path().read_text(encoding="utf-8")
    assert "ZeroDivisionError" in log and "by zero" not in log and "a patient" not in log
    # Only the death is told, with the place of the crash, and not the workers that were ended on purpose.
    assert log.count("A worker ended") == 1 and "in divide_or_die" in log.partition("Fatal Python error")[2]
