"""Which file is whose scoring of which night."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from wakeline.cohort.finding.discovery import bare_name, discover, walk
from wakeline.cohort.finding.persons import person_of
from wakeline.cohort.nights import Cohort, Night, Unpaired
from wakeline.cohort.scorers.copies import ScoredNight, scorer_names, strays, with_copies
from wakeline.cohort.scorers.long_table import USAGE, is_long_table, read_long_table
from wakeline.io.score_tables import is_score_table
from wakeline.io.sources import REVIEW_SUFFIX
from wakeline.model import FileError, WakelineError, no_progress

LAYOUT = "{scorer}/{night}"


def find_scored(
    sources: Sequence[Path],
    layout: str = LAYOUT,
    recordings: Path | None = None,
    options: Mapping[str, str] | None = None,
    person: str | None = None,
    codes: Mapping[str, str] | None = None,
) -> tuple[list[ScoredNight], list[Unpaired]]:
    """One source is a long table, a cohort, or a folder of scorings in this `layout`. Of several, each is a scorer's.

    `codes` names the stage codes of single scorers.
    """
    if len(sources) > 1 or not (options and is_long_table(sources[0], options)):
        return _in_files(sources, layout, recordings, options, person)
    if recordings:
        raise FileError(sources[0], "has no times that would place its epochs in recordings. Leave out --recordings.")
    rows, notes = read_long_table(sources[0], options, codes or {})
    nights = [
        ScoredNight(one.name, one.person or person_of(one.name, one.name, person), scorings=one.scorings)
        for one in rows
    ]
    return nights, [Unpaired(sources[0], note) for note in notes]


def _in_files(
    sources: Sequence[Path], layout: str, recordings: Path | None, options: Mapping[str, str] | None, person: str | None
) -> tuple[list[ScoredNight], list[Unpaired]]:
    pattern, unpaired = _pattern(layout), list[Unpaired]()
    for source in sources:
        if not (source.is_dir() or (len(sources) == 1 and source.is_file())):
            raise FileError(source, "is no folder. Name one folder or manifest, or a folder for each scorer.")
    copies = _copies(sources, options, person) if len(sources) > 1 else {}
    cohort = _recordings(sources, recordings, options, person) or next(iter(copies.values()), None)
    nights = {night.name: night for night in with_copies(cohort, copies)} if cohort else {}
    unpaired += [Unpaired(path, "is no night of the dataset.") for path in strays(list(nights.values()), copies)]
    unpaired += [each for copy in copies.values() for each in copy.unpaired]
    by_name: dict[str, list[str]] = {}
    for night in cohort.nights if cohort else ():
        for key in {night.name.casefold(), bare_name(night.recording)}:
            by_name.setdefault(key, []).append(night.name)
    # What lies beside a recording is that night's own, whatever the folder is called.
    own = {file for night in (cohort.nights if cohort else ()) for file in _beside(night)}
    for path, scorer, name in _named_files(sources, pattern, unpaired):
        is_own_review = path.suffix == REVIEW_SUFFIX and cohort is not None and path.is_relative_to(cohort.root)
        if path in own or scorer in copies or is_own_review:
            continue
        if not name:
            unpaired += [] if cohort and not recordings else [Unpaired(path, f"does not fit the layout {layout}.")]
        elif len(owners := by_name.setdefault(name, [name])) > 1:
            unpaired.append(Unpaired(path, f"could score any of {len(owners)} recordings. Pair it in a manifest."))
        elif owners[0] in nights or recordings or copies or not cohort or layout != LAYOUT:
            one = nights.get(owners[0]) or ScoredNight(name, person_of(name, name, person))
            nights[one.name] = replace(one, files={**one.files, scorer: [*one.files.get(scorer, ()), path]})
        else:
            unpaired.append(
                Unpaired(path, "has no recording of its name. With --recordings it is compared without one.")
            )
    return [nights[name] for name in sorted(nights)], unpaired


def _beside(night: Night) -> list[Path]:
    siblings = (path for path in night.scorings if path not in night.named)
    return [night.recording, *siblings]


def _copies(folders: Sequence[Path], options: Mapping[str, str] | None, person: str | None) -> dict[str, Cohort]:
    """Those of the scorers' folders that hold recordings."""
    copies = {}
    for scorer, folder in zip(scorer_names(folders), folders, strict=True):
        with suppress(FileError):
            copies[scorer] = discover(folder, options, person)
    return copies


def _recordings(
    sources: Sequence[Path], recordings: Path | None, options: Mapping[str, str] | None, person: str | None
) -> Cohort | None:
    if recordings:
        return discover(recordings, options, person)
    if sources[0].is_file():
        try:
            return discover(sources[0], options, person)
        except FileError as error:
            raise FileError(error.path, f"{error.cause} For one long table of stages, give {USAGE}.") from None
    with suppress(FileError):
        return discover(sources[0], options, person) if len(sources) == 1 else None
    return None


def _pattern(layout: str) -> re.Pattern[str]:
    if layout.count("{scorer}") != 1 or layout.count("{night}") != 1:
        raise WakelineError(f"The layout {layout!r} must hold {{scorer}} and {{night}} once each, as {LAYOUT} does.")
    # The night takes as much as it can, since its name is the more likely to hold the sign between the two.
    parts = {"{scorer}": "(?P<scorer>[^/]+?)", "{night}": "(?P<night>[^/]+)", "*": "[^/]*"}
    words = re.split(r"(\{scorer\}|\{night\}|\*)", layout.replace("\\", "/"))
    return re.compile("".join(parts.get(word) or re.escape(word) for word in words))


def _named_files(
    sources: Sequence[Path], pattern: re.Pattern[str], unpaired: list[Unpaired]
) -> Iterator[tuple[Path, str, str]]:
    """Each file with its scorer and night, which are empty if its path does not fit."""
    folders = [source.absolute() for source in sources if source.is_dir()]
    for folder in folders:
        for path in (*walk(folder, unpaired, no_progress), *sorted(folder.rglob(f"*{REVIEW_SUFFIX}"))):
            if path.is_dir() or is_score_table(path) or (path.suffix == ".json" and path.with_suffix(".tsv").exists()):
                continue
            # A review is named after its whole recording, with a number if the night has several.
            named = path.with_name(re.sub(rf"(\.\d+)?{re.escape(REVIEW_SUFFIX)}$", "", path.name) or path.name)
            within = named.relative_to(folder).with_suffix("").as_posix()
            if len(folders) > 1:
                scorer, night = folder.resolve().name, named.stem
            elif found := pattern.fullmatch(within):
                scorer, night = found["scorer"], found["night"]
            else:
                scorer = night = ""
            night = re.sub(rf"(?i)[-_ ]{re.escape(scorer)}$", "", night)
            yield path, scorer, night and bare_name(Path(f"{night}.x"))
