"""The flags that say how two scorings are compared."""

import argparse
from typing import Any

from wakeline.agreement import RULES, Options
from wakeline.api.options import AGREEMENT, laid_over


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


def given_agreement(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in AGREEMENT if (value := getattr(args, name)) is not None}


def agreement_options(args: argparse.Namespace) -> Options:
    return laid_over(Options(), given_agreement(args))
