"""Starting the workers that a run asks for."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from wakeline.cohort.running.workers import Processes, Workers
from wakeline.model.cores import cores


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
