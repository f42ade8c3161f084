"""Agreement between scoring files, and agreement as files."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wakeline.agreement import Comparison, Options, compare
from wakeline.io.documents import write_document
from wakeline.io.scorings.clocks import shifted
from wakeline.io.sources import refuse_sources
from wakeline.io.tables.dates import Clock
from wakeline.io.tables.writing import write_csv
from wakeline.model import VERSION, FileError, Recording, Scoring
from wakeline.model.clock import DAY
from wakeline.review.usable_time import unusable_for_scorers

AGREEMENT_VERSION = 1
COLUMNS = ("section", "group", "measure", "value")
_ABOUT_ALL = ("hours_analysed", "hours_compared", "fitted")


def compare_scorings(
    reference: Scoring, test: Scoring, options: Options, recording: Recording | None = None
) -> Comparison:
    """Compare two scorings that someone named, lined up by their start times where both have one.

    Whoever names two scorings means them to be compared, so one without arousals counts as free of them.
    """
    duration, gaps = (recording.duration, recording.gaps) if recording else (None, ())
    # Scorings that were read for a recording are on its time line already.
    test = test if recording else lined_up(test, reference)
    # A detector's output says itself where its channels were unusable.
    unusable = unusable_for_scorers(recording) if recording and test.unusable is None else ()
    return compare(reference, test, options, duration=duration, gaps=gaps, unusable=unusable, expect_arousals=True)


def agreement_content(comparison: Comparison, provenance: Mapping[str, Any]) -> dict[str, Any]:
    """The figures with what produced them, ready for JSON."""
    return {"wakeline_version": VERSION, "provenance": plain(provenance), **comparison.to_dict()}


def write_agreement(path: Path, comparison: Comparison, provenance: Mapping[str, Any]) -> None:
    """Write the figures as `.json` or tidy `.csv`. `provenance` names the two sides and the detector's parameters."""
    path, content = Path(path), agreement_content(comparison, provenance)
    refuse_sources(path, comparison.reference, getattr(comparison.test, "path", None))
    if path.suffix.lower() == ".json":
        write_document(path, "agreement", AGREEMENT_VERSION, content)
    elif path.suffix.lower() == ".csv":
        stamp = {"rule": comparison.options.rule, "wakeline_version": VERSION}
        write_csv(path, (row | stamp for row in tidy_rows(content)), COLUMNS)
    else:
        raise FileError(path, "agreement is written as CSV or JSON. End the name with .csv or .json.")


def tidy_rows(content: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """A row per value of nested sections. `group` is the path between the section and the measure."""
    for section, part in content.items():
        if section in _ABOUT_ALL:
            yield {"section": "analysis", "group": "", "measure": section, "value": part}
        if isinstance(part, Mapping | list):
            for (*group, measure), value in _leaves(part):
                yield {"section": section, "group": ".".join(group), "measure": measure, "value": value}


def plain(value: Any) -> Any:
    """`value` as JSON holds it: paths and times as text, numpy's numbers as Python's."""
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return value if value is None or isinstance(value, str | int | float) else str(value)


def lined_up(test: Scoring, reference: Scoring) -> Scoring:
    if test.start and reference.start:
        return shifted(test, (test.start - reference.start).total_seconds())
    own, other = _time_of_day(test), _time_of_day(reference)
    return test if own is None or other is None else shifted(test, (own - other + DAY / 2) % DAY - DAY / 2)


def _time_of_day(scoring: Scoring) -> float | None:
    """The seconds from midnight to the scoring's second 0, which a file of clock times tells without a date."""
    if clock := Clock.of(scoring.start):
        return clock.seconds
    told = dict(scoring.extra).get("time_of_day")
    return float(told) if told else None


def _leaves(part: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(part, Mapping | list):
        for name, item in part.items() if isinstance(part, Mapping) else enumerate(part, 1):
            yield from _leaves(item, (*path, str(name)))
    else:
        yield path, part
