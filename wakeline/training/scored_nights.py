"""What the commands that fit `wrist` and `onset` share: reading a cohort, dealing it into folds, and refusing."""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from wakeline.detectors import Context, Detector, Features, Settings, choose_inputs
from wakeline.model import Recording, WakelineError, no_progress
from wakeline.review.cohort import Cohort, Night, discover, load_night

FOLDS = 5
Report = Callable[[str], None]


def measured_nights(
    cohort: Cohort, detector: Detector, settings: Settings, left_out: Report
) -> Iterator[tuple[Night, Recording, Features, Context]]:
    """Each staged night with its features. Any other is reported with its cause, and stops nothing."""
    for night in cohort.nights:
        try:
            recording, scoring = load_night(night)
            if not scoring.hypnogram.is_scored:
                raise WakelineError("it has no scored stages.")
            features = detector.features(choose_inputs(detector, recording), settings, no_progress)
        except WakelineError as error:
            left_out(f"{night.name} is left out: {error}")
        else:
            yield night, recording, features, Context(recording.duration, scoring)


def folds_by_person(people: Sequence[str], seed: int = 0) -> list[tuple[list[int], list[int]]]:
    """For each fold, the positions of everyone else's nights and of its own. One person gives no folds."""
    dealt = np.random.default_rng(seed).permutation(sorted(set(people))).tolist()
    fold_of = np.array([dealt.index(person) % FOLDS for person in people])
    folds = range(min(FOLDS, len(dealt)) if len(dealt) > 1 else 0)
    return [(np.flatnonzero(fold_of != f).tolist(), np.flatnonzero(fold_of == f).tolist()) for f in folds]


def run_command(
    name: str, description: str, fit: Callable[[Cohort, Path, Report], str], argv: Sequence[str] | None
) -> int:
    """Parse the command line, fit and print the summary. The exit status is as for `wakeline`."""
    parser = argparse.ArgumentParser(prog=f"python -m {name}", description=description)
    parser.add_argument("folder", type=Path, help="a folder of staged nights, or a manifest")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.json")
    parser.add_argument("--person", metavar="PATTERN", help="a regular expression for the person in a night's path")
    args = parser.parse_args(argv)
    problems: list[str] = []

    def left_out(text: str) -> None:
        problems.append(text)
        print(f"wakeline: warning: {text}", file=sys.stderr)

    try:
        if args.output.suffix != ".json":
            raise WakelineError(f"{args.output}: must end in .json. Choose another name.")
        print(fit(discover(args.folder, person=args.person), args.output, left_out))
    except WakelineError as error:
        print(f"wakeline: {error}", file=sys.stderr)
        return 2
    return 1 if problems else 0
