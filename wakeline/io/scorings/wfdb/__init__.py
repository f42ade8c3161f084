"""WFDB annotation files, and in `rdann` their listings as text."""

import os

from wakeline.io.binary import opened
from wakeline.io.limits import MAX_TEXT_BYTES
from wakeline.io.scorings.format import ScoringFormat, Writer
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.wfdb.annotations import read
from wakeline.io.scorings.wfdb.dialects import PAIRED, SLPDB
from wakeline.io.scorings.wfdb.documents import binary_document
from wakeline.io.scorings.wfdb.marks import parse_marks
from wakeline.io.tables.text import is_text
from wakeline.model import FileError

_ENDINGS, _OTHER_ENDINGS = (".arousal", ".st", ".atr"), (".ann", ".qrs")
_LAST_CODE = 49


def _has_end_mark(source: Source) -> bool:
    """WFDB annotation files have no signature, only an end mark, which a workbook or padded text has too."""
    if source.head.startswith(b"PK\x03\x04"):
        return False
    with opened(source.path) as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - 2, 0))
        if size % 2 or size > MAX_TEXT_BYTES or file.read(2) != b"\0\0":
            return False
    return not (source.text.count("\n") > 1 and is_text(source.data.rstrip(b"\0") + b"\0" * (b"\0" in source.head[:8])))


def _recognises(source: Source) -> bool:
    """Many a binary file ends in zeros, so with another ending it must also be made of annotations throughout."""
    if not _has_end_mark(source):
        return False
    if source.path.suffix.lower() in (*_ENDINGS, *_OTHER_ENDINGS):
        return True
    try:
        marks = parse_marks(source.data, source.path)
    except FileError:
        return False
    return bool(marks) and all(mark.code <= _LAST_CODE for mark in marks)


FORMAT = ScoringFormat(
    "WFDB annotations",
    _ENDINGS,
    other_endings=_OTHER_ENDINGS,
    last_resort=True,
    recognises=_recognises,
    read=read,
    patch=binary_document,
    writers=(
        Writer("wfdb", "WFDB annotations", ".arousal", PAIRED, (".atr", ".ann", ".qrs")),
        Writer("slpdb", "WFDB with codes per epoch, as in slpdb", ".st", SLPDB),
    ),
)
