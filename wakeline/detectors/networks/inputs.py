"""The networks' inputs: each signal at 4 Hz and scaled, the same way for training and for running.

The raw ECG is faster, so it travels as 64 rows at 4 Hz: row `r` holds sample `r` of each quarter of a second.

The clipping, the preparation of "rr", the loudness of snoring and the unscaled binary signals are our choices.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wakeline.detectors.base import Inputs, Need
from wakeline.detectors.networks.wake_sleep import AUTO, read_wake_sleep, wake_sleep_unavailable
from wakeline.detectors.signals.chunks import pieces
from wakeline.detectors.signals.heart import HEART, heart_unavailable, read_rhythm
from wakeline.model import Channel, Floats, Kind, Progress, part_of

RATE = 4
PREPROCESSING = 1
"""Recorded on each card. Trained weights depend on every step here, so a change needs a new number."""
WAKE_SLEEP = "wake-sleep"
ECG, ECG_RATE = "ecg", 256

# Fixed here, so that new defaults elsewhere cannot change what trained weights are fed. The bridge is long because
# the movement of an arousal often hides a few beats.
_CLEANING = {"shortest": 0.35, "longest": 2.5, "deviation": 20.0, "bridge": 15.0}
_TREND = 300
_CLIP = 10.0
_ECG_CLIP = 50.0
"""An R wave often passes ten interquartile ranges."""
_VIBRATION_RATE = 32
_MOST_POSITIONS = 12

_THORAX = Need("thorax", "thoracic effort", (Kind.EFFORT,), prefer=r"tho|thx|chest|vth|brust")
_SNORE = Need("snore", "snoring", (Kind.SNORE,))
_POSITION = Need("position", "body position", (Kind.POSITION,))
_ECG = Need("ecg", "ECG", (Kind.ECG,))


def _standardised(values: Floats, clip: float = _CLIP) -> Floats:
    """Less the median, over the interquartile range. A signal that never changes is a lost one."""
    known = values[np.isfinite(values)]
    if not len(known) or known.min() == known.max():
        return np.full_like(values, np.nan)
    low, median, high = np.percentile(known, [25, 50, 75]).tolist()
    # Snoring and position often keep one value for most of a night.
    return np.clip((values - median) / (high - low or float(known.std())), -clip, clip)


def _detrended(values: Floats) -> Floats:
    from scipy.ndimage import uniform_filter1d

    known = np.isfinite(values)
    total, count = (
        uniform_filter1d(series, _TREND * RATE + 1, mode="constant")
        for series in (np.where(known, values, 0), known.astype(np.float32))
    )
    # To 10 µs, so that a constant rhythm leaves zeros and not rounding noise for the scaling to blow up.
    return np.round(values - total / np.maximum(count, 1e-6), 5)


def _position(values: Floats) -> Floats:
    """Lying still all night is not a lost signal."""
    return np.where(np.isnan(values), np.nan, np.nan_to_num(_standardised(values)))


def _changes(position: Floats) -> Floats:
    """1 for the second after a change: any change of a coded position, or a tenth of an angle's range."""
    levels = np.unique(position[np.isfinite(position)])
    least = 0.1 * np.ptp(levels) if len(levels) > _MOST_POSITIONS else 0
    earlier = np.concatenate([position[:1].repeat(RATE), position[:-RATE]])
    return np.where(np.isnan(position), np.nan, np.abs(position - earlier) > least)


@dataclass(frozen=True)
class Signal:
    """`prepare` turns the source's 4 Hz values into the network's; `method` says the same on the card."""

    title: str
    need: Need | None
    prepare: Callable[[Floats], Floats]
    method: str
    rows: int = 1


