"""The answers that a reader can be given about an ambiguous file."""

import json
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOption:
    """A keyword of `read_recording` or `read_scoring`, and the flag of the same name. Its value is always text."""

    name: str
    help: str
    choices: tuple[str, ...] = ()


def as_texts(options: Mapping[str, object]) -> dict[str, str]:
    """Options as readers take them. From Python, rate=200 and labels={"MA": "arousal"} are meant as their text."""
    return {
        name: json.dumps(dict(value), default=str) if isinstance(value, Mapping) else str(value)
        for name, value in options.items()
        if value is not None
    }
