"""Times as people read and type them."""

import math
import re

DAY = 86400


def clock_text(seconds: float, origin: float | None = None, decimals: int = 0) -> str:
    """`seconds` as the time of day when `origin` (seconds from midnight) is known, else as elapsed h:mm:ss."""
    scale = 10**decimals
    ticks = math.floor((seconds + (origin or 0.0)) * scale + 1e-4)
    sign = "−" if origin is None and ticks < 0 else ""
    whole, fraction = divmod(abs(ticks) if origin is None else ticks % (DAY * scale), scale)
    text = f"{sign}{whole // 3600:0{1 if origin is None else 2}}:{whole // 60 % 60:02}:{whole % 60:02}"
    return f"{text}.{fraction:0{decimals}}" if decimals else text


def length_text(seconds: float) -> str:
    """A length of time in its most natural units: 12.5 s, 5 min, 7 h 30 min."""
    if seconds < 60 or (seconds < 120 and seconds % 60):
        return f"{seconds:.3g} s"
    if seconds < 3570:
        return f"{seconds / 60:.3g} min"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def parse_clock(text: str) -> float | None:
    """The seconds in h:mm or h:mm:ss, or None for any other text."""
    found = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", text.strip())
    return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3] or 0) if found else None
