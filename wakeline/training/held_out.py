"""Giving each night of a cohort the settings, or the wrist model, that were fitted without its person."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

from wakeline.agreement.cohort.results import CohortResults, DetectorResults, NightResult, nights_text
from wakeline.agreement.folds import assign_folds
from wakeline.cohort import Cohort, Night
from wakeline.cohort.running.automatic import commonest_choice
from wakeline.cohort.running.batch import run_nights
from wakeline.cohort.running.config import Own, RunConfig
from wakeline.cohort.running.workers import Workers
from wakeline.cohort.score_ranges import with_score_range
from wakeline.cohort.tuning.copies import copies_merged
from wakeline.cohort.tuning.parameter_ranges import parse_axis, searched_parameters
from wakeline.cohort.tuning.run_settings import require_reference
from wakeline.cohort.tuning.tune import SearchRequest, tune
from wakeline.detectors import AUTO
from wakeline.detectors.methods.wrist import WristModel
from wakeline.model import Progress, WakelineError
from wakeline.training import wrist

BY_FOLD = "by fold"
Bar = Callable[[str], AbstractContextManager[Progress]]


@dataclass(frozen=True)
class FoldRuns:
    """One detector: what each fold runs, and the names of the settings that were `fitted`, in the `way` told."""

    config: RunConfig
    by_fold: Sequence[RunConfig]
    fitted: Sequence[str] = ()
    way: str = ""

    def settings(self, fold: int) -> dict[str, Any]:
        return {name: self.by_fold[fold].settings[name] for name in self.fitted}


@dataclass(frozen=True)
class HeldOutRuns:
    """In `cohort`, nights with the same signal are one person's. Every person has a fold, counted from 0."""

    cohort: Cohort
    fold_of: Mapping[str, int]
    detectors: Sequence[FoldRuns]
    notes: Sequence[str]

    @property
    def configs(self) -> list[RunConfig]:
        """For describing the run: what was fitted has no one value."""
        return [
            replace(one.config, settings={**one.config.settings, **dict.fromkeys(one.fitted, BY_FOLD)})
            for one in self.detectors
        ]

    def configs_for(self, night: Night) -> list[RunConfig]:
        return [one.by_fold[self.fold_of[night.person]] for one in self.detectors]

    def marked(self, results: CohortResults) -> CohortResults:
        """With each night's fold, counted from 1, and that fold's settings."""
        by_name = {one.config.name: one for one in self.detectors}

        def mark(result: NightResult) -> NightResult:
            fold = self.fold_of[result.person]
            own = {**result.own_settings, **by_name[result.detector].settings(fold)}
            return replace(result, fold=fold + 1, own_settings=own)

        return CohortResults(map(mark, results.nights))


def hold_out(
    cohort: Cohort, configs: Sequence[RunConfig], request: SearchRequest, workers: Workers, bar: Bar, *, afresh: bool
) -> HeldOutRuns:
    """All detectors get the same folds, so that their nights can be compared in pairs."""
    # As under `tune`, one setting serves all nights, whatever their files state.
    configs = [with_score_range(replace(config, unstated=()), cohort.nights) for config in configs]
    requests = _share_parameters(configs, request)
    with bar(f"Reading {nights_text(len(cohort.nights))}") as progress:
        plain = [replace(config, areas=False) for config in configs]
        surveyed = run_nights(cohort.nights, plain, workers, progress, afresh=afresh)
    cohort, notes = copies_merged(cohort, surveyed.nights)
    fold_of = _folds(cohort, surveyed, request)
    detectors = []
    for config, results, own in zip(configs, surveyed.detectors, requests, strict=True):
        with bar(f"Tuning {config.name}") as progress:
            runs, more = _fold_runs(cohort, config, results, own, fold_of, workers, progress)
        detectors.append(runs)
        notes += [f"{config.name}: {text}" for text in more]
    return HeldOutRuns(cohort, fold_of, detectors, notes)


