"""`wakeline scorers`: compare the scorers of many nights, and place detectors among them."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from wakeline.agreement.cohort.results import nights_text
from wakeline.app.commands import console
from wakeline.app.commands.agree import READ_OPTIONS, add_agreement_options, agreement_options
from wakeline.app.commands.flags import cohort as cohort_flags
from wakeline.app.commands.flags import detector as flags
from wakeline.cohort.finding.discovery import mark_output
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.starting import start_workers
from wakeline.cohort.running.workers import Here
from wakeline.cohort.scorers.finding import LAYOUT, ScoredNight, find_scored
from wakeline.cohort.scorers.rating import RatingSettings, rate_nights
from wakeline.detectors import AUTO, get_detector
from wakeline.io.sources import refuse_sources
from wakeline.model import AROUSAL, SLEEP_WAKE, FileError, WakelineError, no_progress
from wakeline.reports.cohort import scorers as reports
from wakeline.review.detection.presets import preset_fits

_MOST_WARNINGS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", type=Path, nargs="+", metavar="FOLDER", help="scorings, a cohort, or one folder for each scorer")
    add("-o", "--output", type=Path, metavar="DIR", help="also write the tables to this folder")
    add("--report", action="store_true", help="also write DIR/scorers.pdf")
    add("--layout", default=LAYOUT, metavar="PATH", help=f"a scoring's path without its ending (default {LAYOUT})")
    add("--recordings", type=Path, metavar="FOLDER", help="the nights' signals, if they lie elsewhere")
    add(
        "--detector",
        action="append",
        default=[],
        metavar="ID",
        help="a detector to run, or a scorer among the files that is one; it has no vote; may be repeated",
    )
    add("--person", metavar="PATTERN", help="a regular expression that finds the person in each night's name")
    add("--uncorrected", action="store_true", help="take the scorings as loaded, whatever was reviewed")
    flags.add_setting_flags(parser)
    flags.add_channel_flags(parser)
    cohort_flags.add_worker_flags(parser)
    add_agreement_options(parser)
    console.add_read_options(parser, READ_OPTIONS)


def run(args: argparse.Namespace) -> int:
    answers = console.read_options(args, READ_OPTIONS)
    nights, unpaired = find_scored(args.folders, args.layout, args.recordings, answers, args.person)
    plan = _plan(args, nights, answers)
    _check_output(args, nights)
    has_signals = any(night.recording for night in nights)
    with (
        start_workers(args.jobs, args.scheduler) if has_signals else nullcontext(Here()) as workers,
        cohort_flags.progress_bar(nights_text(len(nights))) if nights else nullcontext(no_progress) as progress,
    ):
        results, rated = rate_nights(nights, plan, workers, progress)
    failures = [f"{night.name}: {text}" for night in rated for text in night.failures]
    if not results.pairs:
        way_out = f"Give each scorer a folder with the same file names, or describe the names with --layout ({LAYOUT})."
        raise FileError(args.folders[0], f"has no night with two scorings to compare. {[*failures, way_out][0]}")
    warnings = [*failures, *(f"{path} {cause}" for path, cause in unpaired)]
    warnings += [f"{night.name}: {text}" for night in rated for text in night.warnings]
    more = len(warnings[_MOST_WARNINGS:])
    console.warn(args.folders[0], [*warnings[:_MOST_WARNINGS], *[f"And {more:,} more warnings."] * bool(more)])
    notes = reports.scorer_notes(results, rated, plan.options)
    print("\n\n".join([*(table.to_text() for table in reports.scorer_tables(results)), "\n".join(notes)]))
    if args.output:
        mark_output(args.output)
        reports.write_scorer_tables(args.output, results, rated, plan.options)
        if args.report:
            name = args.folders[0].resolve().parts[-min(len(args.folders), 2)]
            reports.write_scorer_report(args.output / reports.FILES[-1], name, results, notes)
        print(f"Written to {args.output}", file=sys.stderr)
    return int(bool(failures))


def _plan(args: argparse.Namespace, nights: Sequence[ScoredNight], answers: dict[str, str]) -> RatingSettings:
    scorers, named = {name for night in nights for name in night.files}, list(dict.fromkeys(args.detector))
    ids = [cohort_flags.detector_id(name) for name in named if name not in scorers]
    if (args.preset or args.set) and (len(ids) != 1 or ids == [AUTO]):
        raise WakelineError("--preset and --set take one --detector to run, other than auto.")
    options, channels, configs = agreement_options(args), flags.given_channels(args), []
    for id in ids:
        detector = get_detector(id)
        if detector.target not in (AROUSAL, SLEEP_WAKE):
            raise WakelineError(f"{id} gives neither arousals nor stages, so it cannot be placed among scorers.")
        if not any(night.recording for night in nights):
            raise WakelineError(f"{id} needs the nights' signals. Name their folder with --recordings.")
        own = {need.role: channels[need.role] for need in detector.needs if need.role in channels}
        settings, fits = flags.given_settings(detector, args), preset_fits(detector, args.preset)
        configs.append(RunConfig(id, settings, options, own, flags.given_corrections(args), fits=fits))
    if unread := channels.keys() - {role for config in configs for role in config.channels}:
        raise WakelineError(f"No detector here has the channel role {min(unread)!r}.")
    automatic = [name for name in named if name in scorers]
    return RatingSettings(options, answers, configs, automatic, not args.uncorrected, args.recompute)


def _check_output(args: argparse.Namespace, nights: Sequence[ScoredNight]) -> None:
    if not args.output:
        if args.report:
            raise WakelineError("--report needs a folder to write to. Add -o DIR.")
        return
    files = [path for night in nights for paths in night.files.values() for path in paths]
    files += [path for night in nights if (one := night.recording) for path in (one.recording, *one.scorings)]
    # The folder is marked as Wakeline's, and would be passed over from then on.
    if any(path.resolve().is_relative_to(args.output.resolve()) for path in files):
        raise FileError(args.output, "holds files that are being compared. Name a new folder for -o.")
    for name in reports.FILES:
        refuse_sources(args.output / name, *filter(Path.is_file, args.folders), args.recordings, *files)
