"""Running a detector once, from a recording to its answer."""

from collections.abc import Mapping
from typing import NamedTuple

from wakeline.detectors import Context, Detector, answers, choose_inputs, get_detector
from wakeline.model import Detection, Evidence, Progress, Recording, Scoring, no_progress
from wakeline.review.detection.score_tables import with_table_beside


class Outcome(NamedTuple):
    detection: Detection
    evidence: tuple[Evidence, ...]
    warnings: tuple[str, ...]


def run_detector(
    detector: Detector | str,
    recording: Recording,
    settings: Mapping[str, object] | None = None,
    scoring: Scoring | None = None,
    chosen: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
) -> Outcome:
    """Run with `settings` changed from the defaults, on the channels `chosen` by role or else the best ones.

    `scoring` gives the epochs, stages and artefacts; without one, the recording's own does.
    """
    detector = get_detector(detector) if isinstance(detector, str) else detector
    detector = with_table_beside(detector, recording.path)
    checked = detector.settings(settings)
    context = Context(recording.duration, scoring or recording.scoring or Scoring())
    inputs = choose_inputs(detector, recording, chosen, context.scoring.hypnogram)
    features = answers.features_of(detector, inputs, checked, progress)
    return Outcome(
        answers.decide(detector, features, checked, context),
        answers.evidence_of(detector, features, checked, context),
        (*answers.warnings_of(detector, inputs, checked, features), *detector.context_warnings(checked, context)),
    )
