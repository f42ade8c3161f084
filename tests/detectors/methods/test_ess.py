import numpy as np
import pytest

from tests.detectors.helpers import acc_channels, acc_night, artefacts, recording_of, shaking, stages
from wakeline.model import Hypnogram, Scoring, Stage
from wakeline.review.detection.run import run_detector

W, S, U = Stage.W, Stage.SLEEP, Stage.UNSCORED


@pytest.mark.parametrize("rate", [5, 12.5, 100])
def test_ten_still_minutes_are_sleep_and_less_is_not(rate):
    night = acc_night(1290, rate, [(599, 630), (1230, 1290)], size=1.0)
    assert stages("ess", night) == [W] * 21 + [S] * 20 + [W] * 2


def test_the_second_evidence_is_the_papers_standard_deviation():
    axes = shaking(10, 100, [(3, 5)])
    evidence = run_detector("ess", recording_of(*acc_channels(axes, 100))).evidence[1]
    np.testing.assert_allclose(evidence.values, axes[2].reshape(10, 100).std(axis=1, ddof=1), rtol=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_a_threshold_on_the_evidence_gives_the_answer_at_that_threshold(seed):
    rng = np.random.default_rng(seed)
    axes = shaking(3000, 5)
    axes[2] += rng.normal(size=15000) * np.repeat(rng.lognormal(-3, 1.2, 100), 150)
    axes[:, 4000:4400] = np.nan
    night, scoring = recording_of(*acc_channels(axes, 5)), Scoring(Hypnogram.of([W], epoch_length=20, onset=7))
    least = rng.choice([30, 95, 240, 601])
    evidence = run_detector("ess", night, {"min_duration": least}, scoring).evidence[0].values
    for threshold in (0.05, 0.1875, 0.6):
        expected = np.where(np.isnan(evidence), U, np.where(evidence <= threshold, S, W)).tolist()
        assert stages("ess", night, scoring, threshold=threshold, min_duration=least) == expected


def test_uses_the_scorings_grid_over_the_whole_recording():
    scoring = Scoring(Hypnogram.of([W, W], epoch_length=20, onset=105))
    found = run_detector("ess", acc_night(700, 10), scoring=scoring).detection.hypnogram
    assert (found.onset, found.epoch_length) == (-15, 20)
    assert found.stages.tolist() == [U] + [S] * 35


def test_gaps_and_artefacts_are_unscored_and_do_not_end_stillness():
    axes = shaking(780, 10, [(300, 330)], size=1.0)
    axes[:, 6000:6600] = np.nan
    found = stages("ess", recording_of(*acc_channels(axes, 10)), artefacts((300, 330)))
    assert found == [S] * 10 + [U] + [S] * 9 + [U] * 2 + [S] * 4


def test_warns_of_a_recording_too_short_for_sleep():
    assert "shorter than the 600 s" in run_detector("ess", acc_night(60, 10)).warnings[0]
