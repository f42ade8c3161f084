"""What the commands that fit `wrist` and `onset` share: reading a cohort and dealing it into folds."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wakeline.cohort import Cohort, Night
from wakeline.cohort.nights import open_night, reference_of
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.night_run import corrected_recording
from wakeline.detectors import Context, Detector, Features, Settings, choose_inputs, masking
from wakeline.model import Recording, WakelineError, no_progress

FOLDS = 5
Report = Callable[[str], None]


def measured_nights(
    cohort: Cohort, detector: Detector, settings: Settings, left_out: Report, config: RunConfig | None = None
) -> Iterator[tuple[Night, Features, Context, Recording]]:
    """Each staged night with its features. Any other is reported with its cause, and stops nothing.

    A `config` names channels, corrects them, and says whether corrections count.
    """
    config = config or RunConfig(detector.id, settings)
    for night in cohort.nights:
        try:
            review = open_night(night)
            recording, scoring = corrected_recording(review, config), reference_of(review, corrected=config.corrected)
            if not scoring.hypnogram.is_scored:
                raise WakelineError("it has no scored stages.")
            chosen = {**config.channels, **night.channels_for(detector), **review.tuning.chosen(detector.id)}
            inputs = choose_inputs(detector, recording, chosen)
            features = masking.features_of(detector, inputs, settings, no_progress)
        except WakelineError as error:
            left_out(f"{night.name} is left out: {error}")
        else:
            yield night, features, Context(recording.duration, scoring), recording


def folds_by_person(people: Sequence[str], seed: int = 0) -> list[tuple[list[int], list[int]]]:
    """For each fold, the positions of everyone else's nights and of its own. One person gives no folds."""
    dealt = np.random.default_rng(seed).permutation(sorted(set(people))).tolist()
    fold_of = np.array([dealt.index(person) % FOLDS for person in people])
    folds = range(min(FOLDS, len(dealt)) if len(dealt) > 1 else 0)
    return [(np.flatnonzero(fold_of != f).tolist(), np.flatnonzero(fold_of == f).tolist()) for f in folds]