_SCALED = "less the night's median, over its interquartile range, clipped at ±10"
SIGNALS = {
    "rr": Signal("RR intervals", HEART, lambda rr: _standardised(_detrended(rr)), f"less the 5 min mean; {_SCALED}"),
    "thorax": Signal("thoracic effort", _THORAX, _standardised, _SCALED),
    "heart-rate": Signal("heart rate", HEART, lambda rr: _standardised(60 / rr), _SCALED),
    "snore": Signal("snoring", _SNORE, _standardised, f"the loudness of a channel of 32 Hz or more; {_SCALED}"),
    "position": Signal("body position", _POSITION, _position, _SCALED),
    "position-change": Signal("position change", _POSITION, _changes, "1 for the second after a change, else 0"),
    WAKE_SLEEP: Signal("wake/sleep", None, lambda asleep: asleep, "1 in sleep, 0 in wake"),
    ECG: Signal(
        "raw ECG",
        _ECG,
        lambda ecg: _standardised(ecg, _ECG_CLIP).reshape(-1, ECG_RATE // RATE).T,
        "at 256 Hz, as 64 interleaved rows; less the night's median, over its interquartile range, clipped at ±50",
        ECG_RATE // RATE,
    ),
}


@dataclass(frozen=True, eq=False)
class Prepared:
    """The rows of `rows_of`, for whole seconds, NaN where missing. `lost` is the share of RR intervals dropped."""

    values: Floats
    lost: float


def needs_of(names: Sequence[str]) -> tuple[Need, ...]:
    return tuple(dict.fromkeys(need for name in names if (need := SIGNALS[name].need)))


def rows_of(names: Sequence[str]) -> list[str]:
    """The signal that each row of a network's input belongs to."""
    return [name for name in names for _ in range(SIGNALS[name].rows)]


def signals_unavailable(detector_id: str, names: Sequence[str], inputs: Inputs) -> str | None:
    """Why the signals that need no channel of their own cannot be had."""
    reason = heart_unavailable(detector_id, inputs) if HEART in needs_of(names) else None
    return reason or (wake_sleep_unavailable(detector_id, inputs) if WAKE_SLEEP in names else None)


def prepare_signals(
    names: Sequence[str], inputs: Inputs, progress: Progress, wake_sleep: str = AUTO, wake_errors: float = 0.0
) -> Prepared:
    length = max(math.ceil(inputs.recording.duration - 1e-6), 1) * RATE
    values = np.full((len(rows := rows_of(names)), length), np.nan, np.float32)
    sources: dict[Need | None, Floats] = {}
    lost = 0.0
    for index, name in enumerate(names):
        need, part = SIGNALS[name].need, part_of(progress, index, len(names))
        if need is None:
            sources[need] = read_wake_sleep(inputs, wake_sleep, np.arange(length) / RATE, part, wake_errors)
        elif need is _ECG:
            sources[need] = _at_ecg_rate(inputs.channels[need.role], length * ECG_RATE // RATE, part)
        elif need is HEART and need not in sources:
            rhythm = read_rhythm(inputs, part, _CLEANING)
            sources[need], lost = rhythm.rr[:length], rhythm.lost
        elif need not in sources:
            sources[need] = _resampled(inputs.channels[need.role], need, length, part)
        own, first = SIGNALS[name].prepare(sources[need]), rows.index(name)
        values[first : first + SIGNALS[name].rows, : own.shape[-1]] = own
    return Prepared(values, lost)


def _at_ecg_rate(channel: Channel, length: int, progress: Progress) -> Floats:
    """By linear interpolation. A faster channel is first averaged over about one new sample, against aliasing."""
    values, reach = np.empty(length, np.float32), int(channel.rate / ECG_RATE / 2 + 0.25)
    for first, last in pieces(length, progress, 600 * ECG_RATE):
        places = np.arange(first, last) * channel.rate / ECG_RATE
        low, high = int(places[0]), math.ceil(places[-1]) + 1
        samples = channel.samples(low - reach, high + reach)
        smooth = np.convolve(samples, np.full(2 * reach + 1, 1 / (2 * reach + 1)), "valid")
        values[first:last] = np.interp(places, np.arange(low, high), smooth)
    return np.where(np.isfinite(values), values, np.nan)


def _resampled(channel: Channel, need: Need, length: int, progress: Progress) -> Floats:
    """Value `i` sums up the quarter of a second around `i / RATE`; a slow channel or a code is held instead."""
    values = np.empty(length, np.float32)
    for first, last in pieces(length, progress, 600 * RATE):
        steps = np.arange(first, last + 1)
        if need is _POSITION or channel.rate <= RATE:
            index = np.floor(steps[:-1] * channel.rate / RATE + 1e-6).astype(int)
            values[first:last] = channel.samples(index[0], index[-1] + 1)[index - index[0]]
            continue
        edges = np.ceil((steps - 0.5) * channel.rate / RATE - 1e-6).astype(int).clip(0)
        samples, starts, counts = channel.samples(edges[0], edges[-1]), edges[:-1] - edges[0], np.diff(edges)
        values[first:last] = mean = np.add.reduceat(samples, starts) / counts
        if need is _SNORE and channel.rate >= _VIBRATION_RATE:
            # A vibration averages to nothing.
            values[first:last] = np.sqrt(np.add.reduceat((samples - mean.repeat(counts)) ** 2, starts) / counts)
    return np.where(np.isfinite(values), values, np.nan)
