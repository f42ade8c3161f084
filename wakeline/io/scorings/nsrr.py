"""NSRR XML.

Scripts downstream read it with regular expressions and by position, so it is written one element to a line, with
no indentation, and with type, concept, start and duration in that order.
"""

import json
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from wakeline.io.labels.epoch_fields import with_epoch_fields
from wakeline.io.labels.epochs import StageRow
from wakeline.io.labels.rows import UNNAMED, mapped_labels
from wakeline.io.labels.stage_codes import CONVENTIONS, code_of
from wakeline.io.labels.vocabulary import KIND_NAMES, kind_of, plain, stage_of, stated_kind
from wakeline.io.scorings import xml_tree
from wakeline.io.scorings.clocks import check_clock, extent, start_clock
from wakeline.io.scorings.format import ScoringFormat, Writer
from wakeline.io.scorings.layouts.document import Document
from wakeline.io.scorings.layouts.xml import Elements
from wakeline.io.scorings.rows import MIXED, Cells, Parsed, Row, scoring_of
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.dialect import Dialect, Fitted
from wakeline.io.scorings.write.wording import StageWords, stage_rows
from wakeline.io.scorings.xml_tree import NESTED, element_lines, other_fields, text_of
from wakeline.io.tables.dates import Clock, parse_stamp
from wakeline.io.tables.text import number_text
from wakeline.model import AROUSAL, Event, Hypnogram, Recording, Scoring, Stage
from wakeline.model.clock import clock_text

_START = "Recording Start Time"
_MAIN = ("EventConcept", "Start", "Duration")
_ROLES = {"onset": "Start", "duration": "Duration", "label": "EventConcept"}
_ROLES |= {"channel": "SignalLocation", "note": "Notes"}
_OPTIONAL = ("SignalLocation", "Notes")
_OWN_KIND = "|Wakeline kind"
WORDS = StageWords(
    "Wake|0",
    "Stage 1 sleep|1",
    "Stage 2 sleep|2",
    "Stage 3 sleep|3",
    "REM sleep|5",
    "",
    "Unscored|9",
    "Stage 4 sleep|4",
    "Movement|6",
)
STAGES_TYPE = "Stages|Stages"
CONCEPTS = {
    AROUSAL: "Arousal|Arousal ()",
    "Arousal (spontaneous)": "Spontaneous arousal|Arousal (ARO SPONT)",
    "Arousal (respiratory)": "Arousal resulting from respiratory effort|Arousal (ARO RES)",
}
"""The NSRR's own wording, for a kind or for a subtype that the window offers."""
WORDING = "Wording"
"""Our own field, for the label of an event whose concept had to say more."""
_NO_CLOCK = "00.00.00 00.00.00"
# Luna takes these concepts for stages and for lights on, whatever their type.
_LUNAS_LETTERS = ("L", "M", "U", "W", "R", "N1", "N2", "N3", "NR", "?")
_TYPES = {
    AROUSAL: "Arousals|Arousals",
    "limb_movement": "Limb Movement|Limb Movement",
    **dict.fromkeys(("apnoea", "hypopnoea", "desaturation", "rera"), "Respiratory|Respiratory"),
}


def read(source: Source) -> Scoring:
    root = xml_tree.parse(source)
    rows, beside, zero = [], [], None
    extra = {"@sections": json.dumps(other_fields(root, ("EpochLength", "ScoredEvents")))}
    for number, element in enumerate(root.iterfind("ScoredEvents/ScoredEvent"), 1):
        concept, group = text_of(element, "EventConcept"), text_of(element, "EventType")
        if plain(concept) == plain(_START) and "@first_event" not in extra:
            extra["@first_event"] = json.dumps(other_fields(element, ("EventType", "EventConcept", "Start")))
            # The date before the time is a dummy.
            stamp = parse_stamp(text_of(element, "ClockTime").rpartition(" ")[2])
            zero = Clock(stamp.seconds) if stamp and text_of(element, "ClockTime") != _NO_CLOCK else None
            rows.append(Row(element, roles=_ROLES))
            continue
        onset = source.number(text_of(element, "Start"), f"the Start of event {number}")
        duration = source.number(text_of(element, "Duration") or 0, f"the Duration of event {number}")
        if (stage := _stage(group, concept)) is not None:
            rows.append(Row.of(StageRow(onset, duration, stage, concept), element, _ROLES))
            beside.append((onset, duration, _stage_fields(element)))
        else:
            rows.append(Row.of(_event(element, onset, duration, group, concept), element, _ROLES))
    scoring = scoring_of(rows, source, text_of(root, "EpochLength"), root)
    return check_clock(
        with_epoch_fields(replace(scoring, format="nsrr", extra=tuple(extra.items())), beside), source, zero
    )


