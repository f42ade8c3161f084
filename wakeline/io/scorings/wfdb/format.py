"""WFDB annotation files as a format."""

from wakeline.io.scorings.format import ScoringFormat, Writer
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.wfdb.binary import parse_marks
from wakeline.io.scorings.wfdb.reading import has_end_mark, read
from wakeline.io.scorings.wfdb.writing import PAIRED, SLPDB
from wakeline.model import FileError

_ENDINGS, _OTHER_ENDINGS = (".arousal", ".st", ".atr"), (".ann", ".qrs")
_LAST_CODE = 49


def _recognises(source: Source) -> bool:
    """Many a binary file ends in zeros, so with another ending it must also be made of annotations throughout."""
    if not has_end_mark(source):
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
    writers=(
        Writer("wfdb", "WFDB annotations", ".arousal", PAIRED, (".atr", ".ann", ".qrs")),
        Writer("slpdb", "WFDB with codes per epoch, as in slpdb", ".st", SLPDB),
    ),
)
