"""Files that are written anew, given to the programs that will read them."""

from dataclasses import replace

import h5py
import pytest

from tests import other_programs
from tests.cohort.helpers import head_night
from tests.io.scorings.helpers import hypnogram, spans, stage_texts
from wakeline.io.recordings import read_recording
from wakeline.io.scorings import losses, read_scoring, write_scoring
from wakeline.model import Event, Scoring

AROUSALS = [(64.5, 5.0), (125.25, 3.125), (200.0, 4.0)]
EVENTS = (
    Event(*AROUSALS[0]),
    Event(*AROUSALS[1], label="LA"),
    Event(*AROUSALS[2], label="Arousal (spontaneous)"),
    Event(95.0, 2.0, "limb_movement", "L"),
    Event(150.0, 0.0, "note", note="ask: why at 2:30?"),
)
# Staging starts late and ends early, in a recording of twenty epochs.
LATE = Scoring(hypnogram("W N1 N2 unscored N3 R", onset=60.0), EVENTS)
STAGES = ["unscored"] * 2 + ["W", "N1", "N2", "unscored", "N3", "R"] + ["unscored"] * 12


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    return read_recording(head_night(tmp_path_factory.mktemp("night") / "night.edf", (), None, 600))


def written(tmp_path, format, night, scoring=LATE):
    path = tmp_path / {"luna": "n.annot", "eannot": "n.eannot"}.get(format, f"n-{format}.xml")
    assert write_scoring(scoring, path, format=format, recording=night) == losses(scoring, format, night)
    return path


@pytest.mark.parametrize("format", ["luna", "eannot", "nsrr", "profusion"])
def test_luna_reads_the_same_stages_and_arousals(tmp_path, night, format):
    stages, events = other_programs.luna(night.path, written(tmp_path, format, night))
    assert stages == STAGES and "L" not in events
    if format == "luna":
        assert events == {"arousal": AROUSALS, "limb_movement": [(95, 2)], "note": [(150, 0)]}
    elif format != "eannot":
        assert (
            sorted(span for name in events if name.lower().startswith("arousal") for span in events[name]) == AROUSALS
        )


def test_lunas_class_and_instance_come_back_as_kind_and_wording(tmp_path, night):
    back = read_scoring(written(tmp_path, "luna", night))
    assert [(event.kind, event.label, event.note) for event in back.events[1:4]] == [
        ("limb_movement", "L", ""),
        ("arousal", "LA", ""),
        ("note", "Note: ask: why at 2:30?", "ask: why at 2:30?"),
    ]


def test_luna_is_given_no_time_before_the_start(tmp_path, night):
    early = Scoring(hypnogram("W N1 N2", onset=-30.0), (Event(-2.0, 5.0), Event(-20.0, 3.0)))
    stages, events = other_programs.luna(night.path, written(tmp_path, "luna", night, early))
    assert (stages[:3], events) == (["N1", "N2", "unscored"], {"arousal": [(0, 3)]})
    assert len(losses(early, "luna")) == 2


def test_sleepecg_finds_late_staging_in_its_place_also_with_no_clock(tmp_path, night):
    assert other_programs.sleepecg(written(tmp_path, "nsrr", night)) == STAGES[:8]
    assert other_programs.sleepecg(path := written(tmp_path, "nsrr", None)) == STAGES[:8]
    assert not any("starts at" in warning for warning in read_scoring(path, recording=night).warnings)


def test_yasa_reads_the_same_stages_and_what_it_misreads_is_named(tmp_path, night):
    found = other_programs.yasa(written(tmp_path, "profusion", night))
    assert found == [stage.replace("unscored", "W") for stage in STAGES[:8]]
    assert "YASA reads unscored epochs as wake (3)." in losses(LATE, "profusion")


@pytest.mark.parametrize(
    ("format", "grid", "said"),
    [
        ("profusion", hypnogram("W N2", 20.0), "Luna takes these epochs of 20 s for 30 s"),
        ("luna", hypnogram("W N2", onset=12.0), "EPOCH align"),
        ("nsrr", hypnogram("W N2", onset=42.0), "12 s early"),
        ("eannot", hypnogram("W N2"), "Use --recording"),
    ],
)
def test_what_a_usual_reader_will_get_wrong_is_named(format, grid, said):
    assert said in " ".join(losses(replace(LATE, hypnogram=grid), format))


def test_h5py_finds_the_documented_layout(tmp_path):
    write_scoring(LATE, path := tmp_path / "n.h5")
    with h5py.File(path) as file:
        assert list(file["scoring/epochs/stage"].asstr()) == stage_texts(LATE)
        events = zip(*(file[f"scoring/events/{name}"] for name in ("onset", "duration", "kind")), strict=True)
        assert [(onset, length) for onset, length, kind in events if kind == b"arousal"] == spans(LATE)
