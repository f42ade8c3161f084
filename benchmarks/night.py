"""A seeded EDF+ of noise for timing: python -m benchmarks.night OUT.edf [--hours H] [--channels N] [--events N]"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wakeline.model import Floats

_BLOCK = 1200
_BURSTS = {"EEG": (10, 2), "EMG": (61, 4), "ACC": (2, 10)}
"""By a label's start, the frequency of a burst and its size beside the noise."""
_CYCLE = np.repeat(["W", "N1", "N2", "N3", "N2", "R"], [10, 10, 70, 40, 25, 35])


class Signal(NamedTuple):
    """`smoothness` is the pole of the noise: 0 is white, which is the slowest to draw."""

    label: str
    rate: int
    unit: str
    limit: float
    spread: float
    smoothness: float


_USUAL = (
    *(Signal(f"EEG {name}", 256, "uV", 500, 20, 0.95) for name in ("F4-M1", "C4-M1", "O2-M1")),
    *(Signal(f"EOG {name}", 256, "uV", 500, 20, 0.95) for name in ("E1-M2", "E2-M2")),
    Signal("EMG Chin", 256, "uV", 500, 8, 0.0),
    Signal("ECG II", 256, "uV", 3000, 20, 0.9),
    *(Signal(f"ACC {axis}", 50, "g", 2, 0.01, 0.8) for axis in "XYZ"),
    Signal("Resp Thorax", 32, "uV", 500, 10, 0.9),
)
USUAL_CHANNELS = len(_USUAL)


def write_night(path: Path, hours: int = 8, channels: int = USUAL_CHANNELS, events: int | None = None) -> None:
    """Channels after the usual eleven are further EEGs. By default there is an arousal every 96 s."""
    signals = [*_USUAL, *(Signal(f"EEG X{n}", 256, "uV", 500, 20, 0.95) for n in range(channels - USUAL_CHANNELS))]
    seconds, chance = 3600 * hours, np.random.default_rng(0)
    notes = _annotations(seconds, events or seconds // 96, chance)
    width = 2 * (max(map(len, notes)) // 2 + 1)
    block = np.hstack([_counts(signal, chance) for signal in signals]).view(np.uint8)
    with path.open("wb") as file:
        file.write(_header([*signals, Signal("EDF Annotations", width // 2, "", 1, 0, 0)], seconds))
        for first in range(0, seconds, _BLOCK):
            texts = np.array(notes[first : first + _BLOCK], f"S{width}").view(np.uint8).reshape(_BLOCK, width)
            file.write(np.hstack([np.roll(block, first // _BLOCK * 37, axis=0), texts]).tobytes())


def _counts(signal: Signal, chance: np.random.Generator) -> np.ndarray:
    from scipy.signal import lfilter

    noise: Floats = lfilter([1], [1, -signal.smoothness], chance.normal(size=_BLOCK * signal.rate))
    times = np.arange(len(noise)) / signal.rate
    shapes = {
        "ECG II": 900 * np.exp(-np.square((times % 1 - 0.5) / 0.012)),
        "Resp Thorax": 100 * np.sin(2 * np.pi * times / 4),
        "ACC Z": 1.0,
    }
    values = noise * signal.spread / noise.std() + shapes.get(signal.label, 0.0)
    # A burst every 100 s gives the detectors work. An accelerometer that never moved would count as not worn.
    hertz, size = _BURSTS.get(signal.label[:3], (0, 0))
    values += size * signal.spread * np.sin(2 * np.pi * hertz * times) * (abs(times % 100 - 50) < 4)
    return np.rint(values / signal.limit * 32767).astype("<i2").reshape(_BLOCK, signal.rate)


def _annotations(seconds: int, events: int, chance: np.random.Generator) -> list[bytes]:
    notes = [b"+%d\x14\x14\0" % second for second in range(seconds)]
    for epoch in range(seconds // 30):
        notes[30 * epoch] += f"+{30 * epoch}\x1530\x14Sleep stage {_CYCLE[epoch % len(_CYCLE)]}\x14\0".encode()
    for onset in (np.arange(events) + chance.uniform(0, 0.7, events)) * (seconds - 20) / events:
        notes[int(onset)] += f"+{onset:.2f}\x15{chance.uniform(3, 15):.2f}\x14Arousal\x14\0".encode()
    return notes


def _header(signals: list[Signal], seconds: int) -> bytes:
    count = len(signals)
    fields: list[tuple[object, int]] = [(0, 8), ("X X X X", 80), ("Startdate 01-JAN-2024 X X X", 80)]
    fields += [
        ("01.01.24", 8),
        ("23.00.00", 8),
        (256 * (count + 1), 8),
        ("EDF+C", 44),
        (seconds, 8),
        (1, 8),
        (count, 4),
    ]
    rows = [(s.label, "", s.unit, -s.limit, s.limit, -32768, 32767, "", s.rate, "") for s in signals]
    for place, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(row[place], width) for row in rows]
    return "".join(str(value).ljust(width) for value, width in fields).encode("ascii")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--hours", type=int, default=8)
    parser.add_argument("--channels", type=int, default=USUAL_CHANNELS)
    parser.add_argument("--events", type=int)
    write_night(**vars(parser.parse_args()))
