"""Arrays, MNE's objects and pandas tables, in and out."""

import pickle
from datetime import UTC, datetime

import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score, roc_auc_score

import wakeline
from tests.api.test_promised_names import Bursts
from tests.detectors.helpers import eeg_signal
from wakeline import Event, Hypnogram, Scoring, Stage, WakelineError

MICROVOLTS = eeg_signal(240, 128, [(150, 158)])
NIGHT = wakeline.from_arrays({"C4-M1": MICROVOLTS * 1e-6}, rate=128, unit="V")


def raw_of(dated, crop=60.0):
    """An arousal 150 s into the measurement, which is 90 s after the first sample that is left."""
    raw = mne.io.RawArray(MICROVOLTS[None] * 1e-6, mne.create_info(["C4-M1"], 128, "eeg"), verbose="error")
    raw.set_meas_date(datetime(2024, 1, 15, 22, 45, tzinfo=UTC) if dated else None)
    raw.set_annotations(mne.Annotations([150, 200], [8, 2], ["Arousal", "BAD_pop"], ch_names=[[], ["C4-M1"]]))
    return raw.crop(crop)


def times(scoring):
    return [(round(event.onset, 3), round(event.duration, 3)) for event in scoring.events_of("arousal")]


def test_volts_and_microvolts_give_the_same_events():
    micro = wakeline.from_arrays(pd.DataFrame({"C4-M1": MICROVOLTS}), 128, "uV")
    found = wakeline.detect(NIGHT, "eeg")
    assert (NIGHT.duration, NIGHT.channels[0].kind, found.channels["eeg"]) == (240, "EEG", "C4-M1")
    assert times(found) == times(wakeline.detect(micro, "eeg")) == times(wakeline.detect(raw_of(True, 0), "eeg")) != []
    assert times(pickle.loads(pickle.dumps(found))) == times(found)
    np.testing.assert_allclose(wakeline.read_recording(raw_of(False)).channels[0].read(0, 1), MICROVOLTS[7680:7808])


def test_each_channel_has_its_own_rate_unit_and_kind():
    signals = {"a": np.ma.masked_equal([1, 2, 3, 4], 3), "b": [[5, 6]], "ECG": np.zeros(40)}
    night = wakeline.from_arrays(signals, {"a": 2, "b": 1, "ECG": 2}, {"a": "mV"}, kind={"a": "eeg"})
    assert [(each.kind, each.unit) for each in night.channels] == [("EEG", "mV"), ("other", ""), ("ECG", "")]
    np.testing.assert_equal(night.channels[0].read(1, 2), [np.nan, 4])
    assert "a lasts 2 s" in night.warnings[0] and "no unit" in night.warnings[-1]


@pytest.mark.parametrize("dated", [True, False])
def test_a_cropped_raw_keeps_its_times_in_and_out(dated):
    raw = raw_of(dated)
    for given in (raw, raw.annotations, raw.annotations.copy()[:1], mne.Annotations([90], [8], ["arousal"])):
        assert times(wakeline.read_scoring(given, recording=raw)) == [(90, 8)]
    found = wakeline.detect(raw, "eeg", scoring=raw.annotations)
    for keywords in ({}, {"recording": raw}):
        events = wakeline.agree(raw.annotations, found, **keywords).events
        assert events.tp == 1 and abs(events.median_onset_difference) < 3
    again = raw.copy().set_annotations(wakeline.read_scoring(raw).to_mne(raw))
    assert again.annotations == raw.annotations
    assert list(again.annotations.ch_names) == [(), ("C4-M1",)]
    events, names = mne.events_from_annotations(raw.set_annotations(found.to_mne()), verbose="error")
    assert list(names) == ["arousal"] and abs(events[0, 0] / 128 - 150) < 3


