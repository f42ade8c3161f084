from datetime import datetime, time, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.recordings.helpers import warned
from wakeline.io.recordings import is_recording, read_recording
from wakeline.io.recordings.text import store
from wakeline.io.tables import pieces
from wakeline.model import ACC_AXES, AmbiguousFile, Cancelled, FileError, Kind

START = datetime(2021, 3, 14, 23, 59, 55)
VALUES = np.round(np.random.default_rng(0).normal(0, 20, 100), 3)


def write(folder, lines, encoding="utf-8", end="\n"):
    (folder / "a.csv").write_bytes((end.join(lines) + end).encode(encoding))
    return folder / "a.csv"


def timed(folder, times, values, header="time (s),EEG (uV)", **options):
    return read_recording(write(folder, [header, *map("{},{}".format, times, values)]), **options)


def night_lines(stamp="%Y-%m-%d %H:%M:%S.%f"):
    """Ten seconds at 10 Hz across midnight."""
    rows = (f"{START + timedelta(seconds=n / 10):{stamp}},{value},{-value}" for n, value in enumerate(VALUES))
    return ["Time,EEG C3 (µV),acc_x_mg", *rows]


def continental(lines):
    return [line.replace(",", ";").replace(".", ",") for line in lines]


MESS = {
    "clean": (night_lines(), {}),
    "utf-16": (night_lines(), {"encoding": "utf-16", "end": "\r\n"}),
    "bom": (night_lines(), {"encoding": "utf-8-sig"}),
    "cp1252": (night_lines(), {"encoding": "cp1252", "end": "\r"}),
    "semicolons": (continental(night_lines()), {}),
    "tabs": ([line.replace(",", "\t") for line in night_lines()], {}),
    "quoted": (['"' + line.replace(",", '","') + '"' for line in night_lines()], {}),
    "capitals": (["TIME,EEG C3 (UV),ACC_X_MG", *night_lines()[1:]], {}),
    "blank rows": ([part for line in night_lines() for part in (line, "", ",,")], {}),
    "title": (['Export of 12" cable', "Room,3", "", *night_lines()], {}),
    "units row": (["Time,EEG C3,acc_x", ",uV,mg", *night_lines()[1:]], {}),
    "12 h": (night_lines("%m/%d/%Y %I:%M:%S.%f %p"), {}),
    "dotted date": (night_lines("%d.%m.%Y %H:%M:%S.%f"), {}),
    "month name": (night_lines("%d-%b-%Y %H:%M:%S.%f"), {}),
    "date column": (["Date,Time,EEG C3 (uV),acc_x_mg", *night_lines("%Y-%m-%d,%H:%M:%S.%f")[1:]], {}),
    "comments": ([*night_lines()[:50], "# electrode checked", *night_lines()[50:]], {}),
}


@pytest.mark.parametrize("mess", MESS)
def test_ordinary_mess_changes_nothing(tmp_path, mess):
    path = write(tmp_path, MESS[mess][0], **MESS[mess][1])
    night = read_recording(path)
    assert is_recording(path)
    assert (night.start, night.duration, night.gaps, night.warnings) == (START, 10, (), ())
    assert [(channel.kind, channel.rate) for channel in night.channels] == [(Kind.EEG, 10), (Kind.ACC_X, 10)]
    assert night.channels[1].unit.lower() == "mg"
    assert_array_equal([channel.read() for channel in night.channels], [VALUES, -VALUES])


def test_times_of_day_run_across_midnight(tmp_path):
    night = read_recording(write(tmp_path, night_lines("%H:%M:%S.%f")))
    assert (night.start, night.time_of_day, night.duration) == (None, time(23, 59, 55), 10)


def test_day_or_month_first_is_asked(tmp_path):
    path = write(tmp_path, ["Time,ECG", *(f"01/02/2024 22:00:{n:02},{n}" for n in range(30))])
    with pytest.raises(AmbiguousFile, match="--date-order"):
        read_recording(path)
    assert read_recording(path, date_order="mdy").start == datetime(2024, 1, 2, 22)


