"""MNE's annotations as .txt. Its .csv is read as a table, and is not written: MNE moves its first row to time zero."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from wakeline.io.labels.rows import CHANNEL_SEPARATOR, UNNAMED
from wakeline.io.scorings.clocks import header_day, start_clock
from wakeline.io.scorings.format import ScoringFormat, Writer, text_mark
from wakeline.io.scorings.layouts.document import Document, respelled
from wakeline.io.scorings.layouts.lines import Lines
from wakeline.io.scorings.mne_clock import clock_lag, place_annotations
from wakeline.io.scorings.rows import (
    Parsed,
    Row,
    scoring_of_annotations,
)
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.dialect import Dialect, Fitted, one_line
from wakeline.io.scorings.write.wording import AASM, PLAIN, RK, all_rows
from wakeline.io.tables.dates import Clock, parse_stamp
from wakeline.io.tables.text import number_text, split_table
from wakeline.model import Event, Recording, Scoring

_ROLES = {"onset": "onset", "duration": "duration", "label": "description"}
# MNE takes a comma for the next column and # for a comment, and fails on text that is not ASCII.
_UNREADABLE = re.compile(r'[^ -~]|[,#"]|\\(?=[uU])')
_ESCAPE = re.compile(r"\\u(?!d[89a-f])[0-9a-f]{4}|\\U00(0[1-9a-f]|10)[0-9a-f]{4}")


def _listed(source: Source) -> tuple[list[str], str, Sequence[tuple[int, list[str]]]]:
    """The names of the columns after the description, the delimiter, and the rows."""
    header = re.search(r"(?im)^\W*onset\W+duration\W+description(.*)$", source.text[:4096])
    further = re.findall(r'[^\s,;"](?:[^\t,;"]*[^\s,;"])?', header[1]) if header else []
    header_line = source.text.count("\n", 0, header.end()) + 1 if header else 0
    # Descriptions may be full of semicolons, so the header's own delimiter is trusted.
    commas = header and header[0].count(",") > 1 and not re.search("[;\t]", header[0])
    delimiter = "," if commas else source.delimiter
    rows = split_table(source.text, source.path, delimiter)
    return further, delimiter, [row for row in rows if row.line > header_line and not row.cells[0].startswith("#")]


def _description(cells: list[str], further: int) -> str:
    """MNE does not quote, so a description's commas look like more cells."""
    return _unescaped(", ".join(filter(None, cells[2 : max(len(cells) - further, 3)])) or UNNAMED)


def read(source: Source) -> Scoring:
    further, delimiter, table = _listed(source)
    rows, others = [], []
    for line, cells in table:
        onset = source.number(cells[0], f"the onset in line {line}")
        duration = source.number("".join(cells[1:2]), f"the duration in line {line}")
        named = dict(zip(further, cells[max(len(cells) - len(further), 3) :], strict=False))
        channel = _unescaped(named.pop("ch_names", ""))
        others.append({name: _unescaped(cell) for name, cell in named.items() if cell})
        rows.append((onset, duration, _description(cells, len(further)) + (channel and CHANNEL_SEPARATOR + channel)))
    roles = _ROLES | {"channel": "ch_names"} if "ch_names" in further else _ROLES
    scoring = scoring_of_annotations(rows, table, source, roles, others)
    scoring = replace(scoring, format="mne", file=(further, delimiter, roles))
    origin = re.search(r"(?im)^\W*orig_time\s*:\s*(.*?)[\s,;\"]*$", source.text[:4096])
    stamp = parse_stamp(origin[1]) if origin else None
    return place_annotations(scoring, source, Clock(stamp.seconds, header_day(stamp.date, source)) if stamp else None)


def _write(scoring: Scoring, path: Path, recording: Recording | None) -> dict[str, str]:
    start, rows = start_clock(scoring, Source(path, recording=recording)), all_rows(scoring)
    further = [_further_cells(row) for row in rows]
    names = sorted(dict.fromkeys(name for cells in further for name in cells), key=lambda name: name != "ch_names")
    lines = ["# MNE-Annotations"]
    # MNE reads an origin only if it has the microseconds.
    if start and start.moment:
        is_from_edf = recording is None and scoring.path and scoring.path.suffix.lower() in (".edf", ".bdf")
        lag = timedelta(seconds=start.seconds % 1 if is_from_edf else clock_lag(recording))
        lines.append(f"# orig_time : {start.moment - lag:%Y-%m-%d %H:%M:%S.%f}")
    lines += [", ".join(["# onset", "duration", "description", *map(escaped, names)])]
    for row, cells in zip(rows, further, strict=True):
        texts = [row.label, *(cells.get(name, "") for name in names)]
        lines.append(",".join([number_text(row.onset), number_text(row.duration), *map(escaped, texts)]))
    path.write_bytes("".join(f"{line}\n" for line in lines).encode())
    return {}


def _further_cells(row: Event) -> dict[str, str]:
    cells = {name: cell for name, cell in row.extra if (name, cell) != ("channel", row.channel)}
    return {"ch_names": row.channel, **cells} if row.channel else cells


def escaped(text: str) -> str:
    return _UNREADABLE.sub(lambda found: _escape(ord(found[0])), text)


def _escape(code: int) -> str:
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[0][2:], 16)), text)


def _clean(text: str) -> str:
    return re.sub("@@+", "@", one_line(text)).rstrip("@ ")


def _adapt(scoring: Scoring, _: Recording | None) -> Fitted:
    label = next((event.label for event in scoring.events if _UNREADABLE.search(event.label)), None)
    if label is None:
        return scoring, []
    shown = f"{label[:40]} as {escaped(label[:40])}"
    return scoring, [
        f"MNE cannot read accents, commas or # in this format, and will show {shown}. Wakeline restores them."
    ]


def _document(source: Source, parsed: Parsed) -> Document:
    further, delimiter, roles = parsed.file
    lines, names = Lines(source, delimiter, quotes=False), [*_ROLES.values(), *further]

    def placed(row: Row) -> Row:
        line, cells = row.place
        spans = lines.cells(line)
        if (stop := len(spans) - len(further)) > 3:
            spans[2:stop] = [(spans[2][0], spans[stop - 1][1])]
        # The label as it was read, under a name of its own, so that the line's escapes and commas stay.
        label = {"label": _description(cells, len(further))}
        row = replace(row, place=line, roles=roles | {"label": "label"}, cells=label)
        return lines.placed_at(row, dict(zip(names, spans, strict=False)), names)

    rows = list(map(placed, parsed.rows))
    rows = rows or [lines.blank(dict.fromkeys(names, "") | {"onset": "0.0", "duration": "0.0"}, roles)]
    before = {id(row.place): row.cells for row in rows}

    def spelled(row: Row) -> Row:
        old = before[id(row.place)]
        texts = row.cells.keys() - {"onset", "duration"}
        changed = {name: escaped(row.cells[name]) for name in texts if row.cells[name] != old[name]}
        if "label" in changed:
            changed["description"] = changed["label"]
        return replace(row, cells=row.cells | changed) if changed else row

    return Document(rows=rows, render=lambda edits: lines.text.rendered(respelled(edits, spelled)), clean=_clean)


DIALECT = Dialect(_write, read, ("mne",), ("channel",), lambda _: (AASM, RK, PLAIN), clean=_clean, adapt=_adapt)


FORMAT = ScoringFormat(
    "MNE annotations",
    other_endings=(".txt",),
    recognises=text_mark(r"^\W*MNE-Annotations|^#\s*onset\W+duration\W+description"),
    read=read,
    patch=_document,
    writers=(Writer("mne", "MNE annotations", ".txt", DIALECT),),
)
