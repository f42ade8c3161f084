"""`wakeline [FILE ...]`: the window."""

import argparse
from pathlib import Path

from wakeline.app.launch import has_display, run_window
from wakeline.model import FileError, WakelineError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", type=Path, metavar="FILE", help="recordings, scorings or a review, in any order"
    )


def run(args: argparse.Namespace) -> int:
    for path in args.files:
        if not path.exists():
            raise FileError(path, "there is no such file or command. `wakeline --help` lists the commands.")
    if not has_display():
        raise WakelineError(
            "there is no display to open a window on. `wakeline demo` runs without one, and so do the other "
            "commands: see `wakeline --help`."
        )
    return run_window(lambda window: window.opener.open(args.files) if args.files else None)
