"""Philips Alice RML. The scorer's staging is read unless the machine's is asked for. Patient details are not."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from wakeline.io.labels.epochs import StageRow
from wakeline.io.labels.rows import build_scoring, event_from
from wakeline.io.labels.stage_codes import read_stages
from wakeline.io.scorings import xml_tree
from wakeline.io.scorings.clocks import header_day, place
from wakeline.io.scorings.format import ScoringFormat
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.xml_tree import text_of
from wakeline.io.tables.dates import Clock, parse_stamp
from wakeline.io.tables.text import parse_number
from wakeline.model import Event, Scoring

_SESSION = "Acquisition/Sessions/Session"


def read(source: Source) -> Scoring:
    root = xml_tree.parse(source)
    stages, warnings = _stages(root, source)
    events = [_event(element, source) for element in root.iterfind("ScoringData/Events/Event")]
    for tag, text in (("LightsOff", "Lights off"), ("LightsOn", "Lights on")):
        if (onset := parse_number(text_of(root, f"{_SESSION}/{tag}"))) is not None:
            events.append(event_from(onset, 0.0, text))
    if automatic := sum(dict(event.extra).get("Machine") == "true" for event in events):
        warnings.append(f"Events that the machine scored are among the scorer's: {automatic} of {len(events)}.")
    scoring = build_scoring(stages, events, source.path, source.epoch_length)
    scoring = replace(scoring, format="alice", warnings=(*warnings, *scoring.warnings))
    stamp = parse_stamp(text_of(root, f"{_SESSION}/RecordingStart"))
    return place(scoring, source, Clock(stamp.seconds, header_day(stamp.date, source)) if stamp else None)


def _stages(root: Element, source: Source) -> tuple[list[StageRow], list[str]]:
    """Only changes are listed, and the last stage lasts until the session ends."""
    by_user, by_machine = (_changes(root, block) for block in ("UserStaging", "MachineStaging"))
    machine = bool(by_machine) and (not by_user or source.options.get("scorer", "").casefold() == "machine")
    changes = by_machine if machine else by_user
    labels = [change.get("Type", "") for change in changes]
    stages, warnings = read_stages(labels, source.path, source.options.get("stage_codes"))
    rows = [
        StageRow(source.number(change.get("Start"), "a stage's Start"), None, stage, label)
        for change, stage, label in zip(changes, stages, labels, strict=True)
    ]
    rows.sort(key=lambda row: row.onset)
    end = parse_number(text_of(root, f"{_SESSION}/Duration")) or source.duration
    if rows and end and end > rows[-1].onset:
        rows[-1] = rows[-1]._replace(duration=end - rows[-1].onset)
    return rows, warnings + ["The stages are the machine's, not a scorer's."] * machine


def _changes(root: Element, block: str) -> list[Element]:
    """A block has a list for each set of rules; the first that is scored counts."""
    lists = [rules.findall("Stage") for rules in root.iterfind(f"ScoringData/StagingData/{block}/*")]
    return next((found for found in lists if any(stage.get("Type") != "NotScored" for stage in found)), [])


def _event(element: Element, source: Source) -> Event:
    onset = source.number(element.get("Start"), "an event's Start")
    duration = source.number(element.get("Duration", 0), "an event's Duration")
    extra = tuple((name, text) for name, text in element.items() if name not in ("Type", "Start", "Duration"))
    return event_from(onset, duration, element.get("Type", "").strip(), extra=extra)


FORMAT = ScoringFormat("Alice RML", (".rml",), recognises=xml_tree.root_is("PatientStudy"), read=read)
