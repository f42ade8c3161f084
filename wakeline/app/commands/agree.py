"""`wakeline agree`: compare two scorings."""

import argparse
from dataclasses import fields, replace
from pathlib import Path

from wakeline.agreement import RULES, Comparison, Options
from wakeline.agreement.comparison import FITTED
from wakeline.app.commands import console
from wakeline.app.commands.console import reading_progress
from wakeline.app.commands.convert import start_time
from wakeline.io.recordings import RECORDING_OPTIONS, read_recording
from wakeline.io.scorings import SCORING_OPTIONS, read_scoring
from wakeline.io.sources import refuse_sources
from wakeline.model import Recording, WakelineError
from wakeline.reports.night import tables
from wakeline.review.exports.agreement import agreement_content, compare_scorings, write_agreement

READ_OPTIONS = (*SCORING_OPTIONS, *RECORDING_OPTIONS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("reference", type=Path, help="the scoring that is taken as right")
    parser.add_argument("test", type=Path, help="the scoring, or a detector's output, to hold against it")
    parser.add_argument("--json", action="store_true", help="print every figure as JSON")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help="also write the figures to a .csv or .json")
    clock = parser.add_mutually_exclusive_group()
    clock.add_argument("--recording", type=Path, metavar="FILE", help="the night, for its start, end and usable time")
    clock.add_argument("--start", metavar="ISO", help="the night's start, for scorings in clock time")
    add_agreement_options(parser)
    console.add_read_options(parser, READ_OPTIONS)


def add_agreement_options(parser: argparse.ArgumentParser) -> None:
    """A flag for each field of `Options`, for every command that compares."""
    group, usual = parser.add_argument_group("agreement"), Options()
    group.add_argument("--rule", choices=RULES, help=f"how events are matched with labels (default {usual.rule})")
    group.add_argument(
        "--coverage",
        type=float,
        metavar="FRACTION",
        help=f"the share of a label that an event must cover, under that rule (default {usual.coverage})",
    )
    group.add_argument(
        "--iou",
        type=float,
        metavar="FRACTION",
        help=f"the least intersection over union, under that rule (default {usual.iou})",
    )
    group.add_argument("--longest-label", type=float, metavar="SECONDS", help="leave out labels longer than this")
    group.add_argument("--exclude-wake", action=argparse.BooleanOptionalAction, help="leave out arousals in wake")
    group.add_argument(
        "--scorable-only",
        action=argparse.BooleanOptionalAction,
        help="leave out arousals in the middle of wake or outside lights off, as a new review does",
    )
    group.add_argument(
        "--whole-night",
        action=argparse.BooleanOptionalAction,
        help="take a long stretch without labels as free of arousals, instead of as not labelled",
    )
    group.add_argument(
        "--widen-labels",
        action=argparse.BooleanOptionalAction,
        help="by second and by epoch, add 2 s before and 10 s after each label",
    )


def agreement_options(args: argparse.Namespace, otherwise: Options | None = None) -> Options:
    """The flags that were given, laid over `otherwise` or the defaults."""
    given = {field.name: value for field in fields(Options) if (value := getattr(args, field.name)) is not None}
    options = replace(otherwise or Options(), **given)
    for rule in ("coverage", "iou"):
        if rule in given and options.rule != rule:
            raise WakelineError(f"--{rule} has no effect under the rule {options.rule}. Add --rule {rule}.")
    return options


def run(args: argparse.Namespace) -> int:
    options, answers = agreement_options(args), console.read_options(args, READ_OPTIONS)
    recording = read_recording(args.recording, reading_progress, **answers) if args.recording else None
    reference = read_scoring(args.reference, recording=recording, start=start_time(args.start), **answers)
    start = None if recording else reference.start
    test = read_scoring(args.test, recording=recording, start=start, **answers)
    if answers.get("align") == "start":
        test = replace(test, start=None, extra=())
    console.warn(args.reference, reference.warnings)
    console.warn(args.test, test.warnings)

    comparison = compare_scorings(reference, test, options, recording)
    console.warn(args.test, comparison.notes)
    provenance = _provenance(args, recording)
    if args.output:
        refuse_sources(args.output, args.reference, args.test, recording)
        write_agreement(args.output, comparison, provenance)
    if args.json:
        console.print_json(agreement_content(comparison, provenance))
    else:
        print(_text(comparison))
    return 0


def _provenance(args: argparse.Namespace, recording: Recording | None) -> dict[str, object]:
    files: dict[str, object] = {"reference": args.reference.name, "test": args.test.name}
    return files | {"recording": args.recording.name, "simulated": recording.simulated} if recording else files


def _text(comparison: Comparison) -> str:
    shown, events = [], comparison.events
    if len(comparison.reference.spans()) or len(comparison.arousals or ()) or comparison.sleep_wake is None:
        if events is not None:
            shown += [tables.event_table(events, comparison.options), tables.timing_table(events)]
        for title, steps in (("Arousals by second", comparison.by_second), ("Arousals by epoch", comparison.by_epoch)):
            if steps is not None:
                shown.append(tables.step_table(title, steps))
    for title, epochs in (("Sleep and wake", comparison.sleep_wake), ("Stages", comparison.stages)):
        if epochs is not None:
            shown.append(tables.class_table(title, epochs))
    fitted = f" {FITTED}" * comparison.fitted
    departures = (
        [f"Options: {comparison.options.text}"] if comparison.options.text != comparison.options.rule_text else []
    )
    return "\n\n".join([*(table.to_text() for table in shown), *departures, f"{comparison.hours_text}.{fitted}"])
