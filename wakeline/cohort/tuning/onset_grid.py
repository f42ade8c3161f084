"""Zhang et al.'s grid search for `onset`, over a cohort."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from wakeline.agreement.folds import splits
from wakeline.agreement.search.best import Best, SearchResult
from wakeline.cohort.nights import Night, open_night
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.night_run import NightRun
from wakeline.cohort.running.workers import Failure, Workers, each_result
from wakeline.detectors import masking
from wakeline.detectors.onset_search import DURATIONS, GRID, THRESHOLDS, Session, TrueOnset, grid_search
from wakeline.model import Gaps, Ints, Progress, WakelineError, stretches

AXES = {"threshold": THRESHOLDS, "min_duration": DURATIONS}


def read_sessions(
    nights: Sequence[Night], config: RunConfig, workers: Workers, progress: Progress
) -> dict[str, Session | Failure]:
    """By night: its onset at each point of the grid, or why it cannot be used."""
    results = each_result(workers, partial(_session, config), map(workers.packed, nights), len(nights), progress)
    return {nights[place].name: result for place, result in results}


def search_grid(sessions: Sequence[Session], folds: Ints, start: Mapping[str, Any]) -> SearchResult:
    def best(among: Sequence[Session]) -> Best:
        return Best({**start, **GRID[grid_search(among)]}, True)

    return SearchResult(best(sessions), tuple(best(others) for others, _ in splits(sessions, folds)), len(GRID))


def _session(config: RunConfig, night: Night, progress: Progress) -> Session:
    ready = NightRun(night, open_night(night), config)
    features = ready.features(progress)
    if not (session := Session.of(features, ready.run.settings, ready.prepared.context, progress)):
        raise WakelineError("its scoring does not go from wake to N2.")
    if _is_unusable(session.truth, (*masking.unusable_in(features), *ready.recording.gaps)):
        raise WakelineError("its signal is unusable while it falls asleep.")
    return session


def _is_unusable(truth: TrueOnset, lost: Gaps) -> bool:
    """For most of the time in which an onset is a hit."""
    window = ((truth.n1 - truth.epoch_length, truth.n2 + truth.epoch_length),)
    return stretches.total(stretches.without(window, lost)) < stretches.total(window) / 2
