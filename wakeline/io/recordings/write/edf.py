"""Writing EDF+ and BDF+ through pyedflib.

Its own annotations are cut at 40 characters and dropped when records run out. So it is given the annotation
signal as samples, like any other, and the header is marked as EDF+ afterwards.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import numpy as np

from wakeline.io.edf.annotations import EXPORT_MARK, NO_DATA
from wakeline.io.edf.clock import MONTHS, WITHHELD
from wakeline.io.edf.records import decode_counts
from wakeline.io.recordings.edf import SIMULATED_MARK
from wakeline.io.recordings.edf_exports import KIND_PREFIX, filler_text, sample_spans
from wakeline.io.recordings.write.edf_plan import Scale, survey
from wakeline.io.recordings.write.pieces import stretches
from wakeline.io.tables.text import number_text
from wakeline.model import Channel, Ints, Progress, Recording, part_of

Row = tuple[float, float, str]
# EDFlib keeps times to a ten-millionth of a second.
_DECIMALS = 7


def write_edf(
    night: Recording, rows: Sequence[Row], seconds: int, bits: int, path: Path, progress: Progress
) -> list[Scale]:
    """`night` has fitted channels, and `rows` are the annotations. Returns the scale that each channel got."""
    import pyedflib

    channels, records = night.channels, math.ceil(night.duration / seconds - 1e-9)
    scales, empty = zip(*survey(channels, seconds, night.duration, bits, part_of(progress, 0, 3)), strict=True)
    rows = sorted([*rows, *_filler(night, empty, records * seconds)], key=lambda row: row[0])
    notes = _Notes(rows, (night.clock_seconds or 0.0) % 1, records, seconds, bits // 8)
    kind, full = ("EDF", pyedflib.FILETYPE_EDF) if bits == 16 else ("BDF", pyedflib.FILETYPE_BDF)
    headers = [
        _signal_header(c.label, c.unit, c.rate, scale, KIND_PREFIX + c.kind.value)
        for c, scale in zip(channels, scales, strict=True)
    ]
    widest = Scale(-1, 1, -(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    headers.append(_signal_header(f"{kind} Annotations", "", notes.samples / seconds, widest, ""))
    # Its warnings are about limits that the fitting has seen to.
    with pyedflib.EdfWriter(str(path), len(headers), full) as writer:
        with catch_warnings(action="ignore"):
            writer.setDatarecordDuration(seconds)
            writer.setSignalHeaders(headers)
        for start, stop in stretches(channels, night.duration, lambda done: progress((1 + 2 * done) / 3), seconds):
            columns = [
                _counts(channel, scale, start, stop, seconds) for channel, scale in zip(channels, scales, strict=True)
            ]
            for record in np.hstack([*columns, notes.take((stop - start) // seconds)], dtype=np.int32):
                if writer.blockWriteDigitalSamples(record) < 0:
                    raise OSError("pyedflib could not write a record")
    _mark_header(path, night, kind)
    return list(scales)


def _counts(channel: Channel, scale: Scale, start: int, stop: int, seconds: int) -> Ints:
    values = channel.samples(round(start * channel.rate), round(stop * channel.rate))
    return scale.counts(values).reshape((stop - start) // seconds, -1)


def _signal_header(label: str, unit: str, rate: float, scale: Scale, transducer: str) -> dict[str, Any]:
    return {
        "label": label,
        "dimension": unit,
        "sample_frequency": rate,
        # pyedflib cuts digits off instead of rounding, so 5.115, which is 5.11499… in binary, needs a nudge.
        "physical_min": scale.low * (1 + 1e-12),
        "physical_max": scale.high * (1 + 1e-12),
        "digital_min": scale.digital_low,
        "digital_max": scale.digital_high,
        "transducer": transducer,
        "prefilter": "",
    }


def _filler(night: Recording, empty: Sequence[Ints], end: int) -> Iterator[Row]:
    """Annotations for where there is no data: once for the gaps, and again for each channel that differs from them."""
    common = [*night.gaps, *([(night.duration, float(end))] if night.duration < end - 1e-6 else [])]
    yield from ((start, stop - start, NO_DATA) for start, stop in common)
    rounded = [
        (round(start, _DECIMALS), round(start, _DECIMALS) + round(stop - start, _DECIMALS)) for start, stop in common
    ]
    for index, (channel, spans) in enumerate(zip(night.channels, empty, strict=True)):
        if not np.array_equal(spans, sample_spans(rounded, channel.rate)):
            for first, stop in spans.tolist() or [(0, 0)]:
                yield first / channel.rate, (stop - first) / channel.rate, filler_text(index)


class _Notes:
    """Deals the annotations out to the records, each of which has room for its share and the longest one."""

    def __init__(self, rows: Sequence[Row], fraction: float, records: int, seconds: int, width: int) -> None:
        self._fraction, self._seconds, self._width = round(fraction, 6), seconds, width
        self._waiting = [self._list(onset, duration, text) for onset, duration, text in reversed(rows)]
        self._record = 0
        sizes = list(map(len, self._waiting))
        room = len(self._list(records * seconds, None, "")) + math.ceil(sum(sizes) / records) + max(sizes, default=0)
        self.samples = room // width + 1

    def take(self, records: int) -> Ints:
        size, filled = self.samples * self._width, []
        for record in range(self._record, self._record + records):
            data = self._list(record * self._seconds, None, "")
            while self._waiting and len(data) + len(self._waiting[-1]) <= size:
                data += self._waiting.pop()
            filled.append(data.ljust(size, b"\0"))
        self._record += records
        return decode_counts(np.frombuffer(b"".join(filled), np.uint8).reshape(records, size), self._width)

    def _list(self, onset: float, duration: float | None, text: str) -> bytes:
        """The header holds whole seconds; the rest of the start goes into every onset."""
        when = number_text(onset + self._fraction, _DECIMALS)
        length = "" if duration is None else f"\x15{number_text(duration, _DECIMALS)}"
        return f"{'' if when.startswith('-') else '+'}{when}{length}\x14{text}\x14\0".encode()


def _mark_header(path: Path, night: Recording, kind: str) -> None:
    start = night.start or datetime.combine(WITHHELD, night.time_of_day or time())
    day = f"{start.day:02}-{MONTHS[start.month - 1]}-{start.year}" if night.start else "X"
    recording = f"Startdate {day} X X {EXPORT_MARK}" + f" {SIMULATED_MARK}" * night.simulated
    with path.open("r+b") as file:
        file.seek(8)
        file.write(f"{'X X X X':80}{recording:80}{start:%d.%m.%y%H.%M.%S}".encode("ascii"))
        file.seek(192)
        file.write(f"{kind}+C".encode("ascii"))
