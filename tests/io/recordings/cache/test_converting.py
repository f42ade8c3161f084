import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.io.scorings.helpers import START, night
from wakeline.io.recordings import read_recording
from wakeline.io.recordings.cache import converting, entry
from wakeline.io.recordings.cache.entry import pack, read_entry, write_entry
from wakeline.model import AmbiguousFile, Cancelled, Channel, FileError, Kind, Recording, no_progress


@pytest.fixture
def table(tmp_path, monkeypatch):
    """Large enough to be converted, with a gap from 2 s to 30 s."""
    monkeypatch.setattr(converting, "SMALLEST", 100)
    rows = (f"{at / 10:.1f},{at % 7}.25\n" for at in (*range(20), *range(300, 900)))
    (tmp_path / "a.csv").write_text("time (s),C4-M1 (uV)\n" + "".join(rows), "utf-8")
    return tmp_path / "a.csv"


def entries(home):
    return sorted((home / "cache/recordings").iterdir())


def test_an_entry_gives_back_every_number_and_field(tmp_path):
    rng, count = np.random.default_rng(0), 140_000
    noise = rng.normal(size=count)
    noise[60_000:135_000], noise[5] = np.nan, np.inf
    kinds = [
        noise,
        noise.astype("f4").astype(float),
        noise.round(3),
        (noise * 1e5).round(),
        (noise * 256).round() / 256,
    ]
    channels = [Channel.from_array("a", Kind.EEG, 1 + at, "µV", values) for at, values in enumerate(kinds)]
    made = Recording(tuple(channels), count, START, ((1, 2),), ("Odd.",), scoring=night(), beats=np.array([0.5, 1.25]))
    write_entry(tmp_path / "entry", made, no_progress)
    back = read_entry(tmp_path / "entry")
    for values, channel in zip(kinds, back.channels, strict=True):
        for first, last in ((0, count), *np.sort(rng.integers(count, size=(20, 2)))):
            assert_array_equal(channel.samples(first, last), values[first:last])
    assert (back.start, back.gaps, back.warnings, back.beats.tolist()) == (START, ((1, 2),), ("Odd.",), [0.5, 1.25])
    assert (back.scoring.events, back.scoring.hypnogram.stages.tolist()) == (night().events, [0, 1, 2, 2, 3, 4])
    assert back.channels[0].kind is Kind.EEG
    assert [len(pack(values[10:110])[1]) for values in kinds] == [800, 400, 200, 400, 200]
    (tmp_path / "cut").write_bytes((tmp_path / "entry").read_bytes()[:-9])
    assert read_entry(tmp_path / "cut") is None


def test_converted_once_and_again_when_it_changes_behind_its_date(table, home, monkeypatch):
    first = read_recording(table)
    assert first.gaps == ((2, 30),) and first.warnings and len(entries(home)) == 1
    with monkeypatch.context() as patch:
        patch.setattr(converting, "convert", None)
        patch.chdir(table.parent)
        again = read_recording("a.csv")
    assert (again.warnings, again.gaps, str(again.path), again.files) == (
        first.warnings,
        first.gaps,
        "a.csv",
        (again.path,),
    )
    del again
    assert first.channels[0].read(30, 30.1) == 6.25
    del first
    was = table.stat()
    table.write_text(table.read_text("utf-8").replace("30.0,6.25", "30.0,9.25"), "utf-8")
    os.utime(table, ns=(was.st_atime_ns, was.st_mtime_ns))
    assert read_recording(table).channels[0].read(30, 30.1) == 9.25
    assert len(entries(home)) == 1


def test_a_question_comes_back_as_a_question(table):
    table.write_text("C4-M1 (uV)\n" + "1.5\n-2.25\n" * 50, "utf-8")
    with pytest.raises(AmbiguousFile, match="--rate") as question:
        read_recording(table)
    assert (question.value.option, question.value.path) == ("rate", table)


def test_a_cancel_leaves_nothing(table, home):
    def cancel(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        read_recording(table, cancel)
    assert entries(home) == []


def test_a_file_that_is_still_being_copied_is_not_kept(table, home, monkeypatch):
    monkeypatch.setattr(converting, "convert", lambda *_: table.write_text("more", "utf-8"))
    with pytest.raises(FileError, match="changed while"):
        read_recording(table)
    assert entries(home) == []


def test_it_opens_without_a_cache(table, home):
    (home / "cache").write_text("in the way", "utf-8")
    found = read_recording(table)
    assert found.duration == 90 and "slow to open next time" in found.warnings[-1]


def zero_some_samples(home):
    [path] = entries(home)
    with path.open("r+b") as file:
        file.seek(700)
        file.write(bytes(64))


def test_a_small_copy_with_zeroed_bytes_is_converted_anew(table, home):
    right = read_recording(table).channels[0].read(0, 90)
    zero_some_samples(home)
    assert_array_equal(read_recording(table).channels[0].read(0, 90), right)


def test_a_large_copy_with_zeroed_bytes_is_refused_and_dropped(table, home, monkeypatch):
    monkeypatch.setattr(entry, "_CHECKED_AT_ONCE", 0)
    read_recording(table)
    zero_some_samples(home)
    channel = read_recording(table).channels[0]
    for _ in range(2):
        with pytest.raises(FileError, match="Open the night again"):
            channel.read(30, 40)
    assert entries(home) == []
