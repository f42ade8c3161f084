"""`wakeline audit`: a cohort's labels, the most likely wrong first."""

import argparse
from pathlib import Path

from wakeline.api.keeping import TOP, audit
from wakeline.app.commands.flags import cohort as cohort_flags
from wakeline.app.commands.flags import detector as flags
from wakeline.app.commands.flags.agreement import add_agreement_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--detector", required=True, metavar="ID", help="one that gives stages, or one that finds arousals")
    add("-o", "--output", type=Path, metavar="OUT", help="the .csv file to write")
    add("--top", type=int, default=TOP, metavar="N", help=f"the most rows to write (default {TOP})")
    flags.add_setting_flags(parser)
    flags.add_channel_flags(parser)
    cohort_flags.add_worker_flags(parser)
    cohort_flags.add_cohort_flags(parser)
    add_agreement_options(parser)


def run(args: argparse.Namespace) -> int:
    keywords = cohort_flags.run_keywords(args)
    rows = audit(args.folder, args.detector, args.set, preset=args.preset, output=args.output, top=args.top, **keywords)
    print(rows.text)
    return int(bool(rows.failed))
