"""The U-Nets of the `psgscoring` package, with the resampling and scaling that they were trained on.

Only the package's weights are read. Importing it, or MNE's resampler, loads `scipy.signal`, which takes as long as two
hours of a night do. The tests hold each step against the package's own.
"""

import hashlib
import importlib.util
import json
import math
from pathlib import Path

import numpy as np

from wakeline.detectors.networks.telemetry import quiet_onnxruntime
from wakeline.detectors.signals.chunks import MovingMean
from wakeline.model import Floats, WakelineError

INSTALL = 'Install it with: pip install "psgscoring>=0.37,<0.38", then start Wakeline again.'
RATE = 50
POOLED = 128
MARGIN = 36 * POOLED
"""Samples that the network sees to each side."""
_SCALED_BY = 18 * 60 * RATE
_LARGEST = 20


def package_folder() -> Path | None:
    spec = importlib.util.find_spec("psgscoring")
    return Path(spec.origin).parent if spec and spec.origin else None


class Network:
    """It runs in its caller's thread, and several threads may call it at once."""

    def __init__(self, weights: str) -> None:
        onnxruntime = quiet_onnxruntime()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(_read(weights), options, providers=["CPUExecutionProvider"])

    def probability(self, signals: Floats) -> Floats:
        """For each sample of the scaled EEG, EOG and EMG, averaged over 1 s."""
        count = signals.shape[1]
        padded = np.pad(signals, ((0, 0), (0, -count % POOLED)))
        raw = self._session.run(None, {"x": padded[None]})[0][0, :count]
        return np.pad(_means(raw, RATE), (RATE // 2 - 1, RATE // 2), "edge")


def _read(weights: str) -> bytes:
    if (folder := package_folder()) is None:
        raise WakelineError(f"unet needs the psgscoring package. {INSTALL}")
    path = folder / "data" / f"arousal_{weights}.onnx"
    try:
        content, checksum = path.read_bytes(), json.loads(path.with_suffix(".json").read_bytes())["onnx_sha256"]
    except (OSError, ValueError, KeyError) as error:
        raise WakelineError(f"psgscoring's weights {weights} cannot be read ({error}). {INSTALL}") from error
    if hashlib.sha256(content).hexdigest() != checksum:
        raise WakelineError(f"psgscoring's weights {weights} are damaged: {path} has the wrong checksum. {INSTALL}")
    return content


def resampled(samples: Floats, rate: float) -> Floats:
    """At `RATE`, by cutting or extending the spectrum. The ends are mirrored out to a power of two, as MNE has it."""
    if abs(rate - RATE) < 1e-9:
        return samples
    count, ratio = len(samples), RATE / rate
    size = 2 ** math.ceil(math.log2(count + 2 * min(count // 8, 100)))
    before, new_size = (size - count) // 2, max(round(size * ratio), 1)
    mirrored = np.pad(np.asarray(samples, float), (before, size - count - before), "reflect", reflect_type="odd")
    spectrum = np.fft.rfft(mirrored)
    # The highest frequency has one bin in the shorter spectrum, and shares two in the longer.
    if (shorter := min(size, new_size)) % 2 == 0:
        spectrum[shorter // 2] *= 2 if new_size < size else 0.5
    values = np.fft.irfft(spectrum, new_size)[round(before * ratio) :]
    return values[: max(round(count * ratio), 1)] * (new_size / size)


def scaled(values: Floats) -> Floats:
    """Less the mean of the 18 min around each sample, and then over their RMS. Zeros stand where it is missing."""
    result, known = np.zeros(len(values), np.float32), ~np.isnan(values)
    if known.any() and (size := values[known].std()) > 0:
        # The size is made 1 first, or the 1e-7 would matter for a signal in volts.
        swing = values[known] / size
        swing -= _around(swing)
        swing /= np.sqrt(_around(swing * swing)) + 1e-7
        # The network learned from half precision.
        result[known] = swing.clip(-_LARGEST, _LARGEST).astype(np.float16)
    return result


def _around(values: Floats) -> Floats:
    return _means(np.pad(values, (_SCALED_BY // 2, _SCALED_BY // 2 - 1), "edge"), _SCALED_BY).astype(np.float32)


def _means(values: Floats, size: int) -> Floats:
    """Of each `size` values in a row."""
    return MovingMean(size).push(values)[size - 1 :]
