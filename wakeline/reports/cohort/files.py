"""A cohort's results as files: tables, the report, and the picture of a sweep."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.agreement.cohort.counts import DELAY, ONSETS, TITLES, basis_text, figure_text
from wakeline.agreement.cohort.epochs import OVERALL
from wakeline.agreement.cohort.results import OK, CohortResults, DetectorResults, nights_text, persons_text
from wakeline.agreement.cohort.statistics import RESAMPLES
from wakeline.agreement.search.sweep import Sweep, settings_text
from wakeline.cohort.nights import Cohort
from wakeline.cohort.running.config import RunConfig
from wakeline.io.atomic import atomic_path
from wakeline.io.sources import refuse_sources
from wakeline.io.tables.writing import write_csv
from wakeline.model import VERSION, FileError, Progress, no_progress, part_of
from wakeline.reports.charts import Section
from wakeline.reports.cohort import arousals, discrepancies, epochs, tables
from wakeline.reports.cohort.estimates import Row
from wakeline.reports.cohort.sections import cohort_sections
from wakeline.reports.cohort.sweep import cell_text, shades, sweep_curve, sweep_title, sweep_trade
from wakeline.reports.figure_files import figures_folder, write_figures
from wakeline.reports.pdf import Document, document
from wakeline.reports.table import Table

# Each file's rows and columns, and the column that names the detector whose settings are added.
_TABLES = {
    "summary.csv": (tables.summary_rows, tables.SUMMARY_COLUMNS, "detector"),
    "comparisons.csv": (tables.difference_rows, tables.DIFFERENCE_COLUMNS, ""),
    "discrepancies.csv": (discrepancies.discrepancy_rows, discrepancies.COLUMNS, "scorer"),
    "confusion.csv": (epochs.confusion_rows, epochs.CONFUSION_COLUMNS, ""),
    "confusion_by_night.csv": (epochs.night_confusion_rows, epochs.NIGHT_CONFUSION_COLUMNS, ""),
    "stage_figures.csv": (epochs.stage_figure_rows, epochs.STAGE_FIGURE_COLUMNS, ""),
    "by_stage.csv": (arousals.stage_rows, arousals.STAGE_COLUMNS, "detector"),
    "found_by.csv": (arousals.found_by_rows, arousals.FOUND_BY_COLUMNS, ""),
}
RESULT_TABLES = ("nights.csv", *_TABLES)
TABLES = (*RESULT_TABLES, "unpaired.csv")
INTERVALS = (
    f"In brackets are 95 % intervals over persons. Those of agreement and of the ICC are percentiles of {RESAMPLES:,} "
    "bootstrap resamples, and those of bias, limits and slopes are t intervals."
)
STALE_REPORT = "is from an earlier run, as are its figures. Add --report to write them anew."
_MOST_LISTED = 200


def protect(cohort: Cohort, path: Path) -> None:
    """Refuse to write over the manifest, a file of a night, or a review."""
    files = (file for night in cohort.nights for file in (night.recording, *night.scorings, *night.named))
    refuse_sources(path, cohort.source, *files)


def write_tables(folder: Path, cohort: Cohort, results: CohortResults, configs: Sequence[RunConfig]) -> None:
    for name in TABLES:
        protect(cohort, folder / name)
    by_name = {config.name: config for config in configs}
    write_results(folder, results, lambda name, own: _stamp(by_name[name], own))
    unpaired = ({"file": cohort.within(path), "cause": cause} for path, cause in cohort.unpaired)
    write_csv(folder / "unpaired.csv", unpaired, ("file", "cause"))


def write_results(folder: Path, results: CohortResults, stamp: Callable[[str, Mapping[str, object]], Row]) -> None:
    """The `RESULT_TABLES`. `stamp` gives the columns that say how a detector was run, with a night's own settings."""
    nights = zip(results.nights, tables.night_rows(results), strict=True)
    rows = (row | stamp(night.detector, night.own_settings) for night, row in nights)
    write_csv(folder / "nights.csv", rows, tables.NIGHT_COLUMNS, for_scripts=True)
    for name, (rows_of, columns, whose) in _TABLES.items():
        rows = (row | stamp(str(row[whose]), {}) if whose else row for row in rows_of(results))
        write_csv(folder / name, rows, columns)


