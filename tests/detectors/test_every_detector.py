"""What holds for every rule-based detector, whatever the signal and the settings."""

from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.helpers import (
    acc_channels,
    artefacts,
    beat_times,
    changed,
    ecg_channel,
    eeg_signal,
    filled,
    recording_of,
    shaking,
)
from wakeline.detectors import Context, choose_inputs, get_detector
from wakeline.model import SLEEP_WAKE, Cancelled, Channel, Hypnogram, Kind, Stage, no_progress
from wakeline.review.detection.run import run_detector

IDS = ("acc", "eeg", "beats", "hr", "fusion", "ess", "oakley", "cole", "wrist", "onset")
CHANNELS = (
    Channel.from_array("Fpz", Kind.EEG, 100, "uV", eeg_signal(90, 100, [(40, 46)])),
    Channel.from_array("Chin", Kind.EMG, 100, "uV", np.random.default_rng(0).normal(size=9000)),
    ecg_channel(beat_times(90, [(40, 55)]), 90, 100),
    *acc_channels(shaking(90, 50, [(40, 43)]), 50),
)
NIGHT = recording_of(*CHANNELS)
pytestmark = [pytest.mark.parametrize("id", IDS), pytest.mark.filterwarnings("error::RuntimeWarning")]


def found_anything(detection):
    return bool(len(detection.events)) or bool((detection.hypnogram.stages != Stage.UNSCORED).any())


def assert_sound(detection, duration):
    found = detection.events
    assert np.all((found.onset >= 0) & (found.onset <= found.end) & (found.end <= duration + 0.25))
    assert np.all(np.diff(found.onset) > 0)
    assert detection.target != SLEEP_WAKE or detection.hypnogram.end >= duration


def test_declares_itself_for_a_narrow_panel(id):
    detector = get_detector(id)
    assert 1 <= sum(not parameter.advanced for parameter in detector.parameters) <= 4
    assert detector.settings(detector.settings()) == detector.settings()
    for preset in detector.presets.values():
        assert detector.settings(preset).items() >= preset.items()
    for evidence in run_detector(id, NIGHT).evidence:
        if evidence.threshold:
            line = detector.parameter(evidence.threshold)
            assert (line.unit, line.slow) == (evidence.unit, False)


@pytest.mark.parametrize("seconds", [0, 0.02, 1, 2.9, 4, 31])
def test_a_short_recording(id, seconds):
    night = recording_of(*(replace(each, length=round(seconds * each.rate)) for each in CHANNELS))
    outcome = run_detector(id, night, scoring=artefacts((0.5, 0.7)))
    assert_sound(outcome.detection, seconds)
    assert outcome.warnings or seconds > 0


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_no_signal_gives_nothing_and_says_so(id, value):
    outcome = run_detector(id, recording_of(*(filled(each, 0, 90, value) for each in CHANNELS)))
    assert not found_anything(outcome.detection)
    assert outcome.warnings


def test_a_flat_signal_gives_no_events(id):
    outcome = run_detector(id, recording_of(*(filled(each, 0, 90, 1.0) for each in CHANNELS)))
    assert len(outcome.detection.events) == 0
    assert outcome.warnings


def test_a_night_that_is_all_artefact_gives_nothing(id):
    assert not found_anything(run_detector(id, NIGHT, scoring=artefacts((-5, 200))).detection)


def test_a_signal_full_of_holes(id):
    holes = np.repeat(np.random.default_rng(0).random(450) < 0.1, 20)
    night = recording_of(*(changed(c, lambda v: np.where(holes[:: 9000 // len(v)], np.nan, v)) for c in CHANNELS))
    assert_sound(run_detector(id, night).detection, 90)


def test_every_parameter_works_at_its_ends_and_only_slow_ones_touch_features(id):
    detector, context = get_detector(id), Context(90, artefacts((10, 12)))
    inputs = choose_inputs(detector, NIGHT)
    usual = detector.features(inputs, detector.settings(), no_progress)
    live = {}
    for parameter in detector.parameters:
        if id == "fusion" and parameter.slow:
            continue  # These are its sensors', and tried there.
        for value in (parameter.low, parameter.high) if parameter.is_number else parameter.choices or (True,):
            settings = detector.settings({parameter.name: value})
            features = detector.features(inputs, settings, no_progress) if parameter.slow else usual
            assert_sound(detector.decide(features, settings, context), 90)
            assert detector.evidence(features, settings, context)
            live |= {} if parameter.slow else {parameter.name: value}
    np.testing.assert_equal(dict(detector.features(inputs, detector.settings(live), no_progress)), dict(usual))


def test_one_that_is_not_asked_again_after_staging_gives_the_same_answer_with_any_stages(id):
    detector, bare = get_detector(id), artefacts((10, 12))
    features = detector.features(choose_inputs(detector, NIGHT), detector.settings(), no_progress)
    awake = replace(bare, hypnogram=Hypnogram.of([Stage.W] * 4, 20, 7))
    for settings in map(detector.settings, ({}, *detector.presets.values())):
        one, other = (detector.decide(features, settings, Context(90, scoring)) for scoring in (bare, awake))
        answers = [(d.events.onset.tolist(), d.hypnogram.stages.tolist(), d.hypnogram.onset) for d in (one, other)]
        assert answers[0] == answers[1] or detector.decides_by_stages(settings)


def test_reports_progress_and_can_be_cancelled(id):
    seen = []
    run_detector(id, NIGHT, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1

    def cancel(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        run_detector(id, NIGHT, progress=cancel)


@pytest.mark.parametrize("value", [3.4e38, -1e9])
def test_a_value_that_no_sensor_can_give_counts_as_missing_and_is_told(id, value):
    wild, holed = (
        run_detector(id, recording_of(*(filled(c, 20, 20 + 1 / c.rate, each) for c in CHANNELS)))
        for each in (value, np.nan)
    )
    assert wild.detection.events.onset.tolist() == holed.detection.events.onset.tolist()
    assert all(
        np.array_equal(a.values, b.values, equal_nan=True) for a, b in zip(wild.evidence, holed.evidence, strict=True)
    )
    assert any("no sensor can give in 1 s of the recording, first at 20 s" in text for text in wild.warnings)
