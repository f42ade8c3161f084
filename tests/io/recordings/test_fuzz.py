"""Damaged files either open, with every channel readable, or are refused with a FileError."""

import io
import random
import re
import warnings

import numpy as np
import pytest

from tests.io.recordings.helpers import edf_bytes, ramp, stamp
from wakeline.io.recordings import is_recording, read_recording
from wakeline.model import FileError

ROUNDS = 120
NUMBERS = (b"", b"0", b"-1", b"1e308", b"-1e308", b"1e-300", b"nan", b"99999999", b"9" * 30, b"0.0001", b"1,5", b"x")


def ichi14():
    rows = np.ones(60, [("t", "f8"), ("d", "u1"), ("x", "u1"), ("y", "u1"), ("z", "u1"), ("l", "u2"), ("gt", "i8")])
    rows["t"], rows["d"] = 734633.9, 200
    np.save(file := io.BytesIO(), rows)
    return file.getvalue()


def table(header, row):
    return "\n".join([header, *map(row, range(30))]).encode()


TALS = [stamp(0.5, (1, 30, "Sleep stage 2")), stamp(1.5, (2, 1, "No data (filler)")), stamp(9.5), stamp(10.5)]
SEEDS = {
    "a.edf": edf_bytes([ramp(), ramp(4, 3)], TALS, reserved="EDF+D", recording="Wakeline_export"),
    "a.bdf": edf_bytes([ramp()], TALS, width=3),
    "a.npy": ichi14(),
    "clock.csv": table("Time,EEG (uV),HR", lambda n: f"2024-01-15 23:59:{30 + n}.5,{n}.25,{'' if n % 3 else 60}"),
    "packets.csv": table("%Sample Rate = 10 Hz\ntimestamp;acc_x", lambda n: f"{1700000000 + n // 10};0,{n}"),
    "seconds.csv": table("t ECG", lambda n: f"{n / 100 + n % 3 / 250} {n}"),
    "a.rr": table("", lambda n: f"0:{n:02}.000\tN\t1.000\tN\t0:{n + 1:02}.000"),
    "rr.csv": table("time,RR (ms)", lambda n: f"{n * 0.9 + n % 2 / 10:.1f},{800 + n % 2 * 200}"),
    "a.hea": b"a 2 10 40 23:07:00 19/1/1989\na.dat 16x2 2(10)/uV 12 0 0 0 0 EEG\na.dat 16 100 16 0 0 0 0 ECG\n",
}


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, how = rng.randrange(len(data) or 1), rng.random()
        if how < 0.5 and (numbers := list(re.finditer(rb"\d[\d.]*", bytes(data)))):
            found, new = rng.choice(numbers), rng.choice(NUMBERS)
            keeps_length = b"\0" in data
            data[found.start() : found.start() + len(new) if keeps_length else found.end()] = new
        elif how < 0.8:
            data[at : at + 1] = rng.choice([rng.randbytes(1), *(bytes([mark]) for mark in b'\n,;:"\x14 ')])
        elif how < 0.9:
            del data[at:]
        else:
            data[at:at] = data[rng.randrange(at + 1) : at]
    return bytes(data)


@pytest.mark.parametrize("name", SEEDS)
def test_only_clean_refusals(tmp_path, name):
    rng, opened = random.Random(name), 0
    (tmp_path / "a.dat").write_bytes(bytes(240))
    for _ in range(ROUNDS):
        (tmp_path / name).write_bytes(damaged(SEEDS[name], rng))
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            is_recording(tmp_path / name)
            try:
                night = read_recording(tmp_path / name)
                for channel in night.channels:
                    for first in (0, channel.length // 2, channel.length - 20):
                        assert len(channel.samples(first, first + 50)) == 50
            except FileError:
                continue
        assert 0 <= night.duration < 15 * 86400
        opened += 1
    assert 0 < opened < ROUNDS
