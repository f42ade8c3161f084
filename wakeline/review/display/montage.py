"""Which signals are drawn, in what order, and how."""

import math
from dataclasses import dataclass, replace

from wakeline.detectors.channels.leads import Lead
from wakeline.model import ACC_AXES, Channel, Kind, Recording, unit_factor
from wakeline.review.display.filtering import Band

ELECTRODE_KINDS = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG)
"""Those that are scored by their size on the screen, and so have a sensitivity per millimetre."""
BREATHING_KINDS = (Kind.AIRFLOW, Kind.EFFORT, Kind.SNORE)
_WAVE_KINDS = {*ELECTRODE_KINDS, *BREATHING_KINDS, Kind.PPG, Kind.GYRO}
LEVEL_KINDS = {*Kind} - _WAVE_KINDS
"""Those whose level means something, and not only their waves."""
USUAL_ROW = 15.0
"""The millimetres that a trace is fitted to where its row is not known."""
LEAST_SHARE, MOST_SHARE = 0.2, 50.0
_SHARES = {Kind.EEG: 2.2, Kind.EOG: 1.7, Kind.EMG: 1.1, Kind.ECG: 1.1, Kind.SPO2: 1.2, **dict.fromkeys(ACC_AXES, 0.9)}
_LADDER = (1.0, 1.5, 2.0, 3.0, 5.0, 7.0)


@dataclass(frozen=True)
class Trace:
    """A row of the page: `channel`, less `reference` if there is one, by their names in the recording.

    With `linked`, the mean of that channel and `reference` is subtracted. `scale` is in `unit` per millimetre of the
    screen if `per_mm`, and otherwise per height of the row. `share` is the row's height against the other rows', or 0
    for its kind's usual one. A `slow` trace goes on the longer time base of a split page. An empty `colour` leaves it
    to the theme.
    """

    channel: str
    unit: str
    scale: float
    reference: str = ""
    band: Band = Band()  # noqa: RUF009 (frozen)
    negative_up: bool = False
    colour: str = ""
    shown: bool = True
    linked: str = ""
    per_mm: bool = False
    share: float = 0.0
    slow: bool = False

    @property
    def references(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.reference, self.linked)))

    @property
    def title(self) -> str:
        against = f"({self.reference} + {self.linked})/2" if self.linked else self.reference
        return f"{self.channel} − {against}" if against else self.channel

    @property
    def signal_key(self) -> tuple[str, tuple[str, ...], str, Band]:
        """Equal for traces that draw the same numbers."""
        return self.channel, self.references, self.unit, self.band

    def against(self, references: tuple[str, ...]) -> "Trace":
        reference, linked, *_ = *references, "", ""
        return replace(self, reference=reference, linked=linked)


Montage = tuple[Trace, ...]


def share_of(trace: Trace, kind: Kind) -> float:
    return trace.share or _SHARES.get(kind, 1.0)


def amount_text(amount: float, unit: str) -> str:
    """A unit of dashes is how some files say that there is none."""
    return f"{amount:g} {unit.strip('-')}".strip()


def scale_unit(trace: Trace) -> str:
    return trace.unit.strip("-") + ("/mm" if trace.per_mm else "")


def derive(recording: Recording, trace: Trace) -> Channel:
    """The trace's unfiltered signal, in the trace's unit."""
    kind = recording.by_name[trace.channel].kind
    main = Lead(trace.title, kind, trace.channel, trace.references).signal(recording)
    factor = unit_factor(main.unit, trace.unit) or 1.0
    if factor == 1:
        return main
    limits = main.limits and (main.limits[0] * factor, main.limits[1] * factor)
    scaled = replace(main, unit=trace.unit, limits=limits, step=main.step and main.step * factor)
    return replace(scaled, source=lambda first, last: main.source(first, last) * factor)


def fits(recording: Recording, trace: Trace) -> bool:
    """Whether the night has the trace's channels, in units that its scale can be applied to."""
    channels = recording.by_name
    return all(
        name in channels and (unit_factor(channels[name].unit, trace.unit) is not None)
        for name in (trace.channel, *trace.references)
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
