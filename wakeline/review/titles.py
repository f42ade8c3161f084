"""What people call a detector, where files and commands use its id."""

from pathlib import Path

from wakeline.detectors import Detector
from wakeline.model import WakelineError
from wakeline.review.derived import derived
from wakeline.review.review import Review


def title_of(detector: Detector) -> str:
    """A model that the user trained is known by its folder too."""
    folder = Path(detector.id).name
    return detector.title if folder == detector.id else f"{detector.title} ({folder})"


@derived(lambda review, _: review.state.steps)
def detector_title(review: Review, detector_id: str) -> str:
    """A detector that has gone missing is known by its id alone."""
    try:
        return title_of(review.tuning.detector(detector_id))
    except WakelineError:
        return Path(detector_id).name