def write_report(
    path: Path, cohort: Cohort, results: CohortResults, configs: Sequence[RunConfig], progress: Progress = no_progress
) -> None:
    """The PDF, and in a folder beside it each of its figures and tables alone."""
    protect(cohort, path)
    with document(f"Cohort {cohort.source.name}", cohort.source.name) as pdf:
        persons = {night.person for night in results.nights}
        pdf.paragraph(f"{nights_text(len(cohort.nights))} of {persons_text(len(persons))}. {INTERVALS}")
        for config, one in zip(configs, results.detectors, strict=True):
            _describe(pdf, config, one)
        for note in results.notes:
            pdf.paragraph(note, warning=True)
        left_out = [f"{n.night}, {n.detector}: {n.status}" for n in results.nights if n.status != OK]
        left_out += [f"{cohort.within(file)} {cause}" for file, cause in cohort.unpaired]
        finish_report(pdf, path, cohort_sections(results), results, left_out, progress)


def finish_report(
    pdf: Document,
    path: Path,
    sections: Sequence[Section],
    results: CohortResults,
    left_out: Sequence[str],
    progress: Progress = no_progress,
) -> None:
    """Adds the sections, each night's figures and what was left out, and saves the report with its figures."""
    # The table of sleep onsets lists the nights already.
    listed = (one for one in results.detectors if one.scored and one.basis != ONSETS)
    nights = Section("Nights, the worst first", [[_worst_first(one)] for one in listed])
    for section in (section for section in (*sections, nights) if section.rows):
        progress(0.0)
        pdf.heading(section.title)
        pdf.section(section)
    pdf.heading("Left out")
    for line in left_out[:_MOST_LISTED]:
        pdf.paragraph(line)
    if more := len(left_out[_MOST_LISTED:]):
        pdf.paragraph(f"And {more:,} more, which the tables list.")
    with atomic_path(path) as draft:
        pdf.save(draft, part_of(progress, 0, 2))
    write_figures(figures_folder(path), sections, part_of(progress, 1, 2))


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
        for note in surveyed.notes:
            pdf.paragraph(note, warning=True)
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
    settings = settings_text(config.settings) or "no settings"
    text = f"{settings}."
    if any(night.fold for night in results.nights):
        text += " What goes by fold was fitted without the night's person, and is in nights.csv."
        if results.is_fitted:
            text += " Something else of this detector was chosen on these nights, so it is still marked as fitted."
    if results.scored:
        text += f" Counted: {basis_text(results.basis, config.options)}; {results.hours_text}."
    if corrected := sum(night.corrected for night in results.scored):
        text += f" The reference is corrected in {nights_text(corrected)}."
    pdf.paragraph(f"{results.title}: {text}")


def _worst_first(results: DetectorResults) -> Table:
    names = [name for name in ("stage_kappa", *results.measures) if tables.is_shown(name, results)]
    values = np.array([results.values(name) for name in names]).reshape(len(names), len(results.scored)).T
    order = np.argsort(np.nan_to_num(values[:, :1].sum(axis=1), nan=-np.inf), kind="stable")[:_MOST_LISTED]
    is_mixed = len({night.fitted for night in results.scored}) > 1
    labels = [f"{night.night} (fitted)" if is_mixed and night.fitted else night.night for night in results.scored]
    rows = [(labels[at], *map(figure_text, names, values[at])) for at in order.tolist()]
    part = f": the worst {len(rows)} of {len(results.scored):,}" if len(rows) < len(results.scored) else ""
    return Table(results.title + part, ("Night", *((TITLES | OVERALL)[name] for name in names)), rows)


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
