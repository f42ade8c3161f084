"""Round times for axes and grids."""

import math

from wakeline.widgets.time_scale import TimeScale

_STEPS = (0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800)


def tick_step(scale: TimeScale, least_pixels: float, least_seconds: float = 0.0) -> float:
    wide_enough = (step for step in _STEPS if step * scale.per_second >= least_pixels and step >= least_seconds)
    return next(wide_enough, _STEPS[-1])


def tick_times(scale: TimeScale, step: float, origin: float = 0.0) -> list[float]:
    """The times on the scale that are whole `step`s from `origin`."""
    first, last = math.ceil((scale.start - origin) / step), math.floor((scale.stop - origin) / step)
    return [origin + index * step for index in range(first, last + 1)]
