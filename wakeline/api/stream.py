"""A real-time detector on an amplifier's columns, from which it takes the leads that a recording would get."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wakeline import detectors
from wakeline.detectors import Detector, choose_inputs
from wakeline.detectors.realtime.follower import sensors_of
from wakeline.detectors.realtime.sensor import AnyNotice
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.model import ACC_AXES, Channel, Kind, Recording, WakelineError

_STAND_IN_UNITS = {**dict.fromkeys(ACC_AXES, "g"), Kind.RR: "s"}


class Stream(detectors.Stream):
    """A real-time detector that is given samples as they come, in constant memory.

    `push(samples)` returns a `Notice` for each trigger or end that they bring about, and `close()` ends an event that
    is still under way. However the samples are cut into chunks, it triggers where `detect` does.

    Parameters
    ----------
    detector : str or Detector
        "acc", "eeg", "hr", "fusion" or "onset".
    rate : float
        Samples a second.
    settings : mapping, optional
        Changes to the detector's defaults.
    unit : str, optional
        That of acceleration, which is g unless given. For "hr", "bpm" means a heart rate and "s" or "ms" RR
        intervals, in place of an ECG.
    labels : list of str, optional
        A name for each column. The leads are then chosen and derived as for a recording. Without them there is a
        column for each of `roles`, which for "fusion" are the EEG, x, y, z and the ECG.
    channels : mapping, optional
        With `labels`, the lead to read for a role, such as ``{"eeg": "C4-M1"}``.
    quality : bool
        Whether `push` also tells when a signal is lost and when it is back, as a `SignalNotice`.

    Attributes
    ----------
    time : float
        Seconds of signal received.
    channels : dict
        With `labels`, the lead that is read for each role.
    warnings : tuple of str
        What is doubtful about the rate, or about the unit of acceleration.

    Examples
    --------
    >>> stream = wakeline.Stream("acc", rate=50)
    >>> still, nod = [[0, 0, 1]] * 250, [[0.3, 0, 1]] * 25
    >>> stream.push(still + nod)
    [Notice(kind='trigger', onset=5.0, trigger=5.2, end=None)]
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
        quality: bool = False,
    ) -> None:
        super().__init__(detector, rate, settings, unit, quality=quality)
        if isinstance(labels, str) or (channels and labels is None):
            raise WakelineError('Give labels as a list with the name of each column, such as ["C4", "M1"].')
        self._labels = None if labels is None else [str(label) for label in labels]
        self.channels, self._sums = ({}, []) if self._labels is None else read_leads(self, self._labels, channels or {})

    def push(self, samples: ArrayLike) -> list[AnyNotice]:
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


def read_leads(
    stream: detectors.Stream, labels: Sequence[str], chosen: Mapping[str, str]
) -> tuple[dict[str, str], list[dict[int, float]]]:
    """Have the stream read the leads among columns with these labels. Returns each role's lead by its name, and the
    weights of the columns that make it."""
    kinds = [recognise_kind(label) for label in labels]
    # The stream converts units itself.
    channels = [
        Channel.from_array(
            label, kind, stream.rate, _STAND_IN_UNITS.get(kind, stream.detector.needs[0].unit or ""), np.zeros(0)
        )
        for label, kind in zip(labels, kinds, strict=True)
    ]
    header = Recording(tuple(channels), 0.0)
    leads, column = choose_inputs(stream.detector, header, chosen, look=False).leads, header.names.index
    sensors = [each for each in sensors_of(stream.detector) if all(role in leads for role in each.roles)]
    read = {role: leads[role] for each in sensors for role in each.roles}
    needs = {need.role: need.kinds for need in stream.detector.needs}
    stream.read_as({role: lead.kind if lead.kind in needs[role] else needs[role][0] for role, lead in read.items()})
    return {role: lead.name for role, lead in read.items()}, [
        {column(lead.channel): 1.0} | {column(name): -1 / len(lead.references) for name in lead.references}
        for lead in read.values()
    ]
