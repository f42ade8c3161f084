"""Wonambi's XML, which may hold several raters."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from wakeline.io.labels.epochs import StageRow
from wakeline.io.labels.rows import build_scoring, event_from
from wakeline.io.labels.stage_codes import read_stages
from wakeline.io.scorings import xml_tree
from wakeline.io.scorings.clocks import check_clock, header_day
from wakeline.io.scorings.format import ScoringFormat
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.xml_tree import text_of
from wakeline.io.tables.dates import Clock, parse_stamp
from wakeline.model import NOTE, AmbiguousFile, Choice, Event, Scoring


def read(source: Source) -> Scoring:
    root = xml_tree.parse(source)
    rater = _rater(root, source)
    epochs = rater.findall("stages/epoch")
    labels = [text_of(epoch, "stage") for epoch in epochs]
    stages, warnings = read_stages(labels, source.path, source.options.get("stage_codes"))
    rows = [
        StageRow(*_span(epoch, "epoch", source), stage, label)
        for epoch, stage, label in zip(epochs, stages, labels, strict=True)
    ]
    events = [
        event_from(*_span(event, "event", source), group.get("type", "").strip(), text_of(event, "event_chan"))
        for group in rater.iterfind("events/event_type")
        for event in group.iterfind("event")
    ]
    events += [
        Event(*_span(mark, "bookmark", source), NOTE, note=text_of(mark, "bookmark_name"))
        for mark in rater.iterfind("bookmarks/bookmark")
    ]
    scoring = build_scoring(rows, events, source.path, source.epoch_length)
    scoring = replace(scoring, format="wonambi", warnings=(*warnings, *scoring.warnings))
    stamp = parse_stamp(text_of(root, "dataset/start_time"))
    return check_clock(scoring, source, Clock(stamp.seconds, header_day(stamp.date, source)) if stamp else None)


def _span(element: Element, name: str, source: Source) -> tuple[float, float]:
    onset, end = (source.number(text_of(element, f"{name}_{side}"), f"a {name}_{side}") for side in ("start", "end"))
    return onset, round(end - onset, 6)


def _rater(root: Element, source: Source) -> Element:
    raters = {rater.get("name", ""): rater for rater in root.iterfind("rater")}
    if not raters:
        raise source.error("has no rater, so it holds no scoring. Score the night in Wonambi first.")
    if len(raters) == 1:
        return next(iter(raters.values()))
    if (answer := source.options.get("scorer", "")) in raters:
        return raters[answer]
    choices = [
        Choice(name, name, " ".join(text_of(epoch, "stage") for epoch in rater.findall("stages/epoch")[:30]))
        for name, rater in raters.items()
    ]
    raise AmbiguousFile(source.path, "holds the scorings of several raters.", "scorer", choices)


FORMAT = ScoringFormat("Wonambi XML", (".xml",), recognises=xml_tree.root_is("annotations"), read=read)
