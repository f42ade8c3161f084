"""Many settings on every night of a cohort. Each night is opened once, by whichever worker gets it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from wakeline.agreement.cohort.counts import DELAY, MEASURES, Tally
from wakeline.agreement.cohort.results import OK, DetectorResults
from wakeline.agreement.search.sweep import Axis, Sweep, grid_of
from wakeline.agreement.search.trials import Trials
from wakeline.cohort.nights import Night, open_night
from wakeline.cohort.running.batch import run_nights
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.night_run import NightRun
from wakeline.cohort.running.workers import Failure, Workers, each_result
from wakeline.cohort.tuning.parameter_ranges import check_sweep
from wakeline.model import FileError, Ints, Progress, WakelineError, no_progress, part_of


class NightsLost(Exception):
    """Nights that ran before have failed. What was counted with them cannot be set against what is counted without."""

    def __init__(self, causes: Mapping[str, str]) -> None:
        self.causes = causes


def survey(
    nights: Sequence[Night], config: RunConfig, workers: Workers, progress: Progress, *, afresh: bool = False
) -> DetectorResults:
    """The results at the settings of `config`, which also fills the cache. Refuses if no night can be judged."""
    results = run_nights(nights, [config], workers, progress, afresh=afresh).detectors[0]
    require_reference(results)
    return results


def require_reference(results: DetectorResults) -> None:
    if results.scored:
        return
    if all(night.status != OK for night in results.nights):
        first = results.nights[0]
        raise WakelineError(f"{results.detector} could not be run on any night. {first.night}: {first.status}")
    way_out = results.mismatch or "Put each scoring beside its recording, or pair them in a manifest."
    raise WakelineError(f"No night has a scoring that {results.detector} can be held against. {way_out}")


def scored_nights(nights: Sequence[Night], results: DetectorResults) -> list[Night]:
    names = {result.night for result in results.scored}
    return [night for night in nights if night.name in names]


def try_settings(
    nights: Sequence[Night],
    folds: Ints,
    config: RunConfig,
    workers: Workers,
    by_second: bool,
    candidates: Sequence[Mapping[str, Any]],
    progress: Progress,
) -> Trials:
    """`candidates` are changes to the configuration's settings."""
    trials, lost = Trials.empty(folds, len(candidates)), {}
    work = partial(_try_on_night, config, candidates, by_second)
    for place, tallies in each_result(workers, work, map(workers.packed, nights), len(nights), progress):
        if isinstance(tallies, Failure):
            lost[nights[place].name] = tallies.cause
        else:
            trials.put(place, tallies)
    if lost:
        raise NightsLost(lost)
    return trials


def run_sweep(
    nights: Sequence[Night],
    config: RunConfig,
    surveyed: DetectorResults,
    axes: Sequence[Axis],
    workers: Workers,
    progress: Progress = no_progress,
) -> tuple[Sweep, dict[str, str]]:
    """One or two parameters varied on the nights that could be judged, and any of those that failed now."""
    check_sweep(axes)
    grid = grid_of(axes)
    require_reference(surveyed)
    lost: dict[str, str] = {}
    while left := [night for night in scored_nights(nights, surveyed) if night.name not in lost]:
        try:
            trials = try_settings(left, np.zeros(len(left), np.int64), config, workers, True, grid, progress)
            measures = tuple(name for name in MEASURES[surveyed.basis] if name != DELAY or trials.delays.any())
            return Sweep(tuple(axes), trials, surveyed.basis, measures), lost
        except NightsLost as error:
            lost |= error.causes
    raise none_left(lost)


def none_left(lost: Mapping[str, str]) -> WakelineError:
    name, cause = next(iter(lost.items()))
    return WakelineError(f"Every night has failed. {name}: {cause}")


def _try_on_night(
    config: RunConfig, candidates: Sequence[Mapping[str, Any]], by_second: bool, night: Night, progress: Progress
) -> list[Tally | None]:
    ready = NightRun(night, open_night(night), config)
    every = [{**config.settings, **changes} for changes in candidates]
    by_features: dict[tuple[Any, ...], list[int]] = {}
    for place, settings in enumerate(every):
        by_features.setdefault(config.slow_settings(settings), []).append(place)
    tallies: list[Tally | None] = [None] * len(every)
    for group, places in enumerate(by_features.values()):
        report = part_of(progress, group, len(by_features))
        try:
            features = ready.run.at(every[places[0]]).features(part_of(report, 0, len(places)))
        except FileError:
            raise
        except WakelineError:
            # Such as a band whose lower edge has passed its upper one.
            continue
        for step, place in enumerate(places, 1):
            with suppress(WakelineError):
                found = ready.run.at(every[place]).decide(features, ready.prepared.context)
                tallies[place] = ready.prepared.tally(found, config.options, by_second=by_second)
            report(step / len(places))
    return tallies
