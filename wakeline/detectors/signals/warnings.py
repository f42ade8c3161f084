"""Warnings that several detectors share."""

import numpy as np

from wakeline.model import Floats, Recording

_MUCH = 0.1


def lost_signal(values: Floats, title: str, recording: Recording) -> tuple[str, ...]:
    """A warning if `values` are NaN for much of the recorded time."""
    return lost_share(np.count_nonzero(np.isnan(values)) / len(values) if len(values) else 1.0, title, recording)


def lost_share(share: float, title: str, recording: Recording) -> tuple[str, ...]:
    """A warning if this share of a signal is much more than the recording's gaps, which are told elsewhere."""
    if share >= 1:
        return (f"{title} is too short, missing, flat or clipped throughout, so nothing could be detected in it.",)
    share -= sum(stop - start for start, stop in recording.gaps) / recording.duration
    if share > _MUCH:
        return (f"{title} is missing, flat or clipped for {share:.0%} of the recording. Nothing is detected there.",)
    return ()
