"""Sleep measures against the reference's: the table of bias and limits, the tests, and Bland-Altman plots."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from wakeline.agreement.cohort.discrepancies import ALPHA, MEASURES, Discrepancy, Regression
from wakeline.agreement.cohort.results import INDICES, CohortResults, DetectorResults
from wakeline.agreement.figures import number_text
from wakeline.model import Floats
from wakeline.reports.charts import Block, Data, Line, Plot, Section, in_rows
from wakeline.reports.cohort.estimates import Row, estimate_cells, estimate_text, p_text
from wakeline.reports.cohort.sweep import value_range
from wakeline.reports.night.tables import NOT_TOLD
from wakeline.reports.table import Table

_LINES = ("bias", "loa_low", "loa_high")
COLUMNS = (
    *("scorer", "measure", "bias", "loa_low", "loa_high", "bias_ci_low", "bias_ci_high", "bias_p"),
    *("loa_low_ci_low", "loa_low_ci_high", "loa_high_ci_low", "loa_high_ci_high"),
    *("proportional_bias", "proportional_p", "unequal_spread", "spread_p", "normal_p"),
    *(
        f"{name}{part}"
        for name in ("bias_intercept", "bias_slope", "spread_intercept", "spread_slope", "icc")
        for part in ("", "_ci_low", "_ci_high")
    ),
    *(f"{name}_bootstrap_{end}" for name in _LINES for end in ("low", "high")),
    *("residual_sd", "reference_mean", "reference_sd", "test_mean", "test_sd", "unit", "nights", "persons"),
    *("fitted", "held_out"),
)
_NOTE = (
    "Bias and limits of agreement follow Menghini et al. (2021), and allow for several nights of one person. "
    "Differences are the test's less the reference's. Where the bias is proportional or the spread unequal, "
    "read the bias and limits from the formula, in which x is the reference's value. The plots draw that formula. "
    "Where the differences are not normal, prefer the bootstrap intervals in discrepancies.csv."
)
_tenths = partial(number_text, decimals=1)


def discrepancy_section(results: CohortResults) -> Section:
    rows: list[Sequence[Block]] = []
    for one in results.detectors:
        shown = _shown(one)
        plots = [_bland_altman(one.title, name, pair) for name, pair in shown.items()]
        plots += [_scatter(one.title, name, pair) for name, pair in shown.items() if name in INDICES]
        rows += in_rows(discrepancy_tables(one), 1) + in_rows(plots)
    return Section("Discrepancies", rows, _NOTE)


def discrepancy_tables(results: DetectorResults) -> list[Table]:
    shown = _shown(results)
    figures = [
        (
            _title(name),
            f"{len(pair.nights):,}",
            *(_mean_and_deviation(side) for side in (pair.reference, pair.test)),
            *(estimate_text(estimate, _tenths) for estimate in (pair.bias, *pair.limits)),
            estimate_text(pair.icc, number_text),
        )
        for name, pair in shown.items()
    ]
    tests = [
        (
            _title(name),
            estimate_text(pair.trend.slope, number_text),
            *(NOT_TOLD if p is None else p_text(p) for p in (pair.trend.p, pair.spread and pair.spread.p)),
            "no" if (pair.normal_p or 1) < ALPHA else "yes" if pair.normal_p else NOT_TOLD,
            *_formulas(pair),
        )
        for name, pair in shown.items()
        if pair.trend
    ]
    tables = (
        Table(
            f"{results.title}: bias and limits of agreement",
            ("Measure", "Nights", "Reference", "Test", "Bias", "Lower limit", "Upper limit", "ICC"),
            figures,
        ),
        Table(
            f"{results.title}: proportional bias and unequal spread",
            ("Measure", "Slope", "p, slope", "p, spread", "Normal", "Bias", "Limits"),
            tests,
        ),
    )
    return [table for table in tables if table.rows]


def discrepancy_rows(results: CohortResults) -> Iterator[Row]:
    for one in results.detectors:
        for name, pair in one.discrepancies.items():
            yield {"scorer": one.detector, "measure": name, "unit": MEASURES[name][1]} | _cells(pair) | one.marks


def _cells(pair: Discrepancy) -> Row:
    estimates = {"bias": pair.bias, "loa_low": pair.limits[0], "loa_high": pair.limits[1], "icc": pair.icc}
    for kind, line in (("bias", pair.trend), ("spread", pair.spread)):
        estimates |= {f"{kind}_intercept": line.intercept, f"{kind}_slope": line.slope} if line else {}
    row: Row = {}
    for column, estimate in estimates.items():
        row |= estimate_cells(column, estimate)
    for column, (_, low, high) in zip(_LINES, pair.resampled, strict=True):
        row |= {f"{column}_bootstrap_low": low, f"{column}_bootstrap_high": high}
    for side, values in (("reference", pair.reference), ("test", pair.test)):
        row |= {f"{side}_mean": float(values.mean()), f"{side}_sd": _deviation(values)}
    if pair.trend:
        row |= {"proportional_bias": pair.is_proportional, "proportional_p": pair.trend.p}
    if pair.spread:
        row |= {"unequal_spread": pair.is_heteroscedastic, "spread_p": pair.spread.p}
    row |= {"bias_p": pair.bias_p, "normal_p": pair.normal_p, "residual_sd": pair.residual_deviation}
    return row | {"nights": len(pair.nights), "persons": pair.person_count}


def _shown(results: DetectorResults) -> dict[str, Discrepancy]:
    """Efficiency in per cent. Wake mirrors sleep time, and a wider stage adds up those that are shown."""
    classes = results.epochs.classes if results.epochs else ()
    hidden = {"wake", *(name for name in ("light", "nrem") if name not in classes)}
    shown = {name: pair for name, pair in results.discrepancies.items() if name not in hidden}
    if pair := shown.get("sleep_efficiency"):
        shown["sleep_efficiency"] = replace(pair, reference=100 * pair.reference, test=100 * pair.test)
    return shown


def _unit(name: str) -> str:
    return "%" if name == "sleep_efficiency" else MEASURES[name][1]


def _title(name: str) -> str:
    return f"{MEASURES[name][0]}, {_unit(name)}"


def _deviation(values: Floats) -> float | None:
    return float(values.std(ddof=1)) if len(values) > 1 else None


def _mean_and_deviation(values: Floats) -> str:
    mean, deviation = _tenths(float(values.mean())), _deviation(values)
    return mean if deviation is None else f"{mean} ± {deviation:.1f}"


def _formulas(pair: Discrepancy) -> tuple[str, str]:
    """Of the bias and the limits that hold."""
    bias = _line_text(pair.trend) if pair.trend and pair.is_proportional else _tenths(pair.bias.value)
    if pair.spread and pair.is_heteroscedastic:
        return bias, f"bias ± 2.46 × [{_line_text(pair.spread)}]"
    return bias, f"bias ± {pair.reach_at(np.zeros(1))[0]:.1f}"


def _line_text(line: Regression) -> str:
    slope = line.slope.value or 0.0
    return f"{_tenths(line.intercept.value)} {'−' if slope < 0 else '+'} {abs(slope):.3f} x"


def _data(pair: Discrepancy) -> Data:
    bias, reach = pair.bias_at(pair.reference), pair.reach_at(pair.reference)
    names = ("night", "person", "reference", "test", "difference", "bias", "loa_low", "loa_high")
    numbers = np.column_stack([pair.reference, pair.test, pair.differences, bias, bias - reach, bias + reach])
    rows = zip(pair.nights, pair.persons, numbers.tolist(), strict=True)
    return [dict(zip(names, (night, person, *values), strict=True)) for night, person, values in rows]


def _bland_altman(test: str, name: str, pair: Discrepancy) -> Plot:
    """Over the reference's value, as Menghini et al. draw it. The lines go no further than the nights."""
    across = value_range(pair.reference)
    x = np.linspace(pair.reference.min(), pair.reference.max(), 50) if np.ptp(pair.reference) else np.array(across)
    bias, reach = pair.bias_at(x), pair.reach_at(x)
    lines = [
        Line(np.array(across), np.zeros(2), "other", style="thin"),
        Line(pair.reference, pair.differences, "accent", "Nights", "points"),
        Line(x, bias, "missed", "Bias"),
    ]
    if len(pair.nights) > 1:
        lines += [Line(x, bias + reach, "missed", "Limits of agreement", "dashed")]
        lines += [Line(x, bias - reach, "missed", style="dashed")]
    span = value_range(np.concatenate([line.y for line in lines]))
    labels = (f"Reference, {_unit(name)}", f"Test − reference, {_unit(name)}")
    return Plot(f"{test}: {MEASURES[name][0]}", *labels, across, span, lines=lines, data=_data(pair))


def _scatter(test: str, name: str, pair: Discrepancy) -> Plot:
    span = value_range(np.concatenate([pair.reference, pair.test]))
    lines = [
        Line(np.array(span), np.array(span), "other", "Equal", "dashed"),
        Line(pair.reference, pair.test, "accent", "Nights", "points"),
    ]
    title = f"{test}: {MEASURES[name][0]}"
    if pair.correlation.value is not None:
        title += f", r = {number_text(pair.correlation.value)}"
    return Plot(title, f"Reference, {_unit(name)}", f"Test, {_unit(name)}", span, span, lines=lines, data=_data(pair))
