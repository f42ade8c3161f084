"""The scores that AUROC and AUPRC are taken from. Any threshold on them gives the detector's answer at that threshold.

The evidence itself seldom does: a detector also asks for a least duration, and joins what lies close together.
"""

import math
from dataclasses import replace

import numpy as np

from wakeline.detectors import masking
from wakeline.detectors.base import Context, Detector, Features, Parameter, Settings
from wakeline.detectors.methods.scores import Scores
from wakeline.model import SLEEP_WAKE, Bools, Detection, Evidence, Floats, Stage, is_sleep, overlaps_any

# Arousals are rare, so the thresholds lie closer together towards the strict end of the evidence.
_SHARES = np.concatenate([np.linspace(0, 0.9, 46), 1 - np.geomspace(0.1, 1e-4, 60)])
_MOST_VALUES = 200_000
_MOST_DIFFERENT = 0.05


def scores_for_areas(detector: Detector, features: Features, settings: Settings, context: Context) -> Evidence | None:
    """For each second or epoch, the strictest threshold at which the detector still marks it.

    None if there is no threshold to sweep, or if a stricter one marks other places and not just fewer.
    """
    evidence = next(iter(masking.evidence_of(detector, features, settings, context)), None)
    if evidence is None or not evidence.threshold or not np.isfinite(evidence.values).any():
        return None
    if isinstance(detector, Scores):
        # The table is the model's whole answer, and its owner will compare these areas with their own.
        return evidence
    parameter, sign = detector.parameter(evidence.threshold), -1 if evidence.below else 1
    threshold, found = settings[parameter.name], masking.decide(detector, features, settings, context)
    times, length = _steps(found, context.duration)
    own, now = _at(evidence, times), _marked(found, times)
    if parameter.slow or not len(times):
        return None
    scores = np.full(len(times), (parameter.high if evidence.below else parameter.low) - sign * parameter.step)
    is_answer = evidence.rate * length < 1 + 1e-6
    for level in _levels(evidence, parameter, threshold)[::sign]:
        marked = _marked(masking.decide(detector, features, {**settings, parameter.name: level}, context), times)
        scores[marked] = level
        is_answer = is_answer and _is_threshold_of(sign * own, sign * level, marked)
    if is_answer:
        # Then the evidence is the same score, without the steps between the thresholds that were tried.
        return evidence
    if np.count_nonzero((sign * scores >= sign * threshold) != now) > _MOST_DIFFERENT * np.count_nonzero(now):
        return None
    unknown = found.hypnogram.stages == Stage.UNSCORED if found.target == SLEEP_WAKE else np.isnan(own) & ~now
    return replace(evidence, values=np.where(unknown, np.nan, scores), rate=1 / length, onset=float(times[0]))


def _steps(found: Detection, duration: float) -> tuple[Floats, float]:
    """The middle of each epoch or second, and their length."""
    if found.target == SLEEP_WAKE:
        return found.hypnogram.onsets + found.hypnogram.epoch_length / 2, found.hypnogram.epoch_length
    return np.arange(math.ceil(duration - 1e-6)) + 0.5, 1.0


def _marked(found: Detection, times: Floats) -> Bools:
    if found.target == SLEEP_WAKE:
        return is_sleep(found.hypnogram.stages)
    # As in the figures by second: those whose middle an event holds, and at least the one that it lies in.
    onset, end = found.events.onset, found.events.end
    middle = (onset + end) / 2
    return overlaps_any(times, times + 1e-6, np.minimum(onset, middle - 0.5), np.maximum(end, middle + 0.5))


def _at(evidence: Evidence, times: Floats) -> Floats:
    places = np.floor((times - evidence.onset) * evidence.rate + 0.5 - 1e-6).astype(np.int64)
    return evidence.values.take(places, mode="clip")


def _is_threshold_of(values: Floats, threshold: float, marked: Bools) -> bool:
    """A value that equals the threshold may fall on either side."""
    return not ((values < threshold) & marked).any() and not ((values > threshold) & ~marked).any()


def _levels(evidence: Evidence, parameter: Parameter, threshold: float) -> list[float]:
    values = evidence.values[np.isfinite(evidence.values)]
    values = values[:: len(values) // _MOST_VALUES + 1]
    levels = np.quantile(values, 1 - _SHARES if evidence.below else _SHARES, method="nearest")
    return sorted({threshold, *levels.astype(float).clip(parameter.low, parameter.high).tolist()})
