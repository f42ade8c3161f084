"""Box plots."""

from collections.abc import Mapping

import numpy as np

from wakeline.model import Floats
from wakeline.reports.charts import Line, Plot, shortened, strokes

_HALF = 0.25


def box_plot(title: str, groups: Mapping[str, Floats], letters: int = 15) -> Plot:
    """Of figures that end at 1. Whiskers reach the last value within 1.5 times the box's height; the rest are dots."""
    lines, lowest = [], 0.0
    for place, every in enumerate(groups.values()):
        if not len(values := every[~np.isnan(every)]):
            continue
        first, median, third = np.percentile(values, [25, 50, 75])
        near = (values >= first - 1.5 * (third - first)) & (values <= third + 1.5 * (third - first))
        across = place + _HALF * np.array([-1, 1, 1, -1, -1])
        lines += [
            Line(across, np.array([first, first, third, third, first]), "accent", style="thin"),
            strokes(place, [values[near].min(), third], place, [first, values[near].max()], "accent", style="thin"),
            strokes(place - _HALF, median, place + _HALF, median, "missed"),
            Line(np.full((~near).sum(), place), values[~near], "other", style="points"),
        ]
        lowest = min(lowest, float(values.min()) - 0.02)
    ticks = [(float(place), shortened(name, letters)) for place, name in enumerate(groups)]
    return Plot(title, "", "", (-0.5, len(groups) - 0.5), (lowest, 1.02), lines=lines, ticks=ticks)