@pytest.mark.parametrize(("crop", "onset", "stages"), [(60, 0, [1, 2]), (47, -17, [0, 1, 2])])
def test_a_crop_keeps_the_epochs_where_they_were(crop, onset, stages):
    marks = mne.Annotations([0, 30, 60, 90], 30, [f"Sleep stage {stage}" for stage in "WW12"])
    scoring = wakeline.read_scoring(raw_of(False, 0).set_annotations(marks).crop(crop))
    assert (scoring.hypnogram.onset, list(scoring.hypnogram.stages), scoring.events) == (onset, stages, ())


def test_a_frame_is_the_tsv_and_goes_in_again(tmp_path):
    events = (Event(31.5, 4.0, "arousal", "RERA", 33.0), Event(5.0, 12.0, "apnoea"))
    scoring = Scoring(Hypnogram.of([Stage.W, Stage.N2, Stage.UNSCORED, Stage.R]), events)
    wakeline.write_scoring(scoring, tmp_path / "a.tsv")
    written = pd.read_csv(tmp_path / "a.tsv", sep="\t")
    pd.testing.assert_frame_equal(
        scoring.to_frame().fillna({"label": ""}), written.fillna({"label": ""}), check_dtype=False
    )
    for given in (scoring.to_frame(), scoring.to_mne()):
        back = wakeline.read_scoring(given)
        assert (times(back), list(back.hypnogram.stages)) == ([(31.5, 4)], [0, 2, 6, 4])
    assert list(Scoring().to_frame()) == ["onset", "duration", "trial_type", "label", "trigger"]
    assert len(Scoring().to_mne()) == 0 and wakeline.read_scoring(Scoring().to_mne()).is_empty


def test_evidence_and_areas_agree_with_scikit_learn():
    labelled = (np.arange(240) >= 150) & (np.arange(240) < 158)
    scores = np.random.default_rng(0).random(240) * 0.8 + 0.2 * labelled
    found = wakeline.detect(NIGHT, wakeline.from_scores(scores, rate=1))
    table = found.evidence[0].to_frame()
    np.testing.assert_equal(table.to_numpy(), np.column_stack([np.arange(240), scores]))
    assert times(wakeline.detect(NIGHT, table)) == times(found)
    areas = wakeline.areas(mne.Annotations([150], [8], ["arousal"]), found)
    expected = (average_precision_score(labelled, scores), roc_auc_score(labelled, scores), 8 / 240)
    assert (areas["auprc"], areas["auroc"], areas["prevalence"]) == pytest.approx(expected)


def test_a_nights_summary():
    stages = Scoring(Hypnogram.of([Stage.W] * 2 + [Stage.N2] * 6))
    assert wakeline.summary(stages).items() >= {"total_sleep_time_min": 3, "sleep_efficiency": 0.75}.items()
    assert wakeline.summary(wakeline.detect(NIGHT, "eeg"), stages)["arousal_index"] == 20
    assert wakeline.summary(wakeline.detect(NIGHT, wakeline.from_scores(np.zeros(240), 1)), stages)["arousals"] == 0


def test_batch_and_tune_take_an_instance_and_never_reuse_its_features(night_file, tmp_path):
    class Deaf(Bursts):
        def features(self, inputs, settings, progress):
            return {**super().features(inputs, settings, progress), "tone": np.zeros(3600)}

    (own, _) = rows = wakeline.batch(tmp_path, [Bursts(), "acc"], output=tmp_path / "out", rule="iou")
    assert (
        own["sensitivity"] == wakeline.agree(night_file, wakeline.detect(night_file, Bursts), "iou").events.sensitivity
    )
    written = pd.read_csv(tmp_path / "out" / "nights.csv")
    assert list(rows.to_frame()["f1"]) == pytest.approx(list(written["f1"]), abs=1e-4) and own["f1"] > 0
    assert wakeline.batch(tmp_path, Deaf(), output=tmp_path / "out", rule="iou")[0]["tp"] == 0
    tuned = wakeline.tune(tmp_path, Bursts(), {"threshold": 20}, output=tmp_path / "fit.json")
    assert tuned.fitted["f1"] > tuned.before["f1"] and tuned.held_out is None
    found = wakeline.detect(night_file, Bursts(), preset=tmp_path / "fit.json")
    assert wakeline.agree(night_file, found).events.f1 == pytest.approx(tuned.fitted["f1"])


