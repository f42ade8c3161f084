from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.io.recordings.helpers import warned
from wakeline.io.recordings import is_recording, read_recording
from wakeline.model import AmbiguousFile, Kind

RR = np.round(np.random.default_rng(0).uniform(0.8, 1.1, 80), 3)
BEATS = np.round(np.cumsum(RR), 3)


def write(folder, lines):
    (folder / "a.txt").write_text("\n".join(map(str, lines)) + "\n", encoding="utf-8")
    return folder / "a.txt"


def elapsed(seconds):
    return f"{seconds // 60:.0f}:{seconds % 60:06.3f}"


LISTS = {
    "times": (BEATS, BEATS),
    "named times": (["r_peak_ms", *np.round(BEATS * 1000)], BEATS),
    "intervals": (RR, [0, *BEATS]),
    "intervals in ms": (["RR", *np.round(RR * 1000).astype(int)], [0, *BEATS]),
    "decimal commas": (["IBI (s)", *(str(rr).replace(".", ",") for rr in RR)], [0, *BEATS]),
    "time and interval": (["time,rr_ms", *map("{},{:.0f}".format, BEATS, RR * 1000)], BEATS),
    "bare time and interval": (list(map("{} {}".format, BEATS, RR)), BEATS),
    "ann2rr": (
        [f"{elapsed(end - rr + 1e-9)}\tN\t{rr}\tN\t{elapsed(end)}" for rr, end in zip(RR, BEATS, strict=True)],
        BEATS,
    ),
    "listing with a rhythm mark": (["0:00.050 18 + 0 0 0", *(f"{elapsed(b)} 1 N 0 0 0" for b in BEATS)], BEATS),
}


@pytest.mark.parametrize("form", LISTS)
def test_the_forms_of_a_beat_list(tmp_path, form):
    path = write(tmp_path, LISTS[form][0])
    assert is_recording(path)
    assert_allclose(read_recording(path).beats, LISTS[form][1], atol=1e-6)


def test_the_rr_channel_worked_by_hand(tmp_path):
    night = read_recording(write(tmp_path, [*range(1, 31), 32, 33, 50, 50.5, 51]), sample_times="s")
    (channel,) = night.channels
    assert (channel.kind, channel.unit, night.gaps) == (Kind.RR, "s", ((33, 50),))
    assert channel.read(30, 32.25).tolist() == [1, 1.125, 1.25, 1.375, 1.5, 1.625, 1.75, 1.875, 2]
    assert np.isnan(channel.read(33.25, 50)).all()
    assert channel.read(50, 51).tolist() == [0.5] * 4
    assert_allclose(np.concatenate([channel.read(n, n + 1) for n in range(51)]), channel.read(0, 51))


def test_sample_numbers_need_their_rate(tmp_path):
    path = write(tmp_path, np.round(BEATS * 1000).astype(int) // 2)
    with pytest.raises(AmbiguousFile):
        read_recording(path)
    assert_allclose(read_recording(path, rate="500").beats, BEATS, atol=0.002)


def test_bare_intervals_are_a_signal_if_a_rate_is_stated(tmp_path):
    assert warned(read_recording(write(tmp_path, RR)), "taken for RR intervals")
    assert read_recording(write(tmp_path, RR), rate="4").beats is None


def test_intervals_at_a_fixed_rate_are_a_signal(tmp_path):
    night = read_recording(write(tmp_path, ["time,RR (s)", *(f"{n / 4},{rr}" for n, rr in enumerate(RR))]))
    assert (night.beats, night.channels[0].kind, night.channels[0].rate) == (None, Kind.RR, 4)


def test_a_chest_strap_with_coarse_stamps_and_a_dropout(tmp_path):
    start, kept = datetime(2024, 1, 15, 23), np.r_[:30, 60:80]
    rows = [f"{start + timedelta(seconds=round(BEATS[n] - BEATS[0])):%FT%T};{RR[n] * 1000:.0f}" for n in kept]
    night = read_recording(write(tmp_path, ["Phone timestamp;RR-interval [ms]", *rows]))
    assert (night.start, len(night.gaps)) == (start, 1)
    assert_allclose(np.delete(np.diff(night.beats), 29), np.delete(RR[kept][1:], 29), atol=1e-6)
    assert_allclose(night.beats, BEATS[kept] - BEATS[0], atol=0.5)


def test_slpdb(shared):
    night = read_recording(shared / "data/slpdb/slp03.rr")
    assert (night.start, night.gaps) == (datetime(1989, 2, 9, 23, 12), ((5264.696, 5779.16),))
    assert night.beats[-1] == 5 * 3600 + 59 * 60 + 59.724
    assert len(night.beats) == (shared / "data/slpdb/slp03.rr").read_bytes().count(b"\n")
