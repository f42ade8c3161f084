"""The parts of the AASM's arousal rule that `eeg` can add: no spindles, chin EMG in REM, and sleep before.

How each is measured is ours. `drop_spindles` keeps high alpha in a window with a spindle from counting towards a
trigger; high beta still counts. `rem_emg` also holds for an event that leads from REM into wake or N1. `sleep_before`
passes over an epoch of wake that began within `sleep_duration`, since the event may have caused it.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wakeline.detectors.base import Context, Need, Parameter, Settings
from wakeline.detectors.signals.artefacts import blanked
from wakeline.detectors.signals.chunks import SLACK, Bridge, Filter, Unstick, Windows, joined, pieces
from wakeline.detectors.signals.spectra import band, band_parameters, band_powers
from wakeline.model import Bools, Channel, Floats, Kind, Progress, Spans, Stage, overlaps_any, runs

CHIN = Need("emg", "chin EMG", (Kind.EMG,), optional=True)
# fmt: off
SWITCHES = (
    Parameter("drop_spindles", "Drop spindles", False, "Alpha power that comes with a spindle starts no event.",
              advanced=True),
    Parameter("rem_emg", "Chin EMG in REM", False, "In REM, an event needs raised chin EMG.", advanced=True),
    Parameter("sleep_before", "Sleep before", False, "An event that follows scored wake is dropped.", advanced=True),
)
CONSTANTS = (
    *band_parameters("spindle", (12.0, 10.0, 12.0), (14.0, 13.0, 16.0)),
    Parameter("spindle_share", "Spindle power", 30.0, "A spindle has this share of the power from 4 to 30 Hz.",
              "%", 10.0, 90.0, 1.0, slow=True, advanced=True),
    Parameter("spindle_duration", "Spindle length", 0.5, "A spindle lasts longer than this.",
              "s", 0.1, 2.0, 0.1, slow=True, advanced=True),
    Parameter("emg_rise", "EMG rise", 2.0, "Chin EMG is raised at this many times its recent median.",
              "×", 1.1, 10.0, 0.1, log=True, advanced=True),
    Parameter("emg_duration", "EMG length", 1.0, "How long chin EMG must stay raised in REM.",
              "s", 0.2, 5.0, 0.2, advanced=True),
    Parameter("sleep_duration", "Sleep length", 10.0, "How long before an event there must be no scored wake.",
              "s", 1.0, 60.0, 1.0, advanced=True),
)
# fmt: on
NEED_STAGES = ("rem_emg", "sleep_before")

_SPINDLE_WINDOW = 1.0  # Seconds: short enough to time a spindle, long enough to tell it from alpha.
_BACKGROUND = (4.0, 30.0)
_EMG_RATE = 5.0
_EMG_HIGH_PASS = 10.0
_EMG_BASELINE, _EMG_BASELINE_STEP = 150, 25  # The median of 30 s, renewed every 5 s.


class Spindles:
    """Tells, causally, which of the EEG's windows hold a spindle."""

    def __init__(self, rate: float, settings: Settings) -> None:
        self._rate = rate
        self._bands = [band("spindle", settings), _BACKGROUND]
        self._share = settings["spindle_share"] / 100
        self._needed = math.floor(settings["spindle_duration"] / settings["step"] + SLACK) + 1
        self._stays = max(round((settings["window"] - _SPINDLE_WINDOW) / settings["step"]), 0) + 1
        self._past: Bools = np.zeros(self._needed + self._stays - 2, bool)

    def push(self, rows: Floats) -> Bools:
        if not len(rows):
            return np.zeros(0, bool)
        # The newest second of each window is judged; a spindle then stays in view until it slides out.
        sigma, background = band_powers(rows[:, -round(_SPINDLE_WINDOW * self._rate) :], self._rate, self._bands)
        strong = np.concatenate([self._past, sigma > self._share * background])
        self._past = strong[len(rows) :].copy()
        lasting = np.convolve(strong, np.ones(self._needed), "valid") == self._needed
        return np.convolve(lasting, np.ones(self._stays), "valid") > 0


def chin_rise(chin: Channel, progress: Progress) -> Floats:
    """The EMG's amplitude in each 0.2 s, over its median in the 30 s before. Empty if the channel is too slow."""
    from scipy.signal import butter

    if chin.rate <= 2 * _EMG_HIGH_PASS:
        return np.zeros(0, np.float32)
    high_pass = butter(2, _EMG_HIGH_PASS, "highpass", fs=chin.rate, output="sos")
    steps = (Bridge(chin.rate), Unstick(chin.rate), Filter(high_pass), Windows(chin.rate, 1 / _EMG_RATE, 1 / _EMG_RATE))

    def amplitude(values: Floats) -> Floats:
        for step in steps:
            values = step.push(values)
        return np.sqrt(np.einsum("ij,ij->i", values, values) / values.shape[1]).astype(np.float32)

    level = joined({"": amplitude(np.asarray(chin.samples(*piece), float))} for piece in pieces(chin.length, progress))[
        ""
    ]
    padded = np.concatenate([np.full(_EMG_BASELINE, np.nan, np.float32), level])
    before = np.sort(sliding_window_view(padded, _EMG_BASELINE)[::_EMG_BASELINE_STEP])  # NaN sorts last.
    medians = before[np.arange(len(before)), np.count_nonzero(~np.isnan(before), axis=1) // 2]
    return level / np.repeat(np.where(medians > 0, medians, np.nan), _EMG_BASELINE_STEP)[: len(level)]


def allowed(events: Spans, chin: Floats, settings: Settings, context: Context) -> Bools:
    """Which events meet the rules that are switched on. Where a stage or the EMG is unknown, an event is kept."""
    hypnogram = context.scoring.hypnogram
    kept = np.ones(len(events), bool)
    # The event's own epoch may be scored as wake because of the event, so the stage before it is what counts.
    before = hypnogram.stages_at(events.onset - settings["sleep_duration"])
    if settings["sleep_before"]:
        # A wake epoch that began and ended within that time rules the event out too.
        wake = hypnogram.onsets[hypnogram.stages == Stage.W] + hypnogram.epoch_length
        kept &= ~overlaps_any(events.onset - settings["sleep_duration"], events.onset, wake, wake) & (before != Stage.W)
    if settings["rem_emg"] and len(chin):
        now = hypnogram.stages_at(events.onset)
        in_rem = (now == Stage.R) | ((before == Stage.R) & np.isin(now, (Stage.W, Stage.N1)))
        first, last = runs(~(blanked(chin, context, _EMG_RATE) <= settings["emg_rise"]))
        long = last - first >= settings["emg_duration"] * _EMG_RATE - SLACK
        kept &= ~in_rem | overlaps_any(events.onset, events.end, first[long] / _EMG_RATE, last[long] / _EMG_RATE)
    return kept


def chin_warnings(chin: Floats, settings: Settings) -> tuple[str, ...]:
    if settings["rem_emg"] and np.isnan(chin).all():
        return ("There is no usable chin EMG of over 20 Hz, so events in REM are kept without it.",)
    return ()


def stage_warnings(settings: Settings, context: Context) -> tuple[str, ...]:
    idle = [f'"{switch.title}"' for switch in SWITCHES if switch.name in NEED_STAGES and settings[switch.name]]
    if idle and not context.scoring.hypnogram.is_scored:
        return (f"The scoring has no stages, so {' and '.join(idle)} cannot be applied.",)
    return ()
