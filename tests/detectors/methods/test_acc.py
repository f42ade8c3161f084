from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.helpers import acc_channels, acc_night, artefacts, events, recording_of, shaking
from wakeline.review.detection.run import run_detector


def test_movement_is_the_papers_filter_chain():
    axes = shaking(20, 50, [(5, 8)])
    gravity, left = axes[:, 0].copy(), []
    for sample in axes.T:
        gravity += (1 - np.exp(-1 / 50)) * (sample - gravity)
        left.append(sample - gravity)
    smooth = [np.convolve(axis, np.ones(5) / 5)[:1000] for axis in np.transpose(left)]
    evidence = run_detector("acc", recording_of(*acc_channels(axes, 50))).evidence[0]
    np.testing.assert_allclose(evidence.values, np.abs(smooth).max(axis=0), atol=1e-7)


@pytest.mark.parametrize("rate", [12.5, 50, 52, 100, 256])
def test_onset_trigger_and_end_at_any_rate(rate):
    found = events("acc", acc_night(60, rate, [(20, 23)]))
    assert found.onset == pytest.approx([20], abs=0.05)
    assert found.trigger == pytest.approx([20.25], abs=0.1)
    assert found.end == pytest.approx([23.05], abs=0.1)


def test_movements_join_until_five_seconds_are_quiet():
    found = events("acc", acc_night(60, 50, [(10, 11), (15, 16), (22, 23)]))
    assert found.onset == pytest.approx([10, 22], abs=0.05)


def test_twitches_add_up():
    assert len(events("acc", acc_night(60, 50, [(10, 10.06)]))) == 0
    found = events("acc", acc_night(60, 50, [(10, 10.06), (13, 13.06)]))
    assert found.onset == pytest.approx([10], abs=0.05)
    assert 13 < found.trigger[0] < 13.2


@pytest.mark.parametrize(("unit", "factor"), [("mg", 1000), ("m/s^2", 9.80665)])
def test_units_are_converted(unit, factor):
    axes = shaking(40, 50, [(20, 23)])
    found = events("acc", recording_of(*acc_channels(axes * factor, 50, unit)))
    assert found.strength == pytest.approx(events("acc", recording_of(*acc_channels(axes, 50))).strength)
    assert len(found) == 1


def test_a_new_posture_after_a_gap_is_not_movement():
    axes = shaking(90, 50, [(70, 72)])
    axes[:, 1000:2000] = np.nan
    axes[0, 2000:] += 0.7
    assert events("acc", recording_of(*acc_channels(axes, 50))).onset == pytest.approx([70], abs=0.05)


def test_a_marked_artefact_is_left_out():
    found = events("acc", acc_night(60, 50, [(10, 12), (40, 42)]), artefacts((9, 13)))
    assert found.onset == pytest.approx([40], abs=0.05)


def test_warns_of_a_step_coarser_than_the_threshold():
    night = recording_of(*(replace(axis, step=31.25) for axis in acc_channels(shaking(20, 50) * 1000, 50, "mg")))
    assert "31.2 mg is coarser" in run_detector("acc", night).warnings[0]
    assert run_detector("acc", night, {"threshold": 0.05}).warnings == ()
