import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakeline.model import Channel, Hypnogram, Kind, Recording, Stage, overlaps_any, runs, unit_factor
from wakeline.model.clock import clock_text, length_text, parse_clock


def ramp(label="C3"):
    return Channel.from_array(label, Kind.EEG, 100, "uV", np.arange(100.0))


def test_read_takes_samples_from_start_up_to_stop():
    assert ramp().read(0.07, 0.1).tolist() == [7, 8, 9]


def test_read_outside_the_recording_is_nan_and_keeps_its_place():
    np.testing.assert_array_equal(ramp().read(-0.02, 0.02), [np.nan, np.nan, 0, 1])
    np.testing.assert_array_equal(ramp().read(0.99, 1.01), [99, np.nan])


def test_repeated_labels_get_distinct_names():
    assert Recording((ramp("EMG"), ramp("EMG #2"), ramp("EMG")), 1).names == ("EMG", "EMG #2", "EMG #3")


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [("MV", "µV", 1000), ("uv", "mV", 0.001), ("mg", "g", 0.001), ("g", "m/s^2", 9.80665), ("μVolt", "µV", 1)],
)
def test_unit_factors(source, target, factor):
    assert unit_factor(source, target) == pytest.approx(factor)


@pytest.mark.parametrize(("source", "target"), [(".V", "V"), ("", "g"), ("mV", "g")])
def test_unknown_units_are_not_guessed(source, target):
    assert unit_factor(source, target) is None


def test_stages_follow_a_grid_that_starts_before_the_signal():
    hypnogram = Hypnogram.of([Stage.W, Stage.N2], 20, -12)
    stages = hypnogram.stages_at(np.array([-13, -12, 7.9, 8, 28]))
    assert stages.tolist() == [Stage.UNSCORED, Stage.W, Stage.W, Stage.N2, Stage.UNSCORED]


def test_runs():
    first, last = runs(np.array([1, 1, 0, 1], bool))
    assert (first.tolist(), last.tolist()) == ([0, 3], [2, 4])


spans = st.lists(st.tuples(st.integers(0, 30), st.integers(1, 10)), max_size=6)


@given(spans, spans)
def test_overlap_equals_the_pairwise_answer(ours, others):
    def columns(pairs):
        return np.array([a for a, _ in pairs], float), np.array([a + d for a, d in pairs], float)

    expected = [any(a < b + e and b < a + d for b, e in others) for a, d in ours]
    assert overlaps_any(*columns(ours), *columns(others)).tolist() == expected


def test_clock_text_wraps_at_midnight_but_elapsed_time_does_not():
    assert clock_text(3661.5, 23 * 3600, 1) == "00:01:01.5"
    assert clock_text(90000) == "25:00:00"
    assert clock_text(-5) == "−0:00:05"
    assert parse_clock("2:26") == 8760
    assert [length_text(s) for s in (30, 60, 90, 300, 27000)] == ["30 s", "1 min", "90 s", "5 min", "7 h 30 min"]
