"""`wakeline [FILE ...]`: the window."""

import argparse
import os
from pathlib import Path

from wakeline.app.commands.console import add_read_options, read_options
from wakeline.app.launch import has_display, run_window
from wakeline.io.recordings import RECORDING_OPTIONS
from wakeline.io.scorings import SCORING_OPTIONS
from wakeline.model import FileError, WakelineError
from wakeline.review.opening import Answers

_OPTIONS = (*RECORDING_OPTIONS, *SCORING_OPTIONS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", type=Path, metavar="FILE", help="recordings, scorings or a review, in any order"
    )
    add_read_options(parser, _OPTIONS)


def run(args: argparse.Namespace) -> int:
    for path in args.files:
        if not path.exists():
            raise FileError(path, "there is no such file or command. `wakeline --help` lists the commands.")
    if not has_display() and not os.environ.get("QT_QPA_PLATFORM"):
        raise WakelineError(
            "there is no display to open a window on. `wakeline demo` runs without one, and so do the other "
            "commands: see `wakeline --help`."
        )
    answers = Answers(read_options(args, _OPTIONS))
    return run_window(lambda window: window.opener.open(args.files, answers) if args.files else None)
