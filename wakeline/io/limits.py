"""How much a file may hold. Readers check before they allocate, so a damaged file is refused quickly."""

import math
from pathlib import Path

from wakeline.model import FileError

MAX_DAYS = 14
MAX_SECONDS = MAX_DAYS * 86400.0
MAX_CHANNELS = 512
MAX_RATE = 100_000.0
MAX_EVENTS = 1_000_000
MAX_XML_DEPTH = 64
MAX_COLUMNS = 200
"""For a scoring's table."""
MAX_TEXT_BYTES = 256 * 2**20
"""For text that is read in one piece, such as a scoring."""
MAX_TABLE_BYTES = 8 * 2**30
"""For signals written as text, which are read in pieces."""


def check_duration(path: Path, seconds: float) -> None:
    if not math.isfinite(seconds):
        raise FileError(path, "holds a time that is not a number, so it is damaged. Export it again.")
    if abs(seconds) > MAX_SECONDS:
        raise FileError(
            path,
            f"spans {abs(seconds) / 86400:.4g} days, and the limit is {MAX_DAYS}. "
            "Check its times and their unit, or split it.",
        )


def check_channels(path: Path, count: int) -> None:
    if count > MAX_CHANNELS:
        raise FileError(path, f"has {count:,} channels, and the limit is {MAX_CHANNELS}. Export only those you need.")


def check_rate(path: Path, rate: float) -> None:
    """Refuse a file whose sampling rate is impossible or past the limit.

    Parameters
    ----------
    path : Path
        The file to name in the `FileError`.
    rate : float
        In Hz.

    Examples
    --------
    >>> check_rate(Path("night.toy"), 0.0)
    Traceback (most recent call last):
    wakeline.model.errors.FileError: night.toy: has a sampling rate of 0 Hz; ...
    """
    if not 1 / MAX_SECONDS <= rate <= MAX_RATE:
        raise FileError(
            path, f"has a sampling rate of {rate:.6g} Hz; a rate must be above 0 and at most {MAX_RATE:,.0f} Hz."
        )


def check_events(path: Path, count: int) -> None:
    if count > MAX_EVENTS:
        raise FileError(path, f"has more than {MAX_EVENTS:,} events, which is the limit. Split it.")


def check_xml_depth(path: Path, depth: int) -> None:
    if depth > MAX_XML_DEPTH:
        raise FileError(path, f"nests its XML more than {MAX_XML_DEPTH} deep, which no scoring does. Export it again.")


def check_text_size(path: Path, size: int, limit: int = MAX_TEXT_BYTES) -> None:
    if size > limit:
        raise FileError(path, f"is {size / 2**20:,.0f} MB of text, and the limit is {limit / 2**20:,.0f} MB. Split it.")
