"""`auto` and derived channels, as the commands take them."""

import csv
import json
import shutil

import numpy as np
import pytest
from edfio import Edf, EdfAnnotation, EdfSignal

from benchmarks.arousals import laboratory_marks
from tests.cohort.helpers import head_night
from tests.detectors.helpers import eeg_signal
from wakeline.agreement import compare
from wakeline.app.cli import main
from wakeline.cohort.finding.manifest import read_manifest, write_manifest
from wakeline.io.recordings import read_recording
from wakeline.io.scorings import read_scoring


def run(*words):
    return main(list(map(str, words)))


def test_auto_finds_the_marks_of_the_one_real_night(shared, tmp_path, capsys):
    path = shutil.copy(shared / "data" / "dreams" / "excerpt3.edf", tmp_path)
    assert run("detect", path, "--detector", "auto", "-o", tmp_path / "found.tsv") == 0
    assert "auto chose unet (preset unet_v2), because the night has an EEG." in capsys.readouterr().err
    marks = laboratory_marks(read_recording(path))
    assert len(marks.events) == 27
    assert compare(marks, read_scoring(tmp_path / "found.tsv"), duration=1800).events.f1 >= 0.75
    channels = json.loads((tmp_path / "found.json").read_text())["Wakeline"]["Channels"]
    assert channels == {"eeg": "C3-A1", "eog": "EOG2-A1", "emg": "EMG1"}


@pytest.mark.parametrize("flags", [(), ("--channel", "eeg=F3-M2"), ("--channel", "eeg=f3-a2")])
def test_detect_derives_a_lead(shared, tmp_path, capsys, flags):
    path = shared / "files" / "reported" / "referential_only.edf"
    assert run("detect", path, "--detector", "eeg", *flags, "-o", tmp_path / "found.tsv") == 0
    assert "eeg on F3-M2: 6 arousals" in capsys.readouterr().err


def eeg_night(path, *labels):
    """Five minutes with three bursts in the first channel, all labelled. The other channels are quiet."""
    spans, noise = [(60, 68), (150, 158), (240, 248)], np.random.default_rng(0).normal(0, 3, (len(labels), 30000))
    noise[0] += eeg_signal(300, 100, spans)
    signals = [
        EdfSignal(row, 100, label=label, physical_dimension="uV") for label, row in zip(labels, noise, strict=True)
    ]
    Edf(signals, annotations=[EdfAnnotation(start, stop - start, "Arousal") for start, stop in spans]).write(path)
    return path


@pytest.fixture
def cohort(tmp_path):
    (folder := tmp_path / "nights").mkdir()
    eeg_night(folder / "a.edf", "C4", "F3", "M1", "M2")
    eeg_night(folder / "b.edf", "C3-M2")
    head_night(folder / "c.edf", [(60, 0.3)], [60])
    return folder


def rows(folder):
    with (folder / "nights.csv").open(encoding="utf-8-sig") as file:
        return {(row["night"], row["detector"]): row for row in csv.DictReader(file)}


def test_batch_chooses_for_each_night_and_says_what_it_read(cohort, tmp_path, capsys):
    flags = ("--detector", "auto", "--jobs", 1, "-o", tmp_path / "out")
    assert run("batch", cohort, *flags) == 0
    assert "It chose unet (preset unet_v2) on 2 nights and acc on 1 night." in capsys.readouterr().err
    first = rows(tmp_path / "out")
    assert [(row["chosen"], row["channels"]) for row in first.values()] == [
        ("unet (preset unet_v2)", "eeg=C4-M1"),
        ("unet (preset unet_v2)", "eeg=C3-M2"),
        ("acc", "x=Head ACC X; y=Head ACC Y; z=Head ACC Z"),
    ]
    # The accelerometer has a parameter of this name too, which must be left alone.
    assert run("batch", cohort, *flags, "--set", "min_duration=30") == 0
    second = rows(tmp_path / "out")
    assert second["a", "auto"]["settings"].startswith("unet.min_duration")
    assert second["a", "auto"]["events"] != first["a", "auto"]["events"]
    assert second["c", "auto"]["events"] == first["c", "auto"]["events"] == "1"


def test_a_manifest_names_channels_for_each_night(cohort, tmp_path):
    lines = ["recording,channels", "a.edf,eeg=C4-M1; heart=ECG", "b.edf,C3-M2"]
    (cohort / "list.csv").write_text("\n".join(lines), encoding="utf-8")
    assert run("batch", cohort / "list.csv", "--detector", "eeg", "--jobs", 1, "-o", tmp_path / "out") == 0
    found = rows(tmp_path / "out")
    assert (found["a", "eeg"]["channels"], found["a", "eeg"]["tp"]) == ("eeg=C4-M1", "3")
    assert "name no role" in found["b", "eeg"]["warnings"]
    write_manifest(read_manifest(cohort / "list.csv"), cohort / "again.csv")
    assert read_manifest(cohort / "again.csv").nights[0].channels == {"eeg": "C4-M1", "heart": "ECG"}


def test_tune_fits_the_commonest_choice_and_auto_takes_its_preset(cohort, tmp_path, capsys):
    preset = tmp_path / "preset.json"
    assert run("tune", cohort, "--detector", "auto", "--fit", "threshold", "--folds", 2, "--jobs", 1, "-o", preset) == 0
    assert "c is left out, as its best detector is acc" in capsys.readouterr().err
    saved = json.loads(preset.read_text(encoding="utf-8"))
    assert (saved["detector"], saved["settings"]["weights"]) == ("unet", "unet_v2")
    assert run("detect", cohort / "a.edf", "--detector", "auto", "--preset", preset, "-o", tmp_path / "a.tsv") == 0


@pytest.mark.auto
@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ((), {"unet": "unet_v2", "eeg": 2.5}),
        (("--detector", "auto", "--preset", "unet_v2"), {"unet": "unet_v2"}),
        (("--detector", "unet", "--detector", "eeg"), {"unet": "unet_v1", "eeg": 4.0}),
    ],
)
def test_a_report_has_the_windows_detectors_unless_others_are_named(tmp_path, flags, expected):
    assert run("report", eeg_night(tmp_path / "a.edf", "C3-M2"), *flags, "-o", tmp_path / "out.pdf") == 0
    text = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    about = [one["provenance"] for one in text["tests"] if "detector" in one["provenance"]]
    assert {
        one["detector"]: one["parameters"].get("weights") or one["parameters"]["alpha"] for one in about
    } == expected
    assert all(one["channels"] == {"eeg": "C3-M2"} for one in about)


def test_a_report_reads_the_lead_that_is_named(tmp_path):
    flags = ("--detector", "eeg", "--channel", "eeg=C4-M2", "-o", tmp_path / "out.pdf")
    assert run("report", eeg_night(tmp_path / "a.edf", "C4", "F3", "M1", "M2"), *flags) == 0
    (test,) = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))["tests"]
    assert (test["provenance"]["channels"], test["events"]["tp"]) == ({"eeg": "C4-M2"}, 3)
