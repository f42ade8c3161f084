"""Luna's .annot: class, instance, channel, start, stop and meta. The fifth column is an end, not a duration."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

from wakeline.io.labels.epoch_fields import with_epoch_fields
from wakeline.io.labels.epochs import StageRow, epoch_length_from
from wakeline.io.labels.rows import event_from
from wakeline.io.labels.vocabulary import KIND_SEPARATOR, KNOWN_KINDS, is_personal, kind_and_label, kind_of, stage_of
from wakeline.io.scorings.clocks import place, shifted
from wakeline.io.scorings.format import ScoringFormat, Writer, text_mark
from wakeline.io.scorings.layouts.document import Document, respelled
from wakeline.io.scorings.layouts.lines import Lines
from wakeline.io.scorings.rows import (
    Cells,
    Parsed,
    Row,
    scoring_of,
)
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.dialect import Dialect, Fitted, after_zero, one_line
from wakeline.io.scorings.write.wording import PLAIN, all_rows
from wakeline.io.tables.dates import DAY_FIRST, Clock, Stamp, parse_elapsed, parse_stamp, seconds_until
from wakeline.io.tables.text import number_text, parse_number
from wakeline.io.tables.times import Timeline, unfold
from wakeline.model import NOTE, Event, Recording, Scoring, Stage
from wakeline.model.clock import DAY
from wakeline.model.hypnogram import STANDARD_EPOCH
from wakeline.model.messages import Advice, Message

COLUMNS = ("class", "instance", "channel", "start", "stop", "meta")
_BY_WIDTH = {3: ("class", "start", "stop"), 4: ("class", "instance", "start", "stop"), 5: COLUMNS[:5], 6: COLUMNS}
_BESIDE_STAGES = ("instance", "channel", "meta")
_CLASS = "@class"
_IS_WORDING = "instance=wording"
_NOTHING = "."
UNTIL_NEXT = ("...", "-")
# Unscorable, movement and lights on.
_UNSCORED = ("U", "M", "L")
_EPOCH = re.compile(r"e(?::(\d{1,3}))?(?::(\d{1,3}))?:(\d{1,7})")
_ON_DAY = re.compile(r"d([1-9]\d{0,2})-(.+)")
_WORDS = replace(PLAIN, stage_four="NREM4", movement="M", light="", nrem="NR")


class _Line(NamedTuple):
    number: int
    columns: Sequence[str]
    cells: Cells


def is_headless(source: Source) -> bool:
    """Without a header, only the name or the dots tell Luna's columns from a lab's label, onset and duration."""
    dotted = re.search(r"(?m)^[^\t\n]+\t[^\t\n]+\t\.\t[\d:.e+]+\t[\d:.e+]+\t", source.text[:4096])
    return source.path.suffix.lower() == ".annot" or bool(dotted)


def read(source: Source) -> Scoring:
    rows = _named(source)
    onsets, by_clock = _onsets(rows, source)
    first = min(onsets) if by_clock else 0.0
    made, beside = list[Row](), []
    for at, ((line, columns, cells), onset) in enumerate(zip(rows, onsets, strict=True)):
        label, since_first = cells["class"], round(onset - first, 6)
        stage = Stage.UNSCORED if label in _UNSCORED else stage_of(label)
        text = event_text(label, cells.get("instance", ""), cells.get("meta", ""))
        duration = _length(cells, onset, line, at, by_clock, source)
        row = Row((line, columns), since_first, duration, cells={"text": text})
        if stage is not None:
            # With no length it lasts until the next stage, whatever events lie between.
            row.stage = StageRow(since_first, duration, stage, label)
            beside.append((since_first, duration, {name: cells[name] for name in _BESIDE_STAGES if cells.get(name)}))
        else:
            if duration is None and at + 1 < len(onsets):
                duration = onsets[at + 1] - onset
            extra = tuple((name, cells[name]) for name in ("instance", "meta")[text != label :] if cells.get(name))
            row.events = (event_from(since_first, duration, text, cells.get("channel", ""), extra),)
        made.append(row)
    scoring = _placed(made, first, by_clock, source)
    if source.duration and _run_to_end(made, source.duration - scoring.offset):
        scoring = _placed(made, first, by_clock, source)
    classes = [line for line in re.findall(r"(?m)^#.*$", source.text) if not is_personal(re.split("[:=|]", line)[0])]
    extra = (("class_lines", json.dumps(classes)), *scoring.extra) if classes else scoring.extra
    scoring = replace(scoring, format="luna", extra=extra, warnings=(*scoring.warnings, *_doubts(rows, source)))
    return with_epoch_fields(scoring, ((onset + scoring.offset, length, cells) for onset, length, cells in beside))


def _placed(rows: list[Row], first: float, by_clock: Timeline | None, source: Source) -> Parsed:
    scoring = scoring_of(rows, source, file=bool(by_clock))
    if not by_clock:
        return scoring
    zero = scoring.hypnogram.onset
    return cast(Parsed, place(shifted(scoring, -zero), source, Clock(first + zero, by_clock.day), first_row=True))


def _run_to_end(rows: list[Row], end: float) -> bool:
    """Let the last stage and the last row reach `end`, if they last until the next. Returns whether any does."""
    last_stage = [row for row in rows if row.stage][-1:]
    open_ended = [row for row in (*last_stage, *rows[-1:]) if row.duration is None and row.onset < end]
    for row in open_ended:
        length = round(end - row.onset, 6)
        row.stage = row.stage and row.stage._replace(duration=length)
        row.events = tuple(replace(event, duration=length) for event in row.events)
    return bool(open_ended)


def _doubts(rows: list[_Line], source: Source) -> Iterator[str]:
    if rows and rows[-1].cells.get("stop") in UNTIL_NEXT and not source.duration:
        yield Message(
            "The last row lasts until the recording ends, which is not known.", Advice("recording", "Use {}.")
        )
    epochs = (_EPOCH.fullmatch(row.cells["start"]) for row in rows)
    odd = next((found for found in epochs if found and not found[2] and float(found[1] or 30) != STANDARD_EPOCH), None)
    if odd and not source.epoch_length:
        advice = Advice("epoch_length", flags=f"--epoch-length {odd[1]}")
        yield Message(f"As in Luna, epochs such as {odd[0]} begin 30 s apart.", advice)


def event_text(name: str, instance: str, meta: str) -> str:
    """An instance of a known kind is its wording, unless it only numbers the events. Any other says so in `meta`."""
    if _IS_WORDING not in meta and (name not in KNOWN_KINDS or instance == name or re.fullmatch(r"[\d._-]*", instance)):
        return name
    if name == NOTE:
        return f"Note: {instance}"
    return instance if kind_and_label(instance) == (name, instance) else name + KIND_SEPARATOR + instance


def class_and_instance(text: str) -> tuple[str, str]:
    """Luna counts events by class, so all of a kind share one. It refuses a class with two colons."""
    kind, label = kind_and_label(text)
    if kind == NOTE:
        return NOTE, label.removeprefix("Note: ") if label.startswith("Note: ") else ""
    return re.sub(r":(?=.*:)", "_", kind_of(kind)), "" if label == kind_of(kind) else label


def _length(
    cells: dict[str, str], onset: float, line: int, at: int, clock: Timeline | None, source: Source
) -> float | None:
    if cells.get("stop") in UNTIL_NEXT:
        return None
    duration = _duration(cells, onset, line, source)
    return clock.length(at, duration) if clock and duration and not cells.get("stop", "").startswith("+") else duration


def _named(source: Source) -> list[_Line]:
    header = next((row for row in source.rows[:300] if {"class", "start"} <= set(map(str.casefold, row.cells))), None)
    names = [cell.casefold() for cell in header.cells] if header else None
    rows = []
    for line, cells in source.rows:
        if cells[0].startswith("#") or (header and line <= header.line):
            continue
        columns = names or _BY_WIDTH.get(min(len(cells), 6), ())
        named = {name: "" if cell == _NOTHING else cell for name, cell in zip(columns, cells, strict=False)}
        if not named.get("start") or "class" not in named:
            raise source.error(f"line {line} has no start. Luna's rows need a class, a start and a stop.")
        # Luna also allows a column for each key after the sixth.
        keyed = [f"{name}={cell}" for name, cell in named.items() if name not in COLUMNS and name and cell]
        rows.append(_Line(line, columns, {**named, "meta": ";".join(filter(None, [named.get("meta"), *keyed]))}))
    return rows


def _seconds(text: str, source: Source) -> float | None:
    """A time that needs no placing: seconds, 0+h:mm:ss, an epoch, or d2-hh:mm:ss on the recording's second day."""
    if epoch := _EPOCH.fullmatch(text):
        return _epoch_span(epoch, epoch, source)[0]
    if _ON_DAY.fullmatch(text) and (recorded := source.clock) and (stamp := _stamp(text)):
        return round(stamp.seconds - recorded.seconds, 6)
    return parse_elapsed(text[2:]) if text.startswith("0+") else parse_number(text)


