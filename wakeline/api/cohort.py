"""`batch` and `tune`, as the commands of those names do them."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from wakeline.agreement import Options
from wakeline.agreement.cohort.counts import MEASURES
from wakeline.agreement.cohort.results import OK
from wakeline.agreement.search.trials import OVER, Goal, parse_requirements
from wakeline.api.given import File, TimeLine, WrongType, as_path, as_recording, as_scoring, is_file
from wakeline.api.methods import (
    FittedSettings,
    as_detector,
    as_detectors,
    given_channels,
    given_fits,
    given_settings,
)
from wakeline.api.reviewing import unsaved_review
from wakeline.cohort import Cohort, Night, discover
from wakeline.cohort.running.automatic import commonest_choice
from wakeline.cohort.running.batch import run_batch, run_nights
from wakeline.cohort.running.config import Own, RunConfig
from wakeline.cohort.running.starting import start_workers
from wakeline.cohort.running.workers import Here, Workers
from wakeline.cohort.score_tables import with_score_range
from wakeline.cohort.tuning import tune as tuning
from wakeline.cohort.tuning.run_settings import survey
from wakeline.detectors import AUTO, Detector
from wakeline.detectors.methods.scores import Scores
from wakeline.io.recordings import RECORDING_OPTIONS, is_recording
from wakeline.io.scorings import SCORING_OPTIONS
from wakeline.model import WakelineError, no_progress
from wakeline.model.optional import optional_module
from wakeline.reports.cohort import files as reports
from wakeline.reports.cohort.tables import NIGHT_COLUMNS, night_rows
from wakeline.review.detection.presets import save_preset


class Rows(list[dict[str, Any]]):
    def to_frame(self) -> Any:
        return optional_module("pandas").DataFrame(list(self))


@dataclass(frozen=True)
class Tuned:
    """`before`, `fitted` and `held_out` hold the figures by name. With one person, `held_out` is None."""

    detector: str
    settings: dict[str, Any]
    before: dict[str, float | None]
    fitted: dict[str, float | None]
    held_out: dict[str, float | None] | None
    notes: tuple[str, ...]


def batch(
    nights: File,
    detector: Any,
    settings: Mapping[str, Any] | None = None,
    *,
    preset: File | None = None,
    channels: Mapping[str, str] | None = None,
    output: File | None = None,
    areas: bool = False,
    recompute: bool = False,
    person: str | None = None,
    jobs: int = 1,
    **options: Any,
) -> Rows:
    """Run a detector, or a list of them, over a folder or a manifest, and return the rows of `nights.csv`.

    With `output`, that folder gets the command's tables and detections. `settings` and `preset` are the first
    detector's. `options` are those of `agree` and of the readers.
    """
    agreement, reading = _split(options)
    cohort, chosen = discover(as_path(nights, "nights"), reading, person), given_channels(channels)
    configs: list[RunConfig] = []
    for method, given in zip(as_detectors(detector), _listed(detector), strict=True):
        own = {role: name for role, name in chosen.items() if not configs or role in [n.role for n in method.needs]}
        fits = () if configs else given_fits(method, settings, preset)
        config = replace(
            _config(method, given, {}, agreement, own, cohort),
            areas=areas,
            fits=fits,
            unstated=tuple(method.settings()),
        )
        configs.append(config if configs else _with_settings(config, cohort, settings, preset))
    with _workers(jobs, configs) as workers:
        if output is None:
            results = run_nights(cohort.nights, configs, workers, afresh=recompute)
        else:
            folder = as_path(output, "output")
            if folder.resolve() == cohort.root.resolve():
                raise WakelineError(f"{folder} is the cohort's own folder. Name another output, such as one inside it.")
            for name in reports.TABLES:
                reports.protect(cohort, folder / name)
            results = run_batch(cohort, configs, folder, workers, afresh=recompute)[0]
            reports.write_tables(folder, cohort, results, configs)
    return Rows(dict.fromkeys(NIGHT_COLUMNS) | row for row in night_rows(results))


def tune(
    nights: Any,
    detector: Any,
    settings: Mapping[str, Any] | None = None,
    *,
    scoring: Any = None,
    preset: File | None = None,
    channels: Mapping[str, str] | None = None,
    output: File | None = None,
    by: str | None = None,
    over: str = "pooled",
    require: str = "",
    fit: str | Sequence[str] = (),
    folds: int = 5,
    seed: int = 0,
    person: str | None = None,
    jobs: int = 1,
    **options: Any,
) -> Tuned:
    """Fit a detector to a folder or a manifest, cross-validated by person, or to one recording and its `scoring`.

    The keywords are the flags of `wakeline tune`. `output` is a preset file to write.
    """
    agreement, reading = _split(options)
    cohort, method = _cohort(nights, scoring, reading, person), as_detector(detector)
    chosen, values, left_out = given_channels(channels), dict[str, Any](), dict[str, str]()
    if method.id == AUTO:
        # A preset is one detector's, so it is the commonest choice that is fitted, on the nights where it is made.
        automatic = RunConfig(AUTO, {}, agreement, chosen)
        choice, left_out = commonest_choice(cohort.nights, automatic)
        method, values, chosen = choice.detector, dict(choice.settings), dict(automatic.for_choice(choice).channels)
        cohort = replace(cohort, nights=tuple(night for night in cohort.nights if night.name not in left_out))
    config = _config(method, detector, values | given_settings(method, settings, preset), agreement, chosen, cohort)
    config = replace(with_score_range(config, cohort.nights), fits=given_fits(method, settings, preset))
    parameters = tuple(_listed(fit))
    _check_plan(over, require, parameters, folds, seed)
    if output is not None:
        reports.protect(cohort, as_path(output, "output"))
    with _workers(jobs, [config]) as workers:
        surveyed = survey(cohort.nights, config, workers, no_progress)
        goal = Goal(by or MEASURES[surveyed.basis][0], parse_requirements(require), over)
        tuned = tuning.tune(cohort, config, surveyed, tuning.SearchPlan(goal, parameters, folds, seed), workers)
    if output is not None:
        save_preset(tuned.preset(), output)
    figures = {column: {name: one.value for name, one in each.items()} for column, each in tuned.figures.items()}
    failed = [f"{night.night} was left out: {night.status}" for night in tuned.before.nights if night.status != OK]
    failed += [f"{name} was left out: its best detector is {id}." for name, id in left_out.items()]
    notes = (*failed, *tuned.notes, f"{tuned.fitted.hours_text}.")
    return Tuned(
        method.id,
        FittedSettings(tuned.settings, tuned.fits),
        figures["before"],
        figures["fitted"],
        figures.get("held_out"),
        notes,
    )


def _with_settings(config: RunConfig, cohort: Cohort, settings: Any, preset: Any) -> RunConfig:
    """Those for `auto` go to the detector that it chooses most often."""
    is_auto = config.detector == AUTO and bool(settings or preset)
    method = commonest_choice(cohort.nights, config)[0].detector if is_auto else config.method
    changes = given_settings(method, settings, preset)
    checked = {f"{method.id}." * is_auto + name: method.parameter(name).check(value) for name, value in changes.items()}
    unstated = tuple(name for name in config.unstated if name not in checked)
    return replace(config, settings={**config.settings, **checked}, unstated=unstated)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _check_plan(over: Any, require: Any, parameters: Sequence[Any], folds: Any, seed: Any) -> None:
    if over not in tuple(OVER):
        raise WakelineError(f"over must be one of {', '.join(OVER)}, not {over!r}.")
    texts = [("require", require, '"precision at least 0.7"'), *(("fit", p, '"threshold=0.1:0.9"') for p in parameters)]
    for name, value, example in texts:
        if not isinstance(value, str):
            raise WrongType(name, value, f"text such as {example}")
    for name, value in (("folds", folds), ("seed", seed)):
        if not isinstance(value, int):
            raise WrongType(name, value, "a whole number")
    tuning.check_folds(folds, seed)
    parse_requirements(require)


def _split(options: Mapping[str, Any]) -> tuple[Options, dict[str, str]]:
    """The options of agreement, and the answers for the readers."""
    ours = [each.name for each in fields(Options)]
    theirs = [option.name for option in (*RECORDING_OPTIONS, *SCORING_OPTIONS)]
    if unknown := [name for name in options if name not in (*ours, *theirs)]:
        raise WakelineError(f"There is no option {unknown[0]!r}. The options are: {', '.join([*ours, *theirs])}.")
    reading = {name: str(value) for name, value in options.items() if name not in ours and value is not None}
    return Options(**{name: value for name, value in options.items() if name in ours}), reading


def _cohort(nights: Any, scoring: Any, reading: Mapping[str, str], person: str | None) -> Cohort:
    if is_file(nights) and not is_recording(nights):
        if scoring is not None:
            raise WakelineError("scoring goes with one recording. A cohort's scorings are found by their names.")
        return discover(nights, reading, person)
    if is_file(nights) and scoring is None:
        path = Path(nights).absolute()
        return Cohort(path.parent, path.parent, (Night(path.stem, path.stem, path, options=reading),))
    recording = as_recording(nights, reading, "nights")
    given = recording if scoring is None else scoring
    reference = as_scoring(given, recording, TimeLine.of(recording, nights), reading)
    if reference.is_empty:
        raise WakelineError("This recording holds no labels to fit to. Give them as scoring=.")
    path = (recording.path or Path("night in memory")).absolute()
    night = Night("night", "night", path, opens=partial(unsaved_review, recording, reference, path))
    return Cohort(Path("night in memory"), path.parent, (night,))


def _config(
    method: Detector,
    given: Any,
    settings: Mapping[str, Any],
    options: Options,
    channels: Mapping[str, str],
    cohort: Cohort,
) -> RunConfig:
    if isinstance(method, Scores) and method.series and len(cohort.nights) > 1:
        raise WakelineError(
            "These scores are one night's. For a cohort, put each night's beside its recording as NIGHT_scores.csv, "
            'and use the detector "scores".'
        )
    # Neither a script's own detector nor data in memory tells when it has changed, so nothing is reused later.
    is_own = not is_file(given) or any(night.opens for night in cohort.nights)
    own = Own(method, uuid.uuid4().hex) if is_own else None
    return RunConfig(method.id, method.settings(settings), options, channels, own=own)


@contextmanager
def _workers(jobs: Any, configs: Sequence[RunConfig]) -> Iterator[Workers]:
    if not isinstance(jobs, int) or jobs < 1:
        raise WakelineError(f"jobs must be a number of processes, such as 4, not {jobs!r}.")
    if jobs == 1:
        yield Here()
        return
    if any(config.own and config.own.token for config in configs):
        raise WakelineError(
            "A Detector instance or a night in memory cannot go to other processes. Leave jobs at 1, or install the "
            "detector as a plug-in and name it by its id."
        )
    with start_workers(jobs) as workers:
        yield workers
