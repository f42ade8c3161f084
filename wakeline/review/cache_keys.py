"""What the cache knows an open night by, in the window and in cohorts alike."""

from wakeline.detectors.signals import quality
from wakeline.io.disk_store import digest
from wakeline.model import VERSION, Recording
from wakeline.review.devices import PARTS
from wakeline.review.review import Review


def is_from_files(review: Review) -> bool:
    """A night in memory cannot be told from another, so nothing of it is kept on disk."""
    return all(each.origin for each in (review.main, *review.parts.values()))


def night_key(review: Review, recording: Recording) -> str:
    """Of the review's signals, with the kinds and units that they have in `recording`. It reads no file."""
    parts = review.state.table(PARTS)
    return digest(
        (VERSION, quality.VERSION),
        (review.main.origin, [(review.parts[key].origin, parts[key]) for key in sorted(parts) if key in review.parts]),
        (recording.duration, recording.gaps),
        [(c.label, c.kind, c.unit, c.rate, c.length, c.step, c.limits, c.unusable) for c in recording.channels],
    )