def _share_parameters(configs: Sequence[RunConfig], request: SearchRequest) -> list[SearchRequest]:
    """A parameter to search goes to each detector that has it, or as ID.NAME to one. Others search their usual ones."""
    own: list[list[str]] = [[] for _ in configs]
    for text in request.parameters:
        owner, _, name = text.partition("=")[0].strip().rpartition(".")
        bare = text.strip().removeprefix(f"{owner}.") if owner else text
        named = [at for at, config in enumerate(configs) if owner in ("", config.name)]
        places = [at for at in named if configs[at].detector == AUTO or name in configs[at].settings]
        if not places:
            raise WakelineError(f"--fit {text} names no parameter of these detectors.")
        for at in places:
            if configs[at].detector != AUTO:
                parse_axis(configs[at].method, bare)
            own[at].append(bare)
    return [replace(request, parameters=tuple(texts)) for texts in own]


def _folds(cohort: Cohort, surveyed: CohortResults, request: SearchRequest) -> dict[str, int]:
    """The folds of `tune`. Nothing is fitted to a person without a reference, so any fold's settings hold them out."""
    for results in surveyed.detectors:
        require_reference(results)
    scored = {night.night for results in surveyed.detectors for night in results.scored}
    persons = [night.person for night in cohort.nights if night.name in scored]
    folds = assign_folds(persons, request.folds, request.seed).tolist()
    fold_of = dict.fromkeys(cohort.persons, 0) | dict(zip(persons, folds, strict=True))
    person_of = {night.name: night.person for night in cohort.nights}
    for results in surveyed.detectors:
        if len({fold_of[person_of[night.night]] for night in results.scored}) < 2:
            raise WakelineError(
                f"Holding out needs scored nights of two persons or more, in different folds, and {results.detector} "
                "has none such. Nights with the same signal are one person's; --person tells the others apart."
            )
    return fold_of


def _fold_runs(
    cohort: Cohort,
    config: RunConfig,
    surveyed: DetectorResults,
    request: SearchRequest,
    fold_of: Mapping[str, int],
    workers: Workers,
    progress: Progress,
) -> tuple[FoldRuns, list[str]]:
    count = max(fold_of.values()) + 1
    if isinstance(config.method, WristModel):
        return _refitted(cohort, config, fold_of, workers, progress), []
    searched, prefix = replace(config, areas=False), ""
    if config.detector == AUTO:
        choice, others = commonest_choice(cohort.nights, config)
        searched, prefix = searched.for_choice(choice), f"{choice.detector.id}."
        surveyed = DetectorResults(surveyed.detector, (one for one in surveyed.nights if one.night not in others))
    if not (request.parameters or searched_parameters(searched.method)):
        return FoldRuns(config, [config] * count), ["It has no threshold to fit, so every fold has the same settings."]
    plan = request.plan(searched, surveyed)
    tuned = tune(cohort, searched, surveyed, plan, workers, progress, fold_of)
    by_fold = []
    for fold in range(count):
        own = tuned.config_without(fold)
        fitted = {prefix + name: own.settings[name] for name in tuned.axes}
        by_fold.append(replace(config, settings={**config.settings, **fitted}, fits=own.fits))
    way = f"{'by' if plan.by_grid else 'for'} the {plan.text.removesuffix('.')}"
    runs = FoldRuns(config, by_fold, [prefix + name for name in tuned.axes], way)
    return runs, [*tuned.left_out, *tuned.search_notes]


def _refitted(
    cohort: Cohort, config: RunConfig, fold_of: Mapping[str, int], workers: Workers, progress: Progress
) -> FoldRuns:
    # Nights that cannot be read tell so in their own rows.
    examples = wrist.read_examples(cohort, lambda text: None, config, workers, progress)
    by_fold = []
    for fold in range(max(fold_of.values()) + 1):
        others = [example for example in examples if fold_of[example.person] != fold]
        wrist.check_examples(others, f"Without fold {fold + 1}, {cohort.source}", wrist.FEWEST_PEOPLE - 1)
        weights = replace(wrist.fit_weights(others), fitted_to=tuple(example.fingerprint for example in others))
        own = Own(WristModel(weights=weights), config.own.token if config.own else "")
        by_fold.append(replace(config, settings={**config.settings, "threshold": weights.threshold}, own=own, fits=()))
    return FoldRuns(config, by_fold, ["threshold"], "and its weights, for the highest mean kappa")
