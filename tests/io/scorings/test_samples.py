"""Every sample file gives the answers that an independent reader, or its maker, recorded beside it."""

import json
from collections import Counter
from datetime import datetime

import numpy as np
import pytest

from tests.io.scorings.helpers import recording, spans, stage_counts, stage_texts
from wakeline.io.scorings import default_format, find_scorings, read_scoring
from wakeline.model import AmbiguousFile, Stage

FOLDERS = ["bids", "dreem_dod", "edfplus_scoring", "hypnogram_lines", "luna", "mne", "noxturnal", "remlogic"]
FOLDERS += ["scoringhero", "wfdb_cinc2018", "wfdb_slpdb", "wonambi"]


def start_of(expected):
    return datetime.fromisoformat(expected["recording_start"]) if expected.get("recording_start") else None


@pytest.mark.parametrize("folder", FOLDERS)
def test_real_samples(shared, folder):
    folder = shared / "files" / folder
    for name, expected in json.loads((folder / "expected.json").read_bytes()).items():
        scoring = read_scoring(folder / name, start=start_of(expected))
        hypnogram, counts = scoring.hypnogram, stage_counts(scoring)
        if "seconds_between_stage_rows" in expected:  # Only rows were counted, not the holes between them.
            holes = sum((int(step) // 30 - 1) * n for step, n in expected["seconds_between_stage_rows"].items())
            counts["?"] -= holes
        assert counts == Counter(expected["epochs_per_stage"]), name
        assert hypnogram.epoch_length == expected["epoch_s"]
        assert hypnogram.onset == expected.get("first_epoch_onset_s", 0), name
        wording = {label: n for label, n in expected["epochs_per_raw_label"].items() if label not in ("?", "None")}
        assert Counter(label for label in hypnogram.labels if label not in ("", "?")) == wording, name
        arousals = spans(scoring)
        assert len(arousals) == expected["n_arousals"], name
        if arousals:
            assert arousals[0][0] == pytest.approx(expected["first_arousal_onset_s"]), name
            assert arousals[0][1] == pytest.approx(expected.get("first_arousal_duration_s", arousals[0][1]))
        if "start" in expected:
            assert scoring.start.isoformat() == expected["start"]
        assert not [warning for warning in scoring.warnings if "does not know" in warning], name


def test_synthetic_samples(shared):
    folder = shared / "files" / "quirks"
    listed = json.loads((folder / "expected.json").read_bytes())
    cases = {name: case for name, case in listed.items() if "stages" in case}
    assert len(cases) == 11
    for name, expected in cases.items():
        if expected["expect"] == "ask":
            with pytest.raises(AmbiguousFile, match=r"--stage-codes yasa\|rk"):
                read_scoring(folder / name)
            for codes, stages in expected["options"].items():
                assert stage_texts(read_scoring(folder / name, stage_codes=codes)) == stages
            continue
        scoring = read_scoring(folder / name, recording=recording(start=start_of(expected)))
        assert [text.replace("unscored", "?") for text in stage_texts(scoring)] == (expected["stages"] or []), name
        assert scoring.hypnogram.onset == (expected["first_epoch_onset"] or 0), name
        assert [list(span) for span in spans(scoring)] == expected["arousals"], name
        for event in expected.get("other_events", []):
            assert event in [[e.onset, e.duration, e.label] for e in scoring.events if e.kind != "arousal"]


def test_the_machines_column_can_be_chosen(shared):
    path = shared / "files/bids/sub-1_task-Sleep_acq-psg_events.tsv"
    assert "--scorer" in read_scoring(path).warnings[0]
    assert stage_counts(read_scoring(path, scorer="stage_ai")) == {"W": 252, "N1": 37, "N2": 367, "N3": 162, "R": 97}


def test_slpdb_arousals_are_known_only_to_the_epoch(shared):
    (path,) = find_scorings(shared / "data/slpdb/slp01a.rr")
    scoring = read_scoring(path)
    assert not scoring.timed and default_format(scoring) == "slpdb"
    assert len(set(spans(scoring))) == 135
    assert not read_scoring(shared / "data/slpdb/slp41.an").events
    assert read_scoring(shared / "data/slpdb/slp16.an").hypnogram.onset == 780


def test_beats_are_those_that_wfdb_reads(shared):
    import wfdb

    for record in ("100", "207"):
        theirs = wfdb.rdann(str(shared / "data/mitdb" / record), "atr")
        (path,) = find_scorings(shared / "data/mitdb" / f"{record}.hea")
        scoring = read_scoring(path)
        assert np.allclose(scoring.all_spans.onset, theirs.sample / 360, atol=1e-6, rtol=0)
        assert [e.label for e in scoring.events_of("beat")] == [s for s in theirs.symbol if s in "NLRAVE"]


def test_dreams_values_per_five_seconds_become_its_epochs_of_twenty(shared):
    stages, spindles = find_scorings(shared / "data/dreams/excerpt1.txt")
    hypnogram = read_scoring(stages).hypnogram
    meaning = np.array([Stage.N3, Stage.N3, Stage.N2, Stage.N1, Stage.R, Stage.W])
    assert hypnogram.epoch_length == 20
    assert (hypnogram.stages_at(np.arange(360) * 5.0) == meaning[np.loadtxt(stages, int, skiprows=1)]).all()
    assert spans(read_scoring(spindles), "spindle") == [tuple(row) for row in np.loadtxt(spindles, skiprows=1)]


def test_a_scoring_inside_a_recording(shared):
    scoring = read_scoring(shared / "data/ichi14/p002.npy")
    assert scoring.hypnogram.is_scored and default_format(scoring) == "bids"
