"""What a format of scorings declares."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from wakeline.io.formats.lookup import Format
from wakeline.io.formats.table import SCORINGS
from wakeline.io.scorings.source import Source
from wakeline.model import Scoring

if TYPE_CHECKING:
    from wakeline.io.scorings.write.dialect import Dialect

Reader = Callable[[Source], Scoring]


class Writer(NamedTuple):
    """`id` is what `--to` takes. A file name that ends in `suffix` or one of `other_suffixes` asks for this writer."""

    id: str
    title: str
    suffix: str
    dialect: "Dialect"
    other_suffixes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ScoringFormat(Format):
    """A format that is only written, or is read as another is, has no `recognises` of its own."""

    table = SCORINGS

    read: Reader
    recognises: Callable[[Source], object] = lambda source: False
    writers: tuple[Writer, ...] = ()


def text_mark(pattern: str) -> Callable[[Source], bool]:
    """Recognises a text by a pattern in its first lines, unless the user has named columns and so means a table."""
    return lambda source: not source.options.get("columns") and bool(re.search(f"(?im){pattern}", source.text[:4096]))
