"""Arousals from EEG, EOG and chin EMG by the trained U-Nets of the `psgscoring` package.

The night goes through the network in tiles, side by side. Runs above `threshold` are merged within 1 s and
kept if they last 3 s, and events less than `separation` apart then become one. Unlike the package, Wakeline keeps
events that begin in wake.

The network gets zeros for an EOG or EMG that is absent, unusable or too slow, and the odds of its probability are
then raised, by a rule of thumb that was not fitted. The evidence shows the raised probability, so that one threshold
serves a cohort with mixed montages.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache, partial
from typing import ClassVar, NamedTuple

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Need, Parameter, Settings
from wakeline.detectors.networks.events import decision_parameters, find_events, merged
from wakeline.detectors.networks.psgscoring_unet import (
    INSTALL,
    MARGIN,
    POOLED,
    RATE,
    Network,
    package_folder,
    resampled,
    scaled,
)
from wakeline.detectors.signals.artefacts import blanked
from wakeline.detectors.signals.chunks import Bridge, Unstick, joined, pieces
from wakeline.detectors.signals.warnings import lost_signal
from wakeline.model import Bools, Channel, Detection, Evidence, Floats, Ints, Kind, Progress, cores

_THIN = 5
_KEPT_RATE = RATE / _THIN

# In seconds. Each is a multiple of 64 s, so that the network's pooling falls on the samples it would in one pass.
_PIECE = 640
_TILE = 3 * _PIECE
_BLOCK = 4 * _TILE
_CONTEXT = 2 * _PIECE
"""Each sample is scaled by the 18 min around it, after a mean of the same length is taken off."""
_SETTLING = 8
_MOST_THREADS = 4
"""Each takes over 100 MB, and one thread cannot read for more."""
_HELPERS = {"eog": "EOG", "emg": "chin EMG"}
_SLOWEST_HELPER = 25.0
"""Hz. A slower EMG is a level of tone, such as Sleep-EDF's, and no signal that the network knows."""
_ODDS_PER_MISSING = math.sqrt((0.3 / 0.7) / (0.2 / 0.8))
"""Without its EOG or EMG the network is less sure. This makes a threshold of 0.30 act as 0.25, or without both 0.20."""


class _Block(NamedTuple):
    """Hours of the night that are scaled together. `lost` has a row for each signal, and a value for each second.

    `signals` are closed up over the EEG's gaps: zeros would change the scaling of the 18 min around them. `places`
    gives each of their samples' place from the block's start, so those of the context before it are negative.
    """

    signals: Floats
    places: Ints
    lost: Bools


