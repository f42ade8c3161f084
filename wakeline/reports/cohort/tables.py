"""A cohort's statistics as tables to read, and as tidy rows for files."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from wakeline.agreement.cohort.areas import AREAS
from wakeline.agreement.cohort.counts import DELAY, EVENTS, FURTHER, STEP_TN, STEP_TP, TITLES, figure_text
from wakeline.agreement.cohort.results import (
    INDICES,
    CohortResults,
    DetectorResults,
    Difference,
    NightResult,
    nights_text,
    persons_text,
)
from wakeline.agreement.cohort.statistics import Estimate
from wakeline.agreement.figures import UNDEFINED, number_text
from wakeline.agreement.summary import SLEEP_FIGURES
from wakeline.reports.cohort.arousals import found_by_table
from wakeline.reports.cohort.sleep import onset_table, onsets_of, sleep_table
from wakeline.reports.table import Table

Row = dict[str, object]
_FIGURES = {name: "median_delay" if name == DELAY else name for name in TITLES | AREAS}
_TITLES = TITLES | AREAS | {name: title for name, (_, title, *_) in FURTHER.items()}
_SECONDS = ("tp_seconds", "fn_seconds", "fp_seconds", "tn_seconds")
_SIDES = ("expert", "detector")
NIGHT_COLUMNS = (
    *("night", "detector", "status", *_FIGURES.values(), "tp", "fn", "fp", "basis", "events"),
    *(f"{name}_{side}" for name in INDICES for side in _SIDES),
    *("person", "reviewed", "corrected", "corrected_from_detector", "simulated", "warnings"),
    *("hours_analysed", "hours_compared", "fitted", "channels", "chosen", "stage_kappa"),
    *FURTHER,
    *_SECONDS,
    *(f"{name}_{side}" for name in SLEEP_FIGURES if name not in INDICES for side in _SIDES),
    *("first_n1", "first_n2", "onset_detected", "fold"),
)
SUMMARY_COLUMNS = (
    "detector",
    "measure",
    "over",
    "value",
    "low",
    "high",
    "nights",
    "persons",
    "basis",
    "hours_analysed",
    "fitted",
)
DIFFERENCE_COLUMNS = (
    "measure",
    "first",
    "second",
    "persons",
    "difference",
    "low",
    "high",
    "t",
    "p",
    "p_holm",
    "fitted",
)


def estimate_text(estimate: Estimate, text: Callable[[float | None], str]) -> str:
    """Such as "76.1 % (72.9 to 79.0)"."""
    if estimate.low is None:
        return text(estimate.value)
    low, high = (text(edge).split(" ")[0] for edge in (estimate.low, estimate.high))
    return f"{text(estimate.value)} ({low} to {high})"


def summary_table(results: DetectorResults) -> Table:
    rows = [
        (_TITLES[name], *(estimate_text(estimate, partial(figure_text, name)) for estimate in ways.values()))
        for name, ways in results.all_estimates.items()
    ]
    who = f"{nights_text(len(results.scored))} of {persons_text(len(set(results.persons)))}"
    who += f", {results.hours_text}" + " (fitted)" * results.is_fitted
    return Table(f"{results.detector}: {who}", ("", "Pooled", "Mean of nights", "Median of nights"), rows)


def difference_table(results: CohortResults) -> Table:
    rows = [
        (
            f"{TITLES[one.measure]}: {one.first} − {one.second}" + " (fitted)" * _is_fitted(results, one),
            estimate_text(one.test.difference, partial(figure_text, one.measure)),
            number_text(one.test.t),
            p_text(one.test.p),
            p_text(one.p_holm),
        )
        for one in results.differences
    ]
    return Table("Detectors compared (paired bootstrap t-test)", ("", "Mean difference", "t", "p", "p, Holm"), rows)


def index_table(results: CohortResults) -> Table:
    rows = []
    for detector in results.detectors:
        for name, pair in detector.indices.items():
            title, unit = INDICES[name]
            limits = " to ".join(number_text(limit, 1) for limit in pair.limits) if pair.limits else UNDEFINED
            bias = estimate_text(pair.bias, partial(number_text, decimals=1))
            rows.append(
                (f"{detector.detector}: {title}, {unit}", estimate_text(pair.correlation, number_text), bias, limits)
            )
    return Table("Against the expert", ("", "Pearson r", "Bias (detector − expert)", "Limits of agreement"), rows)


def all_tables(results: CohortResults) -> list[Table]:
    tables = [*map(summary_table, results.detectors), difference_table(results), index_table(results)]
    tables += [sleep_table(results), found_by_table(results)]
    tables += [onset_table(one.title, sessions) for one in results.detectors if (sessions := onsets_of(one))]
    return [table for table in tables if table.rows]


def night_row(night: NightResult) -> Row:
    row: Row = {"night": night.night, "detector": night.detector, "status": night.status, "person": night.person}
    row |= {column: night.figure(name) for name, column in _FIGURES.items()}
    if night.tally:
        row |= dict(zip(("tp", "fn", "fp"), night.tally.counts.tolist(), strict=False)) | {"basis": night.tally.basis}
    row |= {name: night.figure(name) for name in FURTHER}
    if night.tally and night.tally.basis == EVENTS:
        row |= dict(zip(_SECONDS, night.tally.counts[STEP_TP : STEP_TN + 1].tolist(), strict=True))
    if night.details and len(night.details.onset):
        n1, n2, _, found = (None if math.isnan(time) else round(time, 2) for time in night.details.onset.tolist())
        row |= {"first_n1": n1, "first_n2": n2, "onset_detected": found}
    for name, (expert, detector) in {**night.sleep, **night.indices}.items():
        row |= {f"{name}_expert": expert, f"{name}_detector": detector}
    return row | {
        "events": night.events,
        "reviewed": round(night.reviewed, 4),
        "corrected": night.corrected,
        "corrected_from_detector": night.flattering,
        "simulated": night.simulated,
        "warnings": " ".join(night.warnings),
        "hours_analysed": _rounded(night.hours_analysed),
        "stage_kappa": night.stage_kappa,
        "hours_compared": _rounded(night.hours_compared),
        "fitted": night.fitted,
        "channels": night.channels,
        "chosen": night.chosen,
        "fold": night.fold,
    }


def summary_rows(results: CohortResults) -> Iterator[Row]:
    for one in results.detectors:
        about = {"detector": one.detector, "basis": one.basis, "fitted": one.is_fitted}
        counted = {
            "nights": len(one.scored),
            "persons": len(set(one.persons)),
            "hours_analysed": _rounded(one.hours_analysed),
        }
        for name, ways in one.all_estimates.items():
            for way, estimate in ways.items():
                yield about | counted | {"measure": _FIGURES.get(name, name), "over": way} | estimate._asdict()
        for name, pair in one.indices.items():
            lower, upper = map(Estimate, pair.limits or (None, None))
            figures = {"pearson_r": pair.correlation, "bias": pair.bias, "lower_limit": lower, "upper_limit": upper}
            for way, estimate in figures.items():
                yield about | {"measure": name, "over": way, "nights": len(pair.nights)} | estimate._asdict()


def difference_rows(results: CohortResults) -> Iterator[Row]:
    for one in results.differences:
        values = (
            *one[:3],
            one.test.persons,
            *one.test.difference,
            one.test.t,
            one.test.p,
            one.p_holm,
            _is_fitted(results, one),
        )
        yield dict(zip(DIFFERENCE_COLUMNS, values, strict=True))


def _is_fitted(results: CohortResults, difference: Difference) -> bool:
    return any(one.is_fitted for one in results.detectors if one.detector in (difference.first, difference.second))


def _rounded(hours: float | None) -> float | None:
    return None if hours is None else round(hours, 4)


def p_text(p: float | None) -> str:
    return "< 0.001" if p is not None and p < 0.001 else number_text(p, 3)
