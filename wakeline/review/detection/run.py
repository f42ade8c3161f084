"""Running a detector once, from a recording to its answer."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import NamedTuple

from wakeline.agreement.comparison import FITTED
from wakeline.detectors import AUTO, Context, Detector, choose_detector, choose_inputs, get_detector, masking
from wakeline.detectors.fitted import is_fitted
from wakeline.detectors.sweeping import scores_for_areas
from wakeline.model import Detection, Evidence, Progress, Recording, Scoring, no_progress
from wakeline.review.detection.presets import preset_changes, preset_fits
from wakeline.review.detection.score_tables import with_table_beside


class Outcome(NamedTuple):
    detection: Detection
    evidence: tuple[Evidence, ...]
    warnings: tuple[str, ...]
    detector: Detector
    """The one that ran, which for `auto` is its choice."""
    swept: Callable[[], Evidence | None]
    """Works out the scores that AUROC and AUPRC are taken from."""


def run_detector(
    detector: Detector | str,
    recording: Recording,
    settings: Mapping[str, object] | None = None,
    scoring: Scoring | None = None,
    chosen: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
    *,
    preset: str | PathLike[str] | None = None,
) -> Outcome:
    """Run with `settings` changed from the defaults, on the channels `chosen` by role or else the best ones.

    `scoring` gives the epochs, stages and artefacts; without one, the recording's own does. `preset` comes between
    the defaults and `settings`. With `auto`, both change the settings of the detector that it chooses.
    """
    detector = get_detector(detector) if isinstance(detector, str) else detector
    choice = choose_detector(recording, chosen) if detector.id == AUTO else None
    if choice:
        detector, chosen = choice.detector, choice.chosen
    detector = with_table_beside(detector, recording.path)
    start = (choice.settings if choice else {}) | (preset_changes(detector, preset) if preset else {})
    checked = detector.settings({**detector.own_settings(recording), **start, **(settings or {})})
    context = Context(recording.duration, scoring or recording.scoring or Scoring())
    inputs = choose_inputs(detector, recording, chosen, context.scoring.hypnogram)
    features = masking.features_of(detector, inputs, checked, progress)
    found = masking.decide(detector, features, checked, context)
    warnings = (*masking.warnings_of(detector, inputs, checked, features), *detector.context_warnings(checked, context))
    fitted = is_fitted(detector, checked, recording, preset_fits(detector, preset))
    return Outcome(
        replace(found, fitted=fitted, channels=inputs.names, origin=choice.text if choice else ""),
        masking.evidence_of(detector, features, checked, context),
        (*(choice.warnings if choice else ()), *warnings, *[FITTED] * fitted),
        detector,
        partial(scores_for_areas, detector, features, checked, context),
    )