def _stage_fields(element: Element) -> dict[str, str]:
    """A field that is there twice is kept as XML, as nested ones are."""
    fields: dict[str, str] = {}
    for name, text in other_fields(element, ("EventType", *_MAIN)):
        if name == NESTED or name in fields:
            xml = text if name == NESTED else xml_tree.leaf(name, text)
            fields[NESTED] = f"{fields[NESTED]}\n{xml}" if NESTED in fields else xml
        else:
            fields[name] = text
    return fields


def _stage(group: str, concept: str) -> Stage | None:
    if not plain(group).startswith("stage") or group.endswith(_OWN_KIND):
        return None if group else stage_of(concept)
    stage, code = stage_of(concept, True), code_of(concept.rpartition("|")[2])
    return CONVENTIONS["rk"].get(-1 if code is None else code, Stage.UNSCORED) if stage is None else stage


def _kind(group: str, concept: str) -> str:
    """The type decides what is an arousal: concepts vary and have typing errors."""
    if group.endswith(_OWN_KIND):
        return stated_kind(group.removesuffix(_OWN_KIND)) or UNNAMED
    if plain(group).startswith("arousal"):
        return AROUSAL
    return kind_of(concept) or UNNAMED


def _event(element: Element, onset: float, duration: float, group: str, concept: str) -> Event:
    extra = other_fields(element, (*_MAIN, *_OPTIONAL, WORDING))
    channel, note = text_of(element, "SignalLocation"), text_of(element, "Notes")
    return Event(
        onset, duration, _kind(group, concept), text_of(element, WORDING) or concept, None, channel, note, extra
    )


def _write(scoring: Scoring, path: Path, recording: Recording | None) -> dict[str, str]:
    extra, mapped = dict(scoring.extra), mapped_labels(scoring)
    first = json.loads(extra.get("@first_event", "[]"))
    first += [field for field in _first_event(scoring, path, recording) if field[0] not in dict(first)]
    elements = [[("EventType", ""), ("EventConcept", _START), ("Start", "0"), *first]]
    for event in scoring.events:
        named = replace(event, label=_concept(event))
        fields = _timed(event_type(named, mapped), named)
        if event.channel:
            fields.append(("SignalLocation", event.channel))
        if named.label != event.label:
            fields.append((WORDING, event.label))
        fields += [(name, text) for name, text in event.extra if name != "EventType"]
        elements.append([*fields, ("Notes", event.note)] if event.note else fields)
    elements += [[*_timed(STAGES_TYPE, run), *run.extra] for run in stage_rows(scoring, True)]
    lines = (line for fields in elements for line in element_lines("ScoredEvent", fields))
    ours = [
        ("EpochLength", number_text(scoring.hypnogram.epoch_length)),
        (NESTED, "\n".join(["<ScoredEvents>", *lines, "</ScoredEvents>"])),
    ]
    sections = json.loads(extra.get("@sections", '[["SoftwareVersion", "Wakeline"]]'))
    xml_tree.write_lines(path, element_lines("PSGAnnotation", [*sections[:1], *ours, *sections[1:]]))
    return {}


def _first_event(scoring: Scoring, path: Path, recording: Recording | None) -> list[tuple[str, str]]:
    length = recording.duration if recording else max(scoring.hypnogram.end, extent(scoring)[1])
    start = start_clock(scoring, Source(path, recording=recording))
    # sleepecg fails without a clock time.
    clock = "00.00.00 " + clock_text(start.seconds, 0.0).replace(":", ".") if start else _NO_CLOCK
    return [("Duration", _seconds(length)), ("ClockTime", clock)]


