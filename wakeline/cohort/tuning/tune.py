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
from wakeline.agreement.folds import MOST_FOLDS, assign_folds
from wakeline.agreement.search.best import SearchResult, search
from wakeline.agreement.search.sweep import settings_text
from wakeline.agreement.search.trials import Goal
from wakeline.cohort.nights import Cohort, Night
from wakeline.cohort.running.batch import run_pairs
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.workers import Workers
from wakeline.cohort.tuning.parameter_ranges import search_space
from wakeline.cohort.tuning.run_settings import NightsLost, none_left, require_reference, scored_nights, try_settings
from wakeline.detectors.fitted import Fit
from wakeline.model import VERSION, Progress, WakelineError, no_progress
from wakeline.review.detection.presets import Preset


@dataclass(frozen=True)
class SearchPlan:
    """`parameters` are as `space.parse_axis` takes them; none means the usual ones."""

    goal: Goal
    parameters: tuple[str, ...] = ()
    folds: int = 5
    seed: int = 0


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

    @property
    def settings(self) -> dict[str, Any]:
        return self.found.best.settings

    @property
    def fits(self) -> tuple[Fit, ...]:
        """This search's, and those behind the settings that it started from."""
        nights = tuple(night.fingerprint for night in self.fitted.scored)
        return (*self.config.fits, Fit(nights, {name: self.settings[name] for name in self.axes}))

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
        return f"{self.config.name} on {who}, {self.fitted.hours_text}: {self.plan.goal.text}. Counted: {counted}."

    @property
    def notes(self) -> list[str]:
        fitted = {night.night: night for night in self.fitted.nights}
        # The figure from before the search differs from that of `batch` too, where a file states its own setting.
        pairs = ((fitted.get(night.night, night), night.overridden) for night in self.before.nights)
        nights = (replace(night, overridden=night.overridden or before) for night, before in pairs)
        notes = DetectorResults(self.config.name, nights).notes
        notes += [] if self.held_out else [_ONE_PERSON]
        for name, values in self.axes.items():
            if len(values) > 2 and not isinstance(values[0], str) and self.settings[name] in (values[0], values[-1]):
                notes.append(f"The best {name} lies at the end of the range that was searched.")
        if unmet := sum(not best.meets_goal for best in self.found.by_fold):
            notes.append(f"Without {unmet} of the folds no setting met the requirements; the nearest was taken.")
        for requirement in self.plan.goal.requirements if self.held_out else ():
            value = self.figures["held_out"].get(requirement.measure, Estimate(None)).value
            if requirement.shortfall(np.array([value], float))[0]:
                notes.append(f"Held out, the requirement “{requirement.text}” is not met.")
        if self.fitted.basis == SLEEP and (total := self.fitted.counts[:, STEP_TP:].sum()):
            asleep = self.fitted.counts[:, [STEP_TP, STEP_FN]].sum() / total
            notes.append(f"For scale, calling every epoch sleep has a pooled accuracy of {percent_text(asleep)}.")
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
        return Preset(config.method.id, self.settings, origin, self.fits)


_ONE_PERSON = "All nights are one person's, so there is no held-out figure, and the fitted one flatters."


def tune(
    cohort: Cohort,
    config: RunConfig,
    surveyed: DetectorResults,
    plan: SearchPlan,
    workers: Workers,
    progress: Progress = no_progress,
) -> Tuned:
    """Search on the nights that `surveyed`, the results at the configuration's own settings, could judge."""
    require_reference(surveyed)
    check_folds(plan.folds, plan.seed)
    plan.goal.check(MEASURES[surveyed.basis])
    lost: dict[str, str] = {}
    while nights := scored_nights(cohort.nights, surveyed):
        try:
            return _tune(cohort.source.name, nights, config, surveyed, plan, workers, progress)
        except NightsLost as error:
            lost |= error.causes
            results = (replace(n, status=lost[n.night], tally=None) if n.night in lost else n for n in surveyed.nights)
            surveyed = DetectorResults(surveyed.detector, results)
    raise none_left(lost)


def check_folds(folds: int, seed: int) -> None:
    if not 2 <= folds <= MOST_FOLDS:
        raise WakelineError(f"There can be 2 to {MOST_FOLDS} folds, not {folds}.")
    if seed < 0:
        raise WakelineError(f"The seed must be 0 or more, not {seed}.")


def _tune(
    source: str,
    nights: Sequence[Night],
    config: RunConfig,
    surveyed: DetectorResults,
    plan: SearchPlan,
    workers: Workers,
    progress: Progress,
) -> Tuned:
    axes, start = search_space(config.method, config.settings, plan.parameters)
    folds = assign_folds([night.person for night in nights], plan.folds, plan.seed)
    count = int(folds.max()) + 1 if folds.any() else 0
    tryout = partial(try_settings, nights, folds, config, workers, plan.goal.needs_seconds)
    found = search(axes, start, plan.goal, tryout, count, lambda part: progress(0.95 * part))

    def configs(fold: int) -> list[RunConfig]:
        return [replace(config, settings=best.settings) for best in (found.best, *found.by_fold[fold : fold + 1])]

    pairs = [(night, configs(fold)) for night, fold in zip(nights, folds.tolist(), strict=True)]
    results = run_pairs(pairs, workers, lambda part: progress(0.95 + 0.05 * part)).nights
    if failed := {result.night: result.status for result in results if result.status != OK}:
        raise NightsLost(failed)
    fitted = DetectorResults(config.name, results[::2] if count else results)
    held_out = DetectorResults(config.name, results[1::2]) if count else None
    tuned = Tuned(source, config, plan, axes, found, surveyed, fitted, held_out)
    if not found.best.meets_goal:
        raise WakelineError(_unmet(tuned))
    return tuned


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
