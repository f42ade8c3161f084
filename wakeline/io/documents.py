"""Wakeline's own small JSON files. Each names its format and version."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wakeline.io.atomic import write_text
from wakeline.model import FileError

_LARGEST = 64 * 2**20


def write_document(path: Path, kind: str, version: int, content: Mapping[str, Any]) -> None:
    document = {"format": f"wakeline-{kind}", "version": version, **content}
    write_text(path, json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_document(path: Path, kind: str, newest: int) -> dict[str, Any]:
    """The content of a file of this `kind`, refused if its version is after `newest`."""
    try:
        if path.stat().st_size > _LARGEST:
            raise FileError(path, f"is too large to be a Wakeline {kind} file.")
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise FileError(path, f"cannot be read ({error.strerror}).") from error
    except (ValueError, RecursionError) as error:
        raise FileError(path, f"is not a Wakeline {kind} file: it is not valid JSON ({error}).") from error
    check_version(path, document, kind, newest)
    return document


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
