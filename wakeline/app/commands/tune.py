"""`wakeline tune`: fit a detector's thresholds to a cohort, cross-validated, or sweep them."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from wakeline.agreement.cohort.counts import DELAY, MEASURES, TITLES, basis_text
from wakeline.agreement.cohort.results import OK, DetectorResults, nights_text
from wakeline.agreement.search.sweep import Axis, settings_text
from wakeline.agreement.search.trials import OVER, Goal, parse_requirements
from wakeline.app.commands import console
from wakeline.app.commands.agree import add_agreement_options, agreement_options
from wakeline.app.commands.flags import cohort as cohort_flags
from wakeline.app.commands.flags import detector as flags
from wakeline.cohort import Cohort
from wakeline.cohort.running.automatic import commonest_choice
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.starting import start_workers
from wakeline.cohort.running.workers import Workers
from wakeline.cohort.score_tables import with_score_range
from wakeline.cohort.tuning import parameter_ranges as space
from wakeline.cohort.tuning.run_settings import run_sweep, survey
from wakeline.cohort.tuning.tune import SearchPlan, check_folds, tune
from wakeline.detectors import AUTO, get_detector
from wakeline.model import WakelineError
from wakeline.reports.cohort import files as reports
from wakeline.reports.cohort.sweep import sweep_table
from wakeline.reports.cohort.tuned import tuned_tables
from wakeline.review.detection.cache import usual_cache
from wakeline.review.detection.presets import preset_fits, save_preset

_VALUES = "NAME[=LOW:HIGH[:COUNT]|=A,B,...]"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--detector", required=True, metavar="ID", help="the detector to fit")
    add(
        "-o", "--output", required=True, type=Path, metavar="PRESET.json", help="the preset; for --sweep a .csv or .pdf"
    )
    measures = [name for name in TITLES if name != DELAY]
    add("--by", choices=measures, help="the figure to raise (default: f1 for events, accuracy for sleep, else kappa)")
    add("--over", choices=list(OVER), default="pooled", help="all nights pooled (default), or their median or mean")
    add(
        "--require",
        action="append",
        default=[],
        metavar="TEXT",
        help='such as "precision at least 0.7, delay at most 2 s"',
    )
    add("--fit", action="append", default=[], metavar=_VALUES, help="a parameter to search (default: the main ones)")
    add("--folds", type=int, default=5, metavar="N", help="how many groups of persons to hold out in turn (default 5)")
    add("--seed", type=int, default=0, metavar="N", help="deals the persons into folds (default 0)")
    add(
        "--sweep",
        action="append",
        default=[],
        metavar=_VALUES,
        help="instead, list the figures along one parameter or two",
    )
    add("--json", action="store_true", help="print the preset, or the sweep's rows, as JSON")
    flags.add_setting_flags(parser)
    flags.add_channel_flags(parser)
    cohort_flags.add_worker_flags(parser)
    cohort_flags.add_cohort_flags(parser)
    add_agreement_options(parser)


def run(args: argparse.Namespace) -> int:
    config, cohort = _config(args), cohort_flags.given_cohort(args)
    if config.detector == AUTO:
        config, cohort = _chosen(args, config, cohort)
    config = with_score_range(config, cohort.nights)
    axes = _checked_axes(args, cohort, config)
    if config.detector == "onset" and not (args.by or args.fit or args.require or axes):
        return _search_as_zhang(args, cohort, config)
    with start_workers(args.jobs, args.scheduler) as workers:
        with cohort_flags.progress_bar(f"Reading {nights_text(len(cohort.nights))}") as progress:
            surveyed = survey(cohort.nights, config, workers, progress, afresh=args.recompute)
        for result in surveyed.nights:
            cohort_flags.tell_failure(result)
        goal = Goal(args.by or MEASURES[surveyed.basis][0], parse_requirements(",".join(args.require)), args.over)
        if axes:
            lost = _sweep(args, cohort, config, surveyed, goal, axes, workers)
        else:
            lost = _search(args, cohort, config, surveyed, goal, workers)
    console.warn(config.name, (f"{name} failed midway and was left out: {cause}" for name, cause in lost.items()))
    print(f"Written to {args.output}", file=sys.stderr)
    return int(bool(lost) or any(result.status != OK for result in surveyed.nights))


def _config(args: argparse.Namespace) -> RunConfig:
    id = cohort_flags.detector_id(args.detector)
    settings, fixes = {} if id == AUTO else flags.given_settings(get_detector(id), args), flags.given_corrections(args)
    fits = preset_fits(get_detector(id), args.preset)
    return RunConfig(
        id, settings, agreement_options(args), flags.given_channels(args), fixes, not args.uncorrected, fits=fits
    )


def _chosen(args: argparse.Namespace, config: RunConfig, cohort: Cohort) -> tuple[RunConfig, Cohort]:
    """A preset is one detector's, so `auto` fits the one that it chooses most often, on the nights where it does."""
    with cohort_flags.progress_bar("Choosing a detector") as progress:
        choice, others = commonest_choice(cohort.nights, config, progress)
    print(choice.text, file=sys.stderr)
    console.warn(AUTO, (f"{name} is left out, as its best detector is {id}." for name, id in others.items()))
    settings = flags.given_settings(choice.detector, args, choice.settings)
    nights = tuple(night for night in cohort.nights if night.name not in others)
    return replace(config.for_choice(choice), settings=settings), replace(cohort, nights=nights)


