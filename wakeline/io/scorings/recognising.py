"""Telling a scoring's format from its content."""

import importlib
import re
from collections.abc import Callable

from wakeline.io.binary import is_folder
from wakeline.io.edf import is_edf
from wakeline.io.scorings.source import Source
from wakeline.io.tables.text import is_text
from wakeline.model import Scoring

Reader = Callable[[Source], Scoring]

_HDF5 = b"\x89HDF\r\n\x1a\n"
_LONGEST_PREFACE = 2**17
_SIGNATURES = {
    (0, b"\x93NUMPY"): "embedded.read",
    (0, _HDF5): "hdf5.read",
    (512, _HDF5): "hdf5.read",
    (0, b"PK\x03\x04"): "table.reading.read",
}
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "is an old Excel file. Save it as .xlsx or CSV.",
    b"SQLite format": "is a database. Export its events as CSV from the program that made it.",
    b"\x1f\x8b\x08": "is compressed. Unpack it first.",
    b"%PDF": "is a PDF. Export the scoring as text, XML or EDF+.",
    b"MATLAB 5.0": "is a MATLAB file. Export its stages as text; for CinC 2018, open the .arousal file.",
    b"version https://git-lfs": "is only a Git LFS pointer. Fetch the real file with git lfs pull.",
}
_XML_ROOTS = {
    "PSGAnnotation": "nsrr.read",
    "CMPStudyConfig": "profusion.read",
    "PatientStudy": "alice.read",
    "annotations": "wonambi.read",
}
# Each is looked for in a text's first lines, in this order.
_TEXT_MARKS = {
    r"\A\s*(\{|\[\s*([-\d\[\]{\"]|null\b))": "json_lists.read",
    r"^\W*Signal ?ID:": "domino.read",
    r"^\W*MNE-Annotations|^#\s*onset\W+duration\W+description": "mne.read",
    r"^\W*(Elapsed )?time\W+(Date\W+)?Sample #\W+Type|\A *\[?\d+:[\d:.]+\]? +\d+ +\S( +\d+){3}\s": (
        "wfdb.reading.read_listing"
    ),
    r"^(?=.*\bclass\b)(?=.*\bstart\b)(?=.*\bstop\b)(\W*(class|instance|channel|start|stop|meta)\b){3}": "luna.read",
    r"^\W*\[vis\d*_.*\]": "dreams.read_events",
    r"^[\" ]*\*(Duration_sec|Datafile)|\A(Wake|N[123]|REM|Art)\t\d+\.99\d+$": "hypnograms.read_end_times",
}


def reader_for(source: Source) -> Reader:
    module, function = _reader_name(source).rsplit(".", 1)
    return getattr(importlib.import_module(f"wakeline.io.scorings.{module}"), function)


def _reader_name(source: Source) -> str:
    if is_folder(source.path):
        raise source.error("is a folder. Name the scoring file in it.")
    head = source.head
    if not head.strip():
        raise source.error("is empty. Export or download it again.")
    if is_edf(head):
        return "edf.read"
    if name := next((name for (at, mark), name in _SIGNATURES.items() if head.startswith(mark, at)), None):
        return name
    for mark, cause in _UNREAD.items():
        if head.startswith(mark):
            raise source.error(cause)
    # WFDB annotation files have no signature, only an end mark.
    if source.data.endswith(b"\0\0") and len(source.data) % 2 == 0 and not _is_padded_text(source):
        return "wfdb.reading.read"
    if not is_text(head):
        raise source.unrecognised("it is not text, or is cut short")
    return _text_reader(source)


def _is_padded_text(source: Source) -> bool:
    return source.text.count("\n") > 1 and is_text(source.data.rstrip(b"\0") + b"\0" * (b"\0" in source.head[:8]))


def _text_reader(source: Source) -> str:
    start = source.text[:4096]
    if start.lstrip().startswith("<"):
        root = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", source.text[:_LONGEST_PREFACE]))
        if root and root[1] in _XML_ROOTS:
            return _XML_ROOTS[root[1]]
        what = "a web page" if root and root[1].lower() == "html" else "XML of a kind that Wakeline does not read"
        raise source.error(f"is {what}, not a scoring. Export or download the scoring again.")
    if source.path.suffix.lower() in (".hea", ".rr"):
        return "embedded.read"
    if source.options.get("columns"):
        return "table.reading.read"
    for mark, name in _TEXT_MARKS.items():
        if re.search(mark, start, re.IGNORECASE | re.MULTILINE):
            return name
    from wakeline.io.scorings import hypnograms, luna

    if luna.is_headless(source):
        return "luna.read"
    return "hypnograms.read" if hypnograms.is_one_column(source) else "table.reading.read"
