"""`auto` and derived channels, as the commands take them."""

import json
import shutil

import pytest

from benchmarks.arousals import laboratory_marks
from wakeline.agreement import compare
from wakeline.app.cli import main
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
