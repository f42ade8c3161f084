"""What devices export as text. The samples' right values are in their folders' READMEs; the rest is worked by hand."""

import gzip
import shutil
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.recordings.exports import RECORDINGS, actilife, actiware, write
from tests.io.recordings.helpers import warned
from tests.io.scorings.helpers import spans, stage_counts, stage_texts
from wakeline.io.recordings import is_recording, read_recording
from wakeline.io.scorings import read_scoring
from wakeline.model import ACC_AXES, AmbiguousFile, FileError, Kind

START = datetime(2024, 2, 3, 22)


@pytest.mark.parametrize("name", RECORDINGS)
def test_the_samples_open_with_no_option(shared, name):
    right, path = RECORDINGS[name], shared / "files" / name
    assert is_recording(path)
    night = read_recording(path)
    channel = night.channels_of(right.kind)[0]
    assert (night.format, night.start.isoformat(" "), channel.unit) == (right.format, right.start, right.unit)
    assert (channel.rate, channel.length) == (pytest.approx(right.rate), right.samples)
    assert len(night.gaps) == right.gaps
    assert_allclose(channel.samples(0, 1), [right.first], atol=1e-4)


def test_idle_rows_are_gaps(shared):
    night = read_recording(shared / "files/devices/actigraph/TAS1H30182785_2019-09-17.csv.gz")
    assert np.isnan(night.channels[2].read()).sum() == 25_200 == 100 * sum(b - a for a, b in night.gaps)


def test_actiwares_own_scoring_and_time_off_the_wrist(shared):
    path = shared / "files/devices/actiwatch/Actiwatch.csv"
    night = read_recording(path)
    # Its statistics say that the watch was off from 06:00:00 to 09:19:15.
    assert (night.channels[0].unusable, night.channels[0].wake_threshold) == (((0, 11955),), 40)
    for scoring in (night.scoring, read_scoring(path)):
        assert (scoring.hypnogram.epoch_length, stage_counts(scoring)) == (15, {"?": 801, "W": 55, "sleep": 4})


def test_an_empatica_folder_is_one_night(shared, tmp_path):
    folder = shutil.copytree(shared / "files/devices/empatica", tmp_path / "e4", copy_function=shutil.copyfile)
    folder.chmod(0o700)
    write(folder, "1680686620.000000\n4.000000\n31.5\n31.75\n", "TEMP.csv")
    write(folder, "1680686650.25\n", "tags.csv")
    write(folder, "", "EDA.csv")
    night = read_recording(folder, time_zone="Europe/Rome")
    assert (night.start, spans(night.scoring, "marker")) == (datetime(2023, 4, 5, 11, 23, 40), [(30.25, 0)])
    assert_array_equal(night.by_name["HR"].read(9, 12), [np.nan, 90, 75.5])
    assert night.by_name["Temperature"].read(0, 0.5).tolist() == [31.5, 31.75]
    # The interval that ends at 272.515625 s follows the one before; the next is 38 s later.
    assert_array_equal(night.by_name["IBI"].read(272, 273), [0.46875, 0.484375, 0.484375, np.nan])
    assert warned(night, "EDA.csv was left out") and not warned(night, "UTC")


@pytest.mark.parametrize(
    ("pattern", "day"),
    [("M/d/yyyy", "2/3/2024"), ("d/MM/yyyy", "3/02/2024"), ("yyyy-MM-dd", "2024-02-03"), ("yy/MM/dd", "24/02/03")],
)
@pytest.mark.parametrize("rows", ["0.5,0,-1\n0,0,0\n0.25,0,-1\n", '"0,5","0","-1"\n"0","0","0"\n"0,25","0","-1"\n'])
def test_actilife_in_any_date_format_and_decimal_mark(tmp_path, pattern, day, rows):
    night = read_recording(write(tmp_path, actilife(rows, pattern, day)))
    assert (night.start, night.gaps, tuple(x.kind for x in night.channels)) == (START, ((1 / 30, 2 / 30),), ACC_AXES)
    assert_array_equal(night.channels[0].read(), [0.5, np.nan, 0.25])


