"""`tune` and `sweep`: a detector's settings against a cohort."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from wakeline.agreement.cohort.counts import MEASURES, basis_text
from wakeline.agreement.cohort.results import OK, DetectorResults, nights_text
from wakeline.agreement.search.sweep import settings_text
from wakeline.api.cohorts import Rows, found_cohort, search_request, workers_for
from wakeline.api.detector_arguments import FittedSettings, as_detector, given_channels, given_preset
from wakeline.api.given import File, TimeLine, WrongType, as_path, as_recording, as_scoring, is_file, listed
from wakeline.api.messages import Messages
from wakeline.api.options import SharedOptions
from wakeline.api.reviewing import unsaved_review
from wakeline.api.run_configs import run_configs
from wakeline.cohort import Cohort, Night
from wakeline.cohort.running.automatic import commonest_choice
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.workers import Workers
from wakeline.cohort.score_ranges import with_score_range
from wakeline.cohort.tuning import parameter_ranges as space
from wakeline.cohort.tuning import tune as tuning
from wakeline.cohort.tuning.run_settings import run_sweep, survey
from wakeline.detectors import AUTO
from wakeline.io.recordings import is_recording
from wakeline.io.sources import refuse_sources
from wakeline.model import FileError, WakelineError
from wakeline.reports.cohort import files as reports
from wakeline.reports.cohort.sweep import sweep_table
from wakeline.reports.cohort.tuned import tuned_text
from wakeline.review.detection.presets import save_preset


@dataclass(frozen=True)
class Tuned:
    """`before`, `fitted` and `held_out` hold the figures by name. With one person, `held_out` is None."""

    detector: str
    settings: dict[str, Any]
    before: dict[str, float | None]
    fitted: dict[str, float | None]
    held_out: dict[str, float | None] | None
    notes: tuple[str, ...]
    folds: dict[str, int] = field(default_factory=dict, repr=False)
    failed: tuple[str, ...] = field(default=(), repr=False)
    origin: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    text: str = field(default="", repr=False)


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
    recompute: bool = False,
    person: str | None = None,
    uncorrected: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    verbose: bool = False,
    **options: Any,
) -> Tuned:
    """Fit a detector to a folder or a manifest, cross-validated by person, or to one recording and its `scoring`.

    Without `by`, `require` and `fit`, the detector `onset` gets Zhang et al.'s grid search.

    Parameters
    ----------
    nights : path, Recording or mne.io.Raw
        A folder, a manifest or one recording.
    detector : str, path, Detector or function
        For "auto", the detector that it chooses most often is fitted, on the nights where it does.
    settings : dict, optional
        Where the search starts, on top of `preset`. What is not searched stays so.
    scoring : optional
        The labels of one recording, if it does not hold them.
    preset : str or path, optional
        A built-in preset's name, or a preset file.
    output : path, optional
        The preset file to write.
    by : str, optional
        The figure to raise. The default is "f1" for events, "accuracy" for sleep and wake, and else "kappa".
    over : {"pooled", "median", "mean"}
        Whether that figure is of all nights' counts together, or the median or mean of the nights.
    require : str
        What the settings must reach, such as "precision at least 0.7, delay at most 2 s".
    fit : str or list of str
        The parameters to search, as "NAME", "NAME=LOW:HIGH[:COUNT]" or "NAME=A,B,C". The default is the main ones.
    folds : int
        How many groups of persons to hold out in turn.
    seed : int
        Settles which persons share a fold.
    channels, recompute, person, uncorrected, jobs, scheduler, verbose, **options
        As for `batch`.

    Returns
    -------
    Tuned
        Has the `detector` and its `settings`; the figures `before`, `fitted` and `held_out` as dictionaries of
        fractions, the last being None with one person; `folds`, each night's from 1; `notes`; `failed`, the names of
        the nights that could not be used; and `text`, which the command prints.

    Examples
    --------
    >>> tuned = wakeline.tune("nights", "acc", fit="threshold=0.02,0.05")
    >>> tuned.fitted["f1"] >= tuned.before["f1"] - 0.1
    True
    """
    shared, messages = SharedOptions.of(options), Messages(verbose)
    request = search_request(by, over, require, fit, folds, seed)
    cohort = _cohort(nights, scoring, shared, person, messages)
    cohort, config, others = _one_config(detector, settings, preset, channels, shared, cohort, messages, uncorrected)
    # Whatever can be refused is refused now, and not after an hour's work.
    space.search_space(config.method, config.settings, request.parameters)
    if output is not None:
        reports.protect(cohort, as_path(output, "output"))
        refuse_sources(Path(output), *shared.reading.values())
    with workers_for([config], jobs, scheduler) as workers:
        surveyed = _survey(cohort, config, workers, messages, recompute)
        with messages.bar("Searching") as progress:
            tuned = tuning.tune(cohort, config, surveyed, request.plan(config, surveyed), workers, progress)
    messages.warn(config.name, tuned.left_out)
    made = tuned.preset()
    if output is not None:
        try:
            save_preset(made, output)
        except FileError as error:
            raise FileError(error.path, f"{error.cause} The search found: {settings_text(tuned.settings)}.") from error
        messages.say(f"Written to {output}")
    figures = {column: {name: one.value for name, one in each.items()} for column, each in tuned.figures.items()}
    failed = {night.night: night.status for night in tuned.before.nights if night.status != OK}
    notes = (*(f"{name} was left out: {cause}" for name, cause in failed.items()), *others, *tuned.notes)
    return Tuned(
        config.method.id,
        FittedSettings(tuned.settings, tuned.fits),
        figures["before"],
        figures["fitted"],
        figures.get("held_out"),
        (*notes, f"{tuned.fitted.hours_text}."),
        {night.night: night.fold for night in tuned.held_out.nights if night.fold} if tuned.held_out else {},
        tuple(failed),
        made.origin,
        tuned_text(tuned),
    )


def sweep(
    nights: Any,
    detector: Any,
    parameters: str | Sequence[str],
    settings: Mapping[str, Any] | None = None,
    *,
    scoring: Any = None,
    preset: File | None = None,
    channels: Mapping[str, str] | None = None,
    output: File | None = None,
    by: str | None = None,
    over: str = "pooled",
    recompute: bool = False,
    person: str | None = None,
    uncorrected: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    verbose: bool = False,
    **options: Any,
) -> Rows:
    """List a detector's figures along one parameter or two, as `wakeline tune --sweep` does. Nothing is held out.

    Parameters
    ----------
    parameters : str or list of str
        One or two of "NAME", "NAME=LOW:HIGH[:COUNT]" and "NAME=A,B,C", in the parameters' own units.
    output : path, optional
        A `.csv` for every figure, or a `.pdf` for a picture of one.
    by, over : str, optional
        The figure of the picture and of `text`, as for `tune`.
    nights, detector, settings, scoring, preset
        As for `tune`.
    channels, recompute, person, uncorrected, jobs, scheduler, verbose, **options
        As for `batch`.

    Returns
    -------
    list of dict
        A row for each setting, with each figure as a fraction: pooled, and the median and mean of the nights. The
        list also has `to_frame()`, `text` and `failed`, as that of `batch` does.

    Examples
    --------
    >>> low, high = wakeline.sweep("nights", "acc", "threshold=0.02,0.2")
    >>> low["sensitivity_pooled"] > high["sensitivity_pooled"]
    True
    """
    shared, messages, texts = SharedOptions.of(options), Messages(verbose), listed(parameters)
    if not (texts and all(isinstance(text, str) for text in texts)):
        raise WrongType("parameters", parameters, 'one text or two, such as "threshold=0.1:0.9"')
    request = search_request(by, over, "", (), 5, 0)
    cohort = _cohort(nights, scoring, shared, person, messages)
    cohort, config, _ = _one_config(detector, settings, preset, channels, shared, cohort, messages, uncorrected)
    if output is not None:
        reports.check_sweep_path(cohort, as_path(output, "output"))
        refuse_sources(Path(output), given_preset(preset), *shared.reading.values())
    count = space.CURVE_POINTS if len(texts) == 1 else space.MAP_POINTS
    axes = [space.parse_axis(config.method, text, count) for text in texts]
    space.check_sweep(axes)
    with workers_for([config], jobs, scheduler) as workers:
        surveyed = _survey(cohort, config, workers, messages, recompute)
        goal = request.plan(config, surveyed).goal
        goal.check(MEASURES[surveyed.basis])
        with messages.bar("Sweeping") as progress:
            swept, lost = run_sweep(cohort.nights, config, surveyed, axes, workers, progress)
    messages.warn(config.name, [*surveyed.notes, *(tuning.lost_text(*pair) for pair in lost.items())])
    if output is not None:
        reports.write_sweep(Path(output), cohort, config, surveyed, swept, goal.measure, over)
        messages.say(f"Written to {output}")
    lines = [f"Counted: {basis_text(swept.basis, config.options)}; {surveyed.hours_text}."]
    if (best := swept.best(goal.measure, over)) is not None:
        lines.append(f"Best here, not cross-validated: {settings_text(swept.settings[best])}")
    text = "\n".join([sweep_table(swept, goal.measure, over).to_text(), "", *lines])
    return Rows(
        swept.rows(), partial(str, text), [*(night.night for night in surveyed.nights if night.status != OK), *lost]
    )


def _cohort(nights: Any, scoring: Any, shared: SharedOptions, person: str | None, messages: Messages) -> Cohort:
    if isinstance(nights, Cohort):
        return nights
    if is_file(nights) and not is_recording(nights):
        if scoring is not None:
            raise WakelineError("scoring goes with one recording. A cohort's scorings are found by their names.")
        return found_cohort(nights, shared, person, messages)
    if is_file(nights) and scoring is None:
        path = Path(nights).absolute()
        return Cohort(path.parent, path.parent, (Night(path.stem, path.stem, path, options=shared.reading),))
    recording = as_recording(nights, shared.reading, "nights")
    given = recording if scoring is None else scoring
    reference = as_scoring(given, recording, TimeLine.of(recording), shared.reading)
    if reference.is_empty:
        raise WakelineError("This recording holds no labels to fit to. Give them as scoring=.")
    path = (recording.path or Path("night in memory")).absolute()
    night = Night("night", "night", path, opens=partial(unsaved_review, recording, reference, path))
    return Cohort(Path("night in memory"), path.parent, (night,))


def _one_config(
    detector: Any,
    settings: Any,
    preset: Any,
    channels: Any,
    shared: SharedOptions,
    cohort: Cohort,
    messages: Messages,
    uncorrected: bool,
) -> tuple[Cohort, RunConfig, list[str]]:
    """A preset is one detector's, so `auto` stands for its commonest choice, and other nights are left out."""
    start, others = dict[str, Any](), list[str]()
    if as_detector(detector).id == AUTO:
        automatic = RunConfig(AUTO, {}, channels=given_channels(channels), fixes=shared.fixes)
        with messages.bar("Choosing a detector") as progress:
            choice, chosen = commonest_choice(cohort.nights, automatic, progress)
        others = [f"{name} is left out, as its best detector is {id}." for name, id in chosen.items()]
        messages.say(choice.text)
        messages.warn(AUTO, others)
        detector, start, channels = choice.detector.id, choice.settings, automatic.for_choice(choice).channels
        cohort = replace(cohort, nights=tuple(night for night in cohort.nights if night.name not in chosen))
    (config,) = run_configs(
        [detector], settings, preset, channels, shared, cohort.nights, messages, corrected=not uncorrected
    )
    unchanged = {name: value for name, value in start.items() if name in config.unstated}
    # One setting serves all nights, whatever their files state.
    config = replace(config, settings={**config.settings, **unchanged}, unstated=())
    return cohort, with_score_range(config, cohort.nights), others


def _survey(cohort: Cohort, config: RunConfig, workers: Workers, messages: Messages, afresh: bool) -> DetectorResults:
    with messages.bar(f"Reading {nights_text(len(cohort.nights))}") as progress:
        surveyed = survey(cohort.nights, config, workers, progress, afresh=afresh)
    for result in surveyed.nights:
        messages.tell_failure(result)
    return surveyed
