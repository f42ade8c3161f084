"""Fitting a detector to a cohort, and saying how well that holds on persons it was not fitted to."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from wakeline.agreement.cohort.counts import DELAY, MEASURES, SLEEP, STEP_FN, STEP_TP, basis_text, figure_text
from wakeline.agreement.cohort.results import OK, DetectorResults, nights_text, persons_text
from wakeline.agreement.cohort.statistics import Estimate
from wakeline.agreement.figures import percent_text
from wakeline.agreement.folds import FOLDS, MOST_FOLDS, assign_folds
from wakeline.agreement.search.best import SearchResult, search
from wakeline.agreement.search.sweep import settings_text
from wakeline.agreement.search.trials import Goal, Requirement
from wakeline.cohort.nights import Cohort, Night
from wakeline.cohort.running.batch import run_pairs
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.workers import Failure, Workers
from wakeline.cohort.tuning import onset_grid
from wakeline.cohort.tuning.copies import copies_merged
from wakeline.cohort.tuning.parameter_ranges import search_space
from wakeline.cohort.tuning.run_settings import NightsLost, none_left, require_reference, scored_nights, try_settings
from wakeline.detectors.fitted import Fit
from wakeline.detectors.onset_search import Session
from wakeline.model import VERSION, Ints, Progress, WakelineError, no_progress
from wakeline.review.detection.presets import Preset


@dataclass(frozen=True)
class SearchPlan:
    """`parameters` are as `parse_axis` takes them; none means the usual ones. `by_grid` is for `onset` alone."""

    goal: Goal
    parameters: tuple[str, ...] = ()
    folds: int = FOLDS
    seed: int = 0
    by_grid: bool = False

    @property
    def text(self) -> str:
        return "grid search of Zhang et al." if self.by_grid else self.goal.text


@dataclass(frozen=True)
class SearchRequest:
    """A plan as the user gives it, before it is known how the nights are labelled."""

    by: str | None = None
    over: str = "pooled"
    requirements: tuple[Requirement, ...] = ()
    parameters: tuple[str, ...] = ()
    folds: int = FOLDS
    seed: int = 0

    def plan(self, config: RunConfig, surveyed: DetectorResults) -> SearchPlan:
        require_reference(surveyed)
        goal = Goal(self.by or MEASURES[surveyed.basis][0], self.requirements, self.over)
        by_grid = config.detector == "onset" and not (self.by or self.requirements or self.parameters)
        return SearchPlan(goal, self.parameters, self.folds, self.seed, by_grid)


@dataclass(frozen=True, eq=False)
class Tuned:
    """`held_out` has each night at the settings found without its fold; it is None with only one person."""

    source: str
    config: RunConfig
    plan: SearchPlan
    axes: Mapping[str, Sequence[Any]]
    found: SearchResult
    before: DetectorResults
    fitted: DetectorResults
    held_out: DetectorResults | None
    copies: Sequence[str] = ()
    """Warnings of nights with the same signal."""
    left_out: Sequence[str] = ()
    """Of the nights that ran at the first settings, and yet could not be used."""

    @property
    def settings(self) -> dict[str, Any]:
        return self.found.best.settings

    @property
    def fits(self) -> tuple[Fit, ...]:
        """This search's, and those behind the settings that it started from."""
        nights = tuple(night.fingerprint for night in self.fitted.scored)
        return (*self.config.fits, Fit(nights, {name: self.settings[name] for name in self.axes}))

    def config_without(self, fold: int) -> RunConfig:
        """With the settings found on the other folds, and knowing that it was fitted to those."""
        by_fold, held_out = self.found.by_fold, self.held_out.scored if self.held_out else ()
        # No night of a later fold was searched on.
        settings = by_fold[fold].settings if fold < len(by_fold) else self.settings
        nights = tuple(night.fingerprint for night in held_out if night.fold != fold + 1)
        fit = Fit(nights, {name: settings[name] for name in self.axes})
        return replace(self.config, settings=settings, fits=(*self.config.fits, fit))

    @property
    def hits(self) -> dict[str, float | None]:
        """Zhang et al.'s accuracy, which is the share of sleep onsets that are hit."""
        columns = {"fitted": self.fitted, "held_out": self.held_out}
        return {name: one.pooled("sensitivity", 0).value if one else None for name, one in columns.items()}

    @property
    def figures(self) -> dict[str, dict[str, Estimate]]:
        """Before, fitted and held out: each figure over the nights as the goal takes it."""
        columns = {"before": self.before, "fitted": self.fitted, "held_out": self.held_out}
        return {
            column: {
                name: ways["pooled" if name == DELAY else self.plan.goal.over] for name, ways in one.estimates.items()
            }
            for column, one in columns.items()
            if one and one.scored
        }

    @property
    def headline(self) -> str:
        who = f"{nights_text(len(self.fitted.scored))} of {persons_text(len(set(self.fitted.persons)))}"
        counted = basis_text(self.fitted.basis, self.config.options)
        aim = self.plan.text.removesuffix(".")
        return f"{self.config.name} on {who}, {self.fitted.hours_text}: {aim}. Counted: {counted}."

    @property
    def notes(self) -> list[str]:
        fitted = {night.night: night for night in self.fitted.nights}
        # The figure from before the search differs from that of `batch` too, where a file states its own setting.
        pairs = ((fitted.get(night.night, night), night.overridden) for night in self.before.nights)
        nights = (replace(night, overridden=night.overridden or before) for night, before in pairs)
        notes = DetectorResults(self.config.name, nights).notes
        notes += [*self.copies, *([] if self.held_out else [_ONE_PERSON]), *self.search_notes]
        if self.fitted.basis == SLEEP and (total := self.fitted.counts[:, STEP_TP:].sum()):
            asleep = self.fitted.counts[:, [STEP_TP, STEP_FN]].sum() / total
            notes.append(f"For scale, calling every epoch sleep has a pooled accuracy of {percent_text(asleep)}.")
        return notes

    @property
    def search_notes(self) -> list[str]:
        notes = []
        for name, values in self.axes.items():
            if len(values) > 2 and not isinstance(values[0], str) and self.settings[name] in (values[0], values[-1]):
                notes.append(f"The best {name} lies at the end of the range that was searched.")
        if unmet := sum(not best.meets_goal for best in self.found.by_fold):
            notes.append(f"Without {unmet} of the folds no setting met the requirements; the nearest was taken.")
        for requirement in self.plan.goal.requirements if self.held_out else ():
            value = self.figures["held_out"].get(requirement.measure, Estimate(None)).value
            if requirement.shortfall(np.array([value], float))[0]:
                notes.append(f"Held out, the requirement “{requirement.text}” is not met.")
        return notes

    def preset(self) -> Preset:
        """Of the cohort it tells the folder's name, and its nights by fingerprint, but no name of a night or person."""
        goal, config = self.plan.goal, self.config
        origin = {
            "made": "by a search over a cohort",
            "when": datetime.now().astimezone().isoformat(timespec="seconds"),
            "wakeline_version": VERSION,
            "detector_version": config.method.version,
            "cohort": self.source,
            "nights": len(self.fitted.scored),
            "persons": len(set(self.fitted.persons)),
            "hours_analysed": round(self.fitted.hours_analysed, 4),
            "hours_compared": round(self.fitted.hours_compared, 4),
            "reference": "corrected" if any(night.corrected for night in self.fitted.scored) else "as loaded",
            "channels": dict(config.channels),
            "counted": self.fitted.basis,
            "options": asdict(config.options),
            "goal": {"measure": goal.measure, "over": goal.over, "requirements": [r.text for r in goal.requirements]},
            "start": dict(config.settings),
            "searched": {name: {"from": v[0], "to": v[-1], "values": len(v)} for name, v in self.axes.items()},
            "settings_tried": self.found.tried,
            "folds": len(self.found.by_fold),
            "seed": self.plan.seed,
            "settings_by_fold": [{name: best.settings[name] for name in self.axes} for best in self.found.by_fold],
            **{column: {name: one._asdict() for name, one in each.items()} for column, each in self.figures.items()},
            "notes": self.notes,
        }
        if self.plan.by_grid:
            del origin["goal"]
            origin |= {
                "method": self.plan.text,
                "wakeline": VERSION,
                "people": origin["persons"],
                "accuracy": self.hits,
            }
        return Preset(config.method.id, self.settings, origin, self.fits)


