"""`wakeline demo`: a simulated night, in the window or, with no display, off screen."""

import argparse
import os
from pathlib import Path

from wakeline.app.launch import application, has_display, run_window
from wakeline.io.folders import data_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--out", type=Path, metavar="DIR", help="review off screen, and write the results here")


def run(args: argparse.Namespace) -> int:
    if has_display() and args.out is None:
        return run_window(lambda window: window.opener.open_demo())
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    # The off-screen platform warns of each thing that it has no use for, such as size hints.
    os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")
    application()
    from wakeline.app.commands.offscreen_demo import review_off_screen

    for line in review_off_screen((args.out or data_folder() / "demo" / "exports").absolute()):
        print(line)
    return 0
