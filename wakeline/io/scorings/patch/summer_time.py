"""When a file's clock was put forward or back, so that a new row gets the time that the clock then showed."""

import math
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from wakeline.io.scorings.patch.links import Links
from wakeline.io.scorings.patch.spelling import ClockSpelling, is_clock
from wakeline.model.clock import DAY

_HOUR = 3600.0
# The hours at which most countries put their clocks back and forward, the likeliest first.
_BACK, _FORWARD = (3, 2, 4, 0, 1), (2, 1, 3, 0, 4)


def clock_changes(links: Links, start: datetime | None, zone: str | None) -> Callable[[float], float]:
    """From a time of the scoring to the seconds that the clock has jumped by then."""
    spelling = ClockSpelling(short=60)
    rows = (row for row in links.rows if is_clock(row.cell("onset")))
    shown = sorted((row.onset + links.offset, spelling.read(row.cell("onset"))) for row in rows)
    by_zone = _by_zone(start, zone) if start and zone else None
    for (early, before), (late, after) in pairwise(shown):
        jump = round((after - before - (late - early) + DAY / 2) % DAY - DAY / 2)
        if abs(jump) in (_HOUR, _HOUR / 2):
            if by_zone and by_zone(late) - by_zone(early) == jump:
                return by_zone
            at = _likeliest_hour(early, late, before, _BACK if jump < 0 else _FORWARD)
            return lambda time: jump * (time >= at - 1e-6)
    # Rows on both sides of a change that they do not show are of a clock that ran on.
    if by_zone and shown and by_zone(shown[0][0]) == by_zone(shown[-1][0]):
        return by_zone
    return lambda time: 0.0


def _likeliest_hour(early: float, late: float, clock: float, usual: tuple[int, ...]) -> float:
    hours = range(math.floor(clock / _HOUR) + 1, math.floor((clock + late - early) / _HOUR + 1e-9) + 1)
    ranked = sorted(hours, key=lambda hour: usual.index(hour % 24) if hour % 24 in usual else len(usual))
    return early + ranked[0] * _HOUR - clock if ranked else late


def _by_zone(start: datetime, name: str) -> Callable[[float], float] | None:
    try:
        zone = ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None
    began = start.replace(tzinfo=zone).astimezone(UTC)

    def jumped(time: float) -> float:
        shown = (began + timedelta(seconds=time)).astimezone(zone).replace(tzinfo=None)
        return float(round((shown - start).total_seconds() - time))

    return jumped
