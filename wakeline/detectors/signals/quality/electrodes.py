"""Judging EEG, EOG, EMG and ECG. A fault must outlast an arousal, whose movement and muscle are signal.

The limits are ours. Sizes are RMS over a second, without drift and mains hum.

- Flat: one value for 5 s.
- Lead off, for 10 s. EEG and EOG: slow waves under 1 µV, white noise under 3 µV, or hum with no brain waves under it.
  ECG: under a tenth of its usual size, under 10 µV with no beat, or hum alone. EMG: hum alone, or under 0.15 µV.
- Clipped: a quarter of the samples at the recorder's limit, for 30 s.
- Noise in an EEG: fast activity over 25 to 50 µV, by the night's own level, for 70 % of 1 min or 40 % of 3 min; or
  fast activity over 75 µV or slow swings over 150 to 400 µV, for 2 min with no pause over 30 s. An EOG may be twice
  as large. ECG and EMG must be far above the night's own level.

An EEG with no unit, or an impossible one, is judged against its own usual size.
"""

from typing import NamedTuple

import numpy as np

from wakeline.detectors.base import Features
from wakeline.detectors.signals.quality.faults import Fault, lasting
from wakeline.detectors.signals.quality.seconds import SLOW_UP_TO
from wakeline.model import Bools, Channel, Floats, Kind, unit_factor

KINDS = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG)
LOWEST_RATE = 20.0


class Signs(NamedTuple):
    """What each second looks like by itself. `gross` is far beyond physiology; `loud` could be muscle."""

    flat: Bools
    off: Bools
    clipped: Bools
    loud: Bools
    gross: Bools


def signs_of(seconds: Features, channel: Channel) -> Signs:
    flat = (seconds["low"] == seconds["high"]) & ~seconds["missing"]
    live = ~flat & ~seconds["missing"]
    judge = _brain if channel.kind in (Kind.EEG, Kind.EOG) else _heart if channel.kind == Kind.ECG else _muscle
    off, loud, gross = judge(seconds, live, channel)
    clipped = seconds["at_limit"] >= 0.25
    if judge is _brain:
        # A text file or a derived lead does not say where the amplifier clips, but the plateaus show.
        coarse = seconds["high"] - seconds["low"] < 16 * abs(channel.step or 0.0)
        clipped |= (seconds["at_extreme"] >= 0.25) & live & ~coarse
    return Signs(flat, off & live, clipped, loud & live, gross & live)


def faults_of(signs: Signs) -> dict[Fault, Bools]:
    """Where they overlap, the later one names the fault."""
    dead = lasting(signs.off | signs.flat, 10, pause=2, share=0.8)
    flat = lasting(signs.flat, 5)
    noisy = signs.loud | signs.gross
    sustained = lasting(noisy, 60, pause=5, share=0.7) | lasting(noisy, 180, pause=15, share=0.4)
    # Arousals seldom come more often than every 30 s, even in severe apnoea.
    repeated = lasting(signs.gross, 120, pause=30, share=0.1)
    return {
        Fault.NOISE: sustained | repeated,
        Fault.LEAD_OFF: dead,
        Fault.FLAT: flat,
        Fault.CLIPPED: (lasting(signs.clipped, 30, pause=2, share=0.8) & ~dead) | (flat & signs.clipped),
    }


def is_white(seconds: Features, rate: float) -> Bools:
    """White noise spreads evenly over the spectrum, and a brain does not."""
    return seconds["slow"] ** 2 * max(rate / 2 - SLOW_UP_TO, 0.0) < 2.5 * SLOW_UP_TO * seconds["fast"] ** 2


def only_hum(seconds: Features) -> Bools:
    return seconds["hum"] > 50 * np.hypot(seconds["slow"], seconds["fast"])


def _brain(seconds: Features, live: Bools, channel: Channel) -> tuple[Bools, Bools, Bools]:
    hum, slow, fast = seconds["hum"], seconds["slow"], seconds["fast"]
    white = is_white(seconds, channel.rate)
    off = only_hum(seconds) | ((hum > 3 * np.hypot(slow, fast)) & white & (channel.rate >= 100))
    microvolt = _microvolt(channel)
    shaped = slow[live & ~off & ~white]
    if microvolt and 2 * len(shaped) > live.sum() and not 0.2 < np.percentile(shaped, 75) / microvolt < 1000:
        # It has the spectrum of an EEG at an impossible size, so the unit is what is wrong.
        microvolt = None
    if microvolt is None:
        off |= slow < _typical(slow, live & ~off, 75) / 30
        # An ordinary EEG stands in for the missing calibration.
        microvolt = _typical(slow, live & ~off) / 10
    else:
        off |= (slow < microvolt) | ((slow < 3 * microvolt) & white & (channel.rate >= 100))
    step = microvolt * (2 if channel.kind == Kind.EOG else 1)
    usual_slow, usual_fast = (_typical(part, live & ~off) for part in (slow, fast))
    loud = fast > np.clip(5 * usual_fast, 25 * step, 50 * step)
    gross = (fast > 75 * step) | (slow > np.clip(10 * usual_slow, 150 * step, 400 * step))
    return off, loud, gross


def _heart(seconds: Features, live: Bools, channel: Channel) -> tuple[Bools, Bools, Bools]:
    """Recorded ECGs differ a hundredfold in size, so noise is told from the night's own level."""
    size = np.hypot(seconds["slow"], seconds["fast"])
    peaked = seconds["high"] - seconds["low"] > 7 * size
    off = only_hum(seconds) | ((size < 10 * (_microvolt(channel) or 0.0)) & ~peaked)
    usual = _typical(size, live & ~off & peaked, 50) or _typical(size, live & ~off, 50)
    off |= size < usual / 10
    drowned = ((seconds["fast"] > 1.5 * usual) | (size > 5 * usual)) & ~peaked
    return off, drowned, size > 10 * usual


def _muscle(seconds: Features, live: Bools, channel: Channel) -> tuple[Bools, Bools, Bools]:
    """In REM a chin is nearly silent, and in wake it is loud for minutes, so only the extremes are faults."""
    size, microvolt = np.hypot(seconds["slow"], seconds["fast"]), _microvolt(channel) or 0.0
    tiny = size < 0.15 * microvolt
    off = (seconds["hum"] > 100 * size) | (tiny & (size < _typical(size, live, 90) / 5))
    loud = size > max(30 * _typical(size, live & ~off, 50), 200 * microvolt)
    return off, loud, np.zeros(len(size), bool)


def _microvolt(channel: Channel) -> float | None:
    return unit_factor("µV", channel.unit)


def _typical(values: Floats, which: Bools, percentile: float = 25) -> float:
    """The lower quartile stays that of good signal when over half of the night is noise."""
    return float(np.percentile(values[which], percentile)) if which.any() else 0.0
