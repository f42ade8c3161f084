"""GENEActiv .bin, which is text: a header, then pages of 300 samples in hexadecimal."""

import re
from collections.abc import Iterator
from pathlib import Path

from wakeline.io.binary import opened
from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.io.tables.text import parse_number
from wakeline.model import FileError, Kind, Progress, Recording

_PAGE = b"Recorded Data"
_PAGES = re.compile(rb"(?<=Number of Pages:) *\d{1,9}")
_RATE = re.compile(rb"(?<=Measurement Frequency:) *[\d.,]+")
_HEADER_END = re.compile(rb"Number of Pages: *\d+\s*")
_WHOLE_PAGE = re.compile(rb"\n[0-9A-Fa-f]{3600}[\r\n]")
_BEGUN_PAGE = re.compile(rb"\n[0-9A-Fa-f]{12,3600}[\s\0]*\Z")
_LONGEST_PAGE = 2**16
_REACH = 8.0


def read(path: Path, options: Options, progress: Progress) -> Recording:
    from wakeline.io.recordings.loggers.log import Log, Sensor, axes
    from wakeline.io.recordings.loggers.pieces import PIECE, Pieces, add_to

    count = 0

    def pages() -> Iterator[list[bytes]]:
        nonlocal count
        rest = b""
        while data := file.read(PIECE):
            progress(file.tell() / size)
            *whole, rest = _with_points(rest[-_LONGEST_PAGE:] + data).split(_PAGE)
            count += len(found := [_PAGE + page for page in whole if page.strip()])
            pieces.unread += len(found) - len(good := list(filter(_WHOLE_PAGE.search, found)))
            if good:
                yield good
        if rest:
            count += 1
            # A file that was cut short ends within a page, whose samples so far are good.
            if _BEGUN_PAGE.search(rest):
                yield [_PAGE + rest]
            else:
                pieces.unread += 1

    with opened(path) as file:
        header, size = file.read(_LONGEST_PAGE).partition(_PAGE)[0], path.stat().st_size
        # If the first page's title is damaged, that page would pass for a part of the header.
        header = header[: end.end()] if (end := _HEADER_END.search(header)) else header
        file.seek(len(header))
        # Only what decodes the samples goes on: notes about the wearer may be in any code page.
        header = _with_points(re.sub(rb"[\x80-\xff]", b"?", header))
        rate = parse_number(stated[0].decode()) if (stated := _RATE.search(header)) else None
        if not rate or not (promised := _PAGES.search(header)) or b"z offset" not in header:
            raise FileError(path, "is a GENEActiv file whose header is not whole. Extract it from the device again.")
        fast = [*axes(reach=_REACH), Sensor("Light", Kind.LIGHT, "lux"), Sensor("Button", Kind.OTHER, "")]
        log = Log(path, rate, fast, [Sensor("Temperature", Kind.TEMPERATURE, "°C")])
        pieces = Pieces(path, lambda count: _PAGES.sub(b"%d" % count, header))
        for found in pieces.read(pages()):
            add_to(log, found, ["acceleration", "light", "button_state"], ["temperature"])
    warnings = pieces.warnings
    if count < (listed := int(promised[0])):
        warnings.append(f"The header lists {listed:,} pages and the file has {count:,}, so it may have been cut short.")
    return log.recording("GENEActiv", warnings)


def _with_points(text: bytes) -> bytes:
    """The program that extracts the file writes decimals as the computer's language does."""
    return text.replace(b",", b".")


FORMAT = RecordingFormat(
    "GENEActiv",
    other_endings=(".bin",),
    recognises=lambda path, head: re.match(rb"Device Identity\s", head),
    read=read,
    slow=True,
)
