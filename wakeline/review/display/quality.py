"""What the page and the strip show of signal quality, as far as it has been measured."""

from wakeline.detectors.signals.quality import Quality
from wakeline.model import Gaps
from wakeline.review.derived import derived
from wakeline.review.display.montage import Trace
from wakeline.review.review import Review

Wiring = tuple[str, tuple[str, ...]]


def wiring(trace: Trace) -> Wiring:
    """Equal for traces of the same quality: neither a filter nor a unit changes it."""
    return trace.channel, trace.references


@derived(lambda review: review.signals)
def measured(review: Review) -> dict[Wiring, Quality]:
    """The qualities before the reviewer's word. Whoever measures one puts it here."""
    return {}


def trace_quality(review: Review, trace: Trace) -> Quality | None:
    quality, rulings = measured(review).get(wiring(trace)), review.recording.overruled
    if quality is None or not rulings:
        return quality
    return _overruled(review, wiring(trace))


@derived(lambda review, name: (measured(review)[name], review.recording.overruled))
def _overruled(review: Review, name: Wiring) -> Quality:
    return measured(review)[name].overruled(review.recording.overruled)


def left_out(review: Review) -> Gaps:
    """The unusable time of the comparison in hand, or while there is none, that of the night."""
    comparison = review.comparison(review.shown_pair)
    return (review.unusable or ()) if comparison is None else comparison.unusable
