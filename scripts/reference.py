"""Write the manual's reference for commands, keys, detectors and Python from the code: python -m scripts.reference

Each part goes between `<!-- generated: NAME -->` and `<!-- end -->` in docs/NAME.md. The rest of a page is left alone.
"""

import argparse
import importlib
import inspect
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import wakeline
from wakeline.app.actions import action_table
from wakeline.app.cli import COMMANDS, parser_for
from wakeline.detectors import all_detectors

DOCS = Path(__file__).parents[1] / "docs"

PUBLIC = {
    "wakeline": wakeline.__all__,
    "wakeline.agreement": ["compare", "Options"],
    "wakeline.detectors": ["Detector", "Need", "Parameter", "Notice", "SignalNotice"],
    "wakeline.model": ["Detection", "Evidence", "Spans", "runs"],
    "wakeline.io.scorings": ["find_scorings", "default_format", "losses", "write_scoring", "ScoringFormat"],
    "wakeline.io.scorings.rows": ["scoring_of_annotations"],
    "wakeline.io.scorings.layouts.lines": ["patch_lines"],
    "wakeline.io.scorings.changes": ["list_changes"],
    "wakeline.io.recordings.format": ["RecordingFormat"],
    "wakeline.io.limits": ["check_rate"],
}
"""The functions and classes that keep working in later releases, by the module to import them from."""

MEMBERS = {
    "AmbiguousFile": "option choices",
    "Channel": "label kind rate unit duration read",
    "Detection": "events",
    "Detector": "id title summary advice target needs parameters presets version reads_stages"
    " features decide evidence unavailable warnings",
    "Event": "onset duration kind label trigger end channel note",
    "Evidence": "title unit values rate threshold times to_frame",
    "FileError": "path cause",
    "Hypnogram": "of stages epoch_length onset labels",
    "Need": "role title kinds unit",
    "Live": "wait stop open_gate close_gate mark set_threshold time warnings",
    "Notice": "kind onset trigger end",
    "Options": "rule coverage iou exclude_wake longest_label widen_labels scorable_only whole_night",
    "Parameter": "name title default help unit low high step slow advanced",
    "Recording": "channels duration start gaps warnings scoring beats simulated",
    "RecordingFormat": "name endings recognises read",
    "Scoring": "hypnogram events start timed warnings events_of to_mne to_frame",
    "ScoringFormat": "name endings recognises read patch",
    "Spans": "of strength",
    "Stage": "W N1 N2 N3 R LIGHT NREM SLEEP UNSCORED text",
    "SignalNotice": "kind onset trigger end sensor cause",
    "Stream": "push close time channels warnings",
}
"""What is promised of each class. Its other members are the package's own."""

_SHARED_FROM = 3
"""A flag of this many commands is listed once, under all their names."""


def public() -> Iterator[tuple[str, str, Any]]:
    """Each public function and class, after its module and name."""
    for module, names in PUBLIC.items():
        for name in names:
            yield module, name, getattr(importlib.import_module(module), name)


def python() -> Iterator[str]:
    for module, entries in groupby(public(), key=lambda entry: entry[0]):
        yield f"\n## `{module}`\n"
        for _, name, value in entries:
            summary = " ".join((inspect.getdoc(value) or "").split("\n\n")[0].split())
            members = ", ".join(f"`{member}`" for member in MEMBERS.get(name, "").split())
            called = inspect.isfunction(value) or name in ("Stream", "Live")
            yield f"- `{name}{_signature(value) if called else ''}`: {summary}{f' Has {members}.' if members else ''}"


def _signature(function: Any) -> str:
    """Without types, and with an instance that is a default as `Name()`."""
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
    return re.sub(r"(=[A-Z]\w+)\(.*?\)", r"\1()", str(bare))


def commands() -> Iterator[str]:
    parsers = {name: _parser(name) for name in ("view", *COMMANDS)}
    flags = {name: _flags(parser) for name, parser in parsers.items()}
    users = defaultdict(list)
    for name, lines in flags.items():
        for line in lines:
            users[line].append(parsers[name].prog.split()[-1])
    for name, parser in parsers.items():
        arguments = [action for action in parser._actions if not action.option_strings]
        yield f"\n## `{' '.join([parser.prog, *map(_value, arguments)])}`\n"
        text = COMMANDS.get(name, "open the window on recordings, scorings or a review, in any order")
        yield f"{text[0].upper()}{text[1:]}.\n"
        yield from (line for line in flags[name] if len(users[line]) < _SHARED_FROM)
    yield "\n## Shared flags"
    shared = defaultdict(list)
    for line, names in users.items():
        if len(names) >= _SHARED_FROM:
            shared[", ".join(f"`{name}`" for name in names)].append(line)
    for names, lines in shared.items():
        yield f"\nFor {names}:\n"
        yield from lines


def _parser(name: str) -> argparse.ArgumentParser:
    parser = parser_for(name)
    importlib.import_module(f"wakeline.app.commands.{name}").add_arguments(parser)
    return parser


def _flags(parser: argparse.ArgumentParser) -> list[str]:
    lines = []
    for action in parser._actions:
        if action.option_strings and action.dest != "help":
            spelling = f"{', '.join(action.option_strings)} {_value(action)}".strip()
            lines.append(f"- `{spelling}`: {(action.help or '') % vars(action)}")
    return lines


def _value(action: argparse.Action) -> str:
    if action.nargs == 0:
        return ""
    value = str(action.metavar or "|".join(map(str, action.choices or [action.dest.upper()])))
    return {"?": f"[{value}]", "*": f"[{value} ...]", "+": f"{value} ..."}.get(str(action.nargs), value)


def keys() -> Iterator[str]:
    yield "\n| Menu | Actions |\n|---|---|"
    for menu, actions in groupby((action for action in action_table() if action.keys), key=lambda action: action.menu):
        cells = (f"{action.title} {' '.join(f'`{key}`' for key in action.keys)}" for action in actions)
        yield f"| {menu} | {' <br>'.join(cells)} |"


def detectors() -> Iterator[str]:
    yield "\n| Detector | Roles | Presets | Parameters |\n|---|---|---|---|"
    for id, detector in all_detectors().items():
        # A fusion of detectors has all of their parameters again.
        names = (re.sub(r"^(eeg|acc|hr)_.*", r"\1_*", each.name) for each in detector.parameters)
        columns = [id], [need.role for need in detector.needs], detector.presets, dict.fromkeys(names)
        yield f"| {' | '.join(', '.join(f'`{name}`' for name in column) for column in columns)} |"


PARTS = {part.__name__: part for part in (commands, keys, detectors, python)}


def page(name: str) -> str:
    """The text that docs/NAME.md should have."""
    opening, closing = f"<!-- generated: {name} -->", "<!-- end -->"
    before, _, rest = (DOCS / f"{name}.md").read_text(encoding="utf-8").partition(opening)
    part = re.sub(r"\n{3,}", "\n\n", "\n".join(PARTS[name]()))
    return f"{before}{opening}\n{part}\n\n{closing}{rest.rpartition(closing)[2]}"


if __name__ == "__main__":
    for name in PARTS:
        (DOCS / f"{name}.md").write_text(page(name), encoding="utf-8", newline="\n")
