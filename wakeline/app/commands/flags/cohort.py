"""What the commands on a cohort share: which nights, which workers, and a progress bar."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wakeline.agreement.cohort.results import OK, NightResult
from wakeline.app.commands import console
from wakeline.cohort import Cohort, discover
from wakeline.detectors import all_detectors
from wakeline.io.recordings import RECORDING_OPTIONS
from wakeline.io.scorings import SCORING_OPTIONS
from wakeline.model import Progress

_READ_OPTIONS = (*RECORDING_OPTIONS, *SCORING_OPTIONS)
_MOST_WARNINGS = 20
_BAR = "{desc}: {percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"


def add_cohort_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a folder of nights, or a manifest table")
    parser.add_argument(
        "--person",
        metavar="PATTERN",
        help="a regular expression that finds the person in each recording's path, or the word night to group none",
    )
    parser.add_argument("--uncorrected", action="store_true", help="take the scorings as loaded, whatever was reviewed")
    console.add_read_options(parser, _READ_OPTIONS)


def given_cohort(args: argparse.Namespace) -> Cohort:
    cohort = discover(args.folder, console.read_options(args, _READ_OPTIONS), args.person)
    for path, cause in cohort.unpaired[:_MOST_WARNINGS]:
        console.warn(cohort.within(path), [cause])
    if more := len(cohort.unpaired[_MOST_WARNINGS:]):
        console.warn(args.folder, [f"{more:,} more files could not be paired."])
    return cohort


def detector_id(text: str) -> str:
    """A model's path in full, since a cluster's workers have another working directory."""
    return str(Path(text).absolute()) if Path(text).exists() and text not in all_detectors() else text.strip()


def add_worker_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--recompute", action="store_true", help="use no earlier result and no cached features")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=_count, metavar="N", help="how many processes to use (default: one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://HOST:8786")


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """On standard error. In a log it is redrawn seldom, so that it stays readable."""
    from tqdm import tqdm

    pause = 0.1 if sys.stderr.isatty() else 10.0
    with tqdm(total=1000, desc=title, bar_format=_BAR, mininterval=pause, miniters=0, smoothing=0) as bar:

        def report(fraction: float) -> None:
            bar.update(round(1000 * fraction) - bar.n)

        yield report


def tell_failure(result: NightResult) -> None:
    """Above the progress bar, if one is showing."""
    from tqdm import tqdm

    if result.status != OK:
        tqdm.write(f"wakeline: {result.night}, {result.detector}: {result.status}", file=sys.stderr)


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of processes, such as 4")
    return int(text)
