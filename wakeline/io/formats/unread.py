"""Files that Wakeline knows but does not read: what each is, and the way out."""

import re
from pathlib import Path

_BY_CONTENT = (
    (
        rb"(?i)\s*(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body)",
        "is a web page (HTML), not EDF or other data. Download it again.",
    ),
    (
        rb'(?i)\s*((<\?xml[^>]*>\s*)?<error>|\{\s*"(errors?|message|detail)")',
        "is a server's error message, not the data. Download it again.",
    ),
    (rb"version https://git-lfs", "is only a Git LFS pointer to the data. Fetch the real file with git lfs pull."),
    (rb"/?annex/objects|(\.\./)*\.git/annex", "is only a pointer to the data. Fetch the real file with datalad get."),
    (rb"(?s)PK\x03\x04(?!.*(\[Content_Types\]|xl/|docProps/|_rels/))", "is a ZIP archive. Unpack it first."),
    (rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ", "is a compressed archive. Unpack it first."),
    (rb"\xd0\xcf\x11\xe0", "is an old Excel file. Save it as .xlsx or CSV."),
    (rb"SQLite format", "is a database. Export its events as CSV from the program that made it."),
    (rb"%PDF", "is a PDF. Export the scoring as text, XML or EDF+."),
    (rb"MATLAB 5\.0", "is a MATLAB file. Export its stages as text; for CinC 2018, open the .arousal file."),
    (rb"\s*\Z", "is empty. Copy, export or download it again."),
)


def known_cause(path: Path, head: bytes) -> str | None:
    """Why a file that no format claims is not read, if its first bytes or its name tell what it is."""
    return next((cause for pattern, cause in _BY_CONTENT if re.match(pattern, head)), None)
