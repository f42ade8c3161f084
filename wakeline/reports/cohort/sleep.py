"""Sleep and wake over a cohort as Borazio et al. show them, and sleep onsets as Zhang et al. do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wakeline.agreement.cohort.counts import ONSETS, SLEEP, TP
from wakeline.agreement.cohort.details import VARIANCE_EDGES, summed
from wakeline.agreement.cohort.results import CohortResults, DetectorResults
from wakeline.agreement.figures import percent_text
from wakeline.model import Stage
from wakeline.model.clock import clock_text
from wakeline.reports.charts import Block, Line, Plot, Section, strokes
from wakeline.reports.table import Table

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
    # The detectors read the same sensor, so one chart is enough.
    variances = next(filter(None, map(_variance_plot, sleepers)), None)
    onsets: list[list[Block]] = [
        [block]
        for one in results.detectors
        if one.basis == ONSETS and (sessions := onsets_of(one))
        for block in (onset_plot(one.title, sessions), onset_table(one.title, sessions))
    ]
    return [Section("Wrist variance", [[variances]] if variances else []), Section("Sleep onset", onsets)]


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
        if which.any():
            lines.append(Line(across[which], found[which], role, name, "points"))
    top = 1.05 * float(np.nanmax([*(n2 + length), *found]))
    ticks = [(float(at), f"{at:g}") for at in across[:: len(across) // 25 + 1]]
    span, data = (0.3, len(sessions) + 0.7), [one._asdict() for one in sessions]
    return Plot(
        f"{title}: onset by session",
        "Session",
        "Minutes",
        span,
        (0, top),
        lines=lines,
        ticks=ticks,
        data=data,
        is_wide=True,
    )


def _variance_plot(results: DetectorResults) -> Plot | None:
    if not (seconds := summed(results.details, "variances")).any():
        return None
    middles = (VARIANCE_EDGES[:-1] + VARIANCE_EDGES[1:]) / 2
    powers = np.log10(np.where(seconds > 0, seconds, np.nan))
    lines = [
        Line(middles, powers[stage], role, "" if style == "points" else stage.text, style)
        for stage, role in _ROLES.items()
        for style in ("dashed" if stage == Stage.SLEEP else "solid", "points")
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
        data=[
            {"stage": Stage(stage).text, "variance": 10 ** float(middles[at]), "seconds": int(count)}
            for (stage, at), count in np.ndenumerate(seconds)
            if count
        ],
        is_wide=True,
    )
