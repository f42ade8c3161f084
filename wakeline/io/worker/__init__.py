"""Slow work in a process of its own, which takes its memory and its libraries with it when it ends."""

from wakeline.io.worker.lending import CannotLeave, Lent
from wakeline.io.worker.process import Worker, WorkerDied

__all__ = ["CannotLeave", "Lent", "Worker", "WorkerDied"]
