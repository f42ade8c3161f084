"""A real-time detector on an amplifier's columns, from which it takes the leads that a recording would get."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wakeline import detectors
from wakeline.detectors import Detector, Notice, choose_inputs
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.model import Channel, Recording, WakelineError


class Stream(detectors.Stream):
    """A real-time detector that is given samples as they come, in constant memory.

    `push(samples)` returns a `Notice` for each trigger or end that they bring about, and `close()` ends an event that
    is still under way. `time` is the seconds received, `channels` says what is read, and `warnings` what is doubtful.

    Parameters
    ----------
    detector : str or Detector
        "acc", "eeg" or "onset".
    rate : float
        Samples a second, in Hz.
    settings : mapping, optional
        Parameters that differ from the defaults.
    unit : {"g", "mg", "m/s2"}, optional
        That of acceleration, by default g. EEG may be in any unit.
    labels : sequence of str, optional
        The name of each column, from which the leads are chosen and derived. Without them, the samples have a column
        for each of the detector's roles.
    channels : mapping, optional
        With `labels`, the lead for a role, such as {"eeg": "C4-M1"}.

    Examples
    --------
    >>> samples = np.tile([0.0, 0.0, 1.0], (400, 1))
    >>> samples[250:, 0] = 0.3
    >>> stream = wakeline.Stream("acc", rate=50)
    >>> [(notice.kind, round(notice.onset, 1)) for notice in stream.push(samples)]
    [('trigger', 5.0)]
    """

    def __init__(
        self,
        detector: Detector | str,
        rate: float,
        settings: Mapping[str, object] | None = None,
        unit: str | None = None,
        *,
        labels: Sequence[str] | None = None,
        channels: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detector, rate, settings, unit)
        if isinstance(labels, str) or (channels and labels is None):
            raise WakelineError('Give labels as a list with the name of each column, such as ["C4", "M1"].')
        self._labels = None if labels is None else [str(label) for label in labels]
        self.channels, self._sums = ({}, []) if self._labels is None else leads_in(self, self._labels, channels or {})

    def push(self, samples: ArrayLike) -> list[Notice]:
        """Take the next samples, a row each with a column per channel and NaN where one is missing."""
        if self._labels is None:
            return super().push(samples)
        rows, width = np.asarray(samples, float), len(self._labels)
        if rows.ndim < 2 and (width == 1 or rows.size in (0, width)):
            rows = rows.reshape(-1, width)
        if rows.shape[1:] != (width,):
            raise WakelineError(f"Give rows with a column for each of the {width} labels, not the shape {rows.shape}.")
        # Not one product with all columns, which would spread a NaN from a column that is not read.
        return super().push(np.column_stack([rows[:, list(one)] @ list(one.values()) for one in self._sums]))


def leads_in(
    stream: detectors.Stream, labels: Sequence[str], chosen: Mapping[str, str]
) -> tuple[dict[str, str], list[dict[int, float]]]:
    """The name of each role's lead among columns with these labels, and the weights of the columns that make it."""
    detector, unit = stream.detector, stream.detector.needs[0].unit or ""
    channels = (Channel.from_array(label, recognise_kind(label), stream.rate, unit, np.zeros(0)) for label in labels)
    header = Recording(tuple(channels), 0.0)
    leads, column = choose_inputs(detector, header, chosen, look=False).leads, header.names.index
    read = {role: leads[role] for role in detector.roles}
    return {role: lead.name for role, lead in read.items()}, [
        {column(lead.channel): 1.0} | {column(name): -1 / len(lead.references) for name in lead.references}
        for lead in read.values()
    ]
