"""Each real file of a device gives its right value in `info`, in the window and in a cohort."""

import json
import shutil

import mne
import numpy as np
import pytest

from tests.io.recordings import exports
from tests.io.recordings.helpers import signal, write_edf
from tests.io.scorings.helpers import spans, stage_counts
from wakeline.app.cli import main
from wakeline.cohort.finding.discovery import discover
from wakeline.cohort.nights import open_night
from wakeline.review.opening import ReaderOptions

# The start, the seconds, the first channel's kind, unit and samples with data, the first values, and the markers.
RECORDINGS = {
    "axivity/ax3_testfile.cwa": ("2019-02-26T10:55:06", 176, "ACC X", "g", 17_400, [0.328, 0.984, 0.203], 0),
    "geneactiv/GENEActiv_testfile.bin": ("2013-05-30T10:12:54.5", 58.7, "ACC X", "g", 5031, [0.741, 0.014, -0.644], 0),
    "actigraph/TAS1H30182785_2019-09-17.gt3x": ("2019-09-17T18:40", 2159, "ACC X", "g", 215_200, [0, 0.008, 0.996], 0),
    "brainvision/test.vhdr": ("2013-11-13T16:14:03.794", 7.9, "EEG", "µV", 7900, [-23.5], 13),
    "mne/test_bin_raw.fif": ("2013-11-14T06:02:08.815", 7.9, "EEG", "µV", 7900, [-23.5], 0),
    "xdf/minimal.xdf": (None, 0.9, "EEG", "", 9, [192, 255, 238], 9),
    "xdf/clock_resets.xdf": (None, 573.0, "EEG", "", 27_815, [0.142, 0.463], 175),
}
SCORINGS = {
    "embla_event_export.xml": ({}, {"W": 1, "N2": 1}, [(40, 6)]),
    "ucddb_codes_stage.txt": ({"stage_codes": "ucddb"}, {"W": 21, "R": 31, "N1": 11, "N2": 61, "N3": 24}, []),
    "bids_inherited/sub-1/eeg/sub-1_task-sleep_events.tsv": ({}, {"W": 21, "R": 31, "N1": 11, "N2": 61, "N3": 23}, []),
}

# The EDF files whose trait is in their signals, with their channels. The detectors' tests check what is found in them.
EDFS = {
    "referential_and_derived": ["F3", "F3-M2", "M2"],
    "referential_only": ["F3", "M2"],
    "mastoid_first": ["A1", "A2", "C3"],
    "eeg_dead_lead": ["F4-M1", "C4-M1"],
    "non_wear": ["ACC X", "ACC Y", "ACC Z"],
}
ANNOTATIONS, DATED = "devices/mne/test_raw-annot.fif", "reported/date_column_portuguese.csv"


