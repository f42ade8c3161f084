"""Texts with a layout of their own: MNE, Luna, Domino and DREAMS."""

import re
from dataclasses import replace
from functools import partial

from wakeline.io.labels.vocabulary import kind_of
from wakeline.io.scorings import domino, dreams, luna, mne
from wakeline.io.scorings.patch.document import BOTH, EVENTS, STAGES, Cells, Document, Edits, Row
from wakeline.io.scorings.patch.files.lines import Lines
from wakeline.io.scorings.patch.files.text import Text, rendered
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.dialect import one_line
from wakeline.io.scorings.write.wording import StageWords
from wakeline.io.tables.text import number_text, parse_number
from wakeline.model import Event, Scoring

_DOMINO_WORDS = StageWords("Wake", "N1", "N2", "N3", "REM", "", "A", "N4", "Movement")


def last_filled(lines: Lines) -> int:
    return next((number for number in range(len(lines.spans), 0, -1) if lines.line(number).strip()), 1)


def _blank(lines: Lines, cells: Cells, roles: dict[str, str]) -> Row:
    return Row(cells, roles, 0.0, 0.0, lines.blank(last_filled(lines), list(cells)), blank=True)


def mne_document(source: Source, _: Scoring) -> Document:
    text = Text(source.data, source.encoding)
    further, delimiter, listed = mne.listed(source)
    lines, rows = Lines(text, delimiter, quotes=False), []
    names = ["onset", "duration", "description", *further]
    roles = {"onset": "onset", "duration": "duration", "label": "description"}
    roles |= {"channel": "ch_names"} if "ch_names" in further else {}
    for line, _cells in listed:
        spans = lines.cells(line)
        if (stop := len(spans) - len(further)) > 3:
            spans[2:stop] = [(spans[2][0], spans[stop - 1][1])]
        cells, place = lines.row(line, line, dict(zip(names, spans, strict=False)), names)
        onset, duration = (parse_number(cells[name]) for name in names[:2])
        # The label as the reader gives it, under a name of its own, so that the line's escapes and commas stay.
        cells["label"] = mne.description(_cells, len(further))
        rows.append(Row(cells, roles | {"label": "label"}, onset or 0.0, duration, place))
    rows = rows or [_blank(lines, dict.fromkeys(names, "") | {"onset": "0.0", "duration": "0.0"}, roles)]
    before = {id(row.place): row.cells for row in rows}

    def spelled(row: Row) -> Row:
        old = before[id(row.place)]
        texts = row.cells.keys() - {"onset", "duration"}
        changed = {name: mne.escaped(row.cells[name]) for name in texts if row.cells[name] != old[name]}
        if "label" in changed:
            changed["description"] = changed["label"]
        return replace(row, cells=row.cells | changed) if changed else row

    def render(edits: Edits) -> bytes:
        return rendered(text, {old: list(map(spelled, new)) for old, new in edits.items()})

    return Document(rows=rows, render=render, clean=mne.DIALECT.clean)


def luna_document(source: Source, base: Scoring) -> Document:
    text = Text(source.data, source.encoding)
    lines, rows = Lines(text, source.delimiter, quotes=False), []
    by_class = {(event.label, dict(event.extra).get("instance", ".")) for event in base.events}
    for line, names, onset, duration in luna.listed(source):
        cells, place = lines.row(line, line, dict(zip(names, lines.cells(line), strict=False)))
        cells["text"] = luna.event_text(cells["class"], cells.get("instance", "").strip("."), cells.get("meta", ""))
        # A review of version 0.1 took every class for the label.
        if (cells["class"], cells.get("instance")) in by_class:
            cells["text"] = cells["class"]
        rows.append(Row(cells, _luna_roles(cells), onset, duration, place))
    cells = dict.fromkeys(luna.COLUMNS, ".") | {"start": "0.000", "stop": "0.000"}
    rows = rows or [_blank(lines, cells, _luna_roles(cells))]
    before = {id(row.place): row for row in rows}

    def timed(row: Row) -> Row:
        return _luna_timed(row, before[id(row.place)], base.hypnogram.epoch_length)

    def finish(row: Row, event: Event | None) -> Cells:
        alike = next((old for old in rows if old.cell("label") == row.cell("label")), None)
        if event is None:
            return {"class": row.cell("label")}
        if alike and alike.cells["class"] == event.label:
            return {"class": event.label}
        name, instance = luna.class_and_instance(event.label)
        if "instance" in row.cells:
            return {"class": name, "instance": instance or "."}
        return {"class": name + (instance and f":{instance.replace(':', '')}")}

    return Document(
        rows=rows,
        render=lambda edits: rendered(text, {old: list(map(timed, new)) for old, new in edits.items()}),
        names={"arousal": "arousal"},
        nothing=".",
        earliest=0.0 if all(row.onset >= 0 for row in rows) else float("-inf"),
        clean=luna.DIALECT.clean,
        finish=finish,
    )


