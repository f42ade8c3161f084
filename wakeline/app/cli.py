"""The `wakeline` command. A command's module is imported only when it runs, so each starts fast."""

import argparse
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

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
    "batch": "run detectors over a cohort",
    "scorers": "compare the scorers of many nights, and place detectors among them",
    "tune": "fit a detector's thresholds to a cohort, cross-validated",
    "train": "train a network on scored nights",
}
REFUSED = 2
INTERRUPTED = 130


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
        return int(command.run(parser.parse_intermixed_args(words)))
    except WakelineError as error:
        print(f"wakeline: {error}", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def parser_for(name: str) -> argparse.ArgumentParser:
    if name in COMMANDS:
        return argparse.ArgumentParser(prog=f"wakeline {name}", description=COMMANDS[name], allow_abbrev=False)
    listing = "\n".join(f"  {command:9} {text}" for command, text in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="wakeline",
        usage="wakeline [FILE ...]\n       wakeline COMMAND ...",
        description="Review sleep arousals and stages against what detectors found. For research, not diagnosis.",
        epilog=f"commands (wakeline COMMAND --help tells more):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"wakeline {VERSION}")
    return parser


def _tolerate_any_locale() -> None:
    """A console that cannot show µ or é must not end the program."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
