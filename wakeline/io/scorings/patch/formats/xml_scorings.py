"""The XML formats: NSRR, Profusion, Embla, Alice and Wonambi."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from xml.sax.saxutils import quoteattr

from wakeline.io.labels.rows import mapped_labels
from wakeline.io.scorings import embla, nsrr, profusion, xml_tree
from wakeline.io.scorings.patch.document import BOTH, EVENTS, STAGES, CannotPatch, Cells, Document, Row
from wakeline.io.scorings.patch.files import xml
from wakeline.io.scorings.patch.files.text import Place, Text, rendered
from wakeline.io.scorings.patch.files.xml import OWN_TEXT, Node
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.wording import StageWords
from wakeline.io.tables.code_pages import python_name
from wakeline.io.tables.text import parse_number
from wakeline.model import AROUSAL, LIGHTS_OFF, LIGHTS_ON, NOTE, Event, Scoring

_ALICE_WORDS = StageWords("Wake", "NonREM1", "NonREM2", "NonREM3", "REM", "", "NotScored", "", "")
_EMBLA_WORDS = StageWords("SLEEP-S0", "SLEEP-S1", "SLEEP-S2", "SLEEP-S3", "SLEEP-REM", "", "SLEEP-UNSCORED", "", "")
_WONAMBI_WORDS = StageWords("Wake", "NREM1", "NREM2", "NREM3", "REM", "", "Unknown", "", "Movement")


def parsed(source: Source) -> tuple[Text, Node]:
    encoding = source.encoding
    declared = re.match(r"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", source.text)
    # A file of ASCII alone does not show its encoding, but new letters must be in the declared one.
    if declared and not (name := python_name(declared[1])).startswith("utf") and source.data.isascii():
        with suppress(LookupError, ValueError):
            encoding = name if "<".encode(name) == source.data.lstrip()[:1] else encoding
    text = Text(source.data, encoding)
    return text, xml.parse(text.text)


def timed_row(made: tuple[Cells, Place], roles: Mapping[str, str], group: str, holds: str, **more: str) -> Row:
    """A row whose times are seconds. `more` are cells that the element itself does not hold."""
    row = Row(
        made[0] | more,
        roles,
        0.0,
        None,
        made[1],
        group,
        holds,
        blank=bool(made[1].around[0] or made[1].start == made[1].stop),
    )
    onset, duration, end = (parse_number(row.cell(role)) for role in ("onset", "duration", "end"))
    row.onset = onset or 0.0
    row.duration = duration if end is None else round(end - row.onset, 6)
    return row


def _rows(
    text: Text,
    nodes: Iterable[Node],
    roles: Mapping[str, str],
    group: str,
    holds: str,
    optional: Sequence[str] = (),
    **more: str,
) -> list[Row]:
    return [timed_row(xml.element(text, node, optional), roles, group, holds, **more) for node in nodes]


def nsrr_document(source: Source, base: Scoring) -> Document:
    text, root = parsed(source)
    roles = {"onset": "Start", "duration": "Duration", "label": "EventConcept"}
    roles |= {"channel": "SignalLocation", "note": "Notes"}
    optional = ("SignalLocation", "Notes")
    rows = _rows(text, root.all("ScoredEvents/ScoredEvent"), roles, "", BOTH, optional)
    sample = (
        "<ScoredEvent>\n<EventType/>\n<EventConcept/>\n<Start>0.0</Start>\n<Duration>0.0</Duration>\n</ScoredEvent>"
    )
    blank = timed_row(xml.blank(text, root, "ScoredEvents", sample, optional), roles, "", BOTH)

    def finish(row: Row, event: Event | None) -> Cells:
        if event is None:
            return {} if row.cells.get("EventType") else {"EventType": nsrr.STAGES_TYPE}
        stale = {nsrr.WORDING: ""} if row.cells.get(nsrr.WORDING, event.label) != event.label else {}
        return {"EventType": nsrr.event_type(event, mapped_labels(base)), **stale}

    # Readers that go by position expect the events before the stages, so a first event is modelled on a stage.
    rows += [blank] if base.is_empty and not len(base.hypnogram) else []
    return Document(
        rows=rows, render=partial(rendered, text), words=nsrr.WORDS, names=nsrr.CONCEPTS, unbroken=True, finish=finish
    )


def profusion_document(source: Source, base: Scoring) -> Document:
    text, root = parsed(source)
    roles = {"onset": "Start", "duration": "Duration", "label": "Name", "channel": "Input"}
    sample = "<ScoredEvent>\n<Name/>\n<Start>0</Start>\n<Duration>0</Duration>\n</ScoredEvent>"
    events = _rows(text, root.all("ScoredEvents/ScoredEvent"), roles, EVENTS, EVENTS, ["Input"])
    events = events or [timed_row(xml.blank(text, root, "ScoredEvents", sample, ["Input"]), roles, EVENTS, EVENTS)]
    roles = {"stage": OWN_TEXT}
    stages = _rows(text, root.all("SleepStages/SleepStage"), roles, STAGES, STAGES)
    for index, row in enumerate(stages):
        row.onset, row.duration = index * base.hypnogram.epoch_length, base.hypnogram.epoch_length
    stages = stages or [timed_row(xml.blank(text, root, "SleepStages", "<SleepStage/>"), roles, STAGES, STAGES)]
    return Document(
        rows=[*events, *stages],
        render=partial(rendered, text),
        stage_group=STAGES,
        event_group=lambda label, event: EVENTS,
        words=profusion.WORDS,
        names=profusion.NAMES,
        gapless=True,
        earliest=0.0,
    )


def embla_document(source: Source, _: Scoring) -> Document:
    text, root = parsed(source)
    roles = {"onset": "StartTime", "end": "StopTime", "label": "Type", "channel": "Location"}
    rows = _rows(text, root.all("Events/Event"), roles, "", BOTH)
    if not rows:
        raise CannotPatch("holds no events, so there is no row to go by.")
    for row, span in zip(rows, embla.times(xml_tree.parse(source).findall("Events/Event"), source)[0], strict=True):
        row.onset, row.duration = span
        row.roles = (
            roles if row.cells.keys() >= set(roles.values()) else {k: v for k, v in roles.items() if v in row.cells}
        )
    return Document(rows=rows, render=partial(rendered, text), words=_EMBLA_WORDS, names={AROUSAL: "AROUSAL"})


def alice_document(source: Source, base: Scoring) -> Document:
    text, root = parsed(source)
    roles = {"onset": "@Start", "duration": "@Duration", "label": "@Type"}
    sample = '<Event Family="User" Type="Event" Start="0" Duration="0" />'
    events = _rows(text, root.all("ScoringData/Events/Event"), roles, EVENTS, EVENTS)
    events = events or [timed_row(xml.blank(text, root, "ScoringData\nEvents", sample), roles, EVENTS, EVENTS)]
    for tag, label in (("LightsOff", "Lights off"), ("LightsOn", "Lights on")):
        nodes = [*root.all(f"Acquisition/Sessions/Session/{tag}")][:1]
        events += _rows(text, nodes, {"onset": OWN_TEXT, "label": "name"}, tag, EVENTS, name=label)
    roles = {"onset": "@Start", "label": "@Type"}
    path, sample = "ScoringData\nStagingData\nUserStaging\nNeuroAdultAASMStaging", '<Stage Type="Wake" Start="0" />'
    stages = _rows(text, _alice_changes(root, source), roles, STAGES, STAGES)
    if not stages and any(root.all(path.replace("\n", "/") + "/Stage")):
        raise CannotPatch("lists only unscored stages, so there is no row to go by.")
    stages = stages or [timed_row(xml.blank(text, root, path, sample), roles, STAGES, STAGES)]

    def finish(row: Row, event: Event | None) -> Cells:
        if event is None or "@Family" not in row.cells:
            return {}
        family = next((other.cells["@Family"] for other in events if other.cell("label") == event.label), None)
        return {"@Family": family or ("Neuro" if event.kind == AROUSAL else "User")}

    return Document(
        rows=[*events, *stages],
        render=partial(rendered, text),
        stage_group=STAGES,
        event_group=lambda label, event: (
            None if event.kind in (LIGHTS_OFF, LIGHTS_ON) and base.events_of(event.kind) else EVENTS
        ),
        words=_ALICE_WORDS,
        to_the_end=True,
        finish=finish,
    )


def _alice_changes(root: Node, source: Source) -> list[Node]:
    """The list that the reader took: the scorer's first that is scored, unless the machine's is asked for."""
    blocks = ["UserStaging", "MachineStaging"][:: -1 if source.options.get("scorer", "").casefold() == "machine" else 1]
    lists = (list(rules.all("Stage")) for block in blocks for rules in root.all(f"ScoringData/StagingData/{block}/*"))
    return next((found for found in lists if any(stage.get("Type") != "NotScored" for stage in found)), [])


def wonambi_document(source: Source, _: Scoring) -> Document:
    text, root = parsed(source)
    raters = list(root.all("rater"))
    rater = next((rater for rater in raters if rater.get("name") == source.options.get("scorer")), raters[0])
    roles = {"onset": "epoch_start", "end": "epoch_end", "label": "stage"}
    sample = (
        "<epoch>\n<epoch_start>0</epoch_start>\n<epoch_end>0</epoch_end>\n<stage/>\n<quality>Good</quality>\n</epoch>"
    )
    rows = _rows(text, rater.all("stages/epoch"), roles, STAGES, STAGES)
    rows = rows or [timed_row(xml.blank(text, rater, "stages", sample), roles, STAGES, STAGES)]
    roles = {"onset": "event_start", "end": "event_end", "label": "type", "channel": "event_chan"}
    lists = {node.get("type").strip(): node for node in rater.all("events/event_type")}
    for label, node in lists.items():
        rows += _rows(text, node.all("event"), roles, f"events/{label}", EVENTS, type=label)
    marks = {"onset": "bookmark_start", "end": "bookmark_end", "note": "bookmark_name"}
    rows += _rows(text, rater.all("bookmarks/bookmark"), marks, NOTE, EVENTS)
    groups, blanks = {row.group for row in rows}, dict[str, Row]()

    def event_group(label: str, event: Event) -> Row | str:
        group = NOTE if event.kind == NOTE else f"events/{label}"
        if group not in groups and group not in blanks:
            if event.kind == NOTE:
                made = xml.blank(text, rater, "bookmarks", _wonambi_sample("bookmark", "name start end chan"))
            else:
                sample = _wonambi_sample("event", "start end chan qual").replace("<event_qual/>", _GOOD)
                path = "" if label in lists else f"events\nevent_type type={text.escaped(quoteattr(label))}"
                made = xml.blank(text, lists.get(label, rater), path, sample)
            blanks[group] = timed_row(made, marks if event.kind == NOTE else roles, group, EVENTS, type=label)
        return blanks.get(group, group)

    def finish(row: Row, event: Event | None) -> Cells:
        return {name: row.cells[name] or "Good" for name in ("quality", "event_qual") if name in row.cells}

    render = partial(rendered, text)
    return Document(
        rows=rows, render=render, stage_group=STAGES, event_group=event_group, words=_WONAMBI_WORDS, finish=finish
    )


_GOOD = "<event_qual>Good</event_qual>"


def _wonambi_sample(name: str, fields: str) -> str:
    return "\n".join([f"<{name}>", *(f"<{name}_{field}/>" for field in fields.split()), f"</{name}>"])
