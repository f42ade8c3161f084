"""The detectors against people's labels on public data. `benchmarks.validation` prints the full tables."""

from itertools import groupby

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

from benchmarks import validation
from tests.detectors.helpers import events
from wakeline.io.recordings import read_recording
from wakeline.model import AROUSAL, BEAT, is_sleep
from wakeline.review.detection.run import run_detector


def test_beats_match_the_cardiologists_also_upside_down_and_with_nans(shared):
    totals = np.zeros((2, 3))
    for _, _, night, scoring in validation.nights(shared / "data" / "mitdb"):
        ecg, labels = night.channels[0].read(), scoring.spans(BEAT).onset
        totals += [validation.beat_counts(night, values, labels) for values in (ecg, validation.with_gaps(-ecg, 360))]
    found, extra, missed = totals.T
    assert np.all(2 * found / (2 * found + extra + missed) >= 0.965)


def test_heart_rate_rises_in_epochs_with_arousals(shared):
    labelled = [night for night in validation.nights(shared / "data" / "slpdb") if night[3].events_of(AROUSAL)]
    assert len(labelled) == 13
    assert np.median([validation.hr_auroc(*night[2:], {}) for night in labelled]) >= 0.70


def test_the_spindle_option_knows_the_experts_spindles(shared):
    excerpts = list(validation.dreams_excerpts(shared / "data" / "dreams"))
    seen, marked, flagged = np.sum([validation.spindles_seen(night, marks) for _, night, _, marks in excerpts], axis=0)
    assert seen / marked > 0.7
    assert flagged / len(excerpts) < 0.2


@pytest.mark.parametrize("number", [1, 4])
def test_onset_is_a_hit_in_the_excerpts_that_begin_awake(shared, number):
    _, night, stages, _ = next(
        each for each in validation.dreams_excerpts(shared / "data" / "dreams") if each[0] == number
    )
    assert validation.TrueOnset.of(stages.hypnogram).is_hit(events("onset", night).onset[0])


def test_ess_equals_the_papers_rule_run_on_the_raw_counts(shared):
    path = shared / "data" / "ichi14" / "p002.npy"
    rows = np.load(path)
    z = np.repeat(rows["z"], rows["d"].astype(int))
    still = z[: len(z) // 100 * 100].reshape(-1, 100).std(axis=1, ddof=1) <= 6
    asleep = np.concatenate(
        [[is_still and len(run) >= 600] * len(run) for is_still, run in ((k, list(g)) for k, g in groupby(still))]
    )
    found = run_detector("ess", read_recording(path)).detection.hypnogram
    expected = [asleep[round(onset) : round(onset) + 30].sum() > 15 for onset in found.onsets[1:-1]]
    assert is_sleep(found.stages[1:-1]).tolist() == expected


def test_the_wrist_weights_that_ship_fit_one_of_their_own_nights(shared):
    night = read_recording(shared / "data" / "ichi14" / "p002.npy")
    expert = night.scoring.hypnogram
    found = run_detector("wrist", night).detection.hypnogram.stages_at(expert.onsets + 15)
    assert cohen_kappa_score(is_sleep(expert.stages), is_sleep(found)) > 0.25
