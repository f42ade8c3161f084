import json
import shutil
from pathlib import Path

import pytest

from tests.io.scorings.helpers import spans, stage_texts
from wakeline.io.labels.maps import remember_labels, remembered_labels
from wakeline.io.labels.rows import relabel, scoring_from_annotations, unknown_labels
from wakeline.io.labels.vocabulary import kind_of, stage_of
from wakeline.model import FileError, WakelineError

FIXTURES = Path(__file__).parents[2] / "fixtures" / "scorings"
STAGE_WORDS = {
    "W": ["Sleep stage W", "Wake|0", "SLEEP-S0", "Éveil", "?veil", "sleep_wake", "WK", "Wach", "SRO:Wake"],
    "N1": ["Sleep stage 1", "Stage 1 sleep|1", "NonREM1", "sleep_N1", "Stage - N1"],
    "N2": ["SLEEP STAGE N2", "SRO:Stage2Sleep", "NREM 2"],
    "N3": ["Sleep stage 4", "SLEEP-S4", "N4", "SWS"],
    "R": ["REM sleep|5", "Sleep stage R", "SLEEP-REM"],
    "sleep": ["sleep", "Sleep stage N", "HKCategoryValueSleepAnalysisAsleepUnspecified"],
    "nrem": ["NR", "Non-REM", "Sleep stage NREM"],
    "light": ["Light sleep", "Stage – Light", "HKCategoryValueSleepAnalysisAsleepCore"],
    "unscored": ["Sleep stage ?", "Movement time", "SLEEP-MT", "NotScored", "?"],
}
EVENT_WORDS = {
    "arousal": [
        "Micro-éveil",
        "AROUSAL-RERA",
        "arousal_rera",
        "Arousal (ASDA)",
        "Respiratorische Arousal (EEG)",
        "arousal:spontaneous",
        "EEG arousal",
        "Arousal resulting from respiratory effort|Arousal (ARO RES)",
    ],
    "autonomic_arousal": ["Arousal (Autonomic)", "PLM Arousal (Autonome)"],
    "rera": ["RERA", "Respiratory effort related arousal|RERA"],
    "hypopnoea": ["Hypopnea with arousal", "Hypopnée", "resp_hypopnea"],
    "sensor_artefact": ["SpO2 artifact|SpO2 artifact"],
    "artefact": ["Artifact", "BAD_"],
    "lights_off": ["Lights Off", "lights_off", "Lights out"],
    "sleep_onset": ["Sleep onset"],
    "cap": ["MCAP-A3"],
}


def test_words_for_stages():
    for stage, words in STAGE_WORDS.items():
        assert [stage_of(word).text for word in words] == [stage] * len(words)


def test_words_for_events_are_never_stages():
    for kind, words in EVENT_WORDS.items():
        assert [(kind_of(word), stage_of(word)) for word in words] == [(kind, None)] * len(words)


@pytest.mark.parametrize("word", ["No arousal", "Arousal index", "2", "Movement", "Wake up call", "<b>W</b>", "=R"])
def test_words_that_only_look_known(word):
    assert (kind_of(word), stage_of(word)) == (word, None)


@pytest.mark.parametrize(
    ("rows", "length", "onset", "stages"),
    [
        ([(0, 60, "W"), (60, 120, "N1")], 30, 0, "W W N1 N1 N1 N1"),
        ([(0, 40, "W"), (40, 20, "N1"), (60, 40, "N2")], 20, 0, "W W N1 N2 N2"),
        ([(0, 60, "W"), (60, 60, "W"), (120, 60, "R")], 60, 0, "W W R"),
        ([(-12, 30, "W"), (48, 30, "R")], 30, -12, "W unscored R"),
        ([(60, None, "R"), (0, None, "W")], 30, 0, "W W R"),
        ([(0.004, 29.996, "W"), (30, 30, "N1"), (60, 30, "N2")], 30, 0, "W N1 N2"),
        ([(0, 30, "W"), (30, 30, "N1"), (60, 11, "N2")], 30, 0, "W N1 N2"),
        ([(0, 5, "W"), (5, 5, "N1")], 5, 0, "W N1"),
    ],
    ids=["runs", "20 s", "60 s", "hole", "changes only", "sample 1", "cut short", "5 s"],
)
def test_the_grid_is_inferred(rows, length, onset, stages):
    scoring = scoring_from_annotations(rows)
    assert (scoring.hypnogram.epoch_length, scoring.hypnogram.onset) == (length, onset)
    assert (stage_texts(scoring), scoring.warnings) == (stages.split(), ())