def _epoch_span(first: re.Match[str], last: re.Match[str], source: Source) -> tuple[float, float]:
    """From e:N, e:LENGTH:N or e:LENGTH:STEP:N. Luna keeps its usual step with any length, and goes by the first's."""
    usual = epoch_length_from(source.epoch_length, source.path) or STANDARD_EPOCH
    length, step = (float(first[at] or usual) for at in (1, 2))
    return (int(first[3]) - 1) * step, (int(last[3]) - 1) * step + length


def _stamp(text: str) -> Stamp | None:
    """A time on a numbered day counts from the first day's midnight."""
    if (on_day := _ON_DAY.fullmatch(text)) is None:
        return parse_stamp(text)
    stamp = parse_stamp(on_day[2])
    return stamp and Stamp(stamp.seconds + (int(on_day[1]) - 1) * DAY)


def _onsets(rows: list[_Line], source: Source) -> tuple[list[float], Timeline | None]:
    """The onsets, and their time line if they count from a day's midnight and not from the first sample."""
    seconds = [_seconds(cells["start"], source) for _, _, cells in rows]
    stamps: list[Stamp] = []
    for line, _, cells in (row for row, value in zip(rows, seconds, strict=True) if value is None):
        if (stamp := _stamp(cells["start"])) is None:
            raise source.error(f"line {line} starts at {cells['start'][:40]!r}, which is not a time. Correct it.")
        stamps.append(stamp)
    if not stamps:
        return [value or 0.0 for value in seconds], None
    timeline = unfold(stamps, source, DAY_FIRST)
    clocked, day = timeline.seconds.tolist(), timeline.day
    if all(_ON_DAY.fullmatch(row.cells["start"]) for row in rows):
        clocked = [stamp.seconds for stamp in stamps]
    if len(stamps) == len(rows):
        return clocked, timeline
    if (recorded := source.clock) is None:
        advice = Advice("recording", "Use {}.", "--recording or --start")
        raise source.error(Message("has both seconds and clock times, so it needs the start.", advice))
    days = (day - recorded.day).days if day and recorded.day else round((recorded.seconds - clocked[0]) / DAY)
    placed = (round(value + days * DAY - recorded.seconds, 6) for value in clocked)
    return [next(placed) if value is None else value for value in seconds], None


