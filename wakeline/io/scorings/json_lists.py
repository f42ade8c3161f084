"""Scorings in JSON: ScoringHero's epochs and events, and Dreem's list of stage numbers."""

from dataclasses import replace
from typing import Any

from wakeline.io.labels.epochs import StageRow
from wakeline.io.labels.rows import build_scoring, event_from
from wakeline.io.labels.stage_codes import CONVENTIONS, read_stages
from wakeline.io.scorings.format import ScoringFormat, text_mark
from wakeline.io.scorings.hypnograms import from_labels
from wakeline.io.scorings.source import Source
from wakeline.model import Scoring


def read(source: Source) -> Scoring:
    content = source.json
    if isinstance(content, list) and content:
        if all(isinstance(value, int | float | str | None) for value in content):
            return _dreem(["-1" if value is None else str(value) for value in content], source)
        if all(isinstance(part, list) and all(isinstance(item, dict) for item in part) for part in content):
            return _scoringhero(content[0], [event for part in content[1:] for event in part], source)
    raise source.error("is JSON, but neither ScoringHero's nor a list of stages. If it is a sidecar, open the .tsv.")


def _dreem(labels: list[str], source: Source) -> Scoring:
    # Other numbers than Dreem's mean another convention, which has to be settled as for any list.
    dreem = set(labels) <= {str(code) for code in range(-1, 5)} and not source.options.get("stage_codes")
    scoring = from_labels(labels, source, CONVENTIONS["yasa"] if dreem else None)
    note = ["The stage numbers were read as Dreem's, where 4 is REM. If that is wrong, use --stage-codes."] * dreem
    return replace(scoring, format="dreem", warnings=(*note, *scoring.warnings))


def _scoringhero(epochs: list[dict[str, Any]], events: list[dict[str, Any]], source: Source) -> Scoring:
    """An epoch's `digit` is only its height in the plot, so `stage` is read."""
    labels = [str(epoch.get("stage") or "") for epoch in epochs]
    stages, warnings = read_stages(labels, source.path, source.options.get("stage_codes"))
    rows = [StageRow(*_span(e, source), stage, label) for e, stage, label in zip(epochs, stages, labels, strict=True)]
    found = [event_from(*_span(event, source), str(event.get("event") or "").strip()) for event in events]
    machines = [str(epoch["source"]) for epoch in epochs if epoch.get("source") not in (None, "human")]
    if machines:
        names = ", ".join(sorted(set(machines))[:3])
        warnings.append(f"{len(machines)} of {len(epochs)} epochs were staged by {names}, not by a person.")
    scoring = build_scoring(rows, found, source.path, source.epoch_length)
    return replace(scoring, format="scoringhero", warnings=(*warnings, *scoring.warnings))


def _span(item: dict[str, Any], source: Source) -> tuple[float, float]:
    onset, end = (source.number(item.get(side), f"an entry's {side}") for side in ("start", "end"))
    return onset, round(end - onset, 6)


FORMAT = ScoringFormat(
    "ScoringHero and Dreem JSON",
    other_endings=(".json",),
    recognises=text_mark(r"\A\s*(\{|\[\s*([-\d\[\]{\"]|null\b))"),
    read=read,
)
