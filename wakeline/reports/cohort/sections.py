"""A cohort's statistics as sections of tables and charts, for the window and the PDF alike."""

from collections.abc import Sequence

from wakeline.agreement.cohort.counts import BEATS, EPOCHS, EVENTS, SLEEP
from wakeline.agreement.cohort.results import CohortResults, DetectorResults
from wakeline.reports.charts import Block, Plot, Section, box_plot, in_rows
from wakeline.reports.cohort import tables
from wakeline.reports.cohort.arousals import arousal_sections
from wakeline.reports.cohort.discrepancies import discrepancy_section
from wakeline.reports.cohort.epochs import curve_section, epoch_section
from wakeline.reports.cohort.sleep import sleep_sections

_PLOTTED = {
    EVENTS: ("f1", "kappa", "sensitivity", "precision"),
    EPOCHS: ("kappa", "f1", "sensitivity", "precision"),
    SLEEP: (
        "stage_accuracy",
        "stage_kappa",
        "accuracy",
        "kappa",
        "sensitivity",
        "specificity",
        "precision",
        "wake_precision",
    ),
    BEATS: ("sensitivity", "precision"),
}
"""Those of sleep are Borazio et al.'s. A night's one sleep onset is hit or missed, which makes no distribution."""


def cohort_sections(results: CohortResults) -> list[Section]:
    """Those that have anything to show."""
    scored = [one for one in results.detectors if one.scored]
    agreement: list[Sequence[Block]] = [[tables.summary_table(one)] for one in scored]
    for basis in dict.fromkeys(one.basis for one in scored):
        groups = {
            name: [one for one in scored if one.basis == basis and one.has(name)] for name in _PLOTTED.get(basis, ())
        }
        agreement += in_rows([_per_night(group, name) for name, group in groups.items() if group])
    compared = tables.difference_table(results)
    sections = (
        Section("Agreement", agreement),
        Section("Compared in pairs", [[compared]] if compared.rows else [], tables.difference_note(results)),
        discrepancy_section(results),
        epoch_section(results),
        curve_section(results),
        *arousal_sections(results),
        *sleep_sections(results),
    )
    return [section for section in sections if section.rows]


def _per_night(detectors: Sequence[DetectorResults], name: str) -> Plot:
    data = [
        {"detector": one.title, "night": night.night, "person": night.person, name: value}
        for one in detectors
        for night, value in zip(one.scored, one.values(name).tolist(), strict=True)
    ]
    title = f"{tables.figure_title(name, detectors[0].basis)}, by night"
    return box_plot(title, {one.title: one.values(name) for one in detectors}, data)
