"""A streaming EDF+ writer for whole seconds of signal.

pyedflib takes one record a call and converts sample by sample, which would take longer than the simulation.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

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
        file.write(_header([*signals, Signal("EDF Annotations", text_words, "", 1)], seconds))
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


def _header(signals: Sequence[Signal], seconds: int) -> bytes:
    count = len(signals)
    fields: list[tuple[int, Sequence[object]]] = [
        (8, [0]),
        (80, ["X X X X", "Startdate 15-JAN-2024 X X Wakeline_simulated"]),
        (8, ["15.01.24", "22.45.00", 256 * (count + 1)]),
        (44, ["EDF+C"]),
        (8, [seconds, 1]),
        (4, [count]),
        (16, [signal.label for signal in signals]),
        (80, [""] * count),
        (8, [signal.unit for signal in signals]),
        (8, [-signal.limit for signal in signals]),
        (8, [signal.limit for signal in signals]),
        # The standard fixes the annotation signal's digital range.
        (8, [-_FULL_SCALE] * (count - 1) + [-_FULL_SCALE - 1]),
        (8, [_FULL_SCALE] * count),
        (80, [""] * count),
        (8, [signal.rate for signal in signals]),
        (32, [""] * count),
    ]
    return "".join(str(value).ljust(width) for width, values in fields for value in values).encode("ascii")
