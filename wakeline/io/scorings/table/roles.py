"""Which of a table's columns hold a scoring's labels and stages."""

import re
from collections.abc import Mapping, Sequence

from wakeline.io.labels.maps import parse_pairs
from wakeline.io.labels.stage_codes import code_of
from wakeline.io.labels.vocabulary import is_known, kind_of, plain, stage_meant, stage_of
from wakeline.io.scorings.source import Source
from wakeline.io.tables.names import ROLES, Roles, is_stage_name, named_roles
from wakeline.io.tables.roles import free_names, with_timing
from wakeline.io.tables.table import Table
from wakeline.model import AmbiguousFile, Choice, Stage
from wakeline.model.messages import Advice, Message

SAYS_STAGE = re.compile(r"(sleep ?)?(stages?|staging|stadium|stade)( stages)?|hypnogram|epoch|\w*sleep ?analysis")
"""A row's type that says only that its stage stands in another column."""
_MACHINE = re.compile(r"\b(ai|auto\w*|pred\w*|machine|yasa|algorithm)\b")
_SAMPLED = 500


def is_complete(roles: Mapping[str, str]) -> bool:
    """Stages that have no time are an epoch a row."""
    return "stage" in roles or (is_timed(roles) and bool({"label", "kind"} & set(roles)))


def is_timed(roles: Mapping[str, str]) -> bool:
    return "onset" in roles or "epoch" in roles


def stated_roles(table: Table, text: str, source: Source) -> Roles:
    """The roles in the text of the option `columns`."""
    asked = parse_pairs(text, "--columns")
    if strange := set(asked) - set(ROLES):
        raise source.error(f"has no column with the role {min(strange)!r}. Choose from {', '.join(ROLES)}.")
    return {role: table.named(name, source).key for role, name in asked.items() if name}


def guess_roles(table: Table, source: Source) -> tuple[Roles, list[str]]:
    """The roles that the columns tell, and warnings."""
    roles = named_roles(table.names)
    if "kind" in roles and "label" not in roles:
        roles["label"] = roles.pop("kind")
    roles = with_timing(table, roles)
    if "label" not in roles and (label := _label_by_content(table, roles)):
        roles["label"] = label
    free = free_names(table, roles)
    found = [name for name in free if is_stage_name(name) or _holds_stages(table.column(name))]
    if not found and "value" in free and _value_is_the_stage(table, roles):
        found = ["value"]
    if answer := source.options.get("scorer"):
        return {**roles, "stage": table.named(answer, source).key} if found or not is_complete(roles) else roles, []
    if all(labels_hold_stages(table, roles, name) for name in found):
        return roles, []
    stage, warnings = _choose_scorer(table, found, source)
    return {**roles, "stage": stage}, warnings


def labels_hold_stages(table: Table, roles: Roles, name: str) -> bool:
    """Whether the stages are rows among the events, and the column `name` only repeats them, as in RemLogic.

    If not, that column has the stages, and "Awake" among the events is a remark.
    """
    cells = zip(table.column(roles.get("kind")), table.column(roles.get("label")), table.column(name), strict=True)
    rows = [(kind, label, cell) for kind, label, cell in cells if kind or label or cell]
    named = [stage for kind, label, _ in rows for stage in map(stage_of, (kind, label)) if stage is not None]
    if not named or 2 * sum(not (kind or label) for kind, label, _ in rows) > len(rows):
        return False
    beside = {cell if code_of(cell) is not None else stage_of(cell, True) for _, _, cell in rows}
    return 2 * len(named) > len(rows) or len(set(named)) >= len(beside - {None, Stage.UNSCORED})


def _label_by_content(table: Table, roles: Roles) -> str | None:
    """The only column with events that Wakeline knows."""
    names = [name for name in free_names(table, roles) if not is_stage_name(name)]
    found = [name for name in names if any(map(_is_event, set(table.column(name)[:_SAMPLED])))]
    return found[0] if len(found) == 1 else None


def _is_event(cell: str) -> bool:
    return stage_of(cell, True) is None and is_known(cell) and kind_of(cell) != "position"


def _holds_stages(cells: Sequence[str]) -> bool:
    """Mostly stages, and nearly all the rest words such as "NS" for an epoch with none."""
    cells = [cell for cell in cells[:_SAMPLED] if kind_of(cell) != "marker"]
    plain_stages = sum(stage_meant(cell) is not None for cell in cells)
    expected = sum(bool(cell) and stage_of(cell, True) is not None for cell in cells)
    return plain_stages > 0.5 * len(cells) and expected > 0.8 * len(cells)


def _value_is_the_stage(table: Table, roles: Roles) -> bool:
    """As in BIDS files whose trial_type is "stage" and whose value is its word or number."""
    pairs = zip(table.column(roles.get("label")), table.column("value"), strict=True)
    values = {value for label, value in pairs if SAYS_STAGE.fullmatch(plain(label)) and not is_known(value)}
    return bool(values) and all(code_of(value) is not None or stage_of(value, True) is not None for value in values)


def _choose_scorer(table: Table, names: list[str], source: Source) -> tuple[str, list[str]]:
    people = [name for name in names if not _MACHINE.search(plain(name))]
    if len(names) == 1:
        return names[0], []
    if len(people) == 1:
        others = ", ".join(name for name in names if name != people[0])
        advice = Advice("scorer", f"To read {others} instead, use {{}}.")
        return people[0], [Message(f"Stages were read from the column {people[0]}.", advice)]
    choices = [Choice(name, name, " ".join(table.column(name)[:30])) for name in names]
    raise AmbiguousFile(source.path, "has several columns of stages.", "scorer", choices)
