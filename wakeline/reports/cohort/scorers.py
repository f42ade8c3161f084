"""Scorers against each other as tables, files and a report."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from wakeline.agreement import Options
from wakeline.agreement.cohort.results import nights_text
from wakeline.agreement.cohort.scorers import MEASURES, Group, Rating, ScorerResults
from wakeline.agreement.figures import number_text, percent_text
from wakeline.cohort.scorers.rating import Rated
from wakeline.io.atomic import atomic_path
from wakeline.io.tables.writing import write_csv
from wakeline.model import VERSION
from wakeline.reports.charts import box_plot
from wakeline.reports.cohort.estimates import Row, estimate_text, p_text
from wakeline.reports.pdf import document
from wakeline.reports.table import Table

FILES = ("pairs.csv", "consensus.csv", "scorers.csv", "placings.csv", "scored_nights.csv", "scorers.pdf")
ALL_PAIRS = "All pairs of humans"
_number = partial(number_text, decimals=3)
_SUMMARY = ("scorer", "against", "measure", "over", "value", "low", "high", "nights", "hours_compared", "fitted")
_PLACING = ("measure", "detector", "human", "persons", "difference", "low", "high", "t", "p", "p_holm", "fitted")


def scorer_tables(results: ScorerResults) -> list[Table]:
    pairs = {ALL_PAIRS: results.human_pairs} | {" and ".join(pair): one for pair, one in results.by_pair.items()}
    scorers = {name + " (detector)" * (name in results.detectors): one for name, one in results.by_scorer.items()}
    tables = []
    for measure in results.main_measures:
        title = MEASURES[measure]
        ranked = sorted(scorers.items(), key=lambda one: -(one[1].mean(measure).value or -1))
        tables += [
            _table(f"{title}: every pair", measure, list(pairs.items())),
            _table(f"{title}: against the consensus of the others, the best first", measure, ranked),
        ]
    placings = [
        (
            f"{one.detector} − {one.human}" + " (fitted)" * results.by_scorer[one.detector].fitted,
            MEASURES[one.measure],
            estimate_text(one.test.difference, _number),
            p_text(one.test.p),
            p_text(one.p_holm),
        )
        for one in results.placings
    ]
    header = ("", "Figure", "Mean difference", "p", "p, Holm")
    tables.append(Table("Detectors among the humans, against the same consensus", header, placings))
    return [table for table in tables if table.rows]


def scorer_notes(results: ScorerResults, rated: Sequence[Rated], options: Options) -> list[str]:
    used = [night for night in rated if night.pairs]
    hours = [night.hours_analysed for night in used if night.hours_analysed is not None]
    agreed = [one.agreed for one in results.consensus if one.agreed is not None and one.scorer == one.other]
    share = float(np.mean(agreed)) if agreed else 1.0
    fitted = ", ".join(sorted({one.scorer for one in results.pairs if one.fitted}))
    notes = {
        f"{nights_text(len(used))}, scored by {', '.join(results.humans)}.": True,
        f"{sum(hours):,.2f} h analysed in the {nights_text(len(hours))} with signals.": hours,
        f"Signal quality is not known for {nights_text(len(used) - len(hours))} without signals.": len(hours)
        < len(used),
        f"The others have a majority in {percent_text(share)} of the epochs. The rest do not count for stages, "
        "so figures against the consensus are higher than those of pairs.": share < 1,
        f"Arousals: {options.text}. In a pair the first is the reference.": "arousal_f1" in results.measures,
        f"Fitted to some of these nights, so their figures are too good: {fitted}.": fitted,
        "Some nights are simulated, which says nothing about real ones.": any(night.simulated for night in used),
        "In brackets: 95 % bootstrap intervals over persons.": True,
    }
    return [text for text, applies in notes.items() if applies]


def write_scorer_tables(folder: Path, results: ScorerResults, rated: Sequence[Rated], options: Options) -> None:
    stamp: Row = {"rule": options.rule, "options": options.text, "wakeline_version": VERSION}
    placings = (
        (*one[:3], one.test.persons, *one.test.difference, *one.test[2:], one.p_holm, fitted)
        for one in results.placings
        for fitted in [results.by_scorer[one.detector].fitted]
    )
    nights = (
        (night.name, " ".join(night.failures) or "ok", night.hours_analysed, " ".join(night.warnings))
        for night in rated
    )
    figures = ("scorer", *results.measures, "hours_compared", "fitted")
    tables = (
        (("night", "person", "reference", *figures), (_values(one, results) for one in results.pairs)),
        (
            ("night", "person", "left_out", *figures, "majority"),
            ((*_values(one, results), one.agreed) for one in results.consensus),
        ),
        (_SUMMARY, _summary_values(results)),
        (_PLACING, placings),
        (("night", "status", "hours_analysed", "warnings"), nights),
    )
    for name, (columns, rows) in zip(FILES, tables, strict=False):
        write_csv(
            folder / name, (dict(zip(columns, row, strict=True)) | stamp for row in rows), columns, for_scripts=True
        )


def write_scorer_report(path: Path, name: str, results: ScorerResults, notes: Sequence[str]) -> None:
    with document(f"Scorers of {name}", name) as pdf:
        for text in notes:
            pdf.paragraph(text)
        for measure in results.main_measures:
            if groups := {who: one.values(measure) for who, one in results.by_scorer.items() if one.has(measure)}:
                pdf.row([box_plot(f"{MEASURES[measure]} by night, against the consensus of the others", groups)])
        for table in scorer_tables(results):
            pdf.row([table])
        with atomic_path(path) as draft:
            pdf.save(draft)


def _table(title: str, measure: str, groups: Sequence[tuple[str, Group]]) -> Table:
    rows = [
        (
            name + " (fitted)" * group.fitted,
            f"{np.isfinite(group.values(measure)).sum():,}",
            *(estimate_text(estimate, _number) for estimate in (group.mean(measure), group.median(measure))),
        )
        for name, group in groups
        if group.has(measure)
    ]
    return Table(title, ("", "Compared", "Mean", "Median"), rows)


def _values(one: Rating, results: ScorerResults) -> tuple[object, ...]:
    figures = map(one.figures.get, results.measures)
    return one.night, one.person, one.other, one.scorer, *figures, round(one.hours_compared, 4), one.fitted


def _summary_values(results: ScorerResults) -> Iterator[tuple[object, ...]]:
    groups = [("humans", "each other", results.human_pairs)]
    groups += [(scorer, reference, group) for (reference, scorer), group in results.by_pair.items()]
    groups += [(scorer, "consensus", group) for scorer, group in results.by_scorer.items()]
    for scorer, against, group in groups:
        hours = round(sum(one.hours_compared for one in group.ratings), 4)
        for measure in filter(group.has, results.measures):
            for over, estimate in (("mean", group.mean(measure)), ("median", group.median(measure))):
                yield scorer, against, measure, over, *estimate, group.nights, hours, group.fitted
