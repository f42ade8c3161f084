"""How slow work reports, and how it is stopped."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called often with the fraction done, 0 to 1. It may raise `Cancelled`."""


def no_progress(fraction: float) -> None:
    """The callback for callers that neither watch nor cancel."""


def part_of(progress: Progress, index: int, count: int) -> Progress:
    """The callback for step `index` of `count` equal steps."""
    return lambda fraction: progress((index + fraction) / count)
