import numpy as np
import pytest

from tests.detectors.helpers import during, eeg_night, eeg_signal, events, filled, times
from wakeline.model import Channel, Hypnogram, Kind, Scoring, Stage
from wakeline.review.detection.run import run_detector

W, N2, R = Stage.W, Stage.N2, Stage.R
BURSTS = [(35, 40), (65, 70), (105, 110)]


def staged(*stages):
    return Scoring(Hypnogram.of(stages))


def chin(*spans):
    noise = np.random.default_rng(0).normal(size=24000)
    return Channel.from_array("Chin", Kind.EMG, 200, "uV", noise * (1 + 4 * during(times(120, 200), spans)))


def bursts_found(night, scoring=None, **settings):
    return [round(onset / 5) * 5 for onset in events("eeg", night, scoring, **settings).onset]


@pytest.mark.parametrize(("hertz", "kept"), [(12.2, []), (10.0, [35]), (20.0, [35])])
def test_only_a_spindle_is_dropped(hertz, kept):
    night = eeg_night(eeg_signal(60, 100, [(35, 36.5)], hertz), 100)
    assert bursts_found(night) == [35]
    assert bursts_found(night, drop_spindles=True) == kept


def test_beta_that_comes_with_a_spindle_is_kept():
    values = eeg_signal(60, 100, [(35, 37)], 12.5) + eeg_signal(60, 100, [(35, 37)], 25, size=20)
    assert bursts_found(eeg_night(values, 100), drop_spindles=True) == [35]


@pytest.mark.parametrize("stamp", ["centre", "start"])
def test_rem_needs_a_second_of_chin_emg(stamp):
    night = eeg_night(eeg_signal(120, 100, BURSTS), 100, chin((66, 66.6), (106, 107.2)))
    found = events("eeg", night, staged(N2, N2, R, R), rem_emg=True, stamp=stamp)
    assert found.trigger == pytest.approx([37, 107], abs=0.6)


def test_an_arousal_from_rem_into_wake_needs_emg_too():
    night = eeg_night(eeg_signal(120, 100, BURSTS), 100, chin())
    assert bursts_found(night, staged(R, W, W, N2), rem_emg=True) == [65, 105]


def test_events_are_kept_where_the_emg_is_missing():
    night = eeg_night(eeg_signal(120, 100, BURSTS), 100, filled(chin(), 60, 80))
    assert bursts_found(night, staged(R, R, R, R), rem_emg=True) == [65]


def test_ten_seconds_of_sleep_must_come_before():
    night = eeg_night(eeg_signal(120, 100, BURSTS), 100)
    # The first burst wakes the sleeper, the second comes 5 s after wake, and the third in settled sleep.
    assert bursts_found(night, staged(N2, W, N2, N2), sleep_before=True) == [35, 105]
    assert bursts_found(night, staged(N2, W, N2, N2), sleep_before=True, sleep_duration=50) == [35]


def test_says_when_an_option_cannot_be_applied():
    outcome = run_detector("eeg", eeg_night(eeg_signal(120, 100, BURSTS), 100), {"rem_emg": True})
    assert len(outcome.detection.events) == 3
    assert "no usable chin EMG" in outcome.warnings[0]
    assert 'no stages, so "Chin EMG in REM" cannot' in outcome.warnings[1]
