"""Which of a table's columns hold what, where nobody has said: by their names, and then by their contents."""

import re
from collections.abc import Sequence

from wakeline.io.labels.stage_codes import code_of
from wakeline.io.labels.vocabulary import is_known, kind_of, plain, stage_of
from wakeline.io.scorings.clocks import seconds_until
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.table.layout import Roles, Table, column_named, is_stage_name, named_roles
from wakeline.io.tables.dates import parse_stamp
from wakeline.io.tables.text import parse_number
from wakeline.model import AmbiguousFile, Choice

SAYS_STAGE = re.compile(r"(sleep ?)?(stages?|staging|stadium|stade)( stages)?|hypnogram|epoch")
"""A row's type that says only that its stage stands in another column."""
_MACHINE = re.compile(r"\b(ai|auto\w*|pred\w*|machine|yasa|algorithm)\b")
_WORDS = {
    "onset": re.compile(r"\b(onset|start|begin|beginn|debut)\b(?! (epoch|date))"),
    "duration": re.compile(r"\b(duration|length|dauer|duree)\b"),
    "end": re.compile(r"\b(end|stop|finish|offset)\b(?! (epoch|date))"),
}
_SAMPLED = 500


def guess_roles(table: Table, source: Source) -> tuple[Roles, list[str]]:
    """The roles that the columns tell, and warnings."""
    roles = named_roles(table.names)
    if "kind" in roles and "label" not in roles:
        roles["label"] = roles.pop("kind")
    roles |= _timing_by_words(table, roles)
    if not {"onset", "epoch"} & set(roles):
        roles |= _timing_by_content(table, roles)
    if {"onset", "end"} <= set(roles) and "duration" not in roles and (name := _duration_by_content(table, roles)):
        roles["duration"] = name
    if "label" not in roles and (label := _label_by_content(table, roles)):
        roles["label"] = label
    told = {cell for role in ("kind", "label") for cell in table.column(roles.get(role))}
    if any(stage_of(cell) is not None for cell in told) and not source.options.get("scorer"):
        return roles, []
    free = _free(table, roles)
    found = [name for name in free if is_stage_name(name) or _holds_stages(table.column(name))]
    if not found and "value" in free and _value_is_the_stage(table, roles):
        found = ["value"]
    if not found:
        return roles, []
    stage, warnings = _choose_scorer(table, found, source)
    return {**roles, "stage": stage}, warnings


def _free(table: Table, roles: Roles) -> list[str]:
    return [name for name in table.names if name not in roles.values()]


def _timing_by_words(table: Table, roles: Roles) -> Roles:
    """Names such as "Arousal start" and "Length of event", where only one column has such a word."""
    found: Roles = {}
    for role, word in _WORDS.items():
        taken = {"onset"} if role == "onset" else {"duration", "end"}
        names = [name for name in _free(table, roles | found) if word.search(plain(name))]
        if len(names) == 1 and not taken & {*roles, *found} and _holds_times(table.column(names[0])):
            found[role] = names[0]
    return found


def _holds_times(cells: Sequence[str]) -> bool:
    return any(parse_number(cell) is not None or parse_stamp(cell) for cell in cells[:20])


def _timing_by_content(table: Table, roles: Roles) -> Roles:
    """One column of clock times, two that a duration bears out, or the epoch numbers beside just the stages."""
    starts = {name: table.column(name)[:20] for name in _free(table, roles)}
    clocks = [name for name, cells in starts.items() if cells and all(map(parse_stamp, cells))]
    if len(clocks) == 1:
        return {"onset": clocks[0]}
    if len(clocks) == 2 and _duration_by_content(table, pair := {"onset": clocks[0], "end": clocks[1]}):
        return pair
    first = starts.get(table.names[0], []) if len(table.names) == 2 else []
    counts_up = len(first) > 2 and any(first == [str(n + at) for at in range(len(first))] for n in (0, 1))
    return {"epoch": table.names[0]} if counts_up else {}


def _duration_by_content(table: Table, roles: Roles) -> str | None:
    """The column whose numbers are the seconds between two columns of clock times, which are often coarser."""
    stamps = zip(*(map(parse_stamp, table.column(roles[role])[:20]) for role in ("onset", "end")), strict=True)
    spans = [seconds_until(began, ended) if began and ended else None for began, ended in stamps]
    for name in _free(table, roles) if any(spans) else ():
        pairs = zip(spans, map(parse_number, table.column(name)), strict=False)
        if all(span is None or (length is not None and abs(length - span) <= 1) for span, length in pairs):
            return name
    return None


def _label_by_content(table: Table, roles: Roles) -> str | None:
    """The only column with events that Wakeline knows."""
    names = [name for name in _free(table, roles) if not is_stage_name(name)]
    found = [name for name in names if any(map(_is_event, set(table.column(name)[:_SAMPLED])))]
    return found[0] if len(found) == 1 else None


def _is_event(cell: str) -> bool:
    return stage_of(cell, True) is None and is_known(cell) and kind_of(cell) != "position"


def _holds_stages(cells: Sequence[str]) -> bool:
    """Mostly stages, and nearly all the rest words such as "NS" for an epoch with none."""
    cells = cells[:_SAMPLED]
    plain_stages = sum(stage_of(cell) is not None for cell in cells)
    expected = sum(bool(cell) and stage_of(cell, True) is not None for cell in cells)
    return plain_stages > 0.5 * len(cells) and expected > 0.8 * len(cells)


def _value_is_the_stage(table: Table, roles: Roles) -> bool:
    """As in BIDS files whose trial_type is "stage" and whose value is its word or number."""
    pairs = zip(table.column(roles.get("label")), table.column("value"), strict=True)
    values = {value for label, value in pairs if SAYS_STAGE.fullmatch(plain(label))}
    return bool(values) and all(code_of(value) is not None or stage_of(value, True) is not None for value in values)


def _choose_scorer(table: Table, names: list[str], source: Source) -> tuple[str, list[str]]:
    if answer := source.options.get("scorer"):
        return column_named(table, answer, source), []
    people = [name for name in names if not _MACHINE.search(plain(name))]
    if len(names) == 1:
        return names[0], []
    if len(people) == 1:
        others = ", ".join(name for name in names if name != people[0])
        return people[0], [f"Stages were read from the column {people[0]}. To read {others} instead, use --scorer."]
    choices = [Choice(name, name, " ".join(table.column(name)[:30])) for name in names]
    raise AmbiguousFile(source.path, "has several columns of stages.", "scorer", choices)
