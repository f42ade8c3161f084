"""A cohort's results as files: tables, the report, and the picture of a sweep."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.agreement.cohort.counts import DELAY, TITLES, basis_text, figure_text
from wakeline.agreement.cohort.results import OK, CohortResults, DetectorResults, nights_text, persons_text
from wakeline.agreement.cohort.statistics import RESAMPLES
from wakeline.agreement.search.sweep import Sweep, settings_text
from wakeline.cohort.nights import Cohort
from wakeline.cohort.running.config import RunConfig
from wakeline.io.atomic import atomic_path
from wakeline.io.sources import refuse_sources
from wakeline.io.tables.writing import write_csv
from wakeline.model import VERSION, FileError, Progress, no_progress
from wakeline.reports.cohort import arousals, tables
from wakeline.reports.cohort.sections import cohort_sections
from wakeline.reports.cohort.sweep import cell_text, shades, sweep_curve, sweep_title, sweep_trade
from wakeline.reports.pdf import Document, document
from wakeline.reports.table import Table

TABLES = ("nights.csv", "summary.csv", "comparisons.csv", "unpaired.csv", "by_stage.csv", "found_by.csv")
METHOD = (
    f"Intervals are 95 % percentile intervals from {RESAMPLES:,} resamples of the persons. Detectors are compared "
    "on each person's mean difference, with Holm's correction over the pairs of each figure."
)
_MOST_LISTED = 200


def protect(cohort: Cohort, path: Path) -> None:
    """Refuse to write over the manifest, a file of a night, or a review."""
    files = (file for night in cohort.nights for file in (night.recording, *night.scorings, *night.named))
    refuse_sources(path, cohort.source, *files)


def write_tables(folder: Path, cohort: Cohort, results: CohortResults, configs: Sequence[RunConfig]) -> None:
    paths = [folder / name for name in TABLES]
    for path in paths:
        protect(cohort, path)
    by_name = {config.name: config for config in configs}
    write_csv(
        paths[0],
        (tables.night_row(n) | _stamp(by_name[n.detector], n.own_settings) for n in results.nights),
        tables.NIGHT_COLUMNS,
        for_scripts=True,
    )
    summary = (row | _stamp(by_name[str(row["detector"])]) for row in tables.summary_rows(results))
    write_csv(paths[1], summary, tables.SUMMARY_COLUMNS)
    write_csv(paths[2], tables.difference_rows(results), tables.DIFFERENCE_COLUMNS)
    unpaired = ({"file": cohort.within(path), "cause": cause} for path, cause in cohort.unpaired)
    write_csv(paths[3], unpaired, ("file", "cause"))
    by_stage = (row | _stamp(by_name[str(row["detector"])]) for row in arousals.stage_rows(results))
    write_csv(paths[4], by_stage, arousals.STAGE_COLUMNS)
    write_csv(paths[5], arousals.found_by_rows(results), arousals.FOUND_BY_COLUMNS)


def write_report(
    path: Path, cohort: Cohort, results: CohortResults, configs: Sequence[RunConfig], progress: Progress = no_progress
) -> None:
    protect(cohort, path)
    with document(f"Cohort {cohort.source.name}", cohort.source.name) as pdf:
        pdf.paragraph(f"{nights_text(len(cohort.nights))} of {persons_text(len(cohort.persons))}. {METHOD}")
        for config, one in zip(configs, results.detectors, strict=True):
            _describe(pdf, config, one)
        for section in cohort_sections(results):
            progress(0.0)
            pdf.heading(section.title)
            pdf.section(section)
        pdf.heading("Nights, the worst first")
        for one in results.detectors:
            if one.scored:
                pdf.row([_worst_first(one)])
        pdf.heading("Left out")
        left_out = [f"{n.night}, {n.detector}: {n.status}" for n in results.nights if n.status != OK]
        left_out += [f"{cohort.within(file)} {cause}" for file, cause in cohort.unpaired]
        for line in left_out[:_MOST_LISTED]:
            pdf.paragraph(line)
        if more := len(left_out[_MOST_LISTED:]):
            pdf.paragraph(f"And {more:,} more, which the tables list.")
        with atomic_path(path) as draft:
            pdf.save(draft, progress)


def write_sweep(
    path: Path, cohort: Cohort, config: RunConfig, surveyed: DetectorResults, sweep: Sweep, measure: str, over: str
) -> None:
    """Every figure as a `.csv`, or one as a picture in a `.pdf`."""
    check_sweep_path(cohort, path)
    if path.suffix.lower() == ".csv":
        about = {"hours_analysed": round(surveyed.hours_analysed, 4), "fitted": surveyed.is_fitted}
        write_csv(path, (row | {"detector": config.name} | _stamp(config) | about for row in sweep.rows()))
        return
    with document(f"{config.name} on {cohort.source.name}", cohort.source.name) as pdf:
        _describe(pdf, config, surveyed)
        pdf.heading(f"{sweep_title(measure, over)}, on {nights_text(len(sweep.trials.folds))}")
        if len(sweep.axes) == 2:
            _draw_map(pdf.strip(300, 40, keep=40), sweep, sweep.figures(measure, over), measure, config)
            pdf.y += 34
            pdf.paragraph("Darker is better. The ring is the current setting; a dash, one that floods the nights.")
        else:
            pdf.row([sweep_curve(sweep, measure, over, config.settings)])
        pdf.row([sweep_trade(sweep, name, over) for name in ("precision", DELAY) if name in sweep.measures])
        with atomic_path(path) as draft:
            pdf.save(draft)


def check_sweep_path(cohort: Cohort, path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".pdf"):
        raise FileError(path, "a sweep is written as a table or a picture. End the name with .csv or .pdf.")
    protect(cohort, path)


def _stamp(config: RunConfig, own: Mapping[str, object] | None = None) -> dict[str, object]:
    rule = {"rule": config.options.rule, "options": config.options.text}
    return rule | {"settings": settings_text({**config.settings, **(own or {})}), "wakeline_version": VERSION}


def _describe(pdf: Document, config: RunConfig, results: DetectorResults) -> None:
    counted = f" Counted: {basis_text(results.basis, config.options)}; {results.hours_text}." if results.scored else ""
    corrected = sum(night.corrected for night in results.scored)
    reference = f" The reference is corrected in {nights_text(corrected)}." * bool(corrected)
    pdf.paragraph(f"{config.name}: {settings_text(config.settings) or 'no settings'}.{counted}{reference}")
    if results.notes:
        pdf.paragraph(f"{config.name}: {' '.join(results.notes)}", warning=True)


def _worst_first(results: DetectorResults) -> Table:
    names = results.measures
    order = np.argsort(np.nan_to_num(results.values(names[0]), nan=-np.inf), kind="stable")[:_MOST_LISTED]
    nights = (results.scored[at] for at in order.tolist())
    rows = [
        (night.night + " (fitted)" * night.fitted, *(figure_text(name, night.figure(name)) for name in names))
        for night in nights
    ]
    part = f": the worst {len(rows)} of {len(results.scored):,}" * (len(rows) < len(results.scored))
    return Table(results.detector + part, ("Night", *(TITLES[name] for name in names)), rows)


def _draw_map(axes: Any, sweep: Sweep, values: Any, measure: str, config: RunConfig) -> None:
    across, up = sweep.axes
    grid, shade = (each.reshape(len(across.values), -1) for each in (values, shades(values, measure)))
    axes.pcolormesh(range(len(across.values)), range(len(up.values)), shade.T, cmap="Blues", vmin=-0.1, vmax=1.1)
    for (x, y), value in np.ndenumerate(grid) if max(grid.shape) <= 25 else ():
        colour = "white" if shade[x, y] > 0.55 else "black"
        axes.text(x, y, cell_text(measure, float(value)), ha="center", va="center", color=colour, size=6.5)
    place = [axis.position(config.settings[axis.name]) for axis in sweep.axes]
    if None not in place:
        axes.plot(*place, marker="o", markersize=21, markerfacecolor="none", markeredgecolor="#e69f00", mew=1.8)
    axes.set(xlabel=across.title, ylabel=up.title)
    axes.set_xticks(*zip(*across.ticks(15), strict=True))
    axes.set_yticks(*zip(*up.ticks(25), strict=True))
