"""A cohort's statistics as sections of tables and charts, for the window and the PDF alike."""

from dataclasses import replace

import numpy as np

from wakeline.agreement.cohort.counts import DELAY, TITLES
from wakeline.agreement.cohort.results import INDICES, CohortResults, DetectorResults
from wakeline.agreement.cohort.statistics import BlandAltman
from wakeline.reports.charts import Block, Line, Plot, Section, shortened
from wakeline.reports.cohort import tables
from wakeline.reports.cohort.arousals import arousal_sections
from wakeline.reports.cohort.sleep import sleep_sections
from wakeline.reports.cohort.sweep import value_range

_PLOTTED = 3
_BUSY = 300
"""With more nights than this, a chart of them shows that many, evenly through their ranks."""


def cohort_sections(results: CohortResults) -> list[Section]:
    """Those that have anything to show."""
    scored = [one for one in results.detectors if one.scored]
    agreement: list[list[Block]] = [[tables.summary_table(one)] for one in scored]
    for basis in dict.fromkeys(one.basis for one in scored):
        alike = [one for one in scored if one.basis == basis]
        agreement.append([_per_night(alike, name) for name in alike[0].measures[:_PLOTTED] if name != DELAY])
    differences, indices = tables.difference_table(results), tables.index_table(results)
    against: list[list[Block]] = [
        [_scatter(one.detector, name, pair), _bland_altman(one.detector, name, pair)]
        for one in results.detectors
        for name, pair in one.indices.items()
    ]
    sections = (
        Section("Agreement", agreement),
        Section("Detectors compared", [[differences]] if differences.rows else []),
        Section("Sleep time and arousal index", [[indices], *against] if against else []),
        *arousal_sections(results),
        *sleep_sections(results),
    )
    return [section for section in sections if section.rows]


def _per_night(detectors: list[DetectorResults], name: str) -> Plot:
    """A point per night, and beside them the mean with its interval."""
    lines = []
    for place, one in enumerate(detectors):
        values = np.sort(one.values(name))
        values = values[~np.isnan(values)]
        values = values[np.unique(np.linspace(0, len(values) - 1, min(len(values), _BUSY)).round().astype(int))]
        # The golden ratio spreads neighbours apart, and the same way every time.
        across = place - 0.32 + 0.42 * (np.arange(len(values)) * 0.618034 % 1)
        lines.append(Line(across, values, "other", "Nights" * (not place), "points"))
        mean, low, high = one.estimates[name]["mean"]
        if mean is not None:
            lines.append(Line(place + np.array([0.18, 0.36]), np.array([mean, mean]), "accent"))
        if low is not None:
            interval = np.array([low, high], float)
            lines.append(Line(np.full(2, place + 0.27), interval, "accent", "Mean, 95 % interval" * (not place)))
    lowest = min([0.0, *(float(line.y.min()) - 0.02 for line in lines if len(line.y))])
    ticks = [(float(place), shortened(one.detector, 12)) for place, one in enumerate(detectors)]
    return Plot(f"{TITLES[name]} by night", "", "", (-0.5, len(ticks) - 0.5), (lowest, 1.02), lines=lines, ticks=ticks)


def _scatter(detector: str, name: str, pair: BlandAltman) -> Plot:
    title, unit = INDICES[name]
    span = value_range(np.concatenate([pair.expert, pair.detector]))
    lines = [
        Line(np.array(span), np.array(span), "other", "Equal", "dashed"),
        Line(pair.expert, pair.detector, "accent", "Nights", "points"),
    ]
    return Plot(f"{detector}: {title.lower()}", f"Expert, {unit}", f"Detector, {unit}", span, span, lines=lines)


def _bland_altman(detector: str, name: str, pair: BlandAltman) -> Plot:
    unit, across = INDICES[name][1], value_range(pair.means)
    bias = Line(np.array(across), np.full(2, pair.differences.mean()), "missed", "Bias")
    limits = [
        replace(bias, y=np.full(2, limit), name=text, style="dashed")
        for limit, text in zip(pair.limits or (), ("± 1.96 SD", ""), strict=False)
    ]
    lines = [Line(pair.means, pair.differences, "accent", "Nights", "points"), bias, *limits]
    span = value_range(np.concatenate([[0.0], *(line.y for line in lines)]))
    labels = (f"Mean of both, {unit}", f"Detector − expert, {unit}")
    return Plot(f"{detector}: Bland–Altman", *labels, across, span, lines=lines)
