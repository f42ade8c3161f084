"""Compumedics Profusion XML. Readers such as YASA's find the stages by position, so every section is kept in order."""

import json
from dataclasses import replace
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element

from wakeline.io.labels.epochs import epoch_length_from
from wakeline.io.labels.rows import check_span, event_from
from wakeline.io.labels.stage_codes import CONVENTIONS, read_stages
from wakeline.io.scorings import xml_tree
from wakeline.io.scorings.format import ScoringFormat, Writer
from wakeline.io.scorings.layouts.document import Document
from wakeline.io.scorings.layouts.xml import OWN_TEXT, Elements
from wakeline.io.scorings.rows import EVENTS, STAGES, Parsed, Row, rows_in_sequence, scoring_of
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.dialect import Dialect, Fitted, from_zero
from wakeline.io.scorings.write.wording import StageWords
from wakeline.io.scorings.xml_tree import as_xml, element_lines, leaf, other_fields, text_of
from wakeline.io.tables.text import number_text
from wakeline.model import AROUSAL, Event, Hypnogram, Recording, Scoring
from wakeline.model.hypnogram import STANDARD_EPOCH

WORDS = StageWords("0", "1", "2", "3", "5", "", "9", "4", "6")
NAMES = {AROUSAL: "Arousal ()"}
_OURS = ("EpochLength", "ScoredEvents", "SleepStages")
_SECTIONS = ("EpochLength", "<StepChannels/>", "<ScoredEventSettings/>", "ScoredEvents", "SleepStages", "<Montage/>")
_MAIN = ("Name", "Start", "Duration", "Input")
_BEFORE_NAME = ("LowestSpO2", "Desaturation")
_ROLES = {"onset": "Start", "duration": "Duration", "label": "Name", "channel": "Input"}
_STAGE_ROLES = {"stage": OWN_TEXT}


def read(source: Source) -> Scoring:
    root = xml_tree.parse(source)
    listed = enumerate(root.iterfind("ScoredEvents/ScoredEvent"), 1)
    events = [Row.of(_read_event(element, number, source), element, _ROLES, EVENTS) for number, element in listed]
    epochs = root.findall("SleepStages/SleepStage")
    labels = [(element.text or "").strip() for element in epochs]
    stages, warnings = read_stages(labels, source.path, None, CONVENTIONS["rk"])
    length = epoch_length_from(source.epoch_length or text_of(root, "EpochLength"), source.path) or STANDARD_EPOCH
    check_span(0.0, len(labels) * length, source.path)
    sections = [child.tag if child.tag in _OURS else as_xml(child) for child in root]
    return replace(
        scoring_of(events, source, file=root),
        hypnogram=Hypnogram.of(stages, length, 0.0, labels),
        rows=chain(events, rows_in_sequence(stages, labels, length, epochs, _STAGE_ROLES)),
        format="profusion",
        extra=(("@sections", json.dumps(sections)),),
        warnings=tuple(warnings),
    )


def _read_event(element: Element, number: int, source: Source) -> Event:
    onset = source.number(text_of(element, "Start"), f"the Start of event {number}")
    duration = source.number(text_of(element, "Duration") or 0, f"the Duration of event {number}")
    return event_from(
        onset, duration, text_of(element, "Name"), text_of(element, "Input"), other_fields(element, _MAIN)
    )


def _document(source: Source, parsed: Parsed) -> Document:
    root, elements = parsed.file, Elements(source, parsed.file)
    rows = [elements.placed(row, ["Input"] if row.group == EVENTS else []) for row in parsed.rows]
    if all(row.group != EVENTS for row in rows):
        sample = "<ScoredEvent>\n<Name/>\n<Start>0</Start>\n<Duration>0</Duration>\n</ScoredEvent>"
        rows.insert(0, elements.blank(root, "ScoredEvents", sample, _ROLES, EVENTS, ["Input"]))
    if all(row.group != STAGES for row in rows):
        rows.append(elements.blank(root, "SleepStages", "<SleepStage/>", _STAGE_ROLES, STAGES))
    return Document(rows=rows, render=elements.text.rendered, words=WORDS, names=NAMES, gapless=True, earliest=0.0)


def _write(scoring: Scoring, path: Path, _: Recording | None) -> dict[str, str]:
    stages = [leaf("SleepStage", label) for label in scoring.hypnogram.labels]
    ours = {
        "EpochLength": [leaf("EpochLength", number_text(scoring.hypnogram.epoch_length))],
        "ScoredEvents": ["<ScoredEvents>", *(line for e in scoring.events for line in _event(e)), "</ScoredEvents>"],
        "SleepStages": ["<SleepStages>", *stages, "</SleepStages>"],
    }
    stored = dict(scoring.extra).get("@sections")
    sections = [*(json.loads(stored) if stored else _SECTIONS), *_OURS]
    lines = [line for section in sections for line in ([section] if section not in _OURS else ours.pop(section, []))]
    xml_tree.write_lines(path, ["<CMPStudyConfig>", *lines, "</CMPStudyConfig>"])
    return {}


def _event(event: Event) -> list[str]:
    fields = [field for field in event.extra if field[0] in _BEFORE_NAME]
    fields += [("Name", event.label), ("Start", number_text(event.onset)), ("Duration", number_text(event.duration))]
    if event.channel:
        fields.append(("Input", event.channel))
    fields += [field for field in event.extra if field[0] not in _BEFORE_NAME]
    return element_lines("ScoredEvent", fields)


def _adapt(scoring: Scoring, _: Recording | None) -> Fitted:
    scoring, lost = from_zero(scoring, WORDS.unscored)
    if scoring.format == "profusion":
        return scoring, lost  # Other programs read it as they read its source.
    labels, length = scoring.hypnogram.labels, scoring.hypnogram.epoch_length
    if labels and length != STANDARD_EPOCH:
        lost.append(
            f"Luna takes these epochs of {length:g} s for 30 s, and will misplace the stages. Give it a .annot."
        )
    if unscored := labels.count(WORDS.unscored):
        lost.append(f"YASA reads unscored epochs as wake ({unscored}).")
    if WORDS.movement in labels:
        lost.append("YASA refuses a file with movement time in it.")
    return scoring, lost


DIALECT = Dialect(_write, read, ("profusion",), ("channel",), lambda _: (WORDS,), NAMES, adapt=_adapt)


FORMAT = ScoringFormat(
    "Profusion XML",
    (".xml",),
    recognises=xml_tree.root_is("CMPStudyConfig"),
    read=read,
    patch=_document,
    writers=(Writer("profusion", "Profusion XML", ".xml", DIALECT),),
)
