"""Zhang et al.'s grid search for `onset`, which `wakeline tune` runs."""

from collections.abc import Sequence
from pathlib import Path

from wakeline.cohort import Cohort
from wakeline.detectors import Settings, answers
from wakeline.detectors.fitted import Fit, fingerprint
from wakeline.detectors.methods.onset import DETECTOR
from wakeline.detectors.onset_search import GRID, Session, accuracy, grid_search
from wakeline.model import VERSION, WakelineError
from wakeline.review.detection.presets import Preset, save_preset
from wakeline.training.scored_nights import Report, folds_by_person, measured_nights


def fit(cohort: Cohort, output: Path, left_out: Report, settings: Settings | None = None) -> str:
    """Write a preset with the best V and λ, and return the accuracy in words.

    `settings` fix the other parameters. `left_out` is told of each night that cannot be used.
    """
    settings = DETECTOR.settings(settings)
    sessions, people, nights, hours = [], [], [], 0.0
    for night, features, context, recording in measured_nights(cohort, DETECTOR, settings, left_out):
        if session := Session.of(features, settings, context):
            sessions.append(session)
            people.append(night.person)
            nights.append(fingerprint(recording))
            hours += answers.usable_seconds(features, recording) / 3600
        else:
            left_out(f"{night.name} is left out: its scoring does not go from wake to N2.")
    if not sessions:
        raise WakelineError(f"{cohort.source}: has no night with EEG whose scoring goes from wake to N2.")
    best = grid_search(sessions)
    fitted, held_out = accuracy(sessions, [best] * len(sessions)), held_out_accuracy(sessions, people)
    origin = {
        "method": "grid search of Zhang et al.",
        "wakeline": VERSION,
        "nights": len(sessions),
        "people": len(set(people)),
        "hours_analysed": round(hours, 4),
        "accuracy": {"fitted": fitted, "held_out": held_out},
    }
    save_preset(Preset(DETECTOR.id, settings | GRID[best], origin, (Fit(tuple(nights), GRID[best]),)), output)
    judged = "undefined with one person" if held_out is None else f"{held_out:.1%}"
    return (
        f"threshold {GRID[best]['threshold']:g} %, min_duration {GRID[best]['min_duration']:g} s, written to {output}\n"
        f"Accuracy on {len(sessions)} nights: fitted {fitted:.1%}, cross-validated by person {judged}\n"
        f"{hours:,.2f} h analysed"
    )


def held_out_accuracy(sessions: Sequence[Session], people: Sequence[str]) -> float | None:
    points: dict[int, int] = {}
    for others, own in folds_by_person(people):
        points |= dict.fromkeys(own, grid_search([sessions[at] for at in others]))
    return accuracy(sessions, [points[at] for at in range(len(sessions))]) if points else None
