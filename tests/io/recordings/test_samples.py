"""Real and synthetic sample files against the answers that come with them."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.conftest import SHARED
from wakeline.io.edf import read_annotations
from wakeline.io.recordings import is_recording, read_recording
from wakeline.model import FileError, Kind


def samples(folder):
    answers = SHARED / "files" / folder / "expected.json"
    found = json.loads(answers.read_text(encoding="utf-8")) if answers.exists() else {}
    names = [name for name in found if Path(name).suffix in (".edf", ".bdf", ".rec")]
    return [pytest.param(answers.parent / name, found[name], id=name) for name in names]


@pytest.mark.parametrize(("path", "expected"), samples("quirks"))
def test_each_kind_of_fault(path, expected):
    if expected["expect"] == "refuse":
        assert is_recording(path)
        with pytest.raises(FileError) as refusal:
            read_recording(path)
        assert all(word.strip(",") in refusal.value.cause for word in expected["cause"].split())
        return
    night = read_recording(path)
    assert bool(night.warnings) == bool(expected["warn"])
    assert (night.start and night.start.isoformat()) == expected["start"]
    assert (night.duration, [list(gap) for gap in night.gaps]) == (expected["duration_s"], expected["gaps"])
    assert [row._asdict() for row in read_annotations(path).annotations] == expected["annotations"]
    for channel, answer in zip(night.channels, expected["channels"], strict=True):
        assert (channel.label, channel.rate, channel.unit) == (answer["label"], answer["rate_hz"], answer["unit"])
        assert np.isfinite(channel.read()).sum() == answer["n_samples"]
        for sample in answer["samples"] or ():
            value = channel.read(sample["t"], sample["t"] + 1)[0]
            assert value == pytest.approx(sample["value"], abs=answer["tolerance"])


@pytest.mark.parametrize(("path", "expected"), samples("edf"))
def test_files_of_other_programs(path, expected):
    night = read_recording(path)
    assert (night.start and night.start.isoformat()) == expected["start"]
    for channel, answer in zip(night.channels, expected["channels"], strict=True):
        assert (channel.label, channel.rate, channel.unit) == (answer["label"], answer["rate_hz"], answer["unit"])
        assert channel.length == answer["n_samples"]
        assert channel.read()[[0, -1]] == pytest.approx([answer["first"], answer["last"]])
    annotations = read_annotations(path).annotations
    assert len(annotations) == expected["n_annotations"]
    assert [[onset, length or 0, text] for onset, length, text in annotations[:5]] == expected["first_annotations"]


def test_a_clinical_montage_in_capitals(shared):
    night = read_recording(shared / "data/dreams/excerpt3.edf")
    kinds = {channel.label: channel.kind for channel in night.channels}
    assert [label for label, kind in kinds.items() if kind is Kind.EEG] == ["O1-A1", "C3-A1", "FP1-A1"]
    assert [kinds[label] for label in ("EMG1", "VTH", "event_neuro")] == [Kind.EMG, Kind.EFFORT, Kind.OTHER]
