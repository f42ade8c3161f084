"""Going through a night a little at a time, so that memory stays flat."""

from collections.abc import Iterator, Sequence

import numpy as np

from wakeline.model import Channel, Progress

_SAMPLES = 2**19


def stretches(channels: Sequence[Channel], end: float, progress: Progress, unit: int = 1) -> Iterator[tuple[int, int]]:
    """Start and stop, in whole multiples of `unit` seconds, of stretches that cover the night."""
    rate = sum(channel.rate for channel in channels)
    step, last = max(int(_SAMPLES / rate / unit), 1) * unit, int(np.ceil(end / unit - 1e-9)) * unit
    for start in range(0, last, step):
        progress(start / last)
        yield start, min(start + step, last)


def first_difference(
    meant: Sequence[Channel], found: Sequence[Channel], tolerances: Sequence[float], end: float, progress: Progress
) -> str:
    """Where the channels read back differ from those that were written, or nothing."""
    if [(c.kind, round(c.rate, 6)) for c in meant] != [(c.kind, round(c.rate, 6)) for c in found]:
        return "its channels, their kinds or their rates differ."
    for start, stop in stretches(meant, end, progress):
        for channel, other, tolerance in zip(meant, found, tolerances, strict=True):
            first, last = channel.index(start), channel.index(min(stop, end))
            values, read = channel.samples(first, last), other.samples(first, last)
            wrong = (np.abs(values - read) > tolerance) | (np.isnan(values) != np.isnan(read))
            if wrong.any():
                return f"{channel.label} differs at {(first + int(np.argmax(wrong))) / channel.rate:.3f} s."
    return ""
