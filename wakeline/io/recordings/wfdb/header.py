"""What can be told from a WFDB header without the wfdb package, which takes a second to import."""

import re
from datetime import date, datetime, time
from pathlib import Path

from wakeline.io.binary import opened
from wakeline.io.tables.text import decode

_LONGEST = 2**20
_RECORD = re.compile(r"[-\w]+(/\d+)?\s+\d+(\s+[\d.]+\S*(\s+\d+.*)?)?")
_SIGNAL = re.compile(r"(~|[-\w]*[.A-Za-z][-\w.]*)\s+\d+(x\d+)?(:\d+)?(\+\d+)?(\s.*)?")
_SEGMENT = re.compile(r"(~|[-\w]+)\s+\d+")


def header_lines(data: bytes) -> list[list[str]]:
    """The words of each line of a WFDB header, without comments; empty if this is no such header."""
    lines = [line for line in map(str.strip, decode(data).split("\n")) if line and not line.startswith("#")]
    if len(lines) < 2 or not (record := _RECORD.fullmatch(lines[0])):
        return []
    if record[1]:
        is_header = _SEGMENT.fullmatch(lines[1])
    else:
        is_header = _SIGNAL.fullmatch(lines[1]) and re.match(r"~|\S*\.[A-Za-z]|\S+\s+\S+\s+\S+/", lines[1])
    return [line.split() for line in lines] if is_header else []


def header_beside(path: Path) -> list[list[str]]:
    """The header that shares a file's name, if there is one."""
    header = path.with_suffix(".hea")
    if not header.is_file():
        return []
    with opened(header) as file:
        return header_lines(file.read(_LONGEST))


def signal_files(header: Path, lines: list[list[str]]) -> list[Path]:
    """The files that a header names: signal files, or the headers of its segments."""
    suffix = ".hea" if "/" in lines[0][0] else ""
    names = dict.fromkeys(words[0] for words in lines[1:] if words[0] != "~")
    return [header.parent / (name + suffix) for name in names]


def header_clock(lines: list[list[str]]) -> tuple[datetime | None, time | None]:
    """The start, or else the time of day."""
    words = lines[0][4:6] if lines else []
    try:
        hours, minutes, seconds = (["0", "0", *words[0].split(":")])[-3:]
        clock = time(int(hours), int(minutes), int(float(seconds)), round(float(seconds) % 1 * 1e6))
    except (IndexError, ValueError, OverflowError):
        return None, None
    try:
        day, month, year = map(int, words[1].split("/"))
        return datetime.combine(date(year, month, day), clock), None
    except (IndexError, ValueError, OverflowError):
        return None, clock
