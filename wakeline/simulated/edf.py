"""The simulated night as an EDF+ file, written as it is drawn."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from wakeline.io.edf.writing import SignalHeader, annotation_signal, header_bytes
from wakeline.model import Floats

Annotations = Iterable[tuple[float, float | None, str]]
_FULL_SCALE = 32767


@dataclass(frozen=True)
class Signal:
    """A channel that spans ±`limit`."""

    label: str
    rate: int
    unit: str
    limit: int


def write_edf(
    path: Path, signals: Sequence[Signal], seconds: int, annotations: Annotations, pieces: Iterable[Sequence[Floats]]
) -> None:
    """Each piece holds the same whole number of seconds of every signal."""
    texts = _texts_by_second(annotations)
    text_words = (max(map(len, texts.values())) + len(_stamp(seconds)) + 1) // 2
    edges = np.cumsum([0, *(signal.rate for signal in signals)])
    done = 0
    with path.open("wb") as file:
        file.write(_header(signals, text_words, seconds))
        for piece in pieces:
            count = len(piece[0]) // signals[0].rate
            records = np.empty((count, edges[-1] + text_words), "<i2")
            for signal, values, first in zip(signals, piece, edges, strict=False):
                counts = np.rint(values * (_FULL_SCALE / signal.limit)).clip(-_FULL_SCALE, _FULL_SCALE)
                records[:, first : first + signal.rate] = counts.reshape(count, signal.rate)
            lines = [_stamp(second) + texts.get(second, b"") for second in range(done, done + count)]
            records[:, edges[-1] :] = np.array(lines, f"S{2 * text_words}").view("<i2").reshape(count, text_words)
            file.write(records.data)
            done += count


def _stamp(second: int) -> bytes:
    return b"+%d\x14\x14\x00" % second


def _texts_by_second(annotations: Annotations) -> dict[int, bytes]:
    texts: dict[int, bytes] = defaultdict(bytes)
    for onset, duration, text in annotations:
        length = "" if duration is None else f"\x15{duration:.10g}"
        texts[int(onset)] += f"+{onset:.10g}{length}\x14{text}\x14\x00".encode()
    return texts


def _header(signals: Sequence[Signal], text_words: int, seconds: int) -> bytes:
    digital = (-_FULL_SCALE, _FULL_SCALE)
    headers = [SignalHeader(s.label, s.unit, (str(-s.limit), str(s.limit)), digital, s.rate) for s in signals]
    recording, start = "Startdate 15-JAN-2024 X X Wakeline_simulated", datetime(2024, 1, 15, 22, 45)
    return header_bytes([*headers, annotation_signal(text_words)], recording, start, seconds, 1)
