"""Which file is whose scoring of which night."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from wakeline.cohort.finding.discovery import bare_name, discover, walk
from wakeline.cohort.finding.persons import person_of
from wakeline.cohort.nights import Cohort, Night, Unpaired
from wakeline.cohort.scorers.long_table import USAGE, is_long_table, read_long_table
from wakeline.io.score_tables import is_score_table
from wakeline.model import FileError, Scoring, WakelineError, no_progress

LAYOUT = "{scorer}/{night}"


@dataclass(frozen=True)
class ScoredNight:
    """`files` are each scorer's. With a `recording`, the scorings of that night and of its review count too.

    `scorings` are those that were read already, from one long table.
    """

    name: str
    person: str
    files: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    recording: Night | None = None
    scorings: Mapping[str, Scoring] = field(default_factory=dict)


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
    cohort = _recordings(sources, recordings, options, person)
    nights = {night.name: ScoredNight(night.name, night.person, {}, night) for night in cohort.nights} if cohort else {}
    by_name: dict[str, list[str]] = {}
    for night in cohort.nights if cohort else ():
        for key in {night.name.casefold(), bare_name(night.recording)}:
            by_name.setdefault(key, []).append(night.name)
    # What lies beside a recording is that night's own, whatever the folder is called.
    own = {file for night in (cohort.nights if cohort else ()) for file in _beside(night)}
    for path, scorer, name in _named_files(sources, pattern, unpaired):
        if path in own:
            continue
        if not name:
            unpaired += [] if cohort and not recordings else [Unpaired(path, f"does not fit the layout {layout}.")]
        elif len(owners := by_name.setdefault(name, [name])) > 1:
            unpaired.append(Unpaired(path, f"could score any of {len(owners)} recordings. Pair it in a manifest."))
        elif owners[0] in nights or recordings or not cohort or layout != LAYOUT:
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
    if len({folder.resolve().name for folder in folders}) < len(folders):
        raise WakelineError("Two of the folders have the same name, which is taken as the scorer's. Rename one.")
    for folder in folders:
        for path in walk(folder, unpaired, no_progress):
            if is_score_table(path) or (path.suffix == ".json" and path.with_suffix(".tsv").exists()):
                continue
            within = path.relative_to(folder).with_suffix("").as_posix()
            if len(folders) > 1:
                scorer, night = folder.resolve().name, path.stem
            elif found := pattern.fullmatch(within):
                scorer, night = found["scorer"], found["night"]
            else:
                scorer = night = ""
            night = re.sub(rf"(?i)[-_ ]{re.escape(scorer)}$", "", night)
            yield path, scorer, night and bare_name(Path(f"{night}.x"))
