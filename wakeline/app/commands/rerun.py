"""`wakeline rerun`: run `batch` or `scorers` again, as a `run.json` has it."""

import argparse
from pathlib import Path

from wakeline.api.cohorts import PROCESSES
from wakeline.api.rerun import rerun
from wakeline.app.commands.flags.cohort import add_worker_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("record", type=Path, metavar="RUN.json", help="the record that batch or scorers wrote, or its folder")
    add("-o", "--output", required=True, type=Path, metavar="DIR", help="the folder to write to")
    add("--nights", action="append", type=Path, metavar="FOLDER", help="where the nights are, if they have moved")
    add(
        "--detector", action="append", default=[], metavar="FILE.py", help="each Python file that the run had, in order"
    )
    add_worker_flags(parser)


def run(args: argparse.Namespace) -> int:
    keywords = {name: getattr(args, name) for name in ("nights", "detector", "recompute", "jobs")}
    again = rerun(args.record, args.output, scheduler=args.scheduler or PROCESSES, verbose=True, **keywords)
    print(again.result.text)
    return int(bool(again.result.failed))
