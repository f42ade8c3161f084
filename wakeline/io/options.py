"""The answers that a reader can be given about an ambiguous file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOption:
    """A keyword of `read_recording` or `read_scoring`, and the flag of the same name. Its value is always text."""

    name: str
    help: str
    choices: tuple[str, ...] = ()