def test_a_labelled_column_needs_its_rate_and_unit(tmp_path):
    path = write(tmp_path, ["[C3-A1]", *(f"{value:10.4f}" for value in VALUES)])
    with pytest.raises(AmbiguousFile, match="--rate"):
        read_recording(path)
    assert warned(read_recording(path, rate="50"), "no unit is given")
    night = read_recording(path, rate="50", unit="uV", recording_start="2024-01-15 22:45")
    (channel,) = night.channels
    assert (channel.label, channel.kind, channel.unit, night.duration) == ("C3-A1", Kind.EEG, "uV", 2)
    assert (night.start, night.warnings) == (datetime(2024, 1, 15, 22, 45), ())
    assert_array_equal(channel.read(), VALUES)


def test_three_bare_columns_in_g_are_axes(tmp_path):
    night = read_recording(write(tmp_path, [f"{v} {-v} 0.98" for v in VALUES]), rate="25", unit="g")
    assert tuple(channel.kind for channel in night.channels) == ACC_AXES


def test_a_rate_above_the_table(tmp_path):
    night = read_recording(write(tmp_path, ["Sample rate,25", "index,ECG", *map("{},{}".format, range(100), VALUES)]))
    assert [(channel.label, channel.rate) for channel in night.channels] == [("ECG", 25)]


def test_one_comma_a_line_is_asked_about(tmp_path):
    path = write(tmp_path, [f"{value:.3f}".replace(".", ",") for value in VALUES])
    with pytest.raises(AmbiguousFile, match="--comma"):
        read_recording(path, rate="10")
    assert_array_equal(read_recording(path, rate="10", comma="decimal").channels[0].read(), VALUES)


def test_whole_number_times_are_asked_about_unless_the_rate_tells(tmp_path):
    arguments = (tmp_path, range(0, 400, 4), VALUES, "time,EEG")
    with pytest.raises(AmbiguousFile, match="--sample-times"):
        timed(*arguments)
    assert timed(*arguments, sample_times="ms").duration == timed(*arguments, rate="250").duration == 0.4


@pytest.mark.parametrize("scale", [1, 10**3, 10**9])
def test_unix_times(tmp_path, scale):
    night = timed(tmp_path, [(1_700_000_000 + n) * scale for n in range(100)], VALUES, "timestamp,ECG")
    assert (night.start, night.duration) == (datetime(2023, 11, 14, 22, 13, 20), 100)
    assert warned(night, "UTC")


@given(st.sampled_from([0.2, 1, 12.5, 50, 128, 256, 512]), st.integers(10, 400), st.integers(3, 300))
def test_rounded_stamps_and_a_dropout_leave_the_values_untouched(tmp_path_factory, rate, first, lost):
    values = np.arange(1000.0) ** 2 % 97
    kept = np.r_[:first, first + lost : 1000]
    night = timed(tmp_path_factory.mktemp("t"), np.round(kept / rate, 3), values[kept])
    values[first : first + lost] = np.nan
    assert night.channels[0].rate == rate
    assert_allclose(night.gaps, [(first / rate, (first + lost) / rate)])
    assert_array_equal(night.channels[0].read(), values)


def test_one_lost_sample_is_bridged_and_told(tmp_path):
    kept = np.delete(np.arange(100), 40)
    night = timed(tmp_path, kept / 10, kept * 2)
    assert_array_equal(night.channels[0].read(), np.arange(100) * 2)
    assert warned(night, "lost samples were interpolated: 1")


def test_an_irregular_sensor_is_interpolated_at_its_own_times(tmp_path):
    times = np.cumsum(np.r_[0, np.random.default_rng(1).uniform(0.005, 0.035, 3000)])
    times = times[(times < 20) | (times > 25)]
    night = timed(tmp_path, times, np.sin(times))
    channel = night.channels[0]
    assert channel.rate == 50
    assert_allclose(night.gaps, [(20, 25)], atol=0.05)
    assert_allclose(channel.read(26, 50), np.sin(np.arange(26 * 50, 50 * 50) / 50), atol=1e-3)
    assert np.isnan(channel.read(20.1, 24.9)).all()


