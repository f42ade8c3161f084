"""Luna's .annot: class, instance, channel, start, stop and meta. The fifth column is an end, not a duration."""

import json
import re
from dataclasses import replace
from datetime import date
from pathlib import Path

from wakeline.io.dates import DAY_FIRST, Stamp, parse_elapsed, parse_stamp
from wakeline.io.epochs import StageRow, epoch_length_from
from wakeline.io.labels import build_scoring, event_from
from wakeline.io.scorings.clocks import Clock, place, shifted, unfold
from wakeline.io.scorings.fitting import Dialect, Fitted, one_line
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.wording import PLAIN, stage_runs
from wakeline.io.text import Row, number_text, parse_number
from wakeline.io.vocabulary import stage_of
from wakeline.model import Event, Recording, Scoring, Stage
from wakeline.model.clock import DAY
from wakeline.model.hypnogram import STANDARD_EPOCH

_COLUMNS = ("class", "instance", "channel", "start", "stop", "meta")
_BY_WIDTH = {3: ("class", "start", "stop"), 4: ("class", "instance", "start", "stop"), 5: _COLUMNS[:5], 6: _COLUMNS}
_BESIDE_STAGES = ("instance", "channel", "meta")
_NOTHING = "."
_UNTIL_NEXT = ("...", "-")
# Unscorable, movement and lights on.
_UNSCORED = ("U", "M", "L")
_WORDS = PLAIN._replace(stage_four="NREM4", movement="M")


def is_headless(source: Source) -> bool:
    """Without a header, only the name or the dots tell Luna's columns from a lab's label, onset and duration."""
    dotted = re.search(r"(?m)^[^\t\n]+\t[^\t\n]+\t\.\t[\d:.e+]+\t[\d:.e+]+\t", source.text[:4096])
    return source.path.suffix.lower() == ".annot" or bool(dotted)


def read(source: Source) -> Scoring:
    rows = _named(source.rows, source)
    onsets, day, by_clock = _onsets(rows, source)
    first = min(onsets) if by_clock else 0.0
    stages, events, beside = [], [], {}
    for at, ((line, cells), onset) in enumerate(zip(rows, onsets, strict=True)):
        following = onsets[at + 1] if at + 1 < len(onsets) else None
        duration = _duration(cells, onset, following, line, source)
        label, onset = cells["class"], round(onset - first, 6)
        if (stage := Stage.UNSCORED if label in _UNSCORED else stage_of(label)) is not None:
            stages.append(StageRow(onset, duration, stage, label))
            if any(further := [cells.get(name, "") for name in _BESIDE_STAGES]):
                beside[onset] = further
        else:
            extra = tuple((name, cells[name]) for name in ("instance", "meta") if cells.get(name))
            events.append(event_from(onset, duration, label, cells.get("channel", ""), extra))
    scoring = build_scoring(stages, events, source.path, source.epoch_length)
    classes = re.findall(r"(?m)^#.*$", source.text)
    scoring = replace(scoring, format="luna", extra=(("class_lines", json.dumps(classes)),) * bool(classes))
    zero = scoring.hypnogram.onset
    if by_clock:
        scoring = place(shifted(scoring, -zero), source, Clock(first + zero, day), first_row=True)
    kept = {number_text(onset + scoring.hypnogram.onset - zero, 3): further for onset, further in beside.items()}
    return replace(scoring, extra=(*scoring.extra, ("columns_beside_stages", json.dumps(kept)))) if kept else scoring


def _named(table: list[Row], source: Source) -> list[tuple[int, dict[str, str]]]:
    header = next((row for row in table[:300] if {"class", "start"} <= set(map(str.casefold, row.cells))), None)
    names = [cell.casefold() for cell in header.cells] if header else None
    rows = []
    for line, cells in table:
        if cells[0].startswith("#") or (header and line <= header.line):
            continue
        columns = names or _BY_WIDTH.get(min(len(cells), 6), ())
        named = {name: "" if cell == _NOTHING else cell for name, cell in zip(columns, cells, strict=False)}
        if not named.get("start") or "class" not in named:
            raise source.error(f"line {line} has no start. Luna's rows need a class, a start and a stop.")
        # Luna also allows a column for each key after the sixth.
        keyed = [f"{name}={cell}" for name, cell in named.items() if name not in _COLUMNS and name and cell]
        rows.append((line, {**named, "meta": ";".join(filter(None, [named.get("meta"), *keyed]))}))
    return rows


