"""Damaged files give a scoring or a refusal, and never another error."""

import random
import re
from contextlib import suppress

import pytest

from tests.io.scorings.helpers import START, night, recording
from tests.io.scorings.samples import TEXTS, workbook
from wakeline.io.scorings import WRITERS, default_format, losses, read_scoring, write_scoring
from wakeline.model import Event, WakelineError

ROUNDS = 60
SCRAPS = [b"", b"-", b"0", b"1e999", b"nan", b"9" * 30, b"-5", b'"', b"\n", b"\t", b",", b";", b"\0", b"<", b"\xff"]
SCRAPS += [b"99:99", b"31/02/2021", b"1e7", b"0.0001", b"[]", b"null", b"{}", b"n/a", b"#", b"\xc2\xb2", b"01.01.0001"]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        tokens = list(re.finditer(rb"[\d.]+|[A-Za-z_]+|\n.*", data))
        at = rng.randrange(len(data) + 1)
        first, stop = rng.choice(tokens).span() if tokens and rng.random() < 0.6 else (at, at + rng.randint(0, 4))
        scrap = rng.choice([*SCRAPS, rng.randbytes(stop - first), rng.randbytes(stop - first), data[first:stop] * 2])
        data = data[:first] + scrap + data[stop:] if rng.random() < 0.93 else data[:at]
    return data


def original(name, path):
    if name in TEXTS:
        return TEXTS[name].encode()
    if name == "xlsx":
        return workbook(path).read_bytes()
    events = (*night().events, Event(3, 0, "beat"), Event(9, 1, "my kind", "x", 9.5, "C3", "why"))
    write_scoring(night(events=events, start=START), path, format=name)
    return path.read_bytes()


# HDF5's bytes are parsed by its own library.
@pytest.mark.parametrize("name", [*TEXTS, "xlsx", *(id for id in WRITERS if id != "hdf5")])
def test_damage_is_refused_cleanly(tmp_path, name):
    path = tmp_path / "night.dat"
    whole, rng, opened = original(name, path), random.Random(name), 0
    for turn in range(ROUNDS + 1):
        path.write_bytes(damaged(whole, rng) if turn else whole)
        with suppress(WakelineError):
            scoring = read_scoring(path, recording=recording() if turn % 2 == 0 else None)
            assert all(event.duration >= 0 and abs(event.onset) < 1e10 for event in scoring.events)
            losses(scoring, default_format(scoring))
            opened += 1
    assert opened
