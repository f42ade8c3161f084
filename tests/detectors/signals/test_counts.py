import numpy as np
import pytest

from tests.detectors.helpers import acc_channels, artefacts, during, recording_of, stages, times
from wakeline.model import Hypnogram, Scoring, Stage
from wakeline.review.detection.run import run_detector

W, S, U = Stage.W, Stage.SLEEP, Stage.UNSCORED


def tremor(seconds, rate, spans, size=0.1):
    """A shake in the middle of the pass band, where the filter's gain is 1, at 5.75 Hz."""
    time = times(seconds, rate)
    z = 1 + size * np.sin(2 * np.pi * 5.75 * time) * during(time, spans)
    return recording_of(*acc_channels([z, z, z], rate))


@pytest.mark.parametrize("rate", [50, 100, 256])
def test_oakleys_sum_worked_by_hand(rate):
    # The epoch that shakes counts 66 × 30 × 0.1 − 3.3 = 194.7, and a still one −3.3.
    outcome = run_detector("oakley", tremor(270, rate, [(120, 150)]))
    expected = [198 * weight - 3.3 * 2.48 for weight in (0.04, 0.2, 2, 0.2, 0.04)]
    assert outcome.evidence[0].values[2:7] == pytest.approx(expected, abs=5)
    assert outcome.detection.hypnogram.stages.tolist() == [S, S, S, W, W, W, S, S, S]


@pytest.mark.parametrize("rate", [50, 100, 256])
def test_coles_sum_worked_by_hand(rate):
    # 345 crossings weigh on the two epochs before and the four after.
    outcome = run_detector("cole", tremor(300, rate, [(120, 150)]))
    expected = 0.0033 * 345 * np.array([0, 0, 0.67, 0.74, 2.3, 0.76, 0.58, 0.54, 1.06, 0])
    assert outcome.evidence[0].values == pytest.approx(expected, abs=0.03)
    assert outcome.detection.hypnogram.stages.tolist() == [S, S, S, S, W, S, S, S, W, S]


def test_counts_keep_their_30_seconds_on_a_grid_of_20():
    scoring = Scoring(Hypnogram.of([W], epoch_length=20, onset=10))
    outcome = run_detector("oakley", tremor(190, 50, [(70, 100)]), {"threshold": 100}, scoring)
    assert outcome.evidence[0].times[np.nanargmax(outcome.evidence[0].values)] == 85
    assert outcome.detection.hypnogram.onset == -10
    assert outcome.detection.hypnogram.stages.tolist()[1:] == [S, S, S, W, W, S, S, S, S]


@pytest.mark.parametrize("id", ["oakley", "cole"])
def test_a_marked_artefact_does_not_wake_its_neighbours(id):
    assert stages(id, tremor(270, 50, [(121, 149)]), artefacts((120, 150))) == [S] * 4 + [U] + [S] * 4


def test_the_borders_between_pieces_leave_no_trace():
    values = run_detector("oakley", tremor(3000, 100, [(0, 3000)])).evidence[0].values[3:-3]
    assert np.ptp(values) < 0.1


@pytest.mark.parametrize("id", ["ess", "oakley", "cole", "wrist"])
def test_a_sensor_that_is_flat_for_hours_is_off_not_asleep(id):
    night = tremor(7200, 20, [(0, 600)])
    outcome = run_detector(id, night)
    assert set(outcome.detection.hypnogram.stages[20:].tolist()) == {U}
    assert "(not worn) for 1 h 50 min" in outcome.warnings[0]
    shorter = tremor(3600, 20, [(0, 600)])
    assert (stages(id, shorter, flat=1800)[60], stages(id, shorter, flat=0)[60]) == (U, S)
