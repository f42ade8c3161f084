"""The charts of timed arousals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from wakeline.agreement.analysis import Analysis
from wakeline.agreement.events import Counts, EventAgreement, Status, found_by
from wakeline.agreement.extreme_values import ExtremeValueFit
from wakeline.agreement.figures import number_text, percent_text
from wakeline.model import Floats, Stage
from wakeline.reports.charts import (
    Bar,
    Block,
    Line,
    Places,
    Plot,
    Sample,
    Section,
    bar_plot,
    histogram,
    slot,
)
from wakeline.reports.night import tables

_STAGE_AXIS = "Stage of the epoch before"


def arousal_section(analysis: Analysis, reference: str) -> Section | None:
    if (events := analysis.comparison.events) is None:
        return None
    samples = [
        Sample(name, name.lower(), (spans.end - spans.onset).round(6), Places(spans, reference))
        for name, spans in (("Found", events.found), ("Missed", events.missed))
    ]
    plots = [
        _counts_by_stage(events, reference, analysis.name),
        rates_plot(
            events.by_stage, "Errors by stage", lambda stage: _of_stage(events, stage, reference, analysis.name)
        ),
        histogram("Duration of labels", "Seconds", "Labels", "s", samples),
    ]
    return Section("Arousals", [[tables.event_table(events, analysis.comparison.options)], plots])


def timing_section(analysis: Analysis, reference: str) -> Section | None:
    if (events := analysis.comparison.events) is None or not events.tp:
        return None
    found = Places(events.found, reference)
    fits = {"Onset difference": analysis.onset_fit}
    plots = [timing_plot("Onset difference", "onset", events.onset_differences, found, analysis.onset_fit)]
    if events.median_delay is not None:
        fits["Real-time delay"] = analysis.delay_fit
        plots.append(timing_plot("Real-time delay", "trigger", events.delays, found, analysis.delay_fit))
    return Section("Timing", [[tables.timing_table(events), fit_table(fits)], plots])


def pairs_section(analyses: Sequence[Analysis], reference: str, only: str | None = None) -> Section | None:
    """Which of two found each label, for every pair, or for those that have the test named `only`."""
    timed = {one.name: events for one in analyses if (events := one.comparison.events) is not None}
    plots: list[Block] = []
    for pair in combinations(timed, 2):
        if only is None or only in pair:
            first, second = pair
            names = ("Both", f"Only {first}", f"Only {second}", "Neither")
            groups = found_by(timed[first], timed[second]).values()
            roles, bars = ("found", "accent", "label", "missed"), []
            for place, (name, role, labels) in enumerate(zip(names, roles, groups, strict=True)):
                tip = f"Found by {name[0].lower()}{name[1:]}: {len(labels)}"
                bars.append(
                    Bar(*slot(place, 0, 1), len(labels), role, str(len(labels)), tip, Places(labels, reference))
                )
            ticks = ["Both", "Only the first", "Only the second", "Neither"]
            plots.append(bar_plot(f"{first} and {second}", "Found by", "Labels", ticks, bars))
    rows = [plots[first : first + 2] for first in range(0, len(plots), 2)]
    if not rows:
        return None
    rule = analyses[0].comparison.options.rule_text
    return Section("Who found what", [[tables.counts_table(f"Against {reference} (rule: {rule})", timed)], *rows])


def _of_stage(events: EventAgreement, stage: Stage, reference: str, test: str) -> dict[str, Places]:
    labels, extra = events.label_stages == stage, (events.event_stages == stage) & (events.event_status == Status.EXTRA)
    return {
        "found": Places(events.labels.select(labels & (events.label_status == Status.FOUND)), reference),
        "missed": Places(events.labels.select(labels & (events.label_status == Status.MISSED)), reference),
        "extra": Places(events.events.select(extra), test),
    }


def _counts_by_stage(events: EventAgreement, reference: str, test: str) -> Plot:
    bars = []
    for group, stage in enumerate(events.by_stage):
        for place, (role, places) in enumerate(_of_stage(events, stage, reference, test).items()):
            count = len(places.spans)
            tip = f"{role.capitalize()}, {stage.text}: {count}"
            bars.append(Bar(*slot(group, place, 3), count, role, str(count), tip, places))
    legend = {role: role.capitalize() for role in ("found", "missed", "extra")}
    return bar_plot("Counts by stage", _STAGE_AXIS, "Arousals", [stage.text for stage in events.by_stage], bars, legend)


def rates_plot(
    by_stage: Mapping[Stage, Counts], title: str, places_of: Callable[[Stage], dict[str, Places]] = lambda stage: {}
) -> Plot:
    bars = []
    for group, (stage, counts) in enumerate(by_stage.items()):
        places, rates = places_of(stage), (("missed", "FNR", counts.fnr), ("extra", "FDR", counts.fdr))
        for place, (role, name, rate) in enumerate(rates):
            text = "–" if rate is None else f"{100 * rate:.0f}"
            tip = f"{name}, {stage.text}: {percent_text(rate)} ({(counts.fn, counts.fp)[place]} {role})"
            bars.append(Bar(*slot(group, place, 2), 100 * (rate or 0), role, text, tip, places.get(role, Places())))
    legend = {"missed": "FNR (missed)", "extra": "FDR (extra)"}
    return bar_plot(title, _STAGE_AXIS, "%", [stage.text for stage in by_stage], bars, legend, 100)


def timing_plot(title: str, moment: str, values: Floats, found: Places | None, fit: ExtremeValueFit | None) -> Plot:
    x_label = f"Event's {moment} − label's onset (s)"
    plot = histogram(title, x_label, "Labels", "s", [Sample("Found", "found", values, found)])
    if fit is None:
        return plot
    x = np.linspace(*plot.x_range, 200)
    expected = fit.density(x) * sum(bar.height * (bar.right - bar.left) for bar in plot.bars)
    top = min(max(plot.y_range[1], 1.05 * float(expected.max())), 1.5 * plot.y_range[1])
    return replace(plot, lines=[Line(x, expected, "label", "Extreme value fit")], y_range=(0, top))


def fit_table(fits: dict[str, ExtremeValueFit | None]) -> tables.Table:
    rows = [
        (name, number_text(fit.shape), number_text(fit.location, unit="s"), number_text(fit.scale, unit="s"))
        if fit
        else (name, "no fit", "", "")
        for name, fit in fits.items()
    ]
    return tables.Table("Generalized extreme value fit", ("", "Shape", "Location", "Scale"), rows)