def _seconds(text: str, source: Source, *, end: bool = False) -> float | None:
    """A time that is not by the clock: seconds, 0+h:mm:ss, or e:N for an epoch, with its length and step or not."""
    if epoch := re.fullmatch(r"e(?::(\d{1,3}))?(?::(\d{1,3}))?:(\d{1,7})", text):
        length = float(epoch[1] or epoch_length_from(source.epoch_length, source.path) or STANDARD_EPOCH)
        return (int(epoch[3]) - 1) * float(epoch[2] or length) + length * end
    return parse_elapsed(text[2:]) if text.startswith("0+") else parse_number(text)


def _onsets(rows: list[tuple[int, dict[str, str]]], source: Source) -> tuple[list[float], date | None, bool]:
    seconds = [_seconds(cells["start"], source) for _, cells in rows]
    if all(value is not None for value in seconds):
        return [value or 0.0 for value in seconds], None, False
    stamps: list[Stamp] = []
    for line, cells in rows:
        if (stamp := parse_stamp(cells["start"])) is None:
            raise source.error(f"line {line} starts at {cells['start'][:40]!r}. Use seconds or clock times throughout.")
        stamps.append(stamp)
    return *unfold(stamps, source, DAY_FIRST), True


def _duration(cells: dict[str, str], onset: float, following: float | None, line: int, source: Source) -> float | None:
    start, stop = cells["start"], cells.get("stop", "")
    if stop in _UNTIL_NEXT:
        return None if following is None else following - onset
    if stop.startswith("+"):
        return source.number(stop, f"the duration in line {line}")
    began, ended = parse_stamp(start), parse_stamp(stop or start)
    if began and ended:
        return round((ended.seconds - began.seconds + 3600) % DAY - 3600, 6)
    end = _seconds(stop or start, source, end=True)
    if began or end is None:
        raise source.error(f"line {line} stops at {stop[:40]!r}, which is not a time like its start. Correct it.")
    return round(end - onset, 6)


def _write(scoring: Scoring, path: Path, _: Recording | None) -> dict[str, str]:
    beside, epochs = json.loads(dict(scoring.extra).get("columns_beside_stages", "{}")), []
    for onset, length, _stage, label in stage_runs(scoring.hypnogram, False):
        further = dict(zip(_BESIDE_STAGES, beside.get(number_text(onset, 3), ()), strict=False))
        epochs.append(
            Event(onset, length, label=label, channel=further.get("channel", ""), extra=tuple(further.items()))
        )
    lines = [*json.loads(dict(scoring.extra).get("class_lines", "[]")), "\t".join(_COLUMNS)]
    for event in sorted([*epochs, *scoring.events], key=lambda event: event.onset):
        extra = dict(event.extra)
        cells = (
            event.label,
            extra.get("instance"),
            event.channel,
            _time(event.onset),
            _time(event.end),
            extra.get("meta"),
        )
        lines.append("\t".join(cell or _NOTHING for cell in cells))
    path.write_bytes("".join(f"{line}\n" for line in lines).encode())
    return {}


def _time(seconds: float) -> str:
    """Three decimals, as Luna writes, unless more are needed."""
    return max(f"{seconds:.3f}", number_text(seconds), key=len)


def _clean(text: str) -> str:
    """Luna has no quoting, and a line that begins with # declares a class."""
    text = one_line(text.replace('"', "'")).lstrip("# ")
    return "" if text == _NOTHING else text


def _adapt(scoring: Scoring) -> Fitted:
    """An event must not bear one of Luna's letters for a stage."""
    events = (replace(e, label=f"Event {e.label}") if e.label in _UNSCORED else e for e in scoring.events)
    return replace(scoring, events=tuple(events)), []


DIALECT = Dialect(_write, read, ("luna",), ("channel",), lambda _: (_WORDS,), {"arousal": "arousal"}, _clean, _adapt)