_ONE_PERSON = "All nights are one person's, so there is no held-out figure, and the fitted one flatters."


def tune(
    cohort: Cohort,
    config: RunConfig,
    surveyed: DetectorResults,
    plan: SearchPlan,
    workers: Workers,
    progress: Progress = no_progress,
    fold_of: Mapping[str, int] | None = None,
) -> Tuned:
    """Search on the nights that `surveyed`, the results at the settings of `config`, could judge.

    `fold_of` gives each person's fold, where several searches must share them.
    """
    require_reference(surveyed)
    check_folds(plan.folds, plan.seed)
    plan.goal.check(MEASURES[surveyed.basis])
    cohort, copies = copies_merged(cohort, surveyed.nights)
    person_of = {night.name: night.person for night in cohort.nights}
    surveyed = DetectorResults(surveyed.detector, (replace(n, person=person_of[n.night]) for n in surveyed.nights))
    sessions, lost = _sessions(cohort, config, surveyed, workers, progress) if plan.by_grid else ({}, {})
    left_out = [f"{name} is left out: {cause}" for name, cause in lost.items()]
    while nights := scored_nights(cohort.nights, surveyed := _without(surveyed, lost)):
        persons = [night.person for night in nights]
        folds = np.array([fold_of[one] for one in persons]) if fold_of else assign_folds(persons, plan.folds, plan.seed)
        try:
            if plan.by_grid:
                used = [sessions[night.name] for night in nights]
                axes, found = dict(onset_grid.AXES), onset_grid.search_grid(used, folds, config.settings)
            else:
                axes, found = _search(nights, folds, config, plan, workers, lambda part: progress(0.95 * part))
            judged = _judged(nights, folds, config, found, workers, lambda part: progress(0.95 + 0.05 * part))
        except NightsLost as error:
            lost |= error.causes
            left_out += [lost_text(*pair) for pair in error.causes.items()]
            continue
        tuned = Tuned(cohort.source.name, config, plan, axes, found, surveyed, *judged, copies, left_out)
        if not found.best.meets_goal:
            raise WakelineError(_unmet(tuned))
        return tuned
    raise none_left(lost)


