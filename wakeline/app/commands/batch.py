"""`wakeline batch`: run detectors over a cohort, or export its corrections."""

import argparse
import sys
from pathlib import Path

from wakeline.agreement.cohort.results import nights_text
from wakeline.api.batch import batch
from wakeline.api.messages import Messages
from wakeline.app.commands import console
from wakeline.app.commands.flags import cohort as cohort_flags
from wakeline.app.commands.flags import detector as flags
from wakeline.app.commands.flags.agreement import add_agreement_options
from wakeline.cohort import Cohort
from wakeline.cohort.release import export_corrections


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what, add = parser.add_mutually_exclusive_group(required=True), parser.add_argument
    what.add_argument(
        "--detector",
        action="append",
        metavar="ID",
        help="a detector to run, or a Python file; repeat it to compare detectors, or one under two presets",
    )
    what.add_argument("--corrections", action="store_true", help="instead, export every corrected scoring")
    add("-o", "--output", required=True, type=Path, metavar="DIR", help="the folder to write to")
    add("--report", action="store_true", help="also write DIR/report.pdf")
    add("--areas", action="store_true", help="also work out AUPRC and AUROC, by night and pooled")
    add("--held-out", action="store_true", help="tune as tune does, and give each night its own fold's settings")
    flags.add_repeated_setting_flags(parser)
    flags.add_channel_flags(parser)
    cohort_flags.add_worker_flags(parser)
    cohort_flags.add_cohort_flags(parser)
    cohort_flags.add_search_flags(parser)
    add_agreement_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.corrections:
        return _export(cohort_flags.given_cohort(args), args.output)
    ids = [id.strip() for text in args.detector for id in ([text] if Path(text).exists() else text.split(","))]
    rows = batch(
        args.folder,
        ids,
        args.set,
        preset=args.preset,
        output=args.output,
        report=args.report,
        areas=args.areas,
        held_out=args.held_out,
        **cohort_flags.search_keywords(args),
        **cohort_flags.run_keywords(args),
    )
    if rows.text:
        print(rows.text)
    return int(bool(rows.failed))


def _export(cohort: Cohort, folder: Path) -> int:
    with Messages(verbose=True).bar(nights_text(len(cohort.nights))) as progress:
        exported = export_corrections(cohort, folder, progress)
        progress(1.0)
    console.warn(folder, exported.troubles)
    print(f"{exported.text} See {exported.tables / 'changes.csv'}", file=sys.stderr)
    return int(bool(exported.failed))
