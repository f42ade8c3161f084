import random
import re
from contextlib import suppress
from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.recordings.helpers import warned
from tests.io.recordings.loggers.helpers import START, cwa, record, write_cwa, write_gt3x
from wakeline.io.recordings import read_recording
from wakeline.io.recordings.loggers import pieces
from wakeline.model import FileError

GT3X = "files/devices/actigraph/TAS1H30182785_2019-09-17"
GENEACTIV = "files/devices/geneactiv/GENEActiv_testfile.bin"
# ActiGraph's own example of three packed samples, with the values that it gives for X, Y and Z.
PACKED = bytes.fromhex("006008EBD007009EBF007008EBF0")
PACKED_G = [[0.023, 0.018, -0.947], [0.026, 0.021, -0.941], [0.023, 0.021, -0.941]]


def axes(night):
    return np.column_stack([channel.read() for channel in night.channels[:3]])


def still(count):
    return np.tile([0.0, 0.0, 1.0], (count, 1))


@pytest.mark.parametrize("name", ["files/devices/axivity/ax3_testfile.cwa", GENEACTIV])
def test_piece_by_piece_gives_what_actfast_gives_for_the_whole(shared, monkeypatch, name):
    import actfast

    monkeypatch.setattr(pieces, "PIECE", 512 * 20)
    whole = actfast.read(shared / name, lenient=True)["timeseries"]["high_frequency"]
    night = read_recording(shared / name)
    assert_array_equal(axes(night), whole["acceleration"])
    times = (whole["datetime"] - whole["datetime"][0]) / 1e9
    assert_allclose(np.arange(len(times)) / night.channels[0].rate, times, atol=0.03)


def test_an_ax6_whose_rate_is_off_and_changes_keeps_its_times(tmp_path):
    first, second = still(97 * 1200), still(99 * 1200)
    first[97 * 600], second[99 * 900] = 2, 3
    header, blocks = cwa(first, 97.0, gyroscope=first * 125)
    blocks += cwa(second, 99.0, START + timedelta(seconds=1200), gyroscope=second * 125)[1]
    (tmp_path / "a.cwa").write_bytes(header + b"".join(blocks))
    night = read_recording(tmp_path / "a.cwa")
    assert (night.gaps, night.warnings, round(night.duration)) == ((), (), 2400)
    x, turn = night.channels[0], night.channels[5]
    assert_allclose([np.argmax(x.read() == value) / x.rate for value in (2, 3)], [600, 2100], atol=0.03)
    assert (turn.kind, turn.unit, turn.read(5, 6).mean()) == ("gyroscope", "deg/s", 125)
    assert night.channels[-1].read(10, 11) == 25


def test_bad_blocks_of_a_cwa_become_gaps_and_old_ones_are_left_out(tmp_path):
    header, blocks = cwa(still(8000))
    blocks[10] = blocks[10][:99] + b"\xff" + blocks[10][100:]
    older = cwa(still(800), start=START - timedelta(days=3))[1]
    (tmp_path / "a.cwa").write_bytes(header + b"".join([*blocks, *older, b"\xff" * 600]))
    night = read_recording(tmp_path / "a.cwa")
    assert (night.start, night.duration, night.gaps) == (START, 80, ((8, 8.8),))
    assert np.isnan(night.channels[0].read(8, 8.8)).all() and np.isfinite(axes(night)).sum() == 3 * 7920
    assert all(warned(night, words) for words in ("damaged were left out: 1", "8 s of samples", "cut short"))


def test_geneactiv_in_another_language_and_with_a_bad_page(shared, tmp_path):
    data = (shared / GENEACTIV).read_bytes()
    data = re.sub(rb"(\d)\.(\d)", rb"\1,\2", data).replace(b"Config Notes:Notes", b"Config Notes:H\xe4nde")
    (tmp_path / "a.bin").write_bytes(data.replace(b"2013-05-30 10:13:01:500", b"garbled"))
    night, right = read_recording(tmp_path / "a.bin"), read_recording(shared / GENEACTIV)
    assert night.gaps == ((7, 10.5),) and warned(night, "damaged were left out: 1")
    assert_array_equal(axes(night)[900:], axes(right)[900:])


