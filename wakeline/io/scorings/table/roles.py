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
from wakeline.model import AmbiguousFile, Choice

SAYS_STAGE = re.compile(r"(sleep ?)?(stages?|staging|stadium|stade)( stages)?|hypnogram|epoch")
"""A row's type that says only that its stage stands in another column."""
_MACHINE = re.compile(r"\b(ai|auto\w*|pred\w*|machine|yasa|algorithm)\b")
_SAMPLED = 500


def is_complete(roles: Mapping[str, str]) -> bool:
    return bool({"onset", "epoch"} & set(roles)) and bool({"label", "kind", "stage"} & set(roles))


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
    told = {cell for role in ("kind", "label") for cell in table.column(roles.get(role))}
    if any(stage_of(cell) is not None for cell in told) and not source.options.get("scorer"):
        return roles, []
    free = free_names(table, roles)
    found = [name for name in free if is_stage_name(name) or _holds_stages(table.column(name))]
    if not found and "value" in free and _value_is_the_stage(table, roles):
        found = ["value"]
    if not found:
        return roles, []
    stage, warnings = _choose_scorer(table, found, source)
    return {**roles, "stage": stage}, warnings


def _label_by_content(table: Table, roles: Roles) -> str | None:
    """The only column with events that Wakeline knows."""
    names = [name for name in free_names(table, roles) if not is_stage_name(name)]
    found = [name for name in names if any(map(_is_event, set(table.column(name)[:_SAMPLED])))]
    return found[0] if len(found) == 1 else None


def _is_event(cell: str) -> bool:
    return stage_of(cell, True) is None and is_known(cell) and kind_of(cell) != "position"


def _holds_stages(cells: Sequence[str]) -> bool:
    """Mostly stages, and nearly all the rest words such as "NS" for an epoch with none."""
    cells = cells[:_SAMPLED]
    plain_stages = sum(stage_meant(cell) is not None for cell in cells)
    expected = sum(bool(cell) and stage_of(cell, True) is not None for cell in cells)
    return plain_stages > 0.5 * len(cells) and expected > 0.8 * len(cells)


def _value_is_the_stage(table: Table, roles: Roles) -> bool:
    """As in BIDS files whose trial_type is "stage" and whose value is its word or number."""
    pairs = zip(table.column(roles.get("label")), table.column("value"), strict=True)
    values = {value for label, value in pairs if SAYS_STAGE.fullmatch(plain(label))}
    return bool(values) and all(code_of(value) is not None or stage_of(value, True) is not None for value in values)


def _choose_scorer(table: Table, names: list[str], source: Source) -> tuple[str, list[str]]:
    if answer := source.options.get("scorer"):
        return table.named(answer, source).key, []
    people = [name for name in names if not _MACHINE.search(plain(name))]
    if len(names) == 1:
        return names[0], []
    if len(people) == 1:
        others = ", ".join(name for name in names if name != people[0])
        return people[0], [f"Stages were read from the column {people[0]}. To read {others} instead, use --scorer."]
    choices = [Choice(name, name, " ".join(table.column(name)[:30])) for name in names]
    raise AmbiguousFile(source.path, "has several columns of stages.", "scorer", choices)
