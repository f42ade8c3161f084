"""One signal of a recording, read from disk by the page."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from wakeline.model.arrays import Floats
from wakeline.model.stretches import Gaps


class Kind(StrEnum):
    """What a channel measures, as text.

    `EMG` is the chin's.

    Examples
    --------
    >>> wakeline.Kind.ACC_X == "ACC X"
    True
    """

    EEG = "EEG"
    EOG = "EOG"
    EMG = "EMG"
    LEG_EMG = "leg EMG"
    ECG = "ECG"
    ACC_X = "ACC X"
    ACC_Y = "ACC Y"
    ACC_Z = "ACC Z"
    COUNTS = "activity counts"
    GYRO = "gyroscope"
    EFFORT = "effort"
    AIRFLOW = "airflow"
    SNORE = "snore"
    SPO2 = "SpO2"
    PPG = "PPG"
    HEART_RATE = "heart rate"
    RR = "RR"
    POSITION = "position"
    LIGHT = "light"
    TEMPERATURE = "temperature"
    OTHER = "other"


ACC_AXES = (Kind.ACC_X, Kind.ACC_Y, Kind.ACC_Z)

Source = Callable[[int, int], Floats]
"""Returns a new array of samples `first` up to `last`, both within the channel, NaN in gaps. Safe in any thread."""


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal, read from disk by the page.

    Sample `i` lies `i / rate` seconds after the recording's first sample. `read(start, stop)` gives the values between
    two times, and `duration` is the length in seconds.

    Parameters
    ----------
    label : str
        Its name in the file.
    kind : Kind
        What it measures.
    rate : float
        Samples a second, in Hz.
    unit : str
        As the file spells it.
    length : int
        The number of samples, gaps included.
    source : callable
        Gives the samples from one number up to another.
    step, limits : float and pair of float, optional
        The size of one count, and the values at which the recorder clips, in `unit`.
    unusable : pairs of float
        The start and stop seconds that the device itself disowns, such as time off the wrist.
    wake_threshold : float, optional
        The one with which the device's own program scored a channel of activity counts.
    prefiltering : str
        The recorder's filters in the file's own words, such as "HP:0.3Hz LP:35Hz".

    Examples
    --------
    >>> eeg = wakeline.read_recording("night.edf").channels[0]
    >>> eeg.label, eeg.unit, len(eeg.read(60.0, 90.0)) / eeg.rate
    ('EEG F4-M1', 'uV', 30.0)
    """

    label: str
    kind: Kind
    rate: float
    unit: str
    length: int
    source: Source = field(repr=False)
    step: float | None = None
    limits: tuple[float, float] | None = None
    unusable: Gaps = ()
    wake_threshold: float | None = None
    prefiltering: str = ""

    @classmethod
    def from_array(cls, label: str, kind: Kind, rate: float, unit: str, values: Floats) -> "Channel":
        """A channel held in memory."""
        return cls(label, kind, rate, unit, len(values), lambda first, last: np.array(values[first:last], float))

    @property
    def duration(self) -> float:
        return self.length / self.rate

    def index(self, time: float) -> int:
        """The first sample at or after `time`."""
        # The slack keeps 0.07 s at 100 Hz, which is 7.000000000000001 samples, on sample 7.
        return math.ceil(time * self.rate - 1e-6)

    def read(self, start: float = 0.0, stop: float | None = None) -> Floats:
        """Values in `unit` from `start` up to `stop` seconds; NaN in a gap and outside the recording."""
        return self.samples(self.index(start), self.length if stop is None else self.index(stop))

    def samples(self, first: int, last: int) -> Floats:
        """Like `read`, by sample number."""
        if 0 <= first < last <= self.length:
            return self.source(first, last)
        values = np.full(max(last - first, 0), np.nan)
        low, high = max(first, 0), min(last, self.length)
        if low < high:
            values[low - first : high - first] = self.source(low, high)
        return values