def test_actilife_with_time_stamps(tmp_path):
    rows = "".join(f"2/3/2024 23:00:0{n // 30}.{n % 30 * 1000 // 30:03},0.5,0,-1\n" for n in range(90))
    night = read_recording(write(tmp_path, actilife(f"Timestamp,Axis1,Axis2,Axis3\n{rows}")))
    assert (night.start, night.duration, night.channels[0].kind) == (START.replace(hour=23), 3, Kind.ACC_Y)


@pytest.mark.parametrize(
    ("mode", "rows", "labels"),
    [
        (0, "0\n7\n", "Axis1"),
        (1, "0,0\n7,2\n", "Axis1 Steps"),
        (29, "0,0,0,0,0\n7,1,1,2,30\n", "Axis1 Axis2 Axis3 Steps Lux"),
        (1, "Date, Time, Axis1,Steps\n2/3/2024,22:00:00,0,0\n2/3/2024,22:01:00,7,2\n", "Axis1 Steps"),
    ],
)
def test_actilife_counts_are_named_by_the_mode_and_zeros_are_real(tmp_path, mode, rows, labels):
    night = read_recording(write(tmp_path, actilife(rows, epoch="00:01:00" if mode else "00:00:60", mode=mode)))
    assert (night.start, night.duration, night.names, night.gaps) == (START, 120, tuple(labels.split()), ())
    assert (night.channels[0].kind, night.channels[0].read().tolist()) == (Kind.COUNTS, [0, 7])


def test_an_agd_is_read_and_left_as_it_is(tmp_path):
    ticks = (START - datetime(1, 1, 1)) // timedelta(seconds=1) * 10**7
    with closing(sqlite3.connect(path := tmp_path / "a #1.agd")) as database, database:
        database.execute("CREATE TABLE settings (settingID INTEGER, settingName TEXT, settingValue TEXT)")
        database.execute("INSERT INTO settings VALUES (1, 'epochlength', '10'), (2, 'subjectname', 'Harry')")
        database.execute("CREATE TABLE data (dataTimestamp INTEGER, axis1 REAL, axis2 REAL, steps REAL, lux REAL)")
        database.executemany("INSERT INTO data VALUES (?, ?, 1, 0, NULL)", [(ticks + n * 10**8, n) for n in (0, 1, 3)])
    night = read_recording(path)
    assert (night.start, night.gaps, night.names) == (START, ((20, 30),), ("Axis1", "Axis2", "Steps"))
    assert (night.channels[0].kind, night.channels[0].rate) == (Kind.COUNTS, 0.1)
    assert_array_equal(night.channels[0].read(), [0, 1, np.nan, 3])
    assert list(tmp_path.iterdir()) == [path]
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(FileError, match="ActiLife file that cannot be read"):
        read_recording(path)


@pytest.mark.parametrize("language", ["English", "French Actiwatch 2", "Japanese"])
def test_actiware_in_other_languages_and_watches(tmp_path, language):
    text, encoding = actiware([0, 250, 3, 0], [0, 1, 1, 0], 30, language)
    night = read_recording(write(tmp_path, text, encoding=encoding))
    activity, light = night.channels
    assert (night.start, activity.kind, activity.wake_threshold) == (datetime(2024, 2, 13, 23, 59), Kind.COUNTS, 40)
    assert (activity.read().tolist(), light.read().tolist()) == ([0, 250, 3, 0], [1.5] * 4)
    assert (stage_texts(night.scoring), spans(night.scoring, "marker")) == (["sleep", "W", "W", "sleep"], [(30, 0)])


def test_actiware_with_a_word_for_nan_and_a_long_time_off_the_wrist(tmp_path):
    text, _ = actiware(["kZ"] * 300 + [7, 90], ["kZ"] * 301 + [1], 30)
    night = read_recording(write(tmp_path, text.replace('"0","kZ"', '"1","kZ"')))
    assert (night.channels[0].unusable, night.channels[0].read(9000).tolist()) == (((0, 9000),), [7, 90])
    assert (stage_counts(night.scoring), night.gaps) == ({"?": 301, "W": 1}, ())


def test_actiware_without_epochs_says_so(tmp_path):
    text, _ = actiware([], [], 30)
    with pytest.raises(FileError, match="without the data of each epoch"):
        read_recording(write(tmp_path, text))


