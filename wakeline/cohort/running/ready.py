"""Going from one night of a cohort to the next: the settings go along, and the features are there beforehand."""

from dataclasses import asdict, replace

from wakeline.cohort.nights import Night, open_night
from wakeline.cohort.running.config import RunConfig
from wakeline.io.worker import Worker
from wakeline.model import Progress
from wakeline.review.cache_keys import is_from_files, night_key
from wakeline.review.detection.in_subprocess import compute_in_subprocess
from wakeline.review.detection.tuning import SETTINGS
from wakeline.review.review import CHOICES, Review


def carry_over(review: Review, config: RunConfig) -> None:
    """Give a night the cohort's detector and settings. They are only assumed, so that looking leaves no file."""
    change, fits = review.state.change, review.tuning.fits_change(config.detector, config.fits)
    lanes = list(dict.fromkeys([*review.detectors, config.detector]))
    if review.active != config.detector:
        review.store.assume(change(CHOICES, "detectors", lanes), change(CHOICES, "active", config.detector))
    if review.options != config.options:
        review.store.assume(change(CHOICES, "options", asdict(config.options)))
    if any(edit.settings for edit in review.state.history):
        # It may have settings of its own, and undo must bring them back.
        review.tune(config.detector, config.settings, "take the cohort's settings", fits)
    else:
        review.store.assume(change(SETTINGS, config.detector, dict(config.settings)), fits)


def make_ready(night: Night, config: RunConfig, worker: Worker, progress: Progress) -> None:
    """Fill the caches that opening it will read. The night is not kept open, which would lock its review."""
    review = open_night(night, progress)
    carry_over(review, config)
    for id in dict.fromkeys([config.detector, *review.detectors]) if is_from_files(review) else ():
        if (work := review.tuning.work(id)) and not work.is_local:
            work = replace(work, night_key=night_key(review, review.recording))
            if work.cached(progress) is None:
                work.keep(compute_in_subprocess(worker, work, progress))