def info(capsys, *words):
    assert main(["info", "--json", *map(str, words)]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", RECORDINGS)
def test_a_recording(shared, tmp_path, user, capsys, name):
    start, seconds, kind, unit, count, first, markers = RECORDINGS[name]
    source = shared / "files/devices" / name
    for file in source.parent.glob(f"{source.stem}.*"):
        if file.suffix != ".gz":
            shutil.copyfile(file, tmp_path / file.name)
    facts = info(capsys, tmp_path / source.name)
    assert facts["start"].startswith(start) if start else facts["start"] is None
    assert (round(facts["duration"], 1), facts["channels"][0]["unit"]) == (seconds, unit)
    cohort = discover(tmp_path)
    assert [night.recording.name for night in cohort.nights] == [source.name] and not cohort.unpaired
    user.open(tmp_path / source.name)
    for review in (user.review, open_night(cohort.nights[0])):
        channels = review.recording.channels
        assert (channels[0].kind, np.isfinite(channels[0].read()).sum()) == (kind, count)
        assert [each.samples(0, 1)[0] for each in channels[: len(first)]] == pytest.approx(first, abs=0.001)
        assert len(review.corrected.events) == markers


@pytest.mark.parametrize("name", SCORINGS)
def test_a_scoring(shared, tmp_path, user, capsys, name):
    options, stages, arousals = SCORINGS[name]
    source, path = shared / "files/reported", tmp_path / name
    for file in [source / name, *source.glob("bids_inherited/*.json")]:
        (copy := tmp_path / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    flags = [f"--{option.replace('_', '-')}={value}" for option, value in options.items()]
    assert info(capsys, path, *flags)["scoring"]["stages"] == stages
    edf = path.with_name(path.stem.replace("_stage", "").replace("_events", "_eeg") + ".edf")
    write_edf(edf, [signal("C4-M1", np.arange(4440) % 50, 1, "uV")], date="15.01.24", time="22.00.00", recording="")
    (night,) = discover(tmp_path, options).nights
    user.window.opener.open([edf], ReaderOptions(options))
    user.wait()
    for review in (user.review, open_night(night)):
        assert (stage_counts(review.corrected), spans(review.corrected)) == (stages, arousals)


def test_annotations_alone(shared, tmp_path, user, capsys):
    path, night = shutil.copyfile(shared / "files" / ANNOTATIONS, tmp_path / "a-annot.fif"), tmp_path / "a_raw.fif"
    channels = mne.create_info(["C3"], 600.0, "eeg")
    mne.io.RawArray(np.zeros((1, 3000)), channels, first_samp=25800, verbose="error").save(night, verbose="error")
    assert main(["info", str(path)]) == 2 and "--annotation-rate" in capsys.readouterr().err
    assert sum(info(capsys, path, "--annotation-rate=600")["scoring"]["events"].values()) == 3
    user.open(night, path)
    events = user.review.corrected.events
    assert [event.label for event in events] == ["Two sec", "Three and four sec", "Three and four sec"]
    assert [event.onset for event in events] == pytest.approx([2, 3, 4], abs=0.01)


def test_the_reported_tables_of_clock_times_in_info(shared, capsys):
    for name, (stages, onsets) in exports.SCORINGS.items():
        assert info(capsys, shared / f"files/reported/{name}.edf")["duration"] > onsets[-1]
        scoring = info(capsys, shared / f"files/reported/{name}_scoring.csv")["scoring"]
        assert stages.items() <= scoring["stages"].items() and scoring["events"] == {"arousal": len(onsets)}
    assert info(capsys, shared / "files" / DATED)["scoring"]["events"] == {"arousal": 3}


def test_the_reported_edf_files(shared, tmp_path, user, capsys):
    paths = [shutil.copyfile(shared / f"files/reported/{name}.edf", tmp_path / f"{name}.edf") for name in EDFS]
    nights = {night.recording.stem: night for night in discover(tmp_path).nights}
    for path, labels in zip(paths, EDFS.values(), strict=True):
        assert [channel["label"] for channel in info(capsys, path)["channels"]] == labels
        user.open(path)
        assert list(user.review.recording.names) == list(open_night(nights[path.stem]).recording.names) == labels


def test_no_sample_is_without_a_test(shared):
    """`exports` lists those of test_tables.py and tests/cohort/test_device_exports.py."""
    tested = {
        ANNOTATIONS,
        DATED,
        "reported/dropouts.xdf",
        "reported/damaged.set",
        *exports.RECORDINGS,
        *(f"devices/{name}" for name in RECORDINGS),
    }
    tested |= {f"reported/{name}" for name in (*SCORINGS, *(f"{name}.edf" for name in EDFS))}
    tested |= {f"reported/{name}{end}" for name in exports.SCORINGS for end in (".edf", "_scoring.csv")}
    files = (path for folder in ("devices", "reported") for path in (shared / "files" / folder).rglob("*.*"))
    # Side files are read with their main file.
    main_files = [path for path in files if path.suffix not in (".md", ".json", ".vmrk", ".eeg")]
    main_files = [path for path in main_files if path.parent.name != "stage_tables"]  # See test_stage_tables.py.
    assert {path.relative_to(shared / "files").as_posix() for path in main_files} <= tested
