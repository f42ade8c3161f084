"""`wakeline stream`: run a real-time detector on samples from standard input."""

import argparse
import io
import json
import math
import sys
from collections.abc import Iterable
from typing import cast

from wakeline.app.commands.console import warn
from wakeline.app.commands.flags import detector as flags
from wakeline.app.commands.sample_lines import SOURCE, SampleParser, arriving_lines
from wakeline.detectors import Notice, Stream, get_detector
from wakeline.model import WakelineError, unit_factor

_MOST_G = 5.0  # A head at rest feels 1 g. In m/s² or mg the number is 9.8 or 1000.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Send one sample to a line: x, y and z for acc, or one value for eeg and onset. nan is a missing value."
    )
    parser.add_argument("--detector", required=True, metavar="ID", help="acc, eeg or onset")
    parser.add_argument("--rate", required=True, type=float, metavar="HZ", help="samples a second")
    parser.add_argument("--unit", help="of acceleration: g (the default), mg or m/s2")
    parser.add_argument("--columns", metavar="N[,N,N]", help="the columns to read, counted from 1, if there are others")
    parser.add_argument("--ends", action="store_true", help="also print a line when an event is over")
    flags.add_setting_flags(parser)


def run(args: argparse.Namespace) -> int:
    detector = get_detector(args.detector)
    stream = Stream(detector, args.rate, flags.given_settings(detector, args), args.unit)
    parser = SampleParser(stream.detector.roles, _columns(args.columns, stream.detector.roles))
    warn(SOURCE, stream.warnings)
    unit_checked = detector.needs[0].unit != "g"
    for lines in arriving_lines(cast(io.BufferedIOBase, sys.stdin.buffer)):
        rows: list[list[float]] = []
        try:
            rows.extend(row for line in lines if (row := parser.parse(line)) is not None)
        finally:
            # The samples before a bad line still count.
            _print(stream, stream.push(rows), args.ends)
        unit_checked = unit_checked or _check_unit(rows, args.unit or "g")
    _print(stream, stream.close(), args.ends)
    if not stream.time:
        warn(SOURCE, ["held no samples."])
    return 0


def _columns(text: str | None, roles: tuple[str, ...]) -> list[int] | None:
    if text is None:
        return None
    cells = [cell.strip() for cell in text.split(",")]
    if len(cells) != len(roles) or not all(cell.isdecimal() and len(cell) < 6 and int(cell) for cell in cells):
        raise WakelineError(f"--columns takes a number from 1 for each of {', '.join(roles)}, not {text!r}.")
    return [int(cell) - 1 for cell in cells]


def _check_unit(rows: list[list[float]], unit: str) -> bool:
    """Warn if the first whole sample is far more than gravity. Returns whether there was one to judge by."""
    size = next((size for row in rows if math.isfinite(size := math.hypot(*row))), None)
    if size is not None and size * (unit_factor(unit, "g") or 1.0) > _MOST_G:
        warn(SOURCE, [f"begins at {size:.3g} {unit}, far more than gravity. If the unit is another, give --unit."])
    return size is not None


def _print(stream: Stream, notices: Iterable[Notice], ends: bool) -> None:
    for notice in notices:
        if ends or notice.kind == "trigger":
            line = {"detector": stream.detector.id, "trial_type": stream.detector.target, **notice._asdict()}
            print(json.dumps(line), flush=True)
