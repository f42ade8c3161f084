"""Which signals are drawn, in what order, and how."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wakeline.model import ACC_AXES, Channel, Floats, Kind, Recording, standard_unit, unit_factor
from wakeline.review.display.filtering import Band, read_filtered

_BANDS = {
    Kind.EEG: Band(0.3, 35),
    Kind.EOG: Band(0.3, 35),
    Kind.EMG: Band(10, 100),
    Kind.LEG_EMG: Band(10, 100),
    Kind.ECG: Band(0.3, 70),
}
# The height of a row in the kind's usual unit. Other kinds have no usual size, so theirs is read off the night.
_SCALES = {
    Kind.EEG: (150.0, "µV"),
    Kind.EOG: (200.0, "µV"),
    Kind.EMG: (100.0, "µV"),
    Kind.LEG_EMG: (100.0, "µV"),
    Kind.SPO2: (20.0, "%"),
    Kind.HEART_RATE: (50.0, "bpm"),
    **dict.fromkeys(ACC_AXES, (0.5, "g")),
}
_USUAL_UNITS = {kind: unit for kind, (_, unit) in _SCALES.items()} | {Kind.ECG: "mV"}
LEVEL_KINDS = {*ACC_AXES, Kind.SPO2, Kind.HEART_RATE, Kind.RR, Kind.POSITION, Kind.LIGHT, Kind.TEMPERATURE, Kind.OTHER}
"""Those whose level means something, and not only their waves."""
_ORDER = (Kind.EOG, Kind.EEG, Kind.EMG, Kind.ECG, *ACC_AXES)
_LADDER = (1.0, 1.5, 2.0, 3.0, 5.0, 7.0)
_PROBES = 7


@dataclass(frozen=True)
class Trace:
    """A row of the page: `channel`, less `reference` if there is one, by their names in the recording.

    `scale` is the row's height in `unit`. An empty `colour` leaves it to the theme.
    """

    channel: str
    unit: str
    scale: float
    reference: str = ""
    band: Band = Band()  # noqa: RUF009 (frozen)
    negative_up: bool = False
    colour: str = ""
    shown: bool = True

    @property
    def title(self) -> str:
        return f"{self.channel} − {self.reference}" if self.reference else self.channel

    @property
    def signal_key(self) -> tuple[str, str, str, Band]:
        """Equal for traces that draw the same numbers."""
        return self.channel, self.reference, self.unit, self.band


Montage = tuple[Trace, ...]


def default_montage(recording: Recording) -> Montage:
    """Every channel: eyes, brain, chin, heart and movement first, as scorers have them, then the file's order."""
    ranks = {kind: rank for rank, kind in enumerate(_ORDER)}
    channels = sorted(recording.by_name.items(), key=lambda pair: ranks.get(pair[1].kind, len(ranks)))
    return tuple(default_trace(name, channel) for name, channel in channels)


def default_trace(name: str, channel: Channel) -> Trace:
    usual = _USUAL_UNITS.get(channel.kind, "")
    factor = unit_factor(channel.unit, usual) if usual else None
    unit = usual if factor else standard_unit(channel.unit) or channel.unit
    band = _BANDS.get(channel.kind, Band()).within(channel.rate)
    if factor and channel.kind in _SCALES:
        # A coarse sensor, such as an 8-bit accelerometer, would jump across the row with each few counts.
        scale = max(_SCALES[channel.kind][0], 64 * (channel.step or 0) * factor * (channel.kind in ACC_AXES))
    else:
        scale = _typical_range(channel, band) * (factor or 1.0)
    return Trace(name, unit, round_scale(scale), band=band, negative_up=channel.kind in (Kind.EEG, Kind.EOG))


def fitted_scale(channel: Channel, band: Band, start: float, stop: float) -> float:
    """The scale at which this stretch just fills its row."""
    return round_scale(_range(read_filtered(channel, band, channel.index(start), channel.index(stop))) or 1.0)


def derive(recording: Recording, trace: Trace) -> Channel:
    """The trace's unfiltered signal, in the trace's unit."""
    channels = recording.by_name
    main = channels[trace.channel]
    factor = unit_factor(main.unit, trace.unit) or 1.0
    if not trace.reference:
        if factor == 1:
            return main
        limits = main.limits and (main.limits[0] * factor, main.limits[1] * factor)
        scaled = replace(main, unit=trace.unit, limits=limits, step=main.step and main.step * factor)
        return replace(scaled, source=lambda first, last: main.source(first, last) * factor)
    other = channels[trace.reference]
    other_factor = unit_factor(other.unit, trace.unit) or 1.0

    def difference(first: int, last: int) -> Floats:
        return main.source(first, last) * factor - _at_rate(other, main.rate, first, last) * other_factor

    return replace(main, label=trace.title, unit=trace.unit, source=difference, step=None, limits=None)


def fits(recording: Recording, trace: Trace) -> bool:
    """Whether the night has the trace's channels, in units that its scale can be applied to."""
    channels = recording.by_name
    return all(
        name in channels and (unit_factor(channels[name].unit, trace.unit) is not None)
        for name in (trace.channel, *filter(None, [trace.reference]))
    )


def round_scale(value: float) -> float:
    """The next of 1, 1.5, 2, 3, 5, 7, 10, ... from `value` up."""
    power = 10.0 ** math.floor(math.log10(value) + 1e-9)
    return float(f"{next(step for step in (*_LADDER, 10.0) if step * power >= value * (1 - 1e-9)) * power:.3g}")


def step_scale(scale: float, steps: int) -> float:
    """A positive `steps` makes the trace taller."""
    for _ in range(abs(steps)):
        scale = round_scale(scale * (0.58 if steps > 0 else 1.01))
    return min(max(scale, 1e-9), 1e9)


def _at_rate(channel: Channel, rate: float, first: int, last: int) -> Floats:
    if channel.rate == rate:
        return channel.samples(first, last)
    places = np.arange(first, last) * (channel.rate / rate)
    low = math.floor(places[0])
    values = channel.samples(low, max(min(math.ceil(places[-1]) + 1, channel.length), low + 1))
    return np.interp(places - low, np.arange(len(values)), values)


def _typical_range(channel: Channel, band: Band) -> float:
    size = min(channel.length, max(round(20 * channel.rate), 2))
    firsts = np.linspace(0, channel.length - size, _PROBES).astype(int).tolist()
    probes = [read_filtered(channel, band, first, first + size) for first in firsts]
    ranges = [_range(np.concatenate(probes))] if channel.kind in LEVEL_KINDS else list(map(_range, probes))
    if moving := [value for value in ranges if value > 0]:
        return 1.15 * float(sorted(moving)[len(moving) // 2])
    return abs(channel.limits[1] - channel.limits[0]) or 1.0 if channel.limits else 1.0


def _range(values: Floats) -> float:
    values = values[np.isfinite(values)]
    return float(np.ptp(values)) if len(values) else 0.0
