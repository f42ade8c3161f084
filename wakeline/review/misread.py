"""Scorings that a review holds at other times than their unchanged files are read at today.

A review keeps its source as it was read, so a reader that is corrected later does not reach it. Nothing is moved
unasked: the scorer may have put such an event right by hand, or judged it where it lay.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from wakeline.io.fingerprints import source_mark
from wakeline.model import Event, FileError, Scoring
from wakeline.review.named_scorings import SCORINGS
from wakeline.review.review import Review

# Those whose times release 0.2 could get wrong. No others are read again, which would slow every opening.
_CORRECTED_FORMATS = ("luna", "wfdb", "mne", "edf")


def misread_sources(review: Review, read: Callable[[Path], Scoring]) -> Iterator[str]:
    """A sentence for each, with the first event that lies elsewhere."""
    for name in (name for name in review.layers.names if not review.layers.is_editable(name)):
        kept, mark = review.layers[name].scoring, review.state.get(SCORINGS, name).get("source")
        if kept.format not in _CORRECTED_FORMATS or not kept.path or not mark or source_mark(kept.path) != mark:
            continue
        with suppress(FileError):
            today = review.main.scoring if kept.path == review.store.recording else read(kept.path)
            if today and (event := _first_moved(kept, today)):
                yield (
                    f"{kept.path.name} is now read at other times than when this review began: its {event.label} at "
                    f"{event.onset:g} to {event.end:g} s is no longer there. The review keeps the earlier times. "
                    "To compare, open that file together with the night."
                )


def _first_moved(kept: Scoring, today: Scoring) -> Event | None:
    """Wordings that are no longer events, as when they have become stages, have not moved."""
    labels, spans = {event.label for event in today.events}, set(map(_span, today.events))
    return next((event for event in kept.events if event.label in labels and _span(event) not in spans), None)


def _span(event: Event) -> tuple[float, float]:
    return round(event.onset, 3), round(event.duration, 3)