class UNet(Detector):
    id = "unet"
    title = "EEG U-Net"
    summary = (
        "EEG arousals by the trained network of the psgscoring package, best with EOG and chin EMG beside the EEG. "
        "It learned from MESA and SHHS, so those nights are no fair test of it."
    )
    version = "2"
    # The network sees each signal scaled to its own size, so no unit is needed.
    needs = (
        Need("eeg", "EEG", (Kind.EEG,), prefer=r"C[34z]"),
        Need("eog", "EOG", (Kind.EOG,), optional=True),
        Need("emg", "chin EMG", (Kind.EMG,), optional=True),
    )
    parameters = (
        *decision_parameters(0.35, merge=1.0),
        Parameter(
            "separation",
            "Sleep between",
            10.0,
            "Events that last long enough become one unless this much lies between them.",
            "s",
            0.0,
            30.0,
            1.0,
            advanced=True,
        ),
        Parameter(
            "weights",
            "Weights",
            "unet_v1",
            "unet_v1 learned from MESA; unet_v2 from MESA and SHHS, and is meant for a threshold of 0.30.",
            choices=("unet_v1", "unet_v2"),
            slow=True,
            advanced=True,
        ),
    )
    presets: ClassVar = {"unet_v2": {"weights": "unet_v2", "threshold": 0.30}}
    tile = _TILE

    def unavailable(self, inputs: Inputs) -> str | None:
        return None if package_folder() else f"unet needs the psgscoring package. {INSTALL}"

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        """`probability` has ten values a second. `without_eog` and `without_emg` mark seconds that lacked that."""
        order = (first // _TILE for first, _ in pieces(_seconds(inputs), progress, _TILE))
        return joined(features for _, features in self.tiles(inputs, settings, order, cores.threads()))

    def tiles(
        self, inputs: Inputs, settings: Settings, order: Iterable[int], threads: int
    ) -> Iterator[tuple[int, Features]]:
        """Each tile's features, which depend on neither `order` nor `threads`. Only the caller's thread reads."""
        network, threads = Network(settings["weights"]), min(threads, _MOST_THREADS)
        channels = [_readable(inputs, need.role) for need in self.needs]
        # Neighbouring blocks share their context.
        piece = lru_cache(2 * _CONTEXT // _PIECE)(partial(_piece, channels, _seconds(inputs)))
        block = lru_cache(1)(partial(_block, piece, _seconds(inputs)))
        running = deque[tuple[int, Future[Features]]]()
        with ThreadPoolExecutor(threads) as pool:
            for tile in order:
                within = tile * _TILE % _BLOCK
                running.append((tile, pool.submit(_tile, network, block(tile * _TILE - within), within)))
                if len(running) == threads:
                    oldest, features = running.popleft()
                    yield oldest, features.result()
            for tile, features in running:
                yield tile, features.result()

    def reach(self, settings: Settings) -> float:
        """A run that is still too short can grow into an event, and then join the one before."""
        return float(settings["merge"] + settings["min_duration"] + settings["separation"] + 1)

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        probability = blanked(features["probability"], context, _KEPT_RATE)
        events = find_events(probability, _KEPT_RATE, *(settings[n] for n in ("threshold", "merge", "min_duration")))
        return Detection(events=merged(events, settings["separation"]))

    def decides_by_stages(self, settings: Settings) -> bool:
        return False

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        probability = blanked(features["probability"], context, _KEPT_RATE)
        return (Evidence("Probability", "", probability, _KEPT_RATE, threshold="threshold"),)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        found = list(lost_signal(features["probability"], "The EEG", inputs.recording))
        read = filter(None, (_readable(inputs, role) for role in inputs.channels))
        found += [f"{c.label} is sampled below the 50 Hz that the network learned from." for c in read if c.rate < RATE]
        shares = {title: features[f"without_{role}"].sum() for role, title in _HELPERS.items()}
        lacking = [
            f"no usable {title}" + (f" for {share:.0%} of the recording" if share < 0.9 else "")
            for title, count in shares.items()
            if (share := float(count * _KEPT_RATE / max(np.isfinite(features["probability"]).sum(), 1))) > 0.05
        ]
        if lacking:
            found.append(f"There is {' and '.join(lacking)}. The network is weaker without, so its threshold is eased.")
        return tuple(found)


def _readable(inputs: Inputs, role: str) -> Channel | None:
    channel = inputs.channels.get(role)
    return channel if channel and (role not in _HELPERS or channel.rate >= _SLOWEST_HELPER) else None


def _seconds(inputs: Inputs) -> int:
    return math.floor(inputs.recording.duration + 1e-6)


def _block(piece: Callable[[int], Floats], seconds: int, start: int) -> _Block:
    stop = min(start + _BLOCK, seconds)
    low, high = max(start - _CONTEXT, 0), min(stop + _CONTEXT, seconds)
    signals = np.hstack([piece(first) for first in range(low, max(high, 1), _PIECE)])
    lost = np.isnan(signals).reshape(len(signals), -1, RATE).mean(axis=2) > 0.5
    known = np.flatnonzero(~np.isnan(signals[0]))
    closed_up = np.array([scaled(row[known]) for row in signals])
    return _Block(closed_up, known - (start - low) * RATE, lost[:, start - low : stop - low])


def _piece(channels: list[Channel | None], seconds: int, first: int) -> Floats:
    """A row at 50 Hz for each channel, with NaN where it is absent, missing or flat."""
    stop = min(first + _PIECE, seconds)
    signals = np.full((len(channels), (stop - first) * RATE), np.nan, np.float32)
    for row, channel in zip(signals, channels, strict=True):
        if channel and (last := min(stop, math.floor(channel.duration + 1e-6))) > first:
            row[: (last - first) * RATE] = _at_50_hz(channel, first, last)
    return signals


def _at_50_hz(channel: Channel, first: int, last: int) -> Floats:
    lead = min(first, _SETTLING)
    samples = channel.read(first - lead, min(last + _SETTLING, channel.duration))
    samples = Unstick(channel.rate).push(Bridge(channel.rate).push(samples))
    if (lost := np.isnan(samples)).any():
        samples[lost] = 0.0 if lost.all() else samples[~lost].mean()
    index = np.arange(lead * RATE, (lead + last - first) * RATE)
    values = resampled(samples, channel.rate).take(index, mode="clip")
    values[lost.take((index * channel.rate / RATE).astype(int), mode="clip")] = np.nan
    return values


def _tile(network: Network, block: _Block, start: int) -> Features:
    """`start` is in seconds from the block's."""
    lost = block.lost[:, start : start + _TILE]
    values = _predict(network, block, start * RATE, (start + lost.shape[1]) * RATE)[_THIN // 2 :: _THIN]
    odds = np.repeat(_ODDS_PER_MISSING ** lost[1:].sum(axis=0), RATE // _THIN)
    without = {f"without_{role}": own & ~lost[0] for role, own in zip(_HELPERS, lost[1:], strict=True)}
    return {"probability": (odds * values / (1 + (odds - 1) * values)).astype(np.float32), **without}


def _predict(network: Network, block: _Block, start: int, stop: int) -> Floats:
    """The probability of these samples of the block."""
    probability = np.full(stop - start, np.nan, np.float32)
    origin, first, last = np.searchsorted(block.places, [0, start, stop]).tolist()
    if len(block.places) >= RATE and first < last:
        # After a gap too, the pooling must fall on the samples that it would in one pass over the block.
        low = max(first - (first - origin) % POOLED - MARGIN, 0)
        found = network.probability(block.signals[:, low : last + MARGIN])
        probability[block.places[first:last] - start] = found[first - low : last - low]
    return probability


DETECTOR = UNet()
