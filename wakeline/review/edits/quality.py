"""Overruling the measure of signal quality."""

from wakeline.model.clock import length_text
from wakeline.review.review import Review
from wakeline.review.storage.state import Edit
from wakeline.review.usable_time import ruling_change

_WORDS = {True: "usable", False: "unusable", None: "as measured"}


def overrule(review: Review, start: float, stop: float, usable: bool | None) -> None:
    """Call a stretch usable or unusable on every channel, or with None leave it to the measure again."""
    change, word = ruling_change(review.state, start, stop, usable), _WORDS[usable]
    review.commit(Edit(f"mark signal {word}", (change,), time=start, after=f"{word} for {length_text(stop - start)}"))
