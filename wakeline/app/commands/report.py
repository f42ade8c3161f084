"""`wakeline report`: a night's statistics as a PDF, with JSON and CSV beside it."""

import argparse
import sys
from pathlib import Path

from wakeline.app.commands import console
from wakeline.app.commands.agree import READ_OPTIONS, add_agreement_options, agreement_options
from wakeline.app.commands.flags import detector as detector_flags
from wakeline.detectors import AUTO
from wakeline.detectors.auto import starting_settings
from wakeline.detectors.channels.naming import lead_named
from wakeline.model import FileError, WakelineError
from wakeline.reports.night.files import check_report_path, gather_report, report_paths, write_report
from wakeline.review.channel_corrections import CHANNELS
from wakeline.review.detection.presets import load_preset, preset_fits
from wakeline.review.detection.tuning import INPUTS, SETTINGS
from wakeline.review.opening import Answers, open_review
from wakeline.review.review import Review


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, metavar="RECORDING", help="a recording, or its review file")
    parser.add_argument("scorings", type=Path, nargs="*", metavar="SCORING", help="scorings besides the night's own")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT.pdf", help="the report to write")
    parser.add_argument(
        "--detector",
        action="append",
        default=[],
        metavar="ID",
        help="a detector to run; may be repeated (default: those that the window shows for this night)",
    )
    detector_flags.add_setting_flags(parser)
    detector_flags.add_channel_flags(parser)
    parser.add_argument("--reference", metavar="NAME", help="the scoring taken as right, by its name or its file")
    add_agreement_options(parser)
    console.add_read_options(parser, READ_OPTIONS)


def run(args: argparse.Namespace) -> int:
    answers = Answers(console.read_options(args, READ_OPTIONS))
    review = open_review([args.recording, *args.scorings], answers, read_only=True)
    console.warn(args.recording, review.notices)
    check_report_path(review, args.output)
    review.set_options(agreement_options(args, review.options))
    if args.reference:
        review.choose(reference=_scoring_named(review, args.reference))
    _correct_channels(review, args)
    _run_detectors(review, args)
    report = gather_report(review)
    console.warn(args.recording, report.left_out)
    for analysis in report.study.analyses:
        console.warn(analysis.name, (*analysis.cautions, *analysis.comparison.notes))
    write_report(report, args.output)
    print(*report_paths(args.output), sep="\n")
    return 0


def _scoring_named(review: Review, wanted: str) -> str:
    names = review.layers.names
    if wanted in names:
        return wanted
    for name in names:
        if (path := review.layers[name].base.path) and path.name == Path(wanted).name:
            return name
    raise FileError(review.name, f"has no scoring {wanted!r}. It has: {', '.join(names)}.")


def _correct_channels(review: Review, args: argparse.Namespace) -> None:
    detector_flags.with_corrections(review.recording, args)  # Refuses a channel that is not there.
    for name, fix in detector_flags.given_corrections(args).items():
        review.store.assume(review.state.change(CHANNELS, name, review.state.get(CHANNELS, name, {}) | fix))


def _name_channels(review: Review, chosen: dict[str, str]) -> None:
    """Each goes to every detector that has its role."""
    for role, name in chosen.items():
        if name:
            lead_named(review.recording, name)
        readers = [id for id in review.detectors if any(n.role == role for n in review.tuning.detector(id).needs)]
        if not readers:
            raise WakelineError(f"None of the report's detectors has a channel role {role!r}.")
        for id in readers:
            review.store.assume(review.state.change(INPUTS, id, {**review.tuning.chosen(id), role: name}))


def _with_lanes(review: Review, named: list[str]) -> list[str]:
    """The detectors' own ids. On a night with no saved review they have their defaults, as under `detect`."""
    if not review.store.exists:
        review.store.assume(*(review.state.change(SETTINGS, id, None) for id in named))
    review.choose(detectors=[])
    for detector_id in named:
        review.activate(detector_id)
    if AUTO in named and review.automatic:
        print(review.automatic.text, file=sys.stderr)
    return list(review.detectors)


def _run_detectors(review: Review, args: argparse.Namespace) -> None:
    """Those that were asked for must run. Without --preset they have the settings saved in the review."""
    owner = load_preset(args.preset).detector if args.preset and Path(args.preset).is_file() else None
    named = list(dict.fromkeys(args.detector)) or ([owner] if owner else [])
    if not named and (args.preset or args.set):
        raise WakelineError("Say with --detector which detector the settings are for.")
    if args.set and len(named) > 1:
        raise WakelineError("--set takes one --detector. For several, save their settings in the night's review.")
    named = _with_lanes(review, named) if named else []
    _name_channels(review, detector_flags.given_channels(args))
    for detector_id in named:
        detector = review.tuning.detector(detector_id)
        if problem := review.tuning.problem(detector_id):
            raise FileError(args.recording, problem)
        start = starting_settings(detector) if AUTO in args.detector and detector_id not in args.detector else {}
        # A preset file is one detector's, so the others keep their settings.
        if args.preset and (owner not in named or owner == detector_id):
            fits = review.tuning.fits_change(detector_id, preset_fits(detector, args.preset))
            review.tune(detector_id, detector_flags.given_settings(detector, args, start), "tune", fits)
        elif args.set:
            given = detector_flags.given_settings(detector, args)
            review.tune(detector_id, {name: given[name] for name in (text.split("=")[0].strip() for text in args.set)})
    for detector_id in review.detectors:
        if not review.tuning.problem(detector_id):
            review.tuning.compute(detector_id)