def test_tune_with_auto_fits_the_detector_that_it_chooses(night_file):
    night = wakeline.read_recording(night_file)
    head = {each.label: each for each in night.channels if each.kind.startswith("ACC")}
    signals = {f"Head {label}": each.read() for label, each in head.items()}
    axis = next(iter(head.values()))
    tuned = wakeline.tune(wakeline.from_arrays(signals, axis.rate, axis.unit), "auto", scoring=night, fit="threshold")
    assert tuned.detector == "acc" and tuned.fitted["f1"] >= tuned.before["f1"] > 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wakeline.detect(MICROVOLTS, "eeg"), "not a ndarray. wakeline.from_arrays"),
        (lambda: wakeline.detect(NIGHT, 3), "detector must be an id"),
        (lambda: wakeline.detect(NIGHT, "eeg", 0.5), "settings must be a dictionary"),
        (lambda: wakeline.detect(NIGHT, "eeg", channels="C4"), "channels must be a dictionary"),
        (lambda: wakeline.detect(NIGHT, "eeg", preset={}), "preset must be a path"),
        (lambda: wakeline.detect(NIGHT, "eeg", scoring=[1]), "scoring must be a Scoring"),
        (lambda: wakeline.agree(None, Scoring()), "reference must be"),
        (lambda: wakeline.agree(Scoring(), Scoring(), wake=True), "no option 'wake'"),
        (lambda: wakeline.agree(Scoring(), Scoring(), recording=3), "recording must be"),
        (lambda: wakeline.areas(Scoring(), Scoring()), "what wakeline.detect returned"),
        (lambda: wakeline.read_recording(3), "path must be"),
        (lambda: wakeline.read_scoring("a.tsv", start="22:00"), "start must be a datetime"),
        (lambda: wakeline.read_scoring(pd.DataFrame({"time": [0], "score": [1]})), "as the detector"),
        (lambda: wakeline.write_scoring("a.tsv", Scoring()), "path must be a path"),
        (lambda: wakeline.from_arrays(MICROVOLTS, 128), "dict.zip"),
        (lambda: wakeline.from_arrays({"a": MICROVOLTS}), "rate of a must be a number"),
        (lambda: wakeline.from_arrays({"a": MICROVOLTS}, 0), "sampling rate of 0"),
        (lambda: wakeline.from_arrays({"a": np.zeros((2, 9))}, 1), r"shape \(2, 9\)"),
        (lambda: wakeline.from_arrays({"a": ["x"]}, 1), "real numbers"),
        (lambda: wakeline.from_arrays({"a": [1]}, 1, {"b": "V"}), "unit names 'b'"),
        (lambda: wakeline.from_scores([0.1, 0.2]), "rate of scores"),
        (lambda: wakeline.from_scores({"a": [1], "b": [2]}), "has the columns a, b"),
        (lambda: wakeline.batch([NIGHT], "eeg"), "nights must be a path"),
        (lambda: wakeline.tune(NIGHT, "eeg"), "no labels"),
        (lambda: wakeline.tune(raw_of(True), "eeg", folds="5"), "whole number"),
        (lambda: wakeline.tune(raw_of(True), "eeg", jobs=2), "Leave jobs at 1"),
        (lambda: wakeline.view(NIGHT, 3), "scoring must be"),
        (lambda: wakeline.view(NIGHT, settings={"threshold": 1}), "need a detector"),
    ],
)
def test_wrong_input_gets_a_message(call, message):
    with pytest.raises(WakelineError, match=message):
        call()