def _duration(cells: dict[str, str], onset: float, line: int, source: Source) -> float | None:
    start, stop = cells["start"], cells.get("stop", "")
    if stop.startswith("+"):
        return source.number(stop, f"the duration in line {line}")
    began, ended = _stamp(start), _stamp(stop or start)
    if began and ended:
        has_days = _ON_DAY.fullmatch(start) and _ON_DAY.fullmatch(stop)
        return round(ended.seconds - began.seconds, 6) if has_days else seconds_until(began, ended)
    if last := _EPOCH.fullmatch(stop or start):
        end: float | None = _epoch_span(_EPOCH.fullmatch(start) or last, last, source)[1]
    else:
        end = _seconds(stop or start, source)
    if began or end is None:
        raise source.error(f"line {line} stops at {stop[:40]!r}, which is not a time like its start. Correct it.")
    return round(end - onset, 6)


def _write(scoring: Scoring, path: Path, _: Recording | None) -> dict[str, str]:
    lines = [*json.loads(dict(scoring.extra).get("class_lines", "[]")), "\t".join(COLUMNS)]
    for row in all_rows(scoring):
        extra = dict(row.extra)
        cells = (
            extra.get(_CLASS, row.label),
            extra.get("instance"),
            row.channel,
            _time(row.onset),
            _time(row.end),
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


def _adapt(scoring: Scoring, _: Recording | None) -> Fitted:
    scoring, lost = after_zero(scoring)
    events, grid = tuple(_classed(event, scoring.format == "luna") for event in scoring.events), scoring.hypnogram
    if kind := next(
        (event.kind for event in events if dict(event.extra)[_CLASS] != event.kind and event.kind.count(":") > 1), ""
    ):
        lost.append(f"Luna refuses a class with two colons, so kinds such as {kind[:40]!r} are changed.")
    if len(grid) and 0.5 < (shift := grid.onset % grid.epoch_length) < grid.epoch_length - 0.5:
        lost.append(f"The epochs begin {shift:g} s into Luna's own, so in Luna run EPOCH align first.")
    if len(grid) and grid.epoch_length != STANDARD_EPOCH:
        lost.append(f"Luna assumes epochs of 30 s, so in Luna run EPOCH dur={grid.epoch_length:g} first.")
    if Stage.SLEEP in grid.stages:
        lost.append("Luna reads sleep of unknown stage as unscored.")
    return replace(scoring, events=events), lost


def _classed(event: Event, is_own: bool) -> Event:
    """With its class and instance, and the label that those read back as. A class that Luna's file had stays."""
    extra = dict(event.extra)
    if is_own and re.fullmatch(r"[^\s:(]+(:[^\s:]+)?", event.label) and event.label not in _UNSCORED:
        name, instance = event.label, extra.get("instance", "")
    else:
        name, instance = class_and_instance(event.label)
        name = f"Event {name}" if name in _UNSCORED else name
        if instance and event_text(name, instance, extra.get("meta", "")) == name:
            extra["meta"] = ";".join(filter(None, [extra.get("meta"), _IS_WORDING]))
        instance = instance or extra.get("instance", "")
    fields = extra | {_CLASS: name, "instance": instance}
    return replace(event, label=event_text(name, instance, extra.get("meta", "")), extra=tuple(fields.items()))


def _document(source: Source, parsed: Parsed) -> Document:
    lines, by_clock = Lines(source, quotes=False), parsed.file
    rows = [lines.placed(replace(row, place=row.place[0]), row.place[1]) for row in parsed.rows]
    rows = rows or [lines.blank(dict.fromkeys(COLUMNS, _NOTHING) | {"start": "0.000", "stop": "0.000"}, {})]
    for row in rows:
        row.roles = _roles(row.cells)
    before = {id(row.place): row for row in rows}

    def timed(row: Row) -> Row:
        return _timed(row, before[id(row.place)], parsed.hypnogram.epoch_length)

    def finish(row: Row, event: Event | None) -> Cells:
        alike = next((old for old in rows if old.cell("label") == row.cell("label")), None)
        if event is None:
            return {"class": row.cell("label")}
        if alike and alike.cells["class"] == event.label:
            return {"class": event.label}
        name, instance = class_and_instance(event.label)
        if "instance" in row.cells:
            return {"class": name, "instance": instance or "."}
        return {"class": name + (instance and f":{instance.replace(':', '')}")}

    return Document(
        rows=rows,
        render=lambda edits: lines.text.rendered(respelled(edits, timed)),
        names={"arousal": "arousal"},
        nothing=_NOTHING,
        earliest=-math.inf if by_clock or any(row.onset < 0 for row in rows) else 0.0,
        clean=_clean,
        finish=finish,
    )


def _timed(row: Row, old: Row, length: float) -> Row:
    """Days go on at midnight, and epoch numbers stay where the row still is whole epochs.

    A new event's end is never left to the next row.
    """
    if (row.onset, row.duration) == (old.onset, old.duration):
        return row
    cells = dict(row.cells)
    if cells.get("stop") in UNTIL_NEXT and row.duration is not None:
        cells["stop"] = "+" + number_text(row.duration)
    for name, time, was in (("start", row.onset, old.onset), ("stop", row.end, old.end)):
        if (
            (on_day := _ON_DAY.fullmatch(cells.get(name, "")))
            and (before := _stamp(old.cells[name]))
            and (now := _stamp(on_day[2]))
        ):
            cells[name] = f"d{round((before.seconds + time - was - now.seconds) / DAY) + 1}-{on_day[2]}"
    if cells["start"].startswith("e:") or cells.get("stop", "").startswith("e:"):
        first, stop = row.onset / length, row.end / length
        is_whole = first % 1 == stop % 1 == 0 and stop > first and re.fullmatch(r"e:\d+", cells["start"])
        times = (f"e:{first + 1:.0f}", f"e:{stop:.0f}") if is_whole else map(number_text, (row.onset, row.end))
        cells |= dict(zip(("start", "stop"), times, strict=True))
    return replace(row, cells=cells)


def _roles(cells: Cells) -> dict[str, str]:
    roles = {"label": "text", "onset": "start"} | ({"channel": "channel"} if "channel" in cells else {})
    return roles | ({"duration" if cells["stop"].startswith("+") else "end": "stop"} if "stop" in cells else {})


DIALECT = Dialect(_write, read, ("luna",), ("channel",), lambda _: (_WORDS,), {"arousal": "arousal"}, _clean, _adapt)


_has_header = text_mark(
    r"^(?=.*\bclass\b)(?=.*\bstart\b)(?=.*\bstop\b)(\W*(class|instance|channel|start|stop|meta)\b){3}"
)
FORMAT = ScoringFormat(
    "Luna",
    (".annot",),
    recognises=lambda source: _has_header(source) or (not source.options.get("columns") and is_headless(source)),
    read=read,
    patch=_document,
    writers=(Writer("luna", "Luna annotations", ".annot", DIALECT),),
)
