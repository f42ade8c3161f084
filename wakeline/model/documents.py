"""Reading Wakeline's own small JSON files into declared types. Each file names its format and version."""

import json
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from wakeline.model.errors import FileError

T = TypeVar("T")
_LARGEST = 64 * 2**20


def read_document(path: Path, kind: str, newest: int, shape: type[T], way_out: str = "") -> T:
    """A file of this `kind` as a `shape`: a dataclass, a Struct or a dict. A version after `newest` is refused.

    `way_out` ends the message about a damaged file.
    """
    try:
        if path.stat().st_size > _LARGEST:
            raise FileError(path, f"is too large to be a Wakeline {kind} file.")
        content = path.read_bytes()
    except OSError as error:
        raise FileError(path, f"cannot be read ({error.strerror}).") from error
    return parse_document(content, path, kind, newest, shape, way_out)


def parse_document(content: str | bytes, path: Path, kind: str, newest: int, shape: type[T], way_out: str = "") -> T:
    """As `read_document`, for text that came from elsewhere."""
    try:
        # msgspec's own parser refuses the byte-order mark that an editor on Windows may have added.
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        cause = f"is not a Wakeline {kind} file, or is damaged: it is not valid JSON ({error})."
        raise FileError(path, f"{cause} {way_out}".strip()) from error
    check_version(path, document, kind, newest)
    try:
        return msgspec.convert(document, shape, strict=False)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise FileError(path, f"is damaged: {str(error).replace('$.', '')}. {way_out}".strip()) from error


def check_version(path: Path, document: Any, kind: str, newest: int) -> None:
    if not isinstance(document, dict) or document.get("format") != f"wakeline-{kind}":
        raise FileError(path, f"is not a Wakeline {kind} file.")
    if not isinstance(version := document.get("version"), int):
        raise FileError(path, "gives no format version, so it is damaged.")
    if version > newest:
        raise FileError(
            path,
            f"was written by a newer Wakeline ({kind} format {version}; this one reads {newest}). Upgrade to open it.",
        )
