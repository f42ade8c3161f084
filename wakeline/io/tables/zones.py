"""Time zones, and when they put their clocks forward or back."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cache
from typing import NamedTuple

from wakeline.io.tables.file import TableFile
from wakeline.model.clock import DAY, clock_text

COMMON_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki"),
    *("America/New_York", "Australia/Sydney", "Pacific/Auckland"),
)
"""One zone for each of the rules that many countries share."""
OTHER_ZONES = (
    *("Africa/Cairo", "Africa/Casablanca", "America/Asuncion", "America/Havana", "America/Mexico_City"),
    *("America/Santiago", "America/Sao_Paulo", "Asia/Amman", "Asia/Beirut", "Asia/Jerusalem", "Asia/Tehran"),
)


class Change(NamedTuple):
    """When the clock shows `at`, in seconds from some midnight, it is put forward `by` seconds, or back."""

    at: float
    by: float
    zone: str = ""

    @property
    def hour(self) -> tuple[float, float]:
        """The clock times that are skipped, or that come twice."""
        return min(self.at, self.at + self.by), max(self.at, self.at + self.by)

    @property
    def text(self) -> str:
        times = (clock_text(seconds, 0.0)[:5] for seconds in (self.at, self.at + self.by))
        return f"{'forward' if self.by > 0 else 'back'} from " + " to ".join(times)


@cache
def zone_named(name: str) -> tzinfo | None:
    from zoneinfo import ZoneInfo

    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def stated_zone(file: TableFile) -> tzinfo | None:
    if not (name := file.options.get("time_zone")):
        return None
    if (zone := zone_named(name)) is None:
        raise file.error(f"cannot be in the time zone {name[:40]!r}. Name one such as Europe/Berlin or UTC.")
    return zone


def offset_at(zone: tzinfo, day: date, seconds: float) -> float:
    """Seconds east of UTC, at a moment that is given in UTC."""
    moment = datetime.combine(day, time(), UTC) + timedelta(seconds=seconds)
    return (moment.astimezone(zone).utcoffset() or timedelta()).total_seconds()


def change_in(name: str, day: date, first: float, last: float) -> Change | None:
    """The zone's change within about a day of these times, which count from the midnight of `day`."""
    if (zone := zone_named(name)) is None:
        return None
    low, high = int(first) - DAY, int(last) + DAY
    before, after = offset_at(zone, day, low), offset_at(zone, day, high)
    if before == after:
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if offset_at(zone, day, middle) == before else (low, middle)
    return Change(high + before, after - before, name)
