"""Reading a source again as it was read the first time, and reading the patched bytes in its place."""

import io
import json
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.io.labels.rows import mapped_labels
from wakeline.io.labels.stage_codes import CONVENTIONS, code_of
from wakeline.io.labels.vocabulary import kind_of
from wakeline.io.scorings.reading import read_source
from wakeline.io.scorings.source import Source
from wakeline.io.tables.text import is_text, number_text
from wakeline.io.tables.workbook import is_workbook
from wakeline.model import Event, FileError, Hypnogram, Scoring, Stage

Options = dict[str, str]


@dataclass
class _Patched(Source):
    """Other bytes under the source's name, so that the files beside it still tell how to read them."""

    content: bytes = field(default=b"", kw_only=True)

    @cached_property
    def _raw_head(self) -> bytes:
        return self.content[:4096]

    @contextmanager
    def stream(self) -> Iterator[Any]:
        yield io.BytesIO(self.content), None


def hints(scoring: Scoring, given: Mapping[str, str]) -> Iterator[Options]:
    """Answers that the scoring itself implies, the fewest first. A file may ask what it did not ask at first."""
    extra, grid = dict(scoring.extra), scoring.hypnogram
    numbers = {(code_of(label), stage) for label, stage in set(zip(grid.labels, grid.stages.tolist(), strict=False))}
    used = {(code, stage) for code, stage in numbers if code is not None}
    fitting = (name for name, codes in CONVENTIONS.items() if all(codes.get(c, Stage.UNSCORED) == s for c, s in used))
    implied = {
        "stage_codes": next(fitting, "") if used else "",
        "columns": extra.get("roles", ""),
        "epoch_length": number_text(grid.epoch_length) if len(grid) else "",
    }
    implied = {name: text for name, text in implied.items() if text and not given.get(name)}
    yield {}
    yield from ({name: text} for name, text in implied.items())
    yield from [implied] * (len(implied) > 1)


def with_labels(options: Mapping[str, str], scoring: Scoring) -> Options:
    mapped = mapped_labels(scoring)
    return {**options, "labels": json.dumps(mapped)} if mapped else dict(options)


def read_patched(source: Source, content: bytes, hint: Options, *, by_name: bool) -> Scoring:
    encoding = {"encoding": source.encoding} if is_text(source.head) and not source.data.isascii() else {}
    options = {**encoding, **source.options, **hint}
    if not (by_name or is_workbook(content) or b"DF Annotations" in content[:512]):
        return read_source(_Patched(source.path, options, source.recording, source.start, content=content))
    # Workbooks, EDF+ and recordings are read by their name, and no other file bears on them.
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, source.path.name)).write_bytes(content)
        try:
            return read_source(replace(source, path=copy, options=options))
        except FileError as error:
            raise source.error(error.cause) from error


def compared(meant: Scoring, read: Scoring, slack: float) -> tuple[str, float]:
    """The first difference in stages, kinds or times beyond `slack` seconds, or nothing; and the largest within it."""
    if difference := _stage_difference(meant.hypnogram, read.hypnogram):
        return difference, 0.0
    ours, theirs = (Counter(map(_key, scoring.events)) for scoring in (meant, read))
    missing, others = sorted((ours - theirs).elements()), sorted((theirs - ours).elements())
    largest = 0.0
    for kind, onset, end in missing:
        errors = [(max(abs(x[1] - onset), abs(x[2] - end)), x) for x in others[:50] if x[0] == kind]
        if not errors or min(errors)[0] > slack:
            return f"the {kind} at {onset:g} s is not there", 0.0
        largest = max(largest, min(errors)[0])
        others.remove(min(errors)[1])
    return f"there is another {others[0][0]} at {others[0][1]:g} s" if others else "", largest


def _key(event: Event) -> tuple[str, float, float]:
    return kind_of(event.kind), round(event.onset, 5), round(event.end, 5)


def _stage_difference(meant: Hypnogram, read: Hypnogram) -> str:
    edges = np.concatenate([grid.onsets + grid.epoch_length * part for grid in (meant, read) for part in (0.1, 0.9)])
    wrong = edges[meant.stages_at(edges) != read.stages_at(edges)]
    return f"the stage at {wrong.min():g} s differs" if len(wrong) else ""