def test_stages_off_the_grid_or_in_conflict_are_reported():
    rows = [(0, 30, "W"), (30, 30, "W"), (60, 30, "N1"), (60, 30, "N2"), (97, 30, "R")]
    scoring = scoring_from_annotations(rows)
    assert stage_texts(scoring) == ["W", "W", "N2", "R"]
    assert "by up to 7 s" in scoring.warnings[0] and "the first at 60 s" in scoring.warnings[1]


def test_a_remark_inside_an_epoch_does_not_restage_it():
    scoring = scoring_from_annotations([(0, 30, "N2"), (30, 30, "N2"), (35, None, "awake"), (3, 1.2, "REM")])
    assert (stage_texts(scoring), spans(scoring, "marker")) == (["N2", "N2"], [(3, 1.2), (35, 0)])


def test_wording_and_channel_are_kept():
    scoring = scoring_from_annotations([(0, 30, "Sleep stage 4"), (1, None, "Lights off@@EEG F4-A1")])
    (event,) = scoring.events
    assert (event.kind, event.label, event.channel) == ("lights_off", "Lights off", "EEG F4-A1")
    assert scoring.hypnogram.labels == ("Sleep stage 4",)


def test_unknown_labels_are_listed_and_can_be_mapped():
    scoring = scoring_from_annotations([(0, 30, "W"), (30, 60, "Tief"), (35, 4, "MA"), (70, 5, "MA"), (9, 0, "Door")])
    assert unknown_labels(scoring) == {"MA": 2, "Tief": 1, "Door": 1}
    assert "'MA' (2)" in scoring.warnings[0]
    mapped = relabel(scoring, {"MA": "arousal", "Tief": "N3"})
    assert (stage_texts(mapped), spans(mapped)) == (["W", "N3", "N3"], [(35, 4), (70, 5)])
    assert mapped.hypnogram.labels[1] == "Tief" and mapped.events_of("arousal")[0].label == "MA"
    (warning,) = mapped.warnings
    assert "Door" in warning and "MA" not in warning


def test_numbers_are_stages_only_when_their_codes_are_named():
    rows = [(0, 30, "0"), (30, 30, "4")]
    assert not len(scoring_from_annotations(rows).hypnogram)
    assert stage_texts(scoring_from_annotations(rows, stage_codes="rk")) == ["W", "N3"]


def test_remembered_labels_are_used_and_said_to_be(home):
    shutil.copy(FIXTURES / "labels-1.json", home / "labels.json")
    scoring = scoring_from_annotations([(35, 4, "MA")])
    assert spans(scoring) == [(35, 4)] and "'MA' is arousal" in scoring.warnings[0]
    assert scoring_from_annotations([(35, 4, "MA")], labels="MA=artefact").kinds == ("artefact",)
    remember_labels({"MA": ""})
    assert remembered_labels() == {"Tief": "N3"}


def test_a_store_from_the_future_is_left_alone(home):
    (home / "labels.json").write_text(json.dumps({"format": "wakeline-labels", "version": 99}), "utf-8")
    assert "newer Wakeline" in scoring_from_annotations([(35, 4, "Arousal")]).warnings[0]
    with pytest.raises(FileError):
        remember_labels({"MA": "arousal"})


def test_limits_and_bad_options():
    with pytest.raises(FileError, match="limit of 14 days"):
        scoring_from_annotations([(0, 1e15, "W")])
    with pytest.raises(FileError, match="--epoch-length"):
        scoring_from_annotations([(0, 30, "W")], epoch_length="0")
    with pytest.raises(WakelineError, match="NAME=VALUE"):
        scoring_from_annotations([], labels="MA")
