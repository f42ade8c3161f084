"""A night's figures as tables."""

from collections.abc import Callable, Mapping

from wakeline.agreement.confusion import Confusion, EpochAgreement
from wakeline.agreement.events import Counts, EventAgreement
from wakeline.agreement.figures import median, number_text, percent_text
from wakeline.agreement.options import Options
from wakeline.agreement.ranking import Ranking
from wakeline.agreement.summary import STAGE_FIGURES, NightSummary, stages_to_show
from wakeline.model import Floats, Stage
from wakeline.reports.table import Table

NOT_TOLD = "–"


def counts_table(title: str, counts: Mapping[str, Counts]) -> Table:
    header = ("", "Found (TP)", "Missed (FN)", "Extra (FP)", "Sensitivity", "Precision", "F1", "FNR", "FDR")
    rows = [
        (
            name,
            *map(str, (one.tp, one.fn, one.fp)),
            *map(percent_text, (one.sensitivity, one.precision, one.f1, one.fnr, one.fdr)),
        )
        for name, one in counts.items()
    ]
    return Table(title, header, rows)


def event_table(events: EventAgreement, options: Options) -> Table:
    """Overall, and by the stage that each arousal came out of."""
    stages = {} if set(events.by_stage) == {Stage.UNSCORED} else events.by_stage
    counts = {"All": events, **{stage.text: one for stage, one in stages.items()}}
    return counts_table(f"Arousals (rule: {options.rule_text})", counts)


def timing_table(events: EventAgreement) -> Table:
    found, missed = (spans.end - spans.onset for spans in (events.found, events.missed))
    return medians_table("Timing (medians)", events.onset_differences, events.delays, found, missed)


def medians_table(title: str, onsets: Floats, delays: Floats, found: Floats, missed: Floats) -> Table:
    samples = {
        "Onset difference": onsets,
        "Real-time delay": delays,
        "Duration of found arousals": found,
        "Duration of missed arousals": missed,
    }
    medians = {name: median(values) for name, values in samples.items()}
    return Table(
        title, (), [(name, number_text(value, unit="s")) for name, value in medians.items() if value is not None]
    )


def step_table(title: str, steps: Confusion, ranking: Ranking | None = None) -> Table:
    """For arousals by second or by epoch."""
    counts = steps.counts(steps.classes[1])
    rows = [
        ("Counted", f"{steps.count:,}"),
        ("Kappa", number_text(steps.kappa)),
        ("Accuracy", percent_text(steps.accuracy)),
        ("Recall", percent_text(counts.sensitivity)),
        ("Precision", percent_text(counts.precision)),
        ("F1", percent_text(counts.f1)),
    ]
    if ranking is not None:
        rows += [("AUPRC", number_text(ranking.auprc)), ("AUROC", number_text(ranking.auroc))]
    return Table(title, (), rows)


def class_table(title: str, epochs: EpochAgreement) -> Table:
    """For stages, or sleep and wake."""
    rows = []
    for name in epochs.classes:
        one = epochs.counts(name)
        rows.append((name, f"{one.tp + one.fn:,}", *map(percent_text, (one.precision, one.sensitivity, one.f1))))
    if len(epochs.classes) in (3, 4):
        title += f" ({', '.join(epochs.classes)})"
    headline = f"{title}: accuracy {percent_text(epochs.accuracy)}, kappa {number_text(epochs.kappa)}"
    return Table(f"{headline} {epochs.coverage_text}".strip(), ("", "Epochs", "Precision", "Recall", "F1"), rows)


def _minutes(value: float) -> str:
    return number_text(value, 1, "min")


_NIGHT_ROWS: dict[str, tuple[str, Callable[[float], str]]] = {
    "recording_time": ("Recording time", _minutes),
    "total_sleep_time": ("Total sleep time", _minutes),
    "sleep_efficiency": ("Sleep efficiency", percent_text),
    "sleep_latency": ("Sleep latency", _minutes),
    "rem_latency": ("REM latency", _minutes),
    "waso": ("Wake after sleep onset", _minutes),
    "wake": ("W", _minutes),
    "n1": ("N1", _minutes),
    "n2": ("N2", _minutes),
    "light": ("Light (N1 or N2)", _minutes),
    "n3": ("N3", _minutes),
    "nrem": ("NREM", _minutes),
    "rem": ("R", _minutes),
    "unscored": ("Unscored", _minutes),
    "arousals": ("Arousals", str),
    "arousal_index": ("Arousal index", lambda index: number_text(index, 1, "/h")),
    "analysed_sleep": ("Sleep under the index", _minutes),
}


def night_table(nights: Mapping[str, NightSummary]) -> Table:
    """A column per scoring, without the rows that none of them tells."""
    rows, hidden = [], STAGE_FIGURES.keys() - stages_to_show(nights.values())
    for field, (title, text) in _NIGHT_ROWS.items():
        values = [getattr(night, field) for night in nights.values()]
        if field not in hidden and any(value is not None for value in values):
            signs = ("≥ " if field in night.at_least else "" for night in nights.values())
            cells = (
                NOT_TOLD if value is None else sign + text(value) for sign, value in zip(signs, values, strict=True)
            )
            rows.append((title, *cells))
    return Table("Summary", ("", *nights), rows)
