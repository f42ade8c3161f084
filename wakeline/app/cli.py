"""The `wakeline` command. A command's module is imported only when it runs, so each starts fast."""

import argparse
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from wakeline.api.command_line import typed_as
from wakeline.app.commands.parser import Parser
from wakeline.model import VERSION, WakelineError

COMMANDS = {
    "demo": "open a simulated night",
    "info": "say what a file holds and what is odd about it",
    "convert": "convert a scoring to another format",
    "detect": "run a detector on a recording",
    "agree": "compare two scorings",
    "export": "write the corrected scoring of a reviewed night",
    "report": "write a night's report as a PDF",
    "stream": "detect on samples from standard input, as they come",
    "live": "record LSL streams, and run detectors on them",
    "play": "send a recording as LSL streams",
    "batch": "run detectors over a cohort",
    "scorers": "compare the scorers of many nights, and place detectors among them",
    "rerun": "run batch or scorers again, as a run.json has it",
    "audit": "list a cohort's labels, the most likely wrong first",
    "status": "say who has scored what in a cohort",
    "release": "write a dataset's corrected scorings as a new version",
    "tune": "fit a detector's thresholds to a cohort, cross-validated",
    "train": "train a network on scored nights",
}
REFUSED = 2
INTERRUPTED = 130
_OUTPUTS = ("output", "out", "scores", "agreement", "history")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0 done, 1 done except for some nights, 2 refused."""
    words = list(sys.argv[1:] if argv is None else argv)
    name, collecting = words.pop(0) if words and words[0] in COMMANDS else "view", gc.isenabled()
    # Looking for garbage would only slow the window's start. Once it is up, it collects by itself.
    if name == "view":
        gc.disable()
    try:
        return _run(name, words)
    finally:
        if collecting:
            gc.enable()


def _run(name: str, words: list[str]) -> int:
    _tolerate_any_locale()
    # Before a plug-in can import onnxruntime, which would otherwise send telemetry.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    command = importlib.import_module(f"wakeline.app.commands.{name}")
    parser = parser_for(name)
    command.add_arguments(parser)
    try:
        _keep_inputs(args := parser.parse_intermixed_args(words))
        with typed_as(["wakeline", name, *words]):
            return int(command.run(args))
    except WakelineError as error:
        print(f"wakeline: {error}", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        # What the system says of a name, such as that it is too long, is the user's to mend wherever it comes up.
        if error.filename is None:
            raise
        print(f"wakeline: {error.filename}: cannot be used ({error.strerror}). Check its name.", file=sys.stderr)
        return REFUSED


def _keep_inputs(args: argparse.Namespace) -> None:
    """No output may be a file that any other argument names, be it a preset, a mapping or a detector."""
    if outputs := [path for name in _OUTPUTS if isinstance(path := getattr(args, name, None), Path)]:
        from wakeline.io.sources import refuse_inputs

        others = [value for name, value in vars(args).items() if name not in _OUTPUTS]
        values = [each for value in others for each in (value if isinstance(value, list) else [value])]
        for path in filter(os.path.isfile, outputs):
            refuse_inputs(path, *(value for value in values if isinstance(value, str | Path)))


def parser_for(name: str) -> argparse.ArgumentParser:
    if name in COMMANDS:
        return Parser(prog=f"wakeline {name}", description=COMMANDS[name])
    listing = "\n".join(f"  {command:9} {text}" for command, text in COMMANDS.items())
    parser = Parser(
        prog="wakeline",
        usage="wakeline [FILE ...]\n       wakeline COMMAND ...",
        description="Review sleep arousals and stages against what detectors found. For research, not diagnosis.",
        epilog=f"commands (wakeline COMMAND --help tells more):\n{listing}",
    )
    parser.add_argument("--version", action="version", version=f"wakeline {VERSION}")
    return parser


def _tolerate_any_locale() -> None:
    """A console that cannot show µ or é must not end the program."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
