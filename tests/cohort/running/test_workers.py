import multiprocessing

import pytest

from tests.cohort.helpers import divide_or_die
from wakeline.cohort.running.starting import start_workers
from wakeline.cohort.running.workers import DIED, Failure
from wakeline.model import Cancelled, no_progress


def test_a_crash_or_an_error_loses_one_task_only_and_cancelling_ends_the_processes():
    def cancel(fraction):
        raise Cancelled

    before = set(multiprocessing.active_children())
    with pytest.raises(Cancelled), start_workers(2) as workers:
        results = dict(workers.map(divide_or_die, [1, 0, 3, 4, 6], no_progress))
        list(workers.map(divide_or_die, [1, 2], cancel))
    assert [results[place] for place in (0, 2, 3, 4)] == [144, Failure(DIED), 36, 24]
    assert "ZeroDivisionError" in results[1].cause
    assert set(multiprocessing.active_children()) <= before