def _checked_axes(args: argparse.Namespace, cohort: Cohort, config: RunConfig) -> list[Axis]:
    """The sweep's, if one is wanted. Whatever can be refused is refused now, and not after an hour's work."""
    usual_cache()
    if not args.sweep:
        reports.protect(cohort, args.output)
        check_folds(args.folds, args.seed)
        parse_requirements(",".join(args.require))
        space.search_space(config.method, config.settings, args.fit)
        return []
    if args.fit or args.require:
        raise WakelineError("--sweep lists figures and fits nothing, so --fit and --require have no effect with it.")
    reports.check_sweep_path(cohort, args.output)
    count = space.CURVE_POINTS if len(args.sweep) == 1 else space.MAP_POINTS
    axes = [space.parse_axis(config.method, text, count) for text in args.sweep]
    space.check_sweep(axes)
    return axes


def _search_as_zhang(args: argparse.Namespace, cohort: Cohort, config: RunConfig) -> int:
    from wakeline.training.onset import fit

    if args.scheduler or args.json:
        raise WakelineError("The paper's grid search takes no --scheduler or --json. Add --by f1 to search by hits.")
    left_out: list[str] = []
    try:
        print(fit(cohort, args.output, left_out.append, config.settings, config))
    finally:
        console.warn(config.name, left_out)
    return int(bool(left_out))


def _search(
    args: argparse.Namespace, cohort: Cohort, config: RunConfig, surveyed: DetectorResults, goal: Goal, workers: Workers
) -> dict[str, str]:
    with cohort_flags.progress_bar("Searching") as progress:
        tuned = tune(
            cohort, config, surveyed, SearchPlan(goal, tuple(args.fit), args.folds, args.seed), workers, progress
        )
    preset = tuned.preset()
    # Printed first, so that a preset that cannot be written does not take the result with it.
    if args.json:
        console.print_json({"detector": preset.detector, "settings": preset.settings, "origin": preset.origin})
    else:
        print(
            "\n\n".join([tuned.headline, *(table.to_text() for table in tuned_tables(tuned)), "\n".join(tuned.notes)])
        )
    save_preset(preset, args.output)
    ran = {result.night for result in surveyed.scored}
    return {n.night: n.status for n in tuned.before.nights if n.status != OK and n.night in ran}


def _sweep(
    args: argparse.Namespace,
    cohort: Cohort,
    config: RunConfig,
    surveyed: DetectorResults,
    goal: Goal,
    axes: list[Axis],
    workers: Workers,
) -> dict[str, str]:
    goal.check(MEASURES[surveyed.basis])
    with cohort_flags.progress_bar("Sweeping") as progress:
        sweep, lost = run_sweep(cohort.nights, config, surveyed, axes, workers, progress)
    console.warn(config.name, surveyed.notes)
    if args.json:
        console.print_json(list(sweep.rows()))
    else:
        print(sweep_table(sweep, goal.measure, goal.over).to_text(), end="\n\n")
        print(f"Counted: {basis_text(sweep.basis, config.options)}; {surveyed.hours_text}.")
        if (best := sweep.best(goal.measure, goal.over)) is not None:
            print(f"Best here, not cross-validated: {settings_text(sweep.settings[best])}")
    reports.write_sweep(args.output, cohort, config, surveyed, sweep, goal.measure, goal.over)
    return lost
