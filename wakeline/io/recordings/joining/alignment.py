"""Where one recording lies on another's time line."""

from collections.abc import Sequence
from dataclasses import dataclass

from wakeline.model import Recording, WakelineError
from wakeline.model.clock import DAY

MAX_DRIFT = 50_000.0


@dataclass(frozen=True)
class Alignment:
    """Second `t` of a part is second `offset + t × (1 + drift / 1e6)` of the night. No offset means by the clocks."""

    offset: float | None = None
    drift: float = 0.0

    @property
    def stretch(self) -> float:
        return 1 + self.drift * 1e-6

    @classmethod
    def from_moments(cls, moments: Sequence[tuple[float, float]], drift: float = 0.0) -> "Alignment":
        """From (second in the night, second in the part) of one moment, which keeps `drift`, or two, which set it."""
        (night, part), (other_night, other_part) = moments[0], moments[-1]
        if len(moments) > 1:
            if abs(other_part - part) < 1:
                raise WakelineError("The two moments are too close to give a drift. Mark one early and one late.")
            drift = ((other_night - night) / (other_part - part) - 1) * 1e6
        check_drift(drift)
        return cls(night - part * (1 + drift * 1e-6), drift)


def check_drift(drift: float) -> None:
    if not abs(drift) <= MAX_DRIFT:
        raise WakelineError(
            f"No clock drifts by {drift / 1e4:.3g} %; the limit is {MAX_DRIFT / 1e4:g} %. "
            "Check that the marks are the same moments in both recordings."
        )


def clock_offset(main: Recording, part: Recording, end: float | None = None) -> float | None:
    """Seconds from the main recording's first sample to the part's, or None if a clock is unknown."""
    if main.start and part.start:
        return (part.start - main.start).total_seconds()
    return time_of_day_offset(main, part, main.duration if end is None else end)


def time_of_day_offset(main: Recording, part: Recording, end: float) -> float | None:
    """Ignoring dates: on the day that puts the part closest to a night that lasts until `end`."""
    if main.clock_seconds is None or part.clock_seconds is None:
        return None
    first = (part.clock_seconds - main.clock_seconds) % DAY
    offsets = (round(first + day * DAY, 6) for day in range(-1, int(end // DAY) + 1))
    return max(offsets, key=lambda offset: (round(min(offset + part.duration, end) - max(offset, 0.0)), -abs(offset)))
