"""What each task shows, and which one a night opens in. The choices are kept in the review."""

from collections.abc import Mapping
from typing import Any

from wakeline.model import AROUSAL, Scoring, WakelineError
from wakeline.review.derived import derived
from wakeline.review.edits.blind import freeze_finished
from wakeline.review.queue.progress import only_moves
from wakeline.review.review import CHOICES, Review, Task


def begin(review: Review) -> None:
    """A night with labels opens in Review, and so does one of movement alone, which nobody stages from nothing."""
    review.notices[:0] = freeze_finished(review)
    if review.choice("task") is None:
        has_labels = not all(review.layers[name].scoring.is_empty for name in review.layers.names)
        is_asked_for = review.choice("active") is not None
        task = Task.REVIEW if has_labels or is_asked_for or only_moves(review.recording) else Task.SCORE
        against = review.against if review.against in review.layers.names else ""
        review.store.assume(
            review.state.change(CHOICES, "task", task), review.state.change(CHOICES, "against", against)
        )


def switch(review: Review, task: Task) -> None:
    if review.blind and task != Task.SCORE:
        raise WakelineError(f"{task.title()} would show the other sides. End blind mode first.")
    # Sliders beside the figures of two scorers would seem to do nothing.
    review.look(task=task, **({"rival": None} if task == Task.TUNE and review.active else {}))


def bring_up(review: Review, name: str) -> None:
    """Show a scoring or detector that the user has just added, as the other side if it can be one."""
    layers = review.layers
    if review.blind or (name in layers.names and not can_be_compared(layers[name].scoring)):
        return
    if name in layers.names and name != layers.base_name(review.editing.name):
        review.compare_with(name)
    if review.task == Task.SCORE:
        switch(review, Task.REVIEW)


def choices(review: Review) -> dict[str, Any]:
    return {"task": review.task, "editing": review.editing.name, "against": review.against}


def restore(review: Review, place: Mapping[str, Any]) -> None:
    """As far as that still can be. Blind mode shows one scoring and has one task."""
    if review.blind or choices(review) == {name: place[name] for name in choices(review)}:
        return
    wanted = {"task": place["task"]}
    if place["editing"] in review.layers.editable_names:
        wanted["editing"] = place["editing"]
    if place["against"] in review.layers.names:
        wanted["against"] = place["against"]
    elif place["against"] in review.detectors:
        wanted |= {"against": "", "active": place["against"]}
    review.look(**wanted)


@derived(lambda review: (review.state.steps, review.detectors))
def lanes(review: Review) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names of the scorings and the ids of the detectors on screen: the task's pair, and what was asked for."""
    if review.blind:
        return (review.editing.name,), ()
    asked, fixed = _asked(review), fixed_lanes(review)
    scorings = (name for name in review.layers.names if asked.get(name, _is_context(review, name)) or name in fixed)
    return tuple(scorings), tuple(id for id in review.detectors if asked.get(id) or id in fixed)


def fixed_lanes(review: Review) -> set[str]:
    """Those that the task is about, which cannot be hidden."""
    if review.task == Task.LIVE:
        return set(review.detectors)
    return set(filter(None, [*review.shown_pair, review.active if review.task == Task.TUNE else None]))


def show_lane(review: Review, name: str, shown: bool) -> None:
    review.look(lanes={**(review.choice("lanes") or {}), review.task: {**_asked(review), name: shown}})


def shows_evidence(review: Review, wanted_in_tune: bool) -> bool:
    return wanted_in_tune if review.task in (Task.TUNE, Task.LIVE) else bool(review.choice("evidence"))


def _asked(review: Review) -> dict[str, bool]:
    return dict((review.choice("lanes") or {}).get(review.task, {}))


def _is_context(review: Review, name: str) -> bool:
    """Breathing and leg events often come in a file of their own. They are no rival, and arousals are read by them."""
    layers, scoring = review.layers, review.layers[name].scoring
    if layers.is_editable(name) or name == layers.base_name(review.editing.name):
        return False
    return bool(scoring.events) and not can_be_compared(scoring)


def can_be_compared(scoring: Scoring) -> bool:
    return scoring.hypnogram.is_scored or AROUSAL in scoring.kinds
