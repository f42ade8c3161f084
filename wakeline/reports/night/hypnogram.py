"""A scoring's hypnogram as a chart, with its arousals above it and the lights marked."""

import math

import numpy as np

from wakeline.model import AROUSAL, Floats, Hypnogram, Scoring, Stage
from wakeline.model.clock import clock_text
from wakeline.reports.charts import Line, Plot, strokes

_TICK_STEPS = (10, 30, 60, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)


def shown_stages(hypnogram: Hypnogram) -> list[Stage]:
    """From the top down."""
    order = (Stage.W, Stage.R, Stage.N1, Stage.LIGHT, Stage.N2, Stage.NREM, Stage.N3, Stage.SLEEP)
    return [stage for stage in order if stage in hypnogram.classes or stage in hypnogram.stages]


def time_ticks(duration: float, clock: float | None) -> tuple[Floats, list[str]]:
    """At round times of day, or of elapsed time where the `clock` of second 0 is unknown."""
    step = next((step for step in _TICK_STEPS if duration / step <= 10), 7 * 86400)
    times = np.arange(math.ceil((clock or 0) / step) * step - (clock or 0), duration + 1e-6, step)
    return times, [clock_text(time, clock)[: -3 if step >= 60 else None] for time in times]


def hypnogram_plot(
    scoring: Scoring, duration: float, clock: float | None, lights: tuple[float | None, float | None]
) -> Plot:
    hypnogram, arousals = scoring.hypnogram, scoring.spans(AROUSAL).onset
    stages = shown_stages(hypnogram)[::-1] if hypnogram.is_scored else []
    names = [stage.text for stage in stages]
    if len(arousals):
        names.append("Arousals")
    levels = np.full(len(Stage), np.nan)
    levels[np.array(stages, int)] = np.arange(len(stages))
    first = np.flatnonzero(np.diff(hypnogram.stages, prepend=-1))
    onsets, runs = hypnogram.onsets[first], hypnogram.stages[first]
    ends, rem = np.append(onsets[1:], hypnogram.end)[: len(onsets)], runs == Stage.R
    top, marks = len(names) - 1, np.array([time for time in lights if time is not None])
    lines = [
        Line(np.column_stack([onsets, ends]).ravel(), levels[runs].repeat(2), "accent", "Stage", "thin"),
        strokes(onsets[rem], levels[Stage.R], ends[rem], levels[Stage.R], "missed", "REM", "thick"),
        strokes(arousals, top - 0.3, arousals, top + 0.3, "label", "Arousal", "thin"),
        strokes(marks, -0.5, marks, top + 0.5, "other", "Lights off and on", "dashed"),
    ]
    times, texts = time_ticks(duration, clock)
    return Plot(
        "Hypnogram" if stages else "Arousals",
        "Time from the start (h:mm)" if clock is None else "Time of day",
        "",
        (0.0, max(duration, 1.0)),
        (-0.5, top + 0.5),
        lines=[line for line in lines if np.isfinite(line.y).any()],
        ticks=list(zip(times.tolist(), texts, strict=True)),
        y_names=list(enumerate(names)),
        is_wide=True,
    )
