"""Slow work in a process of its own, which takes its memory and its libraries with it when it ends."""

from wakeline.io.worker.pool import Pool
from wakeline.io.worker.process import Worker, WorkerDied
from wakeline.io.worker.proxies import NotPicklable, Proxy

__all__ = ["NotPicklable", "Pool", "Proxy", "Worker", "WorkerDied"]
