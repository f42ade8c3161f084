"""Where the data records lie in time."""

from dataclasses import dataclass

import numpy as np

from wakeline.io.edf.header import Header
from wakeline.model import Floats, Gaps, Ints


@dataclass(frozen=True)
class Timeline:
    """Stretches of records with no gap: each one's first record, its number of records and its onset in seconds."""

    first: Ints
    count: Ints
    onset: Floats
    record_duration: float
    warnings: tuple[str, ...] = ()

    @property
    def ends(self) -> Floats:
        return np.round(self.onset + self.count * self.record_duration, 9)

    @property
    def gaps(self) -> Gaps:
        return tuple(zip(self.ends[:-1].tolist(), self.onset[1:].tolist(), strict=True))


def place_records(header: Header, stamps: Floats | None) -> Timeline:
    """Put each record at its stamp, or straight after the one before if its stamp is missing or too early."""
    duration, warnings = header.record_duration, []
    delay: Floats = np.zeros(1)
    if stamps is None or np.isnan(stamps).all():
        if header.discontinuous:
            warnings.append("The file is marked as having gaps but does not say where; it was read without any.")
    elif header.data_signals:
        delay, warnings = _delays(header, stamps)
    first = np.flatnonzero(np.diff(delay, prepend=-1.0))
    onset = np.round(first * duration + delay[first], 9)
    return Timeline(first, np.diff(first, append=header.records), onset, duration, tuple(warnings))


def _delays(header: Header, stamps: Floats) -> tuple[Floats, list[str]]:
    """For each record, how much later it begins than it would with no gaps."""
    duration = header.record_duration
    sample = duration / max(signal.samples for signal in header.data_signals)
    # Stamps are rounded, and a file that calls itself continuous is believed until they plainly say otherwise.
    slack = max(sample / 2, 0.001) if header.discontinuous else max(duration / 2, 0.1)
    late = stamps - np.arange(len(stamps)) * duration
    if (np.abs(late) < slack).all():
        return np.zeros(1), []
    warnings = []
    if missing := int(np.isnan(late).sum()):
        warnings.append(f"Records with no time stamp were put straight after the record before: {missing}.")
        late[0] = 0.0
        late = late[np.maximum.accumulate(np.where(np.isnan(late), 0, np.arange(len(late))))]
    # A median of three keeps every real step and removes a single damaged stamp.
    steady = late.copy()
    steady[1:-1] = np.clip(late[1:-1], np.minimum(late[:-2], late[2:]), np.maximum(late[:-2], late[2:]))
    delay = np.maximum.accumulate(steady)
    if header.discontinuous:
        opens = np.diff(np.floor(delay / slack), prepend=0.0) > 0
    else:
        opens = np.diff(delay, prepend=0.0) >= slack
    delay = np.maximum.accumulate(np.where(opens, delay, 0.0))
    if opens.any() and not header.discontinuous:
        warnings.append("The file is marked as continuous, but its records' time stamps have gaps, which were kept.")
    error = np.abs(late - delay)
    if error.max() > 2 * slack:
        warnings.append(
            f"From {int(np.argmax(error > 2 * slack)) * duration:.10g} s of data on, time stamps disagree with the "
            f"number of samples by up to {error.max():.6g} s. Samples were kept in order; check the times."
        )
    return delay, warnings