def _concept(event: Event) -> str:
    """Luna goes by the concept alone. As the NSRR does, put the common name before one that does not tell it."""
    is_unclear = event.label in _LUNAS_LETTERS or (event.kind == AROUSAL and kind_of(event.label) != AROUSAL)
    if not is_unclear or "EventType" in dict(event.extra):
        return event.label
    return f"{event.kind.replace('_', ' ').capitalize()}|{event.label}"


def event_type(event: Event, mapped: dict[str, str]) -> str:
    """The source's EventType if it still gives the event's kind, else one that does."""
    own = dict(event.extra).get("EventType")
    if own is not None and mapped.get(event.label) == event.kind:
        return own
    for group in (own, _TYPES.get(event.kind), "Other|Other"):
        if group is not None and _kind(group, event.label) == event.kind and _stage(group, event.label) is None:
            return group
    return event.kind + _OWN_KIND


def _seconds(value: float) -> str:
    text = number_text(value)
    return text if "." in text else text + ".0"


def _timed(group: str, row: Event) -> list[tuple[str, str]]:
    return [("EventType", group), *zip(_MAIN, (row.label, _seconds(row.onset), _seconds(row.duration)), strict=True)]


def _adapt(scoring: Scoring, recording: Recording | None) -> Fitted:
    """Every event needs a concept, and the stages must begin at 0 for the readers that count them from there."""
    names, old, lost = {**KIND_NAMES, **CONCEPTS}, scoring.hypnogram, []
    events = [replace(event, label=event.label or names.get(event.kind, event.kind)) for event in scoring.events]
    indices = range(-max(int(old.onset / old.epoch_length + 1e-6), 0) if len(old) else 0, len(old))
    labels = [old.label(index) or WORDS.unscored for index in indices]
    new = Hypnogram.of(map(old.stage, indices), old.epoch_length, round(old.epoch_onset(indices.start), 6), labels)
    if len(new) and abs(new.onset) > 0.5:
        side = "early" if new.onset > 0 else "late"
        lost.append(f"sleepecg counts epochs from the first sample, so it will see stages {abs(new.onset):g} s {side}.")
    if WORDS.movement in labels:
        lost.append("sleepecg refuses a file with movement time in it.")
    if not start_clock(scoring, Source(Path(), recording=recording)) and scoring.format != "nsrr":
        lost.append("The start time is not known, so other programs will read it as midnight.")
    return replace(scoring, hypnogram=new, events=tuple(events)), lost


def _document(source: Source, parsed: Parsed) -> Document:
    elements, mapped = Elements(source, parsed.file), mapped_labels(parsed)
    rows = [elements.placed(row, _OPTIONAL) for row in parsed.rows]
    # Readers that go by position expect the events before the stages, so a first event is modelled on a stage.
    if not parsed.events and not len(parsed.hypnogram):
        sample = "<ScoredEvent>\n<EventType/>\n<EventConcept/>\n<Start>0.0</Start>\n<Duration>0.0</Duration>\n"
        rows.append(elements.blank(parsed.file, "ScoredEvents", f"{sample}</ScoredEvent>", _ROLES, MIXED, _OPTIONAL))

    def finish(row: Row, event: Event | None) -> Cells:
        if event is None:
            return {} if row.cells.get("EventType") else {"EventType": STAGES_TYPE}
        stale = {WORDING: ""} if row.cells.get(WORDING, event.label) != event.label else {}
        return {"EventType": event_type(event, mapped), **stale}

    return Document(rows=rows, render=elements.text.rendered, words=WORDS, names=CONCEPTS, unbroken=True, finish=finish)


DIALECT = Dialect(_write, read, ("nsrr",), ("kind", "channel", "note"), lambda _: (WORDS,), adapt=_adapt)


FORMAT = ScoringFormat(
    "NSRR XML",
    (".xml",),
    recognises=xml_tree.root_is("PSGAnnotation"),
    read=read,
    patch=_document,
    writers=(Writer("nsrr", "NSRR XML", ".xml", DIALECT),),
)
