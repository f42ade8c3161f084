"""Embla's event export in XML, from RemLogic or Somnologica: each event with its start and stop by the clock."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from xml.etree.ElementTree import Element

import numpy as np

from wakeline.io.labels.epochs import StageRow
from wakeline.io.labels.rows import build_scoring, event_from
from wakeline.io.labels.vocabulary import stage_of
from wakeline.io.scorings import xml_tree
from wakeline.io.scorings.clocks import place
from wakeline.io.scorings.format import ScoringFormat
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.xml_tree import text_of
from wakeline.io.tables.dates import Clock, Stamp, parse_stamp, seconds_until
from wakeline.io.tables.times import unfold
from wakeline.model import Scoring


def read(source: Source) -> Scoring:
    listed = xml_tree.parse(source).findall("Events/Event")
    if not listed:
        return Scoring(format="embla")
    spans, day = times(listed, source)
    zero, stages, events = min(seconds for seconds, _ in spans), [], []
    for element, (seconds, length) in zip(listed, spans, strict=True):
        onset = round(seconds - zero, 6)
        if (stage := stage_of(text := text_of(element, "Type"))) is not None:
            stages.append(StageRow(onset, length, stage, text))
        else:
            events.append(event_from(onset, length, text, text_of(element, "Location")))
    scoring = replace(build_scoring(stages, events, source.path, source.epoch_length), format="embla")
    return place(scoring, source, Clock(zero, day), first_row=True)


def times(listed: Sequence[Element], source: Source) -> tuple[list[tuple[float, float]], date | None]:
    """Each event's start, in seconds from a midnight, and its length; and the day of that midnight."""
    spans = [_span(element, number, source) for number, element in enumerate(listed, 1)]
    line = unfold([began for began, _ in spans], source, lengths=np.array([length for _, length in spans]))
    return [(float(line.seconds[row]), line.length(row, length)) for row, (_, length) in enumerate(spans)], line.day


def _span(element: Element, number: int, source: Source) -> tuple[Stamp, float]:
    """A marker may have no stop."""
    start, stop = text_of(element, "StartTime"), text_of(element, "StopTime")
    began, ended = parse_stamp(start), parse_stamp(stop or start)
    if began is None or ended is None:
        raise source.error(
            f"event {number} runs from {start[:40]!r} to {stop[:40]!r}, which are not times. Correct it."
        )
    return began, seconds_until(began, ended)


FORMAT = ScoringFormat("Embla XML", (".xml",), recognises=xml_tree.root_is("EventExport"), read=read)
