import numpy as np
import pytest

from tests.detectors.helpers import artefacts, eeg_night, eeg_signal, events
from wakeline.detectors import choose_inputs, get_detector
from wakeline.io.recordings import read_recording
from wakeline.review.detection.run import run_detector


@pytest.mark.parametrize("rate", [50, 100, 199.9, 256, 512])
@pytest.mark.parametrize("hertz", [10.5, 19])
def test_finds_a_burst_in_either_band_at_any_rate(rate, hertz):
    found = events("eeg", eeg_night(eeg_signal(90, rate, [(40, 46)], hertz), rate))
    # A sharp burst shows as soon as it enters the window, whose centre is 1.5 s behind.
    assert found.onset == pytest.approx([39.2], abs=0.5)
    # The eighth window of 0.2 s completes 1.6 s, and ends 1.5 s after its centre.
    assert found.trigger - found.onset == pytest.approx([1.4 + 1.5])


def test_the_rise_is_over_the_fifty_windows_before():
    values = np.random.default_rng(0).normal(size=4000)
    night = eeg_night(values, 100)
    eeg = get_detector("eeg")
    features = eeg.features(choose_inputs(eeg, night), eeg.settings(), lambda _: None)
    power = features["beta_power"]
    assert features["beta"][120] == pytest.approx(power[120] / power[70:120].mean(), rel=1e-5)


def test_the_papers_preset_stamps_windows_at_their_start():
    night = eeg_night(eeg_signal(90, 100, [(40, 46)]), 100)
    centre, start = events("eeg", night), events("eeg", night, stamp="start")
    assert centre.onset - start.onset == pytest.approx([1.5])
    assert centre.trigger == start.trigger


def test_slow_waves_are_no_arousal():
    assert len(events("eeg", eeg_night(eeg_signal(90, 100, [(40, 46)], hertz=1.0, size=60), 100))) == 0


@pytest.mark.parametrize("value", [np.nan, 0.0, 500.0], ids=["gap", "flat", "clipped"])
def test_the_edges_of_a_lost_stretch_are_no_arousal(value):
    values = eeg_signal(150, 100, [(110, 116)])
    values[4000:8000] = value
    outcome = run_detector("eeg", eeg_night(values, 100))
    assert outcome.detection.events.onset == pytest.approx([109.2], abs=0.5)
    assert outcome.warnings[0].startswith("Fpz is unusable")
    assert np.array(outcome.detection.unusable) == pytest.approx(np.array([[40, 80]]), abs=1)


def test_single_lost_samples_cost_nothing():
    values = eeg_signal(90, 200, [(40, 46)])
    values[100::250] = np.nan
    assert events("eeg", eeg_night(values, 200)).onset == pytest.approx([39.2], abs=0.5)


def test_a_marked_artefact_neither_triggers_nor_hides_what_follows():
    values = eeg_signal(90, 100, [(49, 54)], size=20) + eeg_signal(90, 100, [(42, 43)], size=900) - eeg_signal(90, 100)
    night = eeg_night(values, 100)
    assert events("eeg", night).onset == pytest.approx([40.7], abs=0.5)
    assert events("eeg", night, artefacts((42, 43))).onset == pytest.approx([48.8], abs=0.7)


def test_warns_when_the_rate_cuts_the_beta_band():
    assert "ends at 25 Hz" in run_detector("eeg", eeg_night(eeg_signal(30, 50), 50)).warnings[0]
    assert "Only alpha" in run_detector("eeg", eeg_night(eeg_signal(30, 30), 30)).warnings[0]
    assert run_detector("eeg", eeg_night(eeg_signal(30, 100), 100)).warnings == ()


@pytest.mark.parametrize(("number", "rate"), [(1, 100), (2, 200), (3, None), (4, 200), (5, 200)])
def test_a_plausible_number_of_events_in_real_sleep(shared, number, rate):
    folder = shared / "data" / "dreams"
    if rate:
        night = eeg_night(np.loadtxt(folder / f"excerpt{number}.txt", skiprows=1), rate)
    else:
        night = read_recording(folder / "excerpt3.edf")
    # Adults have about 5 to 30 arousals an hour; a half-hour can have few.
    assert 2 <= len(events("eeg", night)) / night.duration * 3600 <= 40
