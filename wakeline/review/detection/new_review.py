"""What a new review starts with. A review that lacks the choice `auto` keeps the papers' alone."""

from collections.abc import Sequence
from contextlib import suppress

from wakeline.detectors import AUTO, Automatic, choose_detector, choose_inputs, default_detectors, get_detector
from wakeline.detectors.registry import AUTO_PRESETS
from wakeline.model import Progress, Recording, WakelineError
from wakeline.review.detection.tuning import SETTINGS
from wakeline.review.storage.state import Change, State

CHOICES = "choices"


def starting_changes(state: State) -> list[Change]:
    """The settings are written out, so that they stay the review's if a later preset differs."""
    presets = {id: dict(get_detector(id).presets[name]) for id, name in AUTO_PRESETS.items() if name}
    options = state.change(CHOICES, "options", {"scorable_only": True})
    return [state.change(CHOICES, AUTO, True), options, *(state.change(SETTINGS, *pair) for pair in presets.items())]


def automatic_choice(recording: Recording, look: bool) -> Automatic | None:
    try:
        return choose_detector(recording, look=look)
    except WakelineError:
        return None


def look_at_leads(recording: Recording, ids: Sequence[str], progress: Progress) -> None:
    """Do the reading that choosing needs, in any thread. What it shows is remembered with the recording."""
    automatic_choice(recording, look=True)
    for id in ids:
        progress(0.0)
        with suppress(WakelineError):
            choose_inputs(get_detector(id), recording)


def starting_lanes(recording: Recording, choice: Automatic | None) -> list[str]:
    """An accelerometer that does not say where it was worn is taken for a wrist's here, as most are."""
    first = [choice.detector.id] if choice and not choice.is_guess else []
    return list(dict.fromkeys([*first, *default_detectors(recording)]))