def _luna_timed(row: Row, old: Row, length: float) -> Row:
    """Epoch numbers stay where the row still is whole epochs. A new event's end is never left to the next row."""
    if (row.onset, row.duration) == (old.onset, old.duration):
        return row
    cells = dict(row.cells)
    if cells.get("stop") in luna.UNTIL_NEXT and row.duration is not None:
        cells["stop"] = "+" + number_text(row.duration)
    if cells["start"].startswith("e:") or cells.get("stop", "").startswith("e:"):
        first, stop = row.onset / length, row.end / length
        is_whole = first % 1 == stop % 1 == 0 and stop > first and re.fullmatch(r"e:\d+", cells["start"])
        times = (f"e:{first + 1:.0f}", f"e:{stop:.0f}") if is_whole else map(number_text, (row.onset, row.end))
        cells |= dict(zip(("start", "stop"), times, strict=True))
    return replace(row, cells=cells)


def _luna_roles(cells: Cells) -> dict[str, str]:
    roles = {"label": "text", "onset": "start"} | ({"channel": "channel"} if "channel" in cells else {})
    return roles | ({"duration" if cells["stop"].startswith("+") else "end": "stop"} if "stop" in cells else {})


def domino_document(source: Source, base: Scoring) -> Document:
    text = Text(source.data, source.encoding)
    lines, rows, is_profile = Lines(text, source.delimiter), [], bool(len(base.hypnogram))
    for line, onset, duration, dash in domino.listed(source):
        first, *spans = lines.cells(line)
        if is_profile:
            roles, named = {"onset": "start", "label": "label"}, {"start": first, "label": spans[0]} if spans else {}
        else:
            dash += text.text.index(lines.value(first), first[0])
            named = {"start": (first[0], dash), "end": (dash + 1, first[1])}
            named |= dict(zip(("duration", "label", "stage"), spans, strict=False))
            roles = {"onset": "start", **{name: name for name in named if name != "start"}}
        cells, place = lines.row(line, line, named or {"start": first}, ["start", "label"] * is_profile)
        length = base.hypnogram.epoch_length if is_profile else duration
        rows.append(Row(cells, roles, onset, length, place, holds=STAGES if is_profile else EVENTS))
    return Document(
        rows=rows,
        render=partial(rendered, text),
        stage_group="" if is_profile else None,
        words=_DOMINO_WORDS,
        names={"arousal": "Arousal (EEG)"},
        clean=lambda label: text.fitted(one_line(label).replace(";", ",")),
    )


def dreams_document(source: Source, base: Scoring) -> Document:
    """The title names the one kind of event that the file holds."""
    text = Text(source.data, source.encoding)
    lines, rows = Lines(text, source.delimiter), []
    roles = {"onset": "onset", "duration": "duration", "label": "title", "channel": "channel"}
    title, channel = dreams.TITLE.findall(source.text)[0]
    fixed = {"title": title, "channel": channel}
    for line, values in source.rows:
        if (onset := parse_number(values[0])) is not None:
            cells, place = lines.row(line, line, dict(zip(("onset", "duration"), lines.cells(line), strict=False)))
            rows.append(Row(cells | fixed, roles, onset, parse_number(values[1]), place, holds=BOTH))
    if not rows:
        place = Lines(text, "\t").blank(last_filled(lines), ["onset", "duration"])
        rows.append(Row({"onset": "0.0000", "duration": "0.0000", **fixed}, roles, 0, 0, place, blank=True))
    return Document(
        rows=rows,
        render=partial(rendered, text),
        stage_group=None,
        event_group=lambda label, event: "" if label == title else None,
        names={kind_of(title): title},
    )