def lost_text(night: str, cause: str) -> str:
    return f"{night} failed midway and was left out: {cause}"


def check_folds(folds: int, seed: int) -> None:
    if not 2 <= folds <= MOST_FOLDS:
        raise WakelineError(f"There can be 2 to {MOST_FOLDS} folds, not {folds}.")
    if seed < 0:
        raise WakelineError(f"The seed must be 0 or more, not {seed}.")


def _without(surveyed: DetectorResults, lost: Mapping[str, str]) -> DetectorResults:
    results = (replace(n, status=lost[n.night], tally=None) if n.night in lost else n for n in surveyed.nights)
    return DetectorResults(surveyed.detector, results)


def _sessions(
    cohort: Cohort, config: RunConfig, surveyed: DetectorResults, workers: Workers, progress: Progress
) -> tuple[dict[str, Session], dict[str, str]]:
    """By night: those that the grid search can use, and why it cannot use the others."""
    ran = {result.night for result in surveyed.nights if result.status == OK}
    nights = [night for night in cohort.nights if night.name in ran]
    read = onset_grid.read_sessions(nights, config, workers, lambda part: progress(0.95 * part))
    lost = {name: one.cause for name, one in sorted(read.items()) if isinstance(one, Failure)}
    return {name: one for name, one in read.items() if isinstance(one, Session)}, lost


def _search(
    nights: Sequence[Night], folds: Ints, config: RunConfig, plan: SearchPlan, workers: Workers, progress: Progress
) -> tuple[dict[str, Any], SearchResult]:
    axes, start = search_space(config.method, config.settings, plan.parameters)
    tryout = partial(try_settings, nights, folds, config, workers, plan.goal.needs_seconds)
    return dict(axes), search(axes, start, plan.goal, tryout, int(folds.max()) + 1 if folds.any() else 0, progress)


def _judged(
    nights: Sequence[Night], folds: Ints, config: RunConfig, found: SearchResult, workers: Workers, progress: Progress
) -> tuple[DetectorResults, DetectorResults | None]:
    """Each night at the settings found on all nights, and at those found without its fold."""

    def configs(fold: int) -> list[RunConfig]:
        return [replace(config, settings=best.settings) for best in (found.best, *found.by_fold[fold : fold + 1])]

    pairs = [(night, configs(fold)) for night, fold in zip(nights, folds.tolist(), strict=True)]
    results = run_pairs(pairs, workers, progress).nights
    if failed := {result.night: result.status for result in results if result.status != OK}:
        raise NightsLost(failed)
    if not found.by_fold:
        return DetectorResults(config.name, results), None
    held_out = (replace(result, fold=fold + 1) for result, fold in zip(results[1::2], folds.tolist(), strict=True))
    return DetectorResults(config.name, results[::2]), DetectorResults(config.name, held_out)


def _unmet(tuned: Tuned) -> str:
    requirements, figures = tuned.plan.goal.requirements, tuned.figures["fitted"]
    if not requirements:
        return f"No setting gives a usable {tuned.plan.goal.measure}. Check the channels and the labels on one night."
    reached = ", ".join(
        f"{each.measure} {figure_text(each.measure, figures.get(each.measure, Estimate(None)).value)}"
        for each in requirements
    )
    nearest = settings_text({name: tuned.settings[name] for name in tuned.axes})
    wanted = ", ".join(each.text for each in requirements)
    return f"No setting meets “{wanted}”. The nearest, {nearest}, has {reached}. Ask for less."
