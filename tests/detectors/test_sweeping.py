"""Areas are those of the detector's own answers, for every detector that has one."""

from dataclasses import replace

import numpy as np
import pytest

from wakeline.agreement import compare
from wakeline.agreement.ranking import step_scores
from wakeline.detectors import Context, choose_inputs, get_detector, masking
from wakeline.detectors.methods.hr import HeartRateRise
from wakeline.detectors.sweeping import scores_for_areas
from wakeline.io.recordings import read_recording
from wakeline.model import SLEEP_WAKE, Detection, Spans


@pytest.fixture(scope="module")
def night(_simulated_once):
    whole = read_recording(_simulated_once)
    return replace(
        whole, channels=tuple(replace(c, length=round(1800 * c.rate)) for c in whole.channels), duration=1800
    )


def prepared(detector, night):
    settings = detector.settings()
    inputs = choose_inputs(detector, night, stages=night.scoring.hypnogram)
    return masking.features_of(detector, inputs, settings), settings, Context(night.duration, night.scoring)


@pytest.mark.parametrize("id", ["acc", "eeg", "hr", "fusion", "rr-cnn", "unet", "ess", "oakley", "cole", "wrist"])
def test_a_threshold_on_the_scores_gives_the_detectors_answer(night, id):
    detector = get_detector(id)
    features, settings, context = prepared(detector, night)
    scores = scores_for_areas(detector, features, settings, context)
    parameter = detector.parameter(scores.threshold)
    levels = np.unique(scores.values[(scores.values >= parameter.low) & (scores.values <= parameter.high)])
    for level in {settings[parameter.name], *levels[len(levels) // 2 :: 8].tolist()}:
        found = masking.decide(detector, features, {**settings, parameter.name: level}, context)
        compared = compare(night.scoring, found, duration=night.duration)
        steps = compared.sleep_wake if detector.target == SLEEP_WAKE else compared.by_second
        values, level = step_scores(steps, scores), -level if scores.below else level
        assert np.all(steps.test[values > level] == 1)
        assert np.all(steps.test[values < level] == 0)


class Wandering(HeartRateRise):
    """Its threshold moves its event, so that no score could stand for it."""

    def decide(self, features, settings, context):
        onset = np.array([10.0, 10.0 * round(settings["threshold"] / 4) + 100])
        return Detection(events=Spans.of(onset, onset + 5).select(np.array([settings["threshold"] > 12, True])))


class Fixed(HeartRateRise):
    def evidence(self, features, settings, context):
        return super().evidence(features, settings, context)[1:]


@pytest.mark.parametrize("detector", [Wandering(), Fixed()])
def test_there_is_no_area_where_no_score_gives_the_answer(night, detector):
    assert scores_for_areas(detector, *prepared(detector, night)) is None