@pytest.mark.parametrize(("code", "length"), [("1", 15), (" 2 ", 30), ("8", 120), ("C1", 5)])
def test_awd_epoch_codes(tmp_path, code, length):
    path = write(tmp_path, f"Harry\n03-fév-2024\n22:00\n{code}\n41\nV66\nF\n0\n12 M\n3\n", "a.AWD", "cp1252")
    night = read_recording(path)
    assert (night.start, night.duration, night.channels[0].read().tolist()) == (START, 3 * length, [0, 12, 3])
    assert spans(read_scoring(path), "marker") == [(length, 0)]


def test_the_model_tells_an_awds_second_sensor(tmp_path):
    text = "x\n03-Feb-2024\n22:00:00 \n 4 \n00\n{}4460\nM\n57 , 32.71\n11 , 32.23 M\n"
    sensors = [read_recording(write(tmp_path, text.format(model))).channels[1] for model in "XLT"][::-1]
    assert [(x.kind, x.unit) for x in sensors] == [(Kind.TEMPERATURE, "°C"), (Kind.LIGHT, "lux"), (Kind.OTHER, "")]
    assert sensors[0].read().tolist() == [32.71, 32.23]


def test_an_unknown_awd_code_is_asked_about(tmp_path):
    with pytest.raises(AmbiguousFile, match="epoch code 7"):
        read_recording(write(tmp_path, "x\n03-Feb-2024\n22:00\n7\n41\nV66\nF\n0\n12\n"))


def test_geneactiv_with_nul_bytes_and_in_epochs(tmp_path):
    rows = "".join(f"2024-02-03 22:0{n}:00:000,0.1,-0.2,0.9,3,0,31.2,4.5,0.01,0.02,0.03,9\n" for n in range(5))
    text = f"Device Type,GENEActiv   \nSubject Notes,\0\0\0\nMeasurement Frequency,100.0 Hz\n\n{rows}"
    night = read_recording(write(tmp_path, text))
    assert (night.start, night.duration, night.warnings, len(night.channels_of(*ACC_AXES))) == (START, 300, (), 3)


def test_shimmer_capture_has_four_rows_of_header(tmp_path):
    head = "S1\tS1\tS1\nTimestamp\tAccel X\tAccel X\nCAL\tRAW\tCAL\nmSecs\tno units\tm/(sec^2)*\n"
    rows = "".join(f"{5000 + n * 1000 / 51.2}\t2000\t{n}\n" for n in range(60))
    (channel,) = read_recording(write(tmp_path, head + rows)).channels
    assert (channel.kind, channel.rate, channel.unit) == (Kind.ACC_X, 51.2, "m/s^2")
    assert channel.read().tolist() == list(range(60))


def test_polar_takes_its_start_from_the_phone_and_its_steps_from_the_sensor(tmp_path):
    rows = "".join(f"2024-02-03T22:00:0{n // 36}.000;{599616 * 10**12 + n * 4 * 10**7};{n};0;990\n" for n in range(72))
    night = read_recording(write(tmp_path, f"Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]\n{rows}"))
    assert (night.start, night.channels[0].rate, night.warnings) == (START, 25, ())


def test_what_uk_biobank_imputed_is_unusable(tmp_path):
    head = "acceleration (mg) - 2024-02-03 22:00:00 - 2024-02-10 21:59:55 - sampleRate = 5 seconds,imputed\n"
    night = read_recording(write(tmp_path, head + "1.5,0\n2,1\n,1\n3,0\n"))
    assert (night.start, night.duration, night.channels[0].unusable) == (START, 20, ((5, 15),))


def test_any_text_may_be_packed(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"onset,duration,label\n5,3,Arousal\n"))
    assert spans(read_scoring(tmp_path / "a.gz")) == [(5, 3)]
    packed = gzip.compress("".join(["t,ECG (mV)\n", *(f"{n / 100},{n**2 % 977}\n" for n in range(9000))]).encode())
    (tmp_path / "b.gz").write_bytes(packed)
    assert read_recording(tmp_path / "b.gz").duration == 90
    (tmp_path / "b.gz").write_bytes(packed[:-500])
    with pytest.raises(FileError, match="cut short"):
        read_recording(tmp_path / "b.gz")
