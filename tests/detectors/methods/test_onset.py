import numpy as np
import pytest

from tests.detectors.helpers import artefacts, eeg_night, events, falling_asleep, times
from wakeline.detectors.onset_search import GRID, Session, TrueOnset, grid_search
from wakeline.model import LIGHTS_OFF, Event, Hypnogram, Scoring, Stage
from wakeline.review.detection.run import run_detector

W, N1, N2 = Stage.W, Stage.N1, Stage.N2


@pytest.mark.parametrize("rate", [50, 128, 256, 500])
def test_one_onset_where_theta_takes_the_lead_for_good(rate):
    night = eeg_night(falling_asleep(600, rate, [(60, 90), (200, 350), (450, 600)]), rate)
    found = events("onset", night)
    assert found.onset == pytest.approx([220], abs=5)  # The trend filter lags by about 20 s.
    assert found.end == found.onset
    assert found.trigger - found.onset == pytest.approx([60])
    assert events("onset", night, stamp="trigger").onset == pytest.approx(found.trigger)


def test_shares_are_of_the_total_power_without_mains_hum():
    values = falling_asleep(200, 256, []) + 200 * np.sin(2 * np.pi * 50 * times(200, 256))
    lead, theta, alpha = (each.values[-1] for each in run_detector("onset", eeg_night(values, 256)).evidence)
    assert (theta, alpha, lead) == pytest.approx((10, 90, -80), abs=1)  # Amplitudes of 10 and 30.


def test_the_search_begins_at_lights_off_and_skips_artefacts():
    night = eeg_night(falling_asleep(500, 100, [(0, 150), (300, 500)]), 100)
    assert events("onset", night).onset < 20
    assert events("onset", night, Scoring(events=(Event(160, 0, LIGHTS_OFF),))).onset == pytest.approx([320], abs=5)
    assert events("onset", night, artefacts((0, 150))).onset == pytest.approx([320], abs=5)


def test_a_hit_lies_within_an_epoch_of_n1_to_n2():
    truth = TrueOnset.of(Hypnogram.of([W, W, W, N1, W, N1, N2]))
    assert (truth.n1, truth.n2, truth.middle) == (90, 180, 135)
    assert [truth.is_hit(time) for time in (59, 60, 210, 211, np.nan)] == [False, True, True, False, False]
    assert TrueOnset.of(Hypnogram.of([N2, W, N1, N2])) is None
    assert TrueOnset.of(Hypnogram.of([W, N1, W])) is None


def test_the_grid_search_minimises_squared_distance_and_silence_does_not_win():
    found = np.full((2, len(GRID)), np.nan)
    found[:, :3] = [[100, 130, 100], [270, 240, np.nan]]  # Squared errors: 4900, 2500, and one night silent.
    sessions = [Session(TrueOnset(90, 110, 30), found[0], 1000), Session(TrueOnset(190, 210, 30), found[1], 1000)]
    assert grid_search(sessions) == 1
    assert [[one.truth.is_hit(one.found[at]) for one in sessions] for at in (1, 0)] == [[True, True], [True, False]]
