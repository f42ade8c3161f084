"""A file that is being read as a scoring, with what is known about its recording."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from wakeline.io.binary import opened
from wakeline.io.limits import check_events, check_rate, check_text_size
from wakeline.io.tables.text import Row, decode, find_encoding, parse_number, split_table
from wakeline.model import AmbiguousFile, FileError, Recording


@dataclass
class Source:
    """`start` is the recording's. The file is read once, when its content is first asked for."""

    path: Path
    options: Mapping[str, str] = field(default_factory=dict)
    recording: Recording | None = None
    start: datetime | None = None

    @cached_property
    def head(self) -> bytes:
        with opened(self.path) as file:
            return file.read(4096)

    @cached_property
    def data(self) -> bytes:
        with opened(self.path) as file:
            check_text_size(self.path, self.path.stat().st_size)
            return file.readall()

    @cached_property
    def text(self) -> str:
        try:
            return decode(self.data, self.options.get("encoding") or None)
        except (LookupError, ValueError):
            raise self.error(
                f"cannot be read as {self.options['encoding']!r}. Name an encoding such as cp1251."
            ) from None

    @property
    def encoding_was_guessed(self) -> bool:
        return "text" in vars(self) and not self.options.get("encoding") and find_encoding(self.data) == "cp1252"

    @cached_property
    def rows(self) -> list[Row]:
        check_events(self.path, self.text.count("\n") - self.text.count("\n\n") - 1)
        return split_table(self.text, self.path)

    @cached_property
    def json(self) -> Any:
        check_events(self.path, self.text.count(",") // 16)
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise self.error(f"is not valid JSON ({error}). Export it again.") from error

    @property
    def duration(self) -> float | None:
        """The recording's length, where known."""
        return self.recording.duration if self.recording and self.recording.duration else None

    @property
    def epoch_length(self) -> str | None:
        return self.options.get("epoch_length")

    def error(self, cause: str) -> FileError:
        return FileError(self.path, cause)

    def unrecognised(self, why: str) -> FileError:
        if self.path.suffix.lower() in (".edf", ".bdf", ".rec"):
            return self.error("is not an EDF or BDF file, whatever its name says. Copy or export it again.")
        return self.error(f"is not a scoring in a format that Wakeline reads: {why}. Export it again.")

    def number(self, value: object, what: str) -> float:
        """`value` as a number, or a refusal that calls it `what`."""
        if (number := parse_number(str(value))) is None:
            found = "missing" if value in (None, "") else f"{str(value)[:40]!r}, which is not a number"
            raise self.error(f"{what} is {found}. Correct it, or export the file again.")
        return number

    def rate(self, stated: float | None = None) -> float:
        """Samples per second: the user's answer, else what the file `stated`, else a question."""
        answer = self.options.get("annotation_rate")
        rate = self.number(answer, "--annotation-rate") if answer else stated
        if rate is None:
            raise AmbiguousFile(self.path, "counts samples but does not say how many make a second.", "annotation_rate")
        check_rate(self.path, rate)
        return rate
