"""Loading formats from the table and from other packages, and asking them in turn."""

import importlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from wakeline.io.formats.table import ANY, BINARY, FOLDER, RECORDINGS, SCORINGS, TEXT, XML
from wakeline.io.formats.unread import known_cause
from wakeline.io.tables.text import decode, is_text
from wakeline.model import WakelineError

ENTRY_POINTS = "wakeline.formats"


@dataclass(frozen=True)
class Format:
    """What formats of recordings and of scorings both declare.

    `endings` tell the format by themselves, so a cohort reports such a file even if it is damaged. `other_endings`
    are shared with other files, as .txt is, and only the file dialog uses them. A `last_resort` goes by a file's
    general shape, and is asked only about files that nothing else knows.
    """

    table: ClassVar[Mapping[str, str]]

    name: str
    endings: tuple[str, ...] = ()
    _: KW_ONLY
    other_endings: tuple[str, ...] = ()
    last_resort: bool = False


F = TypeVar("F", bound=Format)
_faults: dict[str, None] = {}


def content_of(head: bytes) -> str:
    """What a file that begins so is made of."""
    if not is_text(head):
        return BINARY
    return XML if decode(head[:4096]).lstrip().startswith("<") else TEXT


def all_formats(kind: type[F]) -> list[F]:
    """Imports every format's module."""
    return [*_built_in(kind), *_plugged_in(kind)]


def find_format(kind: type[F], path: Path, head: bytes | None, claims: Callable[[F], object]) -> F | None:
    """The first format that `claims` the file. `head` is its first bytes, or None for a folder."""
    last_resorts = []
    for format in _built_in(kind, FOLDER if head is None else content_of(head)):
        if format.last_resort:
            last_resorts.append(format)
        elif claims(format):
            return format
    for format in _plugged_in(kind) if head is not None else ():
        if _plugin_claims(format, claims):
            return format
    if head is not None and known_cause(path, head):
        return None
    return next(filter(claims, last_resorts), None)


@cache
def endings(kind: type[Format]) -> frozenset[str]:
    """The endings that tell a format by themselves."""
    return frozenset(ending.lower() for format in all_formats(kind) for ending in format.endings)


def unknown_cause(path: Path, head: bytes) -> str:
    """What to say of a file that no format claims. It is called damaged only if that is plain to see."""
    if cause := known_cause(path, head):
        return cause
    if b"\n" in head[: head.find(b"\0")] and not is_text(head) and is_text(head.replace(b"\0", b"")):
        return "is text with zeroed bytes in it, so a part is lost. Copy or export it again."
    what = "XML of a kind" if content_of(head) == XML else "in a format"
    lists = f"It reads recordings in {_names(RECORDINGS)}; and scorings in {_names(SCORINGS)}."
    way_out = "Export it as EDF+ or CSV from the program that made it."
    return " ".join([f"is {what} that Wakeline does not know.", way_out, lists, *plugin_warnings()])


def _names(table: Mapping[str, str]) -> str:
    formats = (*map(_load, table), *(format for format in _plugins() if format.table is table))
    return ", ".join(dict.fromkeys(format.name for format in formats if format.name))


def plugin_warnings() -> tuple[str, ...]:
    """Why formats of other packages were left out. Empty until a file has made it necessary to load them."""
    return tuple(_faults)


def _built_in(kind: type[F], content: str | None = None) -> Iterator[F]:
    for home, made_of in kind.table.items():
        if content in (None, made_of) or (made_of == ANY and content != FOLDER):
            yield _load(home)


def _load(home: str) -> Any:
    module, _, name = home.partition(":")
    return getattr(importlib.import_module(f"wakeline.io.{module}"), name or "FORMAT")


def _plugged_in(kind: type[F]) -> list[F]:
    return [format for format in _plugins() if isinstance(format, kind)]


@cache
def _plugins() -> tuple[Format, ...]:
    from importlib.metadata import entry_points

    found = []
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            if not isinstance(format := entry.load(), Format):
                raise TypeError("it is neither a RecordingFormat nor a ScoringFormat.")
            found.append(format)
        except Exception as error:  # noqa: BLE001  (another package's fault must not stop the program)
            _faults[f"The format {entry.name!r} ({entry.value}) was left out: {error}"] = None
    return tuple(found)


def _plugin_claims(format: F, claims: Callable[[F], object]) -> bool:
    try:
        return bool(claims(format))
    except WakelineError:
        raise
    except Exception as error:  # noqa: BLE001  (nor may it keep other formats' files from opening)
        _faults[f"The format {format.name!r} failed while looking at a file and was passed over: {error}"] = None
        return False
