"""How much of the processor there is to use."""

import os


def cores() -> int:
    """The cores that this process may use, which on a shared machine can be fewer than it has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """One to a core, or as `OMP_NUM_THREADS` says. Workers that run side by side have that at 1."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(int(limit), 1) if limit.isdecimal() else cores()
