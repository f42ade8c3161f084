"""A file that is being read as a scoring, with what is known about its recording."""

import json
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from wakeline.io.limits import check_events, check_rate
from wakeline.io.tables.dates import Clock
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.text import parse_number
from wakeline.model import AmbiguousFile, FileError, Recording


@dataclass
class Source(TableFile):
    """`start` is the recording's."""

    recording: Recording | None = None
    start: datetime | None = None

    @property
    def clock(self) -> Clock | None:
        recording = self.recording
        return Clock.of(self.start or (recording and (recording.start or recording.time_of_day)) or None)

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
        rate = self.number(answer, "the rate of the annotations") if answer else stated
        if rate is None:
            raise AmbiguousFile(self.path, "counts samples but does not say how many make a second.", "annotation_rate")
        check_rate(self.path, rate)
        return rate
