"""Sleep and wake over a cohort as Borazio et al. show them, and sleep onsets as Zhang et al. do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wakeline.agreement.cohort.counts import ONSETS, SLEEP, TP
from wakeline.agreement.cohort.details import VARIANCE_EDGES, summed
from wakeline.agreement.cohort.results import CohortResults, DetectorResults
from wakeline.agreement.figures import number_text, percent_text
from wakeline.model import Floats, Stage
from wakeline.model.clock import clock_text
from wakeline.reports.boxes import box_plot
from wakeline.reports.charts import Block, Line, Plot, Section, strokes
from wakeline.reports.table import Table

_BOXES = {
    "accuracy": "Accuracy",
    "precision": "Sleep precision",
    "sensitivity": "Sleep recall",
    "kappa": "Kappa",
    "wake_precision": "Wake precision",
    "wake_recall": "Wake recall",
}
_ROLES = {Stage.W: "other", Stage.N1: "found", Stage.N2: "extra", Stage.N3: "label", Stage.R: "missed"}
_ROLES |= {Stage.LIGHT: "extra", Stage.NREM: "label", Stage.SLEEP: "accent"}


class Onset(NamedTuple):
    """One session, in seconds. `found` is NaN where no onset was."""

    night: str
    n1: float
    n2: float
    epoch_length: float
    found: float
    is_hit: bool


def sleep_sections(results: CohortResults) -> list[Section]:
    sleepers = [one for one in results.detectors if one.basis == SLEEP]
    boxes: list[Block] = [
        box_plot(title, {one.title: one.values(name) for one in sleepers}) for name, title in _BOXES.items() if sleepers
    ]
    rows: list[list[Block]] = [[sleep_table(results)], boxes[:3], boxes[3:]] if sleepers else []
    # The detectors read the same sensor, so one chart is enough.
    if variances := next(filter(None, map(_variance_plot, sleepers)), None):
        rows.append([variances])
    onsets: list[list[Block]] = [
        [block]
        for one in results.detectors
        if one.basis == ONSETS and (sessions := onsets_of(one))
        for block in (onset_plot(one.title, sessions), onset_table(one.title, sessions))
    ]
    return [Section("Sleep and wake", rows), Section("Sleep onset", onsets)]


def sleep_table(results: CohortResults) -> Table:
    """The expert stands beside each detector, since each has its own usable time."""
    rows = []
    for one in (one for one in results.detectors if one.basis == SLEEP):
        cells: list[str] = []
        for name, scale in (("total_sleep_time", 1), ("sleep_efficiency", 100)):
            pairs = np.array([night.sleep.get(name, (None, None)) for night in one.scored], float)
            cells += [_mean_and_deviation(scale * side) for side in pairs[~np.isnan(pairs).any(axis=1)].T]
        rows.append((one.title, *cells))
    header = ("", "TST, expert", "TST, detector", "SE, expert", "SE, detector")
    return Table("Total sleep time in min and sleep efficiency in %: mean ± SD of the nights", header, rows)


def onsets_of(results: DetectorResults) -> list[Onset]:
    """The sessions whose falling asleep lies in usable time."""
    found = []
    for night in results.scored:
        if night.details and night.tally and len(night.details.onset):
            n1, n2, length, time = night.details.onset.tolist()
            found.append(Onset(night.night, n1, n2, length, time, bool(night.tally.counts[TP])))
    return found


def onset_table(title: str, sessions: Sequence[Onset]) -> Table:
    rows = [
        (
            one.night,
            str(number),
            *("none" if np.isnan(time) else clock_text(time) for time in (one.n1, one.n2, one.found)),
            "hit" if one.is_hit else "miss",
        )
        for number, one in enumerate(sessions, 1)
    ]
    hits = sum(one.is_hit for one in sessions)
    headline = f"{title}: {hits} of {len(sessions)} onsets hit, {percent_text(hits / len(sessions))}"
    return Table(headline, ("", "Session", "First N1", "First N2", "Detected", "Result"), rows)


def onset_plot(title: str, sessions: Sequence[Onset]) -> Plot:
    n1, n2, length, found = np.array([one[1:5] for one in sessions]).T / 60
    across, hit = np.arange(len(sessions)) + 1.0, np.array([one.is_hit for one in sessions])
    lines = [strokes(across, n1 - length, across, n2 + length, "other", "Expert: N1 to N2, ± 1 epoch")]
    for name, role, which in (("Hit", "accent", hit), ("Miss", "missed", ~hit & ~np.isnan(found))):
        lines += [Line(across[which], found[which], role, name, "points")] * bool(which.any())
    top = 1.05 * float(np.nanmax([*(n2 + length), *found]))
    ticks = [(float(at), f"{at:g}") for at in across[:: len(across) // 25 + 1]]
    span = (0.3, len(sessions) + 0.7)
    return Plot(f"{title}: onset by session", "Session", "Minutes", span, (0, top), lines=lines, ticks=ticks)


def _variance_plot(results: DetectorResults) -> Plot | None:
    if not (seconds := summed(results.details, "variances")).any():
        return None
    middles = (VARIANCE_EDGES[:-1] + VARIANCE_EDGES[1:]) / 2
    powers = np.log10(np.where(seconds > 0, seconds, np.nan))
    lines = [
        Line(middles, powers[stage], role, stage.text * (style == "solid"), style)
        for stage, role in _ROLES.items()
        for style in ("solid", "points")
        if seconds[stage].any()
    ]
    top = int(np.nanmax(powers)) + 1
    return Plot(
        f"Variance of the wrist in each second, by the expert's stage ({results.detector}'s axes)",
        "Variance, g²; the end bins hold all beyond them",
        "Seconds",
        (float(VARIANCE_EDGES[0]), float(VARIANCE_EDGES[-1])),
        (-0.2, top),
        lines=lines,
        ticks=[(power, f"{10**power:g}") for power in VARIANCE_EDGES[::2].tolist()],
        y_names=[(power, f"1e{power}" if power > 2 else str(10**power)) for power in range(top + 1)],
    )


def _mean_and_deviation(values: Floats) -> str:
    mean = number_text(float(values.mean()) if len(values) else None, 1)
    return f"{mean} ± {values.std(ddof=1):.1f}" if len(values) > 1 else mean
