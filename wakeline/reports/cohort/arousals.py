"""Timed arousals pooled over a cohort: by stage, their timing, by second, and who found what."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from wakeline.agreement import Counts
from wakeline.agreement.cohort.counts import EVENTS
from wakeline.agreement.cohort.details import counts_by_stage, joined, pooled_fit, relative_confusion
from wakeline.agreement.cohort.results import CohortResults, DetectorResults
from wakeline.agreement.figures import percent_text, ratio
from wakeline.model import Stage
from wakeline.reports.charts import Block, Sample, Section, histogram
from wakeline.reports.cohort.epochs import pooled_matrix, pooled_steps
from wakeline.reports.night.arousals import fit_table, rates_plot, timing_plot
from wakeline.reports.night.tables import counts_table, medians_table
from wakeline.reports.table import Table

STAGE_COLUMNS = ("detector", "stage", *Counts().to_dict(), "hours_analysed", "fitted", "held_out")
FOUND_BY_COLUMNS = ("first", "second", "both", "only_first", "only_second", "neither", "nights", "fitted", "held_out")


def arousal_sections(results: CohortResults) -> list[Section]:
    by_stage: list[list[Block]] = []
    timing: list[list[Block]] = []
    by_second: list[list[Block]] = []
    for one in _timed(results):
        stages = counts_by_stage(one.details)
        lengths = [Sample(role.title(), role, joined(one.details, f"{role}_lengths")) for role in ("found", "missed")]
        durations = histogram(f"{one.title}: duration of labels", "Seconds", "Labels", "s", lengths)
        by_stage += [[_stage_table(one)], [rates_plot(stages, f"{one.title}: errors by stage"), durations]]
        timing += _timing(one)
        by_second += _by_second(one)
    pairs = found_by_table(results)
    return [
        Section("By stage", by_stage),
        Section("Timing", timing),
        Section("By second", by_second),
        Section("Who found what", [[pairs]] if pairs.rows else []),
    ]


def found_by_table(results: CohortResults) -> Table:
    rows = [
        (
            f"{one.title} and {other.title}",
            *(f"{count:,} ({percent_text(ratio(count, sum(cells)))})" for count in cells),
        )
        for one, other, cells, _ in _found_by(results)
    ]
    header = ("", "Both", "Only the first", "Only the second", "Neither")
    return Table("Labels found by two detectors (relative confusion)", header, rows)


def stage_rows(results: CohortResults) -> Iterator[dict[str, object]]:
    for one in _timed(results):
        about = {"hours_analysed": round(one.hours_analysed, 4)} | one.marks
        for stage, counts in counts_by_stage(one.details).items():
            yield {"detector": one.detector, "stage": stage.text} | counts.to_dict() | about


def found_by_rows(results: CohortResults) -> Iterator[dict[str, object]]:
    for one, other, cells, nights in _found_by(results):
        marks = one.is_fitted or other.is_fitted, one.is_held_out and other.is_held_out
        yield dict(zip(FOUND_BY_COLUMNS, (one.detector, other.detector, *cells, nights, *marks), strict=True))


def _timed(results: CohortResults) -> list[DetectorResults]:
    return [one for one in results.detectors if one.basis == EVENTS and one.details]


def _found_by(results: CohortResults) -> Iterator[tuple[DetectorResults, DetectorResults, tuple[int, ...], int]]:
    for one, other in combinations(_timed(results), 2):
        shared = ((own, other.details[night]) for night, own in one.details.items() if night in other.details)
        pairs = [(a.label_status, b.label_status) for a, b in shared if len(a.label_status) == len(b.label_status)]
        if pairs:
            yield one, other, relative_confusion(pairs), len(pairs)


def _stage_table(one: DetectorResults) -> Table:
    stages = counts_by_stage(one.details)
    named = {} if set(stages) == {Stage.UNSCORED} else {stage.text: counts for stage, counts in stages.items()}
    return counts_table(
        f"{one.title}: by the stage of the epoch before", {"All": sum(stages.values(), Counts())} | named
    )


def _timing(one: DetectorResults) -> list[list[Block]]:
    onsets, found, missed = (joined(one.details, n) for n in ("onset_differences", "found_lengths", "missed_lengths"))
    if not len(onsets):
        return []
    delays = np.concatenate([tally.delays for tally in one.tallies]).astype(float).round(4)
    samples = {"Onset difference": ("onset", onsets)} | (
        {"Real-time delay": ("trigger", delays)} if len(delays) else {}
    )
    fits = {name: pooled_fit(values) for name, (_, values) in samples.items()}
    tables: list[Block] = [medians_table(f"{one.title}: medians", onsets, delays, found, missed)]
    if any(fits.values()):
        tables.append(replace(fit_table(fits), title=f"{one.title}: extreme value fit"))
    return [
        tables,
        [
            timing_plot(f"{one.title}: {name.lower()}", moment, values, None, fits[name])
            for name, (moment, values) in samples.items()
        ],
    ]


def _by_second(one: DetectorResults) -> list[list[Block]]:
    steps = pooled_steps(one)
    if not (total := steps.count):
        return []
    names = ("Neither", "Only the detector", "Only the expert", "Both")
    rows = [
        (name, f"{n:,}", f"{100 * n / total:.2f} %")
        for name, n in zip(names, steps.confusion.ravel().tolist(), strict=True)
    ]
    table = Table(f"{one.title}: who marks an arousal", ("", "Seconds", "Share"), rows)
    return [[table, pooled_matrix(one.title, steps, "seconds")]]
