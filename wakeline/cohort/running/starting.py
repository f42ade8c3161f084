"""Starting the workers that a run asks for."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from wakeline.cohort.running.workers import Processes, Workers


def cores() -> int:
    """The cores that this process may use, which on a shared machine can be fewer than it has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def start_workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """The Dask cluster at `scheduler`, or `jobs` local processes, by default one to a core.

    Even one job has a process of its own, so that a night that exhausts the memory does not end the run.
    """
    workers: Workers
    if scheduler:
        from wakeline.cohort.running.cluster import Cluster

        workers = Cluster(scheduler)
    else:
        workers = Processes(min(jobs or cores(), 1024))
    with closing(workers):
        yield workers
