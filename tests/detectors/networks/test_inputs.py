"""The networks' inputs, from channels whose right answers are known by construction."""

import numpy as np
import pytest

from tests.detectors.helpers import recording_of, times
from wakeline.detectors import Inputs
from wakeline.detectors.networks.inputs import prepare_signals
from wakeline.model import Channel, Kind, no_progress


def prepared(name, role, kind, rate, values, unit=""):
    channel = Channel.from_array("x", kind, rate, unit, values)
    return prepare_signals([name], Inputs(recording_of(channel), {role: channel}), no_progress).values[0]


@pytest.mark.parametrize("rate", [4, 10, 25.6, 256])
def test_effort_is_scaled_by_its_quartiles_and_not_shifted_in_time(rate):
    """A sine's quartiles lie at ±1/√2 of its height."""
    values = prepared("thorax", "thorax", Kind.EFFORT, rate, 900 + 70 * np.sin(times(1500, rate) * 0.5))
    np.testing.assert_allclose(values[1:], np.sin(times(1500, 4) * 0.5)[1:] / 2**0.5, atol=0.025)


def test_heart_rate_is_the_same_from_rr_in_ms_and_from_bpm():
    bpm = 60 + 5 * np.sin(times(600, 4) / 9)
    expected = (bpm - np.median(bpm)) / np.subtract(*np.percentile(bpm, [75, 25]))
    np.testing.assert_allclose(prepared("heart-rate", "heart", Kind.HEART_RATE, 4, bpm, "bpm"), expected, atol=1e-4)
    np.testing.assert_allclose(prepared("heart-rate", "heart", Kind.RR, 4, 60_000 / bpm, "ms"), expected, atol=1e-4)


def test_rr_loses_its_slow_trend():
    time = times(3000, 4)
    wave = np.sin(time * 2 * np.pi / 30)
    values = prepared("rr", "heart", Kind.RR, 4, 0.8 + time / 10_000 + 0.03 * wave, "s")
    np.testing.assert_allclose(values[600:-600], wave[600:-600] / 2**0.5, atol=0.03)


def test_a_snoring_vibration_is_taken_by_its_loudness():
    time = times(100, 200)
    values = prepared("snore", "snore", Kind.SNORE, 200, np.sin(2 * np.pi * 60 * time) * ((time >= 50) & (time < 52)))
    assert np.flatnonzero(values > 1).tolist() == list(range(200, 209))


@pytest.mark.parametrize("rate", [1, 32])
def test_a_change_of_position_marks_one_second(rate):
    codes = np.repeat([0.0, 3, 1], 20 * rate)
    assert np.flatnonzero(prepared("position-change", "position", Kind.POSITION, rate, codes)).tolist() == [
        *range(80, 84),
        *range(160, 164),
    ]
    assert len(set(prepared("position", "position", Kind.POSITION, rate, codes))) == 3


def test_an_angles_jitter_is_no_change_and_lying_still_is_no_lost_signal():
    angle = np.repeat([0.0, 90], 100) + np.random.default_rng(0).normal(size=200)
    assert prepared("position-change", "position", Kind.POSITION, 1, angle).sum() == 4
    assert not prepared("position", "position", Kind.POSITION, 1, np.full(50, 2.0)).any()
