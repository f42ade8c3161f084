"""`auto` over a cohort, whose nights may each get another detector."""

from collections.abc import Sequence
from dataclasses import replace

from wakeline.cohort.nights import Night, open_night
from wakeline.cohort.running.one_night import Recipe, automatic_for
from wakeline.detectors import AUTO, Automatic
from wakeline.model import Progress, WakelineError, no_progress


def commonest_choice(
    nights: Sequence[Night], recipe: Recipe, progress: Progress = no_progress
) -> tuple[Automatic, dict[str, str]]:
    """What `auto` chooses on most nights, and the id of its other choice by the name of each night that has one."""
    choices: dict[str, Automatic] = {}
    causes = []
    for place, night in enumerate(nights):
        progress(place / len(nights))
        try:
            choices[night.name] = automatic_for(night, open_night(night), recipe)
        except WakelineError as error:
            causes.append(f"{night.name}: {error}")
    progress(1.0)
    if not choices:
        raise WakelineError(" ".join([f"{AUTO} finds a detector for none of the nights.", *causes[:1]]))
    ids = [choice.detector.id for choice in choices.values()]
    commonest = max(dict.fromkeys(ids), key=ids.count)
    others = {name: choice.detector.id for name, choice in choices.items() if choice.detector.id != commonest}
    return list(choices.values())[ids.index(commonest)], others


def as_chosen(recipe: Recipe, choice: Automatic) -> Recipe:
    """A recipe for the chosen detector under its own id, as fitting needs."""
    roles = {need.role for need in choice.detector.needs}
    channels = {role: name for role, name in recipe.channels.items() if role in roles}
    return replace(recipe, detector=choice.detector.id, settings=choice.settings, channels=channels)
