"""A cohort epoch by epoch: confusion matrices, each stage's figures, and ROC and precision-recall curves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, product

import numpy as np

from wakeline.agreement.cohort.areas import pooled_ranking
from wakeline.agreement.cohort.counts import EPOCHS, SLEEP, STEP_FN, STEP_FP, STEP_TN, STEP_TP
from wakeline.agreement.cohort.epochs import OF_A_STAGE, CohortEpochs
from wakeline.agreement.cohort.results import CohortResults, DetectorResults
from wakeline.agreement.confusion import Confusion
from wakeline.agreement.figures import number_text, percent_text
from wakeline.agreement.pointwise import AROUSAL_CLASSES
from wakeline.reports.charts import Block, Matrix, Plot, Section, matrix
from wakeline.reports.cohort.estimates import Row, estimate_cells, estimate_text
from wakeline.reports.night.epochs import curve_plots
from wakeline.reports.night.tables import NOT_TOLD
from wakeline.reports.table import Table

CONFUSION_COLUMNS = (
    *("scorer", "reference_stage", "test_stage", "epochs", "pooled_share"),
    *("person_share", "person_share_ci_low", "person_share_ci_high", "fitted", "held_out"),
)
NIGHT_CONFUSION_COLUMNS = ("night", "person", "scorer", "reference_stage", "test_stage", "epochs")
STAGE_FIGURE_COLUMNS = ("scorer", "stage", "measure", "over", "value", "low", "high", "fitted", "held_out")
_NOTE = (
    "Shares are of the reference's stage, so each row adds up to 100 %. By person, each person counts once, with the "
    "mean of their nights."
)
_CURVE_NOTE = "All nights are pooled. The area stands beside each name, and a dot is the detector's own decision."
_CURVE_LOOKS = [
    (role, style) for style in ("solid", "dashed") for role in ("accent", "missed", "found", "label", "other")
]


def epoch_section(results: CohortResults) -> Section:
    rows: list[list[Block]] = []
    for one in results.detectors:
        if epochs := one.epochs:
            rows.append([pooled_matrix(one.title, epochs.pooled, "epochs"), _person_matrix(one, epochs)])
            rows += [[table] for table in stage_tables(one)]
        elif one.basis == EPOCHS:
            rows.append([pooled_matrix(one.title, pooled_steps(one), "epochs")])
    return Section("Epoch by epoch", rows, _NOTE if any(one.epochs for one in results.detectors) else "")


def stage_tables(results: DetectorResults) -> list[Table]:
    """None for sleep against wake, whose figures the summary has."""
    if (epochs := results.epochs) is None or len(epochs.classes) == 2:
        return []
    rows = [
        (stage, *(estimate_text(epochs.by_stage[stage, name]["persons"], percent_text) for name in OF_A_STAGE))
        for stage in epochs.classes
    ]
    return [Table(f"{results.title}: each stage against the rest, by person", ("Stage", *OF_A_STAGE.values()), rows)]


def curve_section(results: CohortResults) -> Section:
    ranked = [one for one in results.detectors if any(night.areas for night in one.scored)]
    groups = ([one for one in ranked if one.basis == basis] for basis in dict.fromkeys(one.basis for one in ranked))
    return Section("Curves", [plots for group in groups if (plots := _curves(group))], _CURVE_NOTE)


def pooled_steps(results: DetectorResults) -> Confusion:
    """Of arousals by second or by epoch, or of sleep, which is then the second class."""
    cells = results.counts.sum(axis=0)[[STEP_TN, STEP_FP, STEP_FN, STEP_TP]]
    return Confusion(AROUSAL_CLASSES, cells.astype(np.int64).reshape(2, 2))


def confusion_rows(results: CohortResults) -> Iterator[Row]:
    for one in results.detectors:
        yield from _confusion_rows(one, one.epochs) if one.epochs else ()


def night_confusion_rows(results: CohortResults) -> Iterator[Row]:
    for one in results.detectors:
        if epochs := one.epochs:
            cells = product(zip(epochs.nights, epochs.persons, strict=True), epochs.classes, epochs.classes)
            for (night, *stages), count in zip(cells, epochs.matrices.ravel().tolist(), strict=True):
                yield dict(zip(NIGHT_CONFUSION_COLUMNS, (*night, one.detector, *stages, count), strict=True))


def stage_figure_rows(results: CohortResults) -> Iterator[Row]:
    for one in results.detectors:
        for (stage, name), ways in one.epochs.by_stage.items() if one.epochs else ():
            for way, estimate in ways.items():
                about: Row = {"scorer": one.detector, "stage": stage, "measure": name, "over": way}
                yield about | estimate._asdict() | one.marks


def _confusion_rows(results: DetectorResults, epochs: CohortEpochs) -> Iterator[Row]:
    pooled = epochs.pooled.confusion
    for ((row, column), count), share in zip(np.ndenumerate(pooled), epochs.shares, strict=True):
        cell: Row = {"reference_stage": epochs.classes[row], "test_stage": epochs.classes[column], "epochs": int(count)}
        cell["pooled_share"] = float(count / pooled[row].sum()) if pooled[row].any() else None
        yield {"scorer": results.detector} | cell | estimate_cells("person_share", share) | results.marks


def pooled_matrix(test: str, pooled: Confusion, unit: str) -> Matrix:
    chart = matrix(f"{test}: {unit}, pooled", pooled, "Reference", "Test", unit)
    return replace(chart, cells=[replace(cell, text=f"{cell.text}\n{100 * cell.share:.0f} %") for cell in chart.cells])


def _person_matrix(results: DetectorResults, epochs: CohortEpochs) -> Matrix:
    chart, cells = matrix(f"{results.title}: share by person", epochs.pooled, "Reference", "Test", "epochs"), []
    for cell, (share, low, high) in zip(chart.cells, epochs.shares, strict=True):
        text = NOT_TOLD if share is None else f"{100 * share:.0f} %"
        if low is not None and high is not None:
            text += f"\n({100 * low:.0f}–{100 * high:.0f})"
        cells.append(replace(cell, share=share or 0.0, text=text))
    return replace(chart, cells=cells, data=list(_confusion_rows(results, epochs)))


def _curves(detectors: Sequence[DetectorResults]) -> list[Block]:
    """The precision-recall and the ROC plot, with a curve for each detector."""
    target = "sleep" if detectors[0].basis == SLEEP else "arousal"
    plots: list[Plot] = []
    for one, (role, style) in zip(detectors, cycle(_CURVE_LOOKS)):
        ranking = pooled_ranking([night.areas for night in one.scored if night.areas])
        if not (own := curve_plots(ranking, pooled_steps(one))):
            continue
        if not plots:
            titles = (f"Precision and recall of {target}", f"ROC of {target}")
            plots = [replace(plot, title=title, lines=plot.lines[:1]) for plot, title in zip(own, titles, strict=True)]
        for at, (plot, area) in enumerate(zip(own, (ranking.auprc, ranking.auroc), strict=True)):
            _, curve, *decision = plot.lines
            lines = [replace(curve, role=role, style=style, name=f"{one.title}: {number_text(area)}")]
            lines += [replace(dot, role=role, name="") for dot in decision]
            data = [
                {"detector": one.title, "part": line.name, plot.x_label: x, plot.y_label: y}
                for line in plot.lines[1:]
                for x, y in zip(line.x.tolist(), line.y.tolist(), strict=True)
            ]
            plots[at] = replace(plots[at], lines=[*plots[at].lines, *lines], data=[*plots[at].data, *data])
    return list(plots)
