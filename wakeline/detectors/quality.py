"""Warnings that several detectors share."""

import numpy as np

from wakeline.model import Floats, Recording

_MUCH = 0.1


def lost_signal(values: Floats, title: str, recording: Recording) -> tuple[str, ...]:
    """A warning if `values` are NaN for much of the recorded time. The recording's gaps are told elsewhere."""
    lost = np.count_nonzero(np.isnan(values))
    if lost == len(values):
        return (f"{title} is too short, missing, flat or clipped throughout, so nothing could be detected in it.",)
    in_gaps = sum(stop - start for start, stop in recording.gaps) / recording.duration
    if (share := lost / len(values) - in_gaps) > _MUCH:
        return (f"{title} is missing, flat or clipped for {share:.0%} of the recording. Nothing is detected there.",)
    return ()