def test_gt3x_is_what_actilife_exports(shared):
    ours = axes(read_recording(shared / f"{GT3X}.gt3x"))
    theirs = np.loadtxt(shared / f"{GT3X}.csv.gz", delimiter=",", skiprows=11)
    has_data = np.isfinite(ours[:, 0])
    assert has_data.sum() == 215_200
    assert_allclose(ours[has_data], theirs[: len(ours)][has_data], atol=0.000501)
    assert not theirs[len(ours) :].any()


def test_gt3x_is_what_pygt3x_reads(shared):
    with pytest.importorskip("pygt3x.reader").FileReader(shared / f"{GT3X}.gt3x") as reader:
        theirs = reader.to_pandas()
    numbers = np.rint((theirs.index - theirs.index[0]) * 100).astype(int)
    assert_array_equal(axes(read_recording(shared / f"{GT3X}.gt3x"))[numbers], theirs[["X", "Y", "Z"]])


@pytest.mark.parametrize(("member", "data"), [("log.bin", record(0, 0, PACKED)), ("activity.bin", PACKED)])
def test_the_packed_samples_of_older_actigraphs(tmp_path, member, data):
    night = read_recording(write_gt3x(tmp_path / "a.gt3x", data, 3, "NEO1", member))
    assert night.start == START and "Jo" not in repr(night.warnings)
    assert_allclose(axes(night), PACKED_G, atol=0.0005)


def test_gt3x_idle_sleep_padding_damage_and_its_own_scale(tmp_path):
    def second(at):
        return record(26, at, np.full((30, 3), 128 * (at + 1), "<i2").tobytes())

    scale = record(21, 0, bytes.fromhex("00003700 00004008"))
    idle = record(3, 1, b"\x08") + record(3, 4, b"\x09")
    log = scale + second(0) + idle + second(4) + bytes(5) + second(5) + second(6)[:-1] + b"?" + second(7) + second(9)
    night = read_recording(write_gt3x(tmp_path / "a.gt3x", log))
    assert_array_equal(axes(night)[::30, 0], [1, 1, 1, 1, 5, 6, np.nan, 8, np.nan, 10])
    assert warned(night, "idle sleep for 3 s") and warned(night, "damaged were left out: 1")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"serial": "XYZ"}, "how many counts make 1 g"),
        ({"data": record(2, 0, b"\1\2")}, "no raw acceleration"),
        ({"rate": 0}, "no sample rate"),
        ({"calibration.json": '{"isCalibrated": false}'}, "not yet calibrated"),
    ],
)
def test_gt3x_refusals(tmp_path, changes, cause):
    with pytest.raises(FileError, match=cause):
        read_recording(write_gt3x(tmp_path / "a.gt3x", **{"data": record(0, 0, PACKED), **changes}))


@pytest.mark.parametrize("name", ["a.cwa", "a.gt3x", GENEACTIV, "files/devices/xdf/minimal.xdf"])
def test_damage_is_refused_cleanly(request, tmp_path, name):
    write_cwa(tmp_path / "a.cwa", still(400))
    write_gt3x(tmp_path / "a.gt3x", b"".join(record(0, at, PACKED) for at in range(5)), 3)
    source = request.getfixturevalue("shared") / name if "/" in name else tmp_path / name
    whole, rng, path = source.read_bytes()[:12000], random.Random(name), tmp_path / f"b{source.suffix}"
    for _ in range(30):
        at = rng.randrange(len(whole))
        path.write_bytes(whole[:at] + rng.choice([b"", rng.randbytes(1) + whole[at + 1 :], b"9" + whole[at + 1 :]]))
        with suppress(FileError):
            for channel in read_recording(path).channels:
                assert len(channel.samples(0, 50)) == 50


@pytest.mark.parametrize("place", [0, 600])
def test_a_damaged_first_geneactiv_page_is_told(shared, tmp_path, place):
    data = (shared / GENEACTIV).read_bytes()
    at = data.index(b"Recorded Data") + place
    (tmp_path / "a.bin").write_bytes(data[:at] + bytes(300) + data[at + 300 :])
    night = read_recording(tmp_path / "a.bin")
    assert night.start.time().isoformat() == "10:12:58" and warned(night, "damaged were left out: 1")