@pytest.mark.parametrize("packet", [12, 256])
def test_packets_are_evened_out_and_a_stall_is_no_gap(tmp_path, packet):
    rows = np.r_[: 40 * packet, 40 * packet + 1536 : 15360]
    arrival = (rows // packet * packet) / 256 + np.random.default_rng(2).uniform(0, 0.01, 15360)[rows // packet]
    arrival[(rows >= 13056) & (rows < 13312)] = 52
    night = timed(tmp_path, np.round(arrival, 3), rows)
    values = night.channels[0].read()
    assert (night.channels[0].rate, len(night.gaps)) == (256, 1)
    assert night.gaps[0][1] - night.gaps[0][0] == pytest.approx(6, abs=0.05)
    assert_array_equal(values[np.isfinite(values)], rows)


def test_a_drifting_device_follows_the_clock(tmp_path):
    true_times = np.arange(30000) / 49.9
    night = timed(tmp_path, np.round(true_times[np.arange(30000) // 10 * 10], 3), true_times, rate="50")
    assert_allclose(night.channels[0].read(0, 590), np.arange(590 * 50) / 50, atol=0.05)


def test_a_sensor_that_is_switched_on_and_off(tmp_path):
    rows = np.flatnonzero(np.arange(6000) % 600 < 100)
    night = timed(tmp_path, rows / 10, rows)
    assert (night.channels[0].rate, night.gaps[:2]) == (10, ((10, 60), (70, 120)))


def test_a_sparse_column_has_its_own_rate(tmp_path):
    lines = [f"{n / 10},{value},{'' if n % 10 else 60 + n // 10}" for n, value in enumerate(VALUES)]
    _, rate = read_recording(write(tmp_path, ["t,ECG,HR (bpm)", *lines])).channels
    assert (rate.rate, rate.read().tolist()) == (1, list(range(60, 70)))


def test_the_repeated_hour_at_the_end_of_summer_time(tmp_path):
    clocks = [f"2021-10-31 02:{minute:02}:00" for minute in [*range(30, 60), *range(30)]]
    night = timed(tmp_path, clocks, range(60), "Time,SpO2")
    assert (night.duration, night.gaps) == (3600, ())
    assert warned(night, "summer time")


def test_unreadable_cells_are_told_by_line(tmp_path):
    night = timed(tmp_path, np.arange(100) / 10, [*VALUES[:50], "#REF!", *VALUES[51:]])
    assert warned(night, "the first is in line 52")


@pytest.mark.parametrize(
    ("times", "cause"), [([*range(50), *range(50)], "goes back by 49 s at data row 51"), ([*range(99), 1e7], "limit")]
)
def test_impossible_times_are_refused(tmp_path, times, cause):
    with pytest.raises(FileError, match=cause):
        timed(tmp_path, times, VALUES)


def test_a_long_table_goes_to_disk_in_pieces_and_can_be_cancelled(tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "_PIECE", 2000)
    monkeypatch.setattr(store, "_IN_MEMORY", 1000)
    rows = np.r_[:5000, 5100:12000]
    channel = timed(tmp_path, rows / 100, rows).channels[0]
    assert_array_equal(channel.samples(4090, 5000), np.arange(4090, 5000))
    assert_array_equal(channel.samples(8000, 12000), np.arange(8000, 12000))

    def cancel(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        read_recording(tmp_path / "a.csv", cancel)


@pytest.mark.parametrize(
    "lines",
    [
        ["onset\tduration\ttrial_type", *(f"{n}\t1.5\t3" for n in range(50))],
        ["time,stage", *(f"{n},{n % 5}" for n in range(50))],
        ["Epoch,Time,Stage,HR", *(f"{n},22:{n:02}:00,2,61.5" for n in range(50))],
        [f"{30 * n},{n % 5}" for n in range(50)],
        [f"{17.3 * n**1.1:.2f} 4.5" for n in range(50)],
        [f"{n % 5}.0" for n in range(50)],
    ],
)
def test_scorings_are_not_taken_for_signals(tmp_path, lines):
    assert not is_recording(write(tmp_path, lines))


def test_no_sample_scoring_is_taken_for_a_recording(shared):
    files = [path for path in (shared / "files").rglob("*.*") if path.suffix not in (".edf", ".bdf", ".rec")]
    files = [path for path in files if path.relative_to(shared / "files").parts[0] not in ("devices", "reported")]
    files += [*shared.glob("data/dreams/*_*"), *shared.glob("data/slpdb/slp01a.[ah]*"), *shared.glob("data/*/boas/*")]
    assert [path.name for path in files if is_recording(path)] == []


def test_mind_monitor(shared):
    folder = shared / "data/devices/muse_mind_monitor"
    night = read_recording(folder / "museS_monitor1.csv")
    assert (night.format, night.start, night.duration) == (
        "Mind Monitor",
        datetime(2020, 6, 14, 10, 19, 29, 289000),
        59,
    )
    assert [channel.kind for channel in night.channels_of(Kind.EEG, *ACC_AXES)] == [Kind.EEG] * 4 + list(ACC_AXES)
    assert night.by_name["Accelerometer_X"].read(0, 2).tolist() == [-0.236023, -0.261475]
    cut = read_recording(folder / "muse-monitor2.csv")
    assert (cut.start, cut.duration, cut.gaps, cut.channels[0].read()[-1]) == (None, 316, (), 810.6959707)


def test_openbci(shared):
    (path,) = shared.glob("data/devices/openbci_gui/*.txt")
    night = read_recording(path)
    assert (night.format, night.start, night.gaps) == ("OpenBCI", datetime(2024, 1, 24, 16, 28, 35, 318000), ())
    assert [channel.kind for channel in night.channels[:11]] == [Kind.EEG] * 8 + list(ACC_AXES)
    assert (night.channels[0].rate, night.channels[0].unit, night.channels[8].unit) == (250, "uV", "g")
    assert_array_equal(night.channels[0].read(), np.loadtxt(path, delimiter=",", skiprows=5, usecols=1))


def test_what_tells_the_patient_is_no_channel_and_no_label(tmp_path):
    rows = "".join(f"{at / 10},{at % 7}.5\n" for at in range(50))
    (tmp_path / "a.csv").write_text("time,EEG (uV),PatientID\n" + rows.replace("\n", ",4711\n"), "utf-8")
    (tmp_path / "b.csv").write_text("Patient,Haagse Harry\n" + rows, "utf-8")
    assert [read_recording(tmp_path / name).names for name in ("a.csv", "b.csv")] == [("EEG",), ("Column 2",)]


def test_one_column_in_quotes(tmp_path):
    (tmp_path / "a.csv").write_text('"RR (ms)"\n' + '"800"\n"1000"\n' * 20, "utf-8")
    assert read_recording(tmp_path / "a.csv").beats[:3].tolist() == [0, 0.8, 1.8]


def test_slower_columns_keep_their_own_rates(tmp_path):
    def cell(at, every):
        return "" if at % every else f"{at}.5"

    rows = "".join(f"{at / 100},{at}.5,{cell(at, 2)},{cell(at, 4)},{cell(at, 2)}\n" for at in range(400))
    (tmp_path / "a.csv").write_text("time,EEG,x,y,z\n" + rows, "utf-8")
    channels = read_recording(tmp_path / "a.csv").channels
    assert [(c.rate, c.read()[1]) for c in channels] == [(100, 1.5), (50, 2.5), (25, 4.5), (50, 2.5)]
