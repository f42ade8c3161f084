"""The charts of seconds, epochs and the whole night."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wakeline.agreement.analysis import Analysis
from wakeline.agreement.confusion import Confusion, EpochAgreement
from wakeline.agreement.figures import number_text
from wakeline.agreement.ranking import Ranking
from wakeline.agreement.summary import STAGE_FIGURES, NightSummary, stages_to_show
from wakeline.model import Floats, Hypnogram, Spans, Stage, in_classes, runs
from wakeline.reports.charts import Bar, Block, Line, Places, Plot, Section, bar_plot, matrix, slot
from wakeline.reports.night import tables

_ROLES = ("accent", "label", "found", "other", "missed", "extra")
_UNIT_RANGE = (0.0, 1.02)


def second_section(analysis: Analysis, reference: str) -> Section | None:
    return _steps("second", analysis.comparison.by_second, analysis.ranking_by_second, reference, analysis.name)


def epoch_section(analysis: Analysis, reference: str) -> Section | None:
    return _steps("epoch", analysis.comparison.by_epoch, analysis.ranking_by_epoch, reference, analysis.name)


def sleep_wake_section(analysis: Analysis, reference: str) -> Section | None:
    if (epochs := analysis.comparison.sleep_wake) is None:
        return None
    table = tables.class_table("Sleep and wake", epochs)
    cells, curves = matrix("Epochs", epochs, reference, analysis.name, "epochs"), analysis.ranking_of_sleep
    return Section("Sleep and wake", [[table], [cells, *curve_plots(curves, epochs)]] if curves else [[table, cells]])


def stage_section(analysis: Analysis, reference: str) -> Section | None:
    if (epochs := analysis.comparison.stages) is None:
        return None
    cells = matrix("Epochs", epochs, reference, analysis.name, "epochs")
    return Section("Stages", [[tables.class_table("Stages", epochs), cells]])


def night_section(nights: Mapping[str, NightSummary], hypnograms: Mapping[str, Hypnogram]) -> Section | None:
    """The summaries side by side, and the time per stage of those that have one of `hypnograms`."""
    if not nights:
        return None
    table = tables.night_table(nights)
    staged = {name: night for name, night in nights.items() if night.total_sleep_time is not None}
    blocks: list[Block] = [table, _stage_times(staged, hypnograms)] if staged else [table]
    return Section("The night", [blocks] if len(nights) <= 3 else [[block] for block in blocks])


def curve_plots(ranking: Ranking, decided: Confusion | None = None) -> list[Plot]:
    """The precision-recall and ROC curves, with a point where the detector's own decision lies."""
    if not ranking.positives or not ranking.negatives:
        return []
    chance, ends = np.full(2, ranking.prevalence), np.array([0.0, 1.0])
    precision, recall = ranking.precision, ranking.recall
    # Drawn as the steps that the area sums: a precision holds from the recall before up to its own.
    recall_steps = np.column_stack([np.append(0.0, recall[:-1]), recall]).ravel()
    pr = [Line(ends, chance, "other", "Chance", "dashed"), _curve(recall_steps, precision.repeat(2))]
    roc = [Line(ends, ends, "other", "Chance", "dashed")]
    roc.append(_curve(np.append(0.0, ranking.false_positive_rate), np.append(0.0, recall)))
    if decided is not None:
        positive, negative = (decided.counts(name) for name in decided.classes[::-1])
        for lines, x, y in ((pr, positive.sensitivity, positive.precision), (roc, negative.fnr, positive.sensitivity)):
            if x is not None and y is not None:
                lines.append(Line(np.array([x]), np.array([y]), "missed", "As set", "points"))
    return [
        Plot(f"AUPRC {number_text(ranking.auprc)}", "Recall", "Precision", _UNIT_RANGE, _UNIT_RANGE, lines=pr),
        Plot(
            f"AUROC {number_text(ranking.auroc)}", "False positive rate", "Recall", _UNIT_RANGE, _UNIT_RANGE, lines=roc
        ),
    ]


def _curve(x: Floats, y: Floats) -> Line:
    """Without the points that lie within a thousandth of the one before, of which a night has thousands."""
    moved = np.diff((1000 * np.array([x, y])).round(), prepend=-1).any(axis=0)
    return Line(x[moved], y[moved], "accent", "Evidence")


def _steps(
    step: str, steps: EpochAgreement | None, ranking: Ranking | None, reference: str, test: str
) -> Section | None:
    if steps is None:
        return None
    table = tables.step_table(f"Arousals by {step}", steps, ranking)
    cells = matrix(f"{step.capitalize()}s", steps, reference, test, f"{step}s")
    curves = curve_plots(ranking, steps) if ranking else []
    return Section(f"By {step}", [[table.turned()], [cells, *curves]] if curves else [[table, cells]])


def _stage_times(nights: Mapping[str, NightSummary], hypnograms: Mapping[str, Hypnogram]) -> Plot:
    groups = {"wake": Stage.W, "total_sleep_time": Stage.SLEEP}
    groups |= {field: STAGE_FIGURES[field] for field in stages_to_show(nights.values())}
    roles, bars = dict(zip(nights, _ROLES, strict=False)), []
    for place, (name, role) in enumerate(roles.items()):
        grid = hypnograms[name]
        for group, (field, stage) in enumerate(groups.items()):
            if (minutes := getattr(nights[name], field)) is not None:
                first, last = runs(in_classes(grid.stages, (stage,)) == stage)
                spans = Spans.of(grid.onset + first * grid.epoch_length, grid.onset + last * grid.epoch_length)
                sign = "≥ " if field in nights[name].at_least else ""
                text = f"{sign}{minutes:.0f}" if len(roles) <= 3 else ""
                tip = f"{name}, {stage.text}: {sign}{minutes:.1f} min"
                bars.append(Bar(*slot(group, place, len(roles)), minutes, role, text, tip, Places(spans)))
    ticks = ["All sleep" if stage == Stage.SLEEP else stage.text for stage in groups.values()]
    plot = bar_plot("Time per stage", "", "Minutes", ticks, bars, {role: name for name, role in roles.items()})
    return replace(plot, is_wide=True)
