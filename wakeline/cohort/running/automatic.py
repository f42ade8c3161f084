"""`auto` over a cohort, whose nights may each get another detector."""

from collections.abc import Sequence

from wakeline.cohort.nights import Night, open_night
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.night_run import automatic_for
from wakeline.detectors import AUTO, Automatic
from wakeline.model import Progress, WakelineError, no_progress


def commonest_choice(
    nights: Sequence[Night], config: RunConfig, progress: Progress = no_progress
) -> tuple[Automatic, dict[str, str]]:
    """What `auto` chooses on most nights, and the id of its other choice by the name of each night that has one."""
    choices: dict[str, Automatic] = {}
    causes = []
    for place, night in enumerate(nights):
        progress(place / len(nights))
        try:
            choices[night.name] = automatic_for(night, open_night(night), config)
        except WakelineError as error:
            causes.append(f"{night.name}: {error}")
    progress(1.0)
    if not choices:
        raise WakelineError(" ".join([f"{AUTO} finds a detector for none of the nights.", *causes[:1]]))
    ids = [choice.detector.id for choice in choices.values()]
    commonest = max(dict.fromkeys(ids), key=ids.count)
    others = {name: choice.detector.id for name, choice in choices.items() if choice.detector.id != commonest}
    return list(choices.values())[ids.index(commonest)], others
