"""Embla's event export in XML, from RemLogic or Somnologica: each event with its start and stop by the clock."""

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from wakeline.io.labels.epochs import StageRow
from wakeline.io.labels.rows import event_from
from wakeline.io.labels.vocabulary import stage_of
from wakeline.io.scorings import xml_tree
from wakeline.io.scorings.clocks import place
from wakeline.io.scorings.format import ScoringFormat
from wakeline.io.scorings.layouts.document import CannotPatch, Document
from wakeline.io.scorings.layouts.xml import Elements
from wakeline.io.scorings.rows import Parsed, Row, scoring_of
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.wording import StageWords
from wakeline.io.scorings.xml_tree import text_of
from wakeline.io.tables.dates import Clock, Stamp, parse_stamp, seconds_until
from wakeline.io.tables.times import unfold
from wakeline.model import AROUSAL, Scoring

_WORDS = StageWords("SLEEP-S0", "SLEEP-S1", "SLEEP-S2", "SLEEP-S3", "SLEEP-REM", "", "SLEEP-UNSCORED", "", "")
_ROLES = {"onset": "StartTime", "end": "StopTime", "label": "Type", "channel": "Location"}


def read(source: Source) -> Scoring:
    root = xml_tree.parse(source)
    if not (listed := root.findall("Events/Event")):
        return Parsed(format="embla", file=root)
    spans = [_span(element, number, source) for number, element in enumerate(listed, 1)]
    line = unfold([began for began, _ in spans], source, lengths=np.array([length for _, length in spans]))
    zero, rows = float(line.seconds.min()), []
    for at, (element, (_, stated)) in enumerate(zip(listed, spans, strict=True)):
        onset, length = round(float(line.seconds[at]) - zero, 6), line.length(at, stated)
        if (stage := stage_of(text := text_of(element, "Type"))) is not None:
            rows.append(Row.of(StageRow(onset, length, stage, text), element, _ROLES))
        else:
            rows.append(Row.of(event_from(onset, length, text, text_of(element, "Location")), element, _ROLES))
    scoring = replace(scoring_of(rows, source, file=root), format="embla")
    return place(scoring, source, Clock(zero, line.day), first_row=True)


def _span(element: Element, number: int, source: Source) -> tuple[Stamp, float]:
    """A marker may have no stop."""
    start, stop = text_of(element, "StartTime"), text_of(element, "StopTime")
    began, ended = parse_stamp(start), parse_stamp(stop or start)
    if began is None or ended is None:
        raise source.error(
            f"event {number} runs from {start[:40]!r} to {stop[:40]!r}, which are not times. Correct it."
        )
    return began, seconds_until(began, ended)


def _document(source: Source, parsed: Parsed) -> Document:
    elements = Elements(source, parsed.file)
    if not (rows := [elements.placed(row) for row in parsed.rows]):
        raise CannotPatch("holds no events, so there is no row to go by.")
    for row in rows:
        row.roles = {role: name for role, name in _ROLES.items() if name in row.cells}
    return Document(rows=rows, render=elements.text.rendered, words=_WORDS, names={AROUSAL: "AROUSAL"})


FORMAT = ScoringFormat("Embla XML", (".xml",), recognises=xml_tree.root_is("EventExport"), read=read, patch=_document)
