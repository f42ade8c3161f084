"""Warnings that several readers give, worded once."""

from collections.abc import Iterable, Sequence
from itertools import starmap

from wakeline.model import Gaps
from wakeline.model.messages import Message, Moment

_LISTED = 6


def listing(names: Iterable[str]) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def about(names: Sequence[str], text: str) -> list[str]:
    """One warning for all the channels that share a fault; none if there are none."""
    return [f"{listing(names)}: " + text] if names else []


def gap_warnings(gaps: Gaps) -> list[str]:
    if not gaps:
        return []
    if len(gaps) <= 3:
        return ["There is no data " + Message.joined(" or ", starmap(_from_to, gaps)) + "."]
    start, stop = max(gaps, key=lambda gap: gap[1] - gap[0])
    total = sum(b - a for a, b in gaps)
    return [f"There are {len(gaps)} gaps, {total:.6g} s in all; the longest is " + _from_to(start, stop) + "."]


def _from_to(start: float, stop: float) -> Message:
    return Message("from ", Moment(start), " to ", Moment(stop))
