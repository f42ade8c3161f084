"""The whole night in the report: a hypnogram for each staging, and a row of ticks for each side."""

from typing import Any

import numpy as np

from wakeline.agreement.analysis import Analysis, Study
from wakeline.model import AROUSAL, Gaps, Hypnogram, Scoring, Spans, Stage
from wakeline.reports.drawing import COLOURS, FAINT, GRID, INK, SIZE, wrapped
from wakeline.reports.night.hypnogram import shown_stages, time_ticks
from wakeline.reports.pdf import Document

_INDENT, _NAME_WIDTH = 104, 58
Ticks = dict[str, tuple[Spans, str]]


def draw_timeline(document: Document, study: Study, duration: float, clock: float | None, gaps: Gaps) -> None:
    """`clock` is the time of day of the first sample, in seconds. Gaps are shaded."""
    labels = study.reference.spans(AROUSAL)
    sides = [(study.reference_name, study.reference.hypnogram, {"arousals": (labels, "label")} if len(labels) else {})]
    sides += [(one.name, one.comparison.test.hypnogram, _ticks(one)) for one in study.analyses]
    strips = []
    for name, hypnogram, ticks in sides:
        own = [_hypnogram(document, hypnogram)] if hypnogram.is_scored else []
        own += [_tick_rows(document, ticks)] if ticks else []
        for axes in own[:1]:
            place = {
                "xy": (0, 0.5),
                "xycoords": "axes fraction",
                "xytext": (-_INDENT, 0),
                "textcoords": "offset points",
            }
            axes.annotate(wrapped(name, _NAME_WIDTH, SIZE), va="center", weight="bold", **place)
        strips += own
        document.y += 7 * bool(own)
    times, texts = time_ticks(duration, clock)
    for axes in strips:
        for gap in gaps:
            axes.axvspan(*gap, color=GRID, linewidth=0, zorder=0)
        axes.set(xlim=(0, max(duration, 1)), xticks=times, xticklabels=[])
        axes.grid(axis="x")
        axes.tick_params(length=0)
        axes.spines["bottom"].set_visible(axes is strips[-1])
    if strips:
        strips[-1].set_xticklabels(texts)
        document.y += 10


def _ticks(analysis: Analysis) -> Ticks:
    test, events = analysis.comparison.test, analysis.comparison.events
    if events is not None:
        return {role: (getattr(events, role), role) for role in ("found", "missed", "extra")}
    if isinstance(test, Scoring):
        return {"arousals": (test.spans(AROUSAL), "label")} if test.events_of(AROUSAL) else {}
    # A tick for each of a night's heartbeats would be a solid bar.
    return {"detected": (test.events, "accent")} if 0 < len(test.events) < 5000 else {}


def _hypnogram(document: Document, hypnogram: Hypnogram) -> Any:
    shown = shown_stages(hypnogram)
    axes = document.strip(9 * len(shown), _INDENT, keep=50)
    levels = np.full(len(Stage), np.nan)
    levels[shown] = np.arange(len(shown))
    x = np.column_stack([hypnogram.onsets, hypnogram.onsets + hypnogram.epoch_length]).ravel()
    y = levels[hypnogram.stages].repeat(2)
    axes.plot(x, y, color=INK, linewidth=0.5)
    rem = np.where(hypnogram.stages.repeat(2) == Stage.R, y, np.nan)
    axes.plot(x, rem, color="#c86fa5", linewidth=2.5, solid_capstyle="butt")
    axes.set_yticks(range(len(shown)), [stage.text for stage in shown])
    axes.set_ylim(len(shown) - 0.5, -0.5)
    return axes


def _tick_rows(document: Document, ticks: Ticks) -> Any:
    axes = document.strip(9 * len(ticks), _INDENT, keep=20)
    for row, (spans, role) in enumerate(ticks.values()):
        axes.vlines(spans.onset, row - 0.36, row + 0.36, color=COLOURS[role], linewidth=0.5)
    axes.set_yticks(range(len(ticks)), list(ticks), color=FAINT)
    axes.set_ylim(len(ticks) - 0.5, -0.5)
    return axes
