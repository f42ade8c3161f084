"""Scorers against each other as tables, files and a report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from wakeline.agreement import Options
from wakeline.agreement.cohort.counts import basis_text
from wakeline.agreement.cohort.results import CohortResults, nights_text, persons_text
from wakeline.agreement.cohort.scorers import MEASURES, Group, Rating, ScorerResults
from wakeline.agreement.figures import number_text, percent_text
from wakeline.cohort.scorers.rating import Rated
from wakeline.io.tables.writing import write_csv
from wakeline.model import VERSION
from wakeline.reports.charts import Block, Section, box_plot
from wakeline.reports.cohort.estimates import Row, estimate_text, p_text
from wakeline.reports.cohort.files import INTERVALS, RESULT_TABLES, finish_report, write_results
from wakeline.reports.cohort.sections import cohort_sections
from wakeline.reports.cohort.tables import all_tables
from wakeline.reports.pdf import document
from wakeline.reports.table import Table

_TABLES = ("pairs.csv", "consensus.csv", "scorers.csv", "placings.csv", "scored_nights.csv")
FILES = (*_TABLES, *RESULT_TABLES, "scorers.pdf")
ALL_PAIRS = "All pairs of humans"
_number = partial(number_text, decimals=3)
_SUMMARY = ("scorer", "against", "measure", "over", "value", "low", "high", "nights", "hours_compared", "fitted")
_PLACING = ("measure", "detector", "human", "persons", "difference", "low", "high", "t", "p", "p_holm", "fitted")


def scorer_tables(results: ScorerResults) -> list[Table]:
    """With a reference, the validation of the others. Without one, how well the scorers agree."""
    if results.reference:
        return all_tables(results.validated)
    pairs = {ALL_PAIRS: results.human_pairs} | {" and ".join(pair): one for pair, one in results.by_pair.items()}
    scorers = {
        f"{name} (detector)" if name in results.detectors else name: one for name, one in results.by_scorer.items()
    }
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
            f"{_title(one.detector, results.by_scorer[one.detector])} − {one.human}",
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
    if results.reference:
        return _validation_notes(results, options)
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
        "To validate the others against one scorer, such as devices against the PSG, name it with --reference.": True,
    }
    return [text for text, applies in notes.items() if applies]


def _validation_notes(results: ScorerResults, options: Options) -> list[str]:
    nights, tested = results.validated.nights, results.validated.detectors
    who = f"{nights_text(len({one.night for one in nights}))} of {persons_text(len({one.person for one in nights}))}"
    return [
        f"{who}. The reference is {results.reference}. Only time that both sides scored counts.",
        *dict.fromkeys(f"Counted: {basis_text(one.basis, options)}." for one in tested if one.scored),
        *results.validated.notes,
        INTERVALS,
    ]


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
    for name, (columns, rows) in zip(_TABLES, tables, strict=True):
        write_csv(
            folder / name, (dict(zip(columns, row, strict=True)) | stamp for row in rows), columns, for_scripts=True
        )
    against = {"reference": results.reference or "the consensus of the others"}
    write_results(folder, results.validated, lambda name, own: against | stamp)


def write_scorer_report(path: Path, name: str, results: ScorerResults, notes: Sequence[str]) -> None:
    """The PDF, and in a folder beside it each of its figures and tables alone."""
    with document(f"Scorers of {name}", name) as pdf:
        for text in notes:
            pdf.paragraph(text)
        if results.reference:
            finish_report(pdf, path, cohort_sections(results.validated), results.validated, ())
        else:
            finish_report(pdf, path, [_agreement_section(results)], CohortResults(()), ())


def _agreement_section(results: ScorerResults) -> Section:
    blocks: list[Block] = []
    for measure in results.main_measures:
        groups = {_title(who, group): group for who, group in results.by_scorer.items() if group.has(measure)}
        data = [
            {"scorer": who, "night": one.night, "person": one.person, measure: one.figures.get(measure)}
            for who, group in groups.items()
            for one in group.ratings
        ]
        if groups:
            title = f"{MEASURES[measure]} by night, against the consensus of the others"
            plot = box_plot(title, {who: group.values(measure) for who, group in groups.items()}, data)
            blocks.append(replace(plot, is_wide=True))
    return Section("Agreement", [[block] for block in (*blocks, *scorer_tables(results))])


def _title(name: str, group: Group) -> str:
    return f"{name} (fitted)" if group.fitted else name


def _table(title: str, measure: str, groups: Sequence[tuple[str, Group]]) -> Table:
    rows = [
        (
            _title(name, group),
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
