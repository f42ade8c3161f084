"""Many nights' stages in one table: a row for each night and epoch, and a column for each scorer or device."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.labels.epochs import epoch_length_from
from wakeline.io.labels.maps import parse_pairs
from wakeline.io.labels.stage_codes import CONVENTIONS, code_of, read_stages
from wakeline.io.labels.vocabulary import stage_meant, stage_of
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.table import Table, read_table
from wakeline.io.tables.text import parse_number
from wakeline.model import AmbiguousFile, Hypnogram, Ints, Scoring, Stage
from wakeline.model.hypnogram import STANDARD_EPOCH

USAGE = "--columns night=NAME,epoch=NAME"
_ROLES = ("night", "epoch", "person", "scorers")
_MOST_NUMBERS = 14
"""A column with more different numbers than this holds no stages."""
_MOST_UNKNOWN = 0.02
"""The share of a scorer's epochs that may have no meaning. More than that, and the codes are the wrong ones."""


@dataclass(frozen=True)
class TableNight:
    """`person` is empty unless a column names one."""

    name: str
    person: str
    scorings: Mapping[str, Scoring]


def is_long_table(path: Path, options: Mapping[str, str]) -> bool:
    """Only the user can tell it from a manifest, by naming a column that a single scoring does not have."""
    return path.is_file() and not {"night", "person"}.isdisjoint(parse_pairs(options.get("columns", ""), "--columns"))


def read_long_table(
    path: Path, options: Mapping[str, str], codes: Mapping[str, str]
) -> tuple[list[TableNight], list[str]]:
    """The nights, and warnings. `codes` names the stage codes of those scorers who differ from `options`."""
    file, roles = TableFile(path, options), parse_pairs(options["columns"], "--columns")
    if "epoch" not in roles or roles.keys() - set(_ROLES):
        raise file.error(f"needs {USAGE}. Besides those, only person=NAME and scorers=NAME+NAME are known.")
    table = read_table(file)
    limits.check_events(path, len(table.rows))
    if not table.rows:
        raise file.error("has no rows under its header.")
    keys = {role: table.named(name, file).key for role, name in roles.items() if role != "scorers"}
    named = [table.named(name.strip(), file).key for name in roles.get("scorers", "").split("+") if name.strip()]
    stages = {
        name: column
        for name in named or [name for name in table.names if name not in keys.values()]
        if (column := _stages(file, table, name, codes.get(name) or options.get("stage_codes"))) is not None
    }
    if len(stages) < 2:
        raise file.error(f"needs two columns of stages to compare, and has {len(stages)}. {' '.join(file.notes)}")
    length = epoch_length_from(options.get("epoch_length"), path) or STANDARD_EPOCH
    if not options.get("epoch_length"):
        file.notes.append(f"A row is taken as an epoch of {length:g} s. If that is wrong, use --epoch-length.")
    nights, epochs = [], _epoch_numbers(file, table, keys["epoch"])
    for (name, person), rows in _rows_by_night(file, table, keys).items():
        places = _places(file, table, name, rows, epochs[rows], length)
        grid = np.full((len(stages), places.max() + 1), Stage.UNSCORED, np.int8)
        grid[:, places] = [column[rows] for column in stages.values()]
        scorings = {who: Scoring(Hypnogram(own, length)) for who, own in zip(stages, grid, strict=True)}
        nights.append(TableNight(name, person, {who: one for who, one in scorings.items() if not one.is_empty}))
    return nights, file.notes


def _stages(file: TableFile, table: Table, name: str, convention: str | None) -> Ints | None:
    """None, with a note, for a column of something else."""
    meanings = file.options.get("labels", "")
    words = {label: stage_meant(meant) for label, meant in parse_pairs(meanings, "--labels").items()}
    cells = table.column(name)
    counts = Counter(filter(None, cells))
    numbers = {label for label in counts if code_of(label) is not None}
    known = {
        label for label in counts if label in words or (label not in numbers and stage_of(label, True) is not None)
    }
    if len(numbers) > _MOST_NUMBERS or 2 * sum(counts[label] for label in numbers | known) <= counts.total():
        file.notes.append(f"The column {name!r} holds no stages, and is left out.")
        return None
    try:
        read, notes = read_stages(cells, file.path, convention, None, meanings)
    except AmbiguousFile as error:
        raise AmbiguousFile(
            file.path, f"in its column {name!r} {error.question}", error.option, error.choices
        ) from None
    file.notes += [f"{name}: {note}" for note in notes]
    # Without a convention, the numbers were accepted only if one fits them.
    known |= {label for label in numbers if not convention or code_of(label) in CONVENTIONS[convention]}
    unknown = sorted(label for label in counts.keys() - known if (code_of(label) or 0) >= 0)
    if sum(counts[label] for label in unknown) > _MOST_UNKNOWN * counts.total():
        raise file.error(
            f"has stages without a meaning in its column {name!r}: {', '.join(unknown[:8])}. Give that column's codes "
            f"with --scorer-codes {name}=CODES or its words with --labels, or name only the others in --columns as "
            "scorers=NAME+NAME."
        )
    if strange := [label for label in unknown if label not in numbers]:
        file.notes.append(f"{name}: these words are no stages and count as unscored: {', '.join(strange[:8])}.")
    own = {label: stage for label, stage in words.items() if stage is not None and label not in numbers}
    return np.array([own.get(cell, stage) for cell, stage in zip(cells, read, strict=True)], np.int8)


def _epoch_numbers(file: TableFile, table: Table, key: str) -> Ints:
    cells = table.column(key)
    numbers = {cell: parse_number(cell) for cell in set(cells)}
    for row, cell in zip(table.rows, cells, strict=True):
        if (number := numbers[cell]) is None or not number.is_integer() or abs(number) > 2**53:
            raise file.error(f"line {row.line} has {cell[:30]!r} under {key!r}, which must number the epochs.")
    return np.array([numbers[cell] for cell in cells], np.int64)


def _rows_by_night(file: TableFile, table: Table, keys: Mapping[str, str]) -> dict[tuple[str, str], list[int]]:
    """By name and person. Where each person's nights are numbered anew, the person is part of the name."""
    persons = table.column(keys.get("person"))
    rows: dict[tuple[str, str], list[int]] = {}
    for at, pair in enumerate(zip(table.column(keys.get("night") or keys["person"]), persons, strict=True)):
        if not pair[0] or ("person" in keys and not pair[1]):
            raise file.error(f"line {table.rows[at].line} does not say whose night it is. Fill it in on every row.")
        rows.setdefault(pair, []).append(at)
    if len({night for night, _ in rows}) == len(rows):
        return rows
    return {(f"{person}/{night}", person): own for (night, person), own in rows.items()}


def _places(file: TableFile, table: Table, night: str, rows: Sequence[int], epochs: Ints, length: float) -> Ints:
    """Each row's epoch, counted from the night's first. An epoch without a row is unscored."""
    order = np.argsort(epochs, kind="stable")
    steps = np.diff(epochs[order])
    if (steps == 0).any():
        twice = order[1:][steps == 0][0]
        raise file.error(
            f"has epoch {epochs[twice]} of {night} twice, the second time in line {table.rows[rows[twice]].line}. "
            "If a person has several nights, name both columns in --columns, as person=NAME,night=NAME."
        )
    if len(steps) and steps.min() > 1:
        raise file.error(f"counts the epochs of {night} in steps of {steps.min()}. Number them 1, 2, 3 and so on.")
    limits.check_duration(file.path, float(np.ptp(epochs)) * length)
    return np.asarray(epochs - epochs.min())
