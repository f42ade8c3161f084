"""How one night's agreement follows the active detector's main threshold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wakeline.agreement import Comparison, compare
from wakeline.detectors import Parameter, masking
from wakeline.detectors.scale import Scale
from wakeline.model import Detection, Floats, Progress
from wakeline.review.derived import derived
from wakeline.review.review import Review

_POINTS = 25


@dataclass(frozen=True, eq=False)
class ThresholdCurve:
    """`figures` holds, by name, a fraction for each of `values`; NaN where it is undefined."""

    parameter: Parameter
    values: list[float]
    figures: dict[str, Floats]

    @property
    def scale(self) -> Scale:
        return Scale.of(self.parameter)


def main_threshold(review: Review) -> Parameter | None:
    evidence = review.tuning.evidence(review.active) if review.active else ()
    if not (review.active and evidence and evidence[0].threshold):
        return None
    return review.tuning.detector(review.active).parameter(evidence[0].threshold)


def curve_work(review: Review) -> tuple[object, Callable[[Progress], ThresholdCurve]] | None:
    """What the curve depends on, and a function that computes it in any thread; None if there is no curve."""
    active, parameter, now = review.active, main_threshold(review), review.comparison()
    if review.blind or review.rival or not (active and parameter and now and _figures(now)):
        return None
    detector, features, context = (
        review.tuning.detector(active),
        review.tuning.features(active),
        review.tuning.context_of(active),
    )
    others = {name: value for name, value in review.tuning.settings(active).items() if name != parameter.name}
    night, values = review.recording, list(map(Scale.of(parameter).value, np.linspace(0, 1, _POINTS).tolist()))
    # Editing an arousal changes the reference and not the detections, which are the slow part.
    decided_by = _decided_by(review, active, parameter.name)
    found = _detections(review, active, parameter.name)

    def work(progress: Progress) -> ThresholdCurve:
        assert features is not None
        rows = []
        for index, value in enumerate(values):
            progress(index / _POINTS)
            if value not in found:
                found[value] = masking.decide(detector, features, others | {parameter.name: value}, context)
            rows.append(
                _figures(compare(now.reference, found[value], now.options, duration=night.duration, gaps=night.gaps))
            )
        return ThresholdCurve(
            parameter, values, {name: np.array([row.get(name) for row in rows], float) for name in _figures(now)}
        )

    return (decided_by, now.reference, now.options), work


def _decided_by(review: Review, detector_id: str, threshold: str) -> tuple[object, ...]:
    others = {name: value for name, value in review.tuning.settings(detector_id).items() if name != threshold}
    return detector_id, review.tuning.feature_key(detector_id), others, review.tuning.context_of(detector_id)


@derived(_decided_by)
def _detections(review: Review, detector_id: str, threshold: str) -> dict[float, Detection]:
    """By the threshold's value. The curve's job fills it."""
    return {}


def _figures(comparison: Comparison) -> dict[str, float | None]:
    if events := comparison.events:
        figures = {"F1": events.f1, "sensitivity": events.sensitivity, "precision": events.precision}
        # One event as long as the night finds every label; drawing that as a peak would invite a click on it.
        return dict.fromkeys(figures) if events.covers_too_much else figures
    epochs = comparison.sleep_wake or comparison.by_epoch
    return {"accuracy": epochs.accuracy, "kappa": epochs.kappa} if epochs else {}
