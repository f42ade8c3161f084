"""An EDF+ file that holds annotations alone. Its header stays, but for the records' size if they have to grow."""

from wakeline.io.edf.header import BLOCK, decode, read_header
from wakeline.io.labels.rows import CHANNEL_SEPARATOR
from wakeline.io.scorings import edf
from wakeline.io.scorings.patch.document import CannotPatch, Document, Edits, Row
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.wording import AASM
from wakeline.io.tables.text import parse_number
from wakeline.model import Scoring

_ROLES = {"onset": "onset", "duration": "duration", "label": "text", "channel": "channel"}
_SAMPLES_FIELD = slice(BLOCK + 216, BLOCK + 224)


def document(source: Source, _: Scoring) -> Document:
    header = read_header(source.path)
    if len(header.signals) > 1:
        raise CannotPatch("holds signals too, and a scoring's export does not copy those.")
    data, size = source.data, header.record_bytes
    starts = range(header.data_offset, header.data_offset + header.records * size, size)
    records = [[each.split(b"\x14") for each in data[at : at + size].rstrip(b"\0").split(b"\0")] for at in starts]
    rows = [
        _row(fields, at) for lists in records for fields in lists for at in range(1, len(fields)) if fields[at].strip()
    ]
    encoding = "utf-8" if all(decode(row.place[0][row.place[1]])[1] for row in rows) else "latin-1"
    rows = rows or [
        Row({"onset": "+0", "duration": "0", "text": "", "channel": ""}, _ROLES, 0, 0, (records[0][-1], 0), blank=True)
    ]

    def render(edits: Edits) -> bytes:
        by_list: dict[int, Edits] = {}
        for old, new in edits.items():
            by_list.setdefault(id(old.place[0]), {})[old] = new
        contents = [
            b"".join(_list(fields, by_list.get(id(fields), {}), encoding) for fields in lists) for lists in records
        ]
        samples = max(size, *(len(content) + header.width - 1 for content in contents)) // header.width
        head = bytearray(data[: header.data_offset])
        if samples * header.width != size:
            head[_SAMPLES_FIELD] = str(samples).ljust(8).encode()
        return b"".join(
            [head, *(content.ljust(samples * header.width, b"\0") for content in contents), data[starts.stop :]]
        )

    def clean(text: str) -> str:
        return edf.DIALECT.clean(text).encode(encoding, "replace").decode(encoding)

    return Document(rows=rows, render=render, words=AASM, clean=clean)


def _row(fields: list[bytes], at: int) -> Row:
    onset, _, duration = fields[0].decode("latin-1").partition("\x15")
    text, _, channel = decode(fields[at])[0].partition(CHANNEL_SEPARATOR)
    cells = {"onset": onset.strip(), "duration": duration.strip(), "text": text.strip(), "channel": channel.strip()}
    return Row(cells, _ROLES, parse_number(onset) or 0.0, parse_number(duration), (fields, at))


def _list(fields: list[bytes], edits: Edits, encoding: str) -> bytes:
    """A time with its texts. An edited text leaves it for a list of its own."""
    gone = {old.place[1] for old, new in edits.items() if old not in new and not old.blank}
    kept = [field for at, field in enumerate(fields) if at not in gone]
    own = b"\x14".join(kept) + b"\0" if len(kept) > 2 or not gone else b""
    before, after = [], []
    for old, new in edits.items():
        # The list that tells a record's time must stay its first.
        at = new.index(old) if old in new and fields[1] else 0
        before += [_spelled(row, encoding) for row in new[:at]]
        after += [_spelled(row, encoding) for row in new[at:] if row is not old]
    return b"".join([*before, own, *after])


def _spelled(row: Row, encoding: str) -> bytes:
    cells = row.cells
    sign = "" if cells["onset"].startswith(("+", "-")) else "+"
    timing = sign + cells["onset"] + "\x15" * bool(cells["duration"]) + cells["duration"]
    text = cells["text"] + CHANNEL_SEPARATOR * bool(cells["channel"]) + cells["channel"]
    return f"{timing}\x14{text}\x14\0".encode(encoding)
