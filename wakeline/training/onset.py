"""Zhang et al.'s grid search for `onset`, which `wakeline tune` runs."""

from collections.abc import Sequence
from pathlib import Path

from wakeline.cohort import Cohort
from wakeline.cohort.running.config import RunConfig
from wakeline.detectors import Settings, masking
from wakeline.detectors.fitted import Fit, fingerprint
from wakeline.detectors.methods.onset import DETECTOR
from wakeline.detectors.onset_search import GRID, Session, TrueOnset, accuracy, grid_search
from wakeline.model import VERSION, Gaps, WakelineError, stretches
from wakeline.reports.cohort.sleep import Onset, onset_table
from wakeline.review.detection.presets import Preset, save_preset
from wakeline.training.scored_nights import Report, folds_by_person, measured_nights


def fit(
    cohort: Cohort, output: Path, left_out: Report, settings: Settings | None = None, config: RunConfig | None = None
) -> str:
    """Write a preset with the best V and λ, and return the accuracy in words.

    `settings` fix the other parameters, and `config` the channels. `left_out` is told of each unusable night.
    """
    settings = DETECTOR.settings(settings)
    sessions, people, nights, names, hours = [], [], [], [], 0.0
    for night, features, context, recording in measured_nights(cohort, DETECTOR, settings, left_out, config):
        session = Session.of(features, settings, context)
        if session and _is_unusable(session.truth, (*masking.unusable_in(features), *recording.gaps)):
            left_out(f"{night.name} is left out: its signal is unusable while it falls asleep.")
        elif session:
            names.append(night.name)
            sessions.append(session)
            people.append(night.person)
            nights.append(fingerprint(recording))
            hours += masking.usable_seconds(features, recording) / 3600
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
    onsets = [
        Onset(name, one.truth.n1, one.truth.n2, one.truth.epoch_length, time, one.truth.is_hit(time))
        for name, one in zip(names, sessions, strict=True)
        for time in [float(one.found[best])]
    ]
    return (
        f"{onset_table('onset (fitted)', onsets).to_text()}\n\n"
        f"threshold {GRID[best]['threshold']:g} %, min_duration {GRID[best]['min_duration']:g} s, written to {output}\n"
        f"Accuracy on {len(sessions)} nights: fitted {fitted:.1%}, cross-validated by person {judged}\n"
        f"{hours:,.2f} h analysed"
    )


def _is_unusable(truth: TrueOnset, lost: Gaps) -> bool:
    """For most of the time in which an onset is a hit."""
    window = ((truth.n1 - truth.epoch_length, truth.n2 + truth.epoch_length),)
    return stretches.total(stretches.without(window, lost)) < stretches.total(window) / 2


def held_out_accuracy(sessions: Sequence[Session], people: Sequence[str]) -> float | None:
    points: dict[int, int] = {}
    for others, own in folds_by_person(people):
        points |= dict.fromkeys(own, grid_search([sessions[at] for at in others]))
    return accuracy(sessions, [points[at] for at in range(len(sessions))]) if points else None
