"""Arousals from rises of alpha and beta power in one EEG channel (Canbaz Gumussu, Da Poian, Cortesi and Karlen).

After a Butterworth high-pass, a Hamming window slides over the signal and gives alpha and beta power. A window is
high if either power, over its mean in the `baseline` before, passes `alpha` or `beta`. The evidence is the larger of
alpha rise / `alpha` and beta rise / `beta`, so one `threshold` moves both. The trigger is the end of the window that
brings the high windows to `min_duration` within `within` seconds, and the onset is the first of those windows. The
end is the last high window before `quiet` seconds without one.

The times, bands and filter are the paper's. These choices are ours:

- `alpha` and `beta`, for which the paper gives no values. They give a plausible number of events on the DREAMS
  excerpts.
- The baseline leaves out the current window, and any that touches a gap, a flat or clipped stretch or an artefact.
- A channel of 200 Hz or more is low-passed and thinned to between 100 and 150 Hz first.
- `stamp`, the moment of a window that dates onsets and ends. The paper does not say, but its median trigger comes
  4.68 s after its median onset, which fits "start". That dates a sharp burst up to 3 s early, so only the preset
  "paper" has it.
"""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from wakeline.detectors.base import Context, Features, Inputs, Parameter, Settings
from wakeline.detectors.signals import aasm
from wakeline.detectors.signals.artefacts import marked
from wakeline.detectors.signals.causal import CausalDetector, Front, Score
from wakeline.detectors.signals.chunks import SLACK
from wakeline.detectors.signals.episodes import Rule
from wakeline.detectors.signals.spectra import FRONTAL_EEG, FilteredWindows, band, band_parameters, band_powers
from wakeline.detectors.signals.warnings import lost_signal
from wakeline.model import Channel, Detection, Evidence, Floats, Progress, Spans, part_of

_BANDS = ("alpha", "beta")
_HIGH_PASS_ORDER = 6


def _baseline_size(settings: Settings) -> int:
    return max(round(settings["baseline"] / settings["step"]), 1)


def _rise(power: Floats, size: int) -> Floats:
    """Each power after the first `size` over the mean of the `size` before it; NaN if most of those are missing."""
    if len(power) <= size:
        return np.zeros(0, np.float32)
    known = ~np.isnan(power[:-1])
    total = np.convolve(np.where(known, power[:-1], 0.0), np.ones(size), "valid")
    count = np.convolve(known, np.ones(size), "valid")
    rise = np.full(len(total), np.nan)
    np.divide(power[size:] * count, total, out=rise, where=(2 * count >= size) & (total > 0))
    return rise.astype(np.float32)


class _Rises:
    """The power in each name, and its rise over the recent past."""

    def __init__(self, rate: float, settings: Settings) -> None:
        from scipy.signal import butter

        high_pass = butter(_HIGH_PASS_ORDER, settings["high_pass"], "highpass", fs=rate, output="sos")
        self._bands = [band(name, settings) for name in _BANDS]
        self._windows = FilteredWindows(rate, high_pass, settings["beta_high"], settings["window"], settings["step"])
        self._spindles = aasm.Spindles(self._windows.rate, settings)
        self._past: Floats = np.full((len(_BANDS), _baseline_size(settings)), np.nan)

    def push(self, samples: Sequence[Floats]) -> Features:
        size = self._past.shape[1]
        rows = self._windows.push(samples[0])
        powers = np.hstack([self._past, band_powers(rows, self._windows.rate, self._bands)])
        self._past = powers[:, -size:].copy()
        found: dict[str, np.ndarray] = {"spindle": self._spindles.push(rows)}
        for name, power in zip(_BANDS, powers, strict=True):
            found[f"{name}_power"] = power[size:].astype(np.float32)
            found[name] = _rise(power, size)
        return found


class PowerRise(CausalDetector):
    id = "eeg"
    title = "EEG power rise"
    summary = "Arousals from sudden alpha or beta power in one EEG channel (Canbaz Gumussu et al.). Runs in real time."
    version = "2"
    lowest_rate = 25.0
    needs = (FRONTAL_EEG, aasm.CHIN)
    needs_stages = aasm.NEED_STAGES
    # fmt: off
    parameters = (
        Parameter("threshold", "Threshold", 1.0, "Scales the alpha and beta rises together. Lower finds more.",
                  "×", 0.25, 4.0, 0.01, log=True),
        Parameter("alpha", "Alpha rise", 4.0, "Alpha power is high at this many times its recent mean.",
                  "×", 1.0, 20.0, 0.1, log=True),
        Parameter("beta", "Beta rise", 3.0, "Beta power is high at this many times its recent mean.",
                  "×", 1.0, 20.0, 0.1, log=True),
        Parameter("min_duration", "Least duration", 1.6, "An event needs high power for this long.",
                  "s", 0.2, 3.0, 0.2),
        *aasm.SWITCHES,
        Parameter("within", "Counted within", 3.0, "The time in which the least duration must add up.",
                  "s", 1.0, 10.0, 0.2, advanced=True),
        Parameter("quiet", "Quiet to end", 10.0, "An event is over after this long without high power.",
                  "s", 1.0, 30.0, 0.2, advanced=True),
        Parameter("stamp", "Window's time", "centre", "Which moment of a window dates onsets and ends.",
                  choices=("centre", "start"), advanced=True),
        Parameter("baseline", "Baseline", 10.0, "How far back the mean power is taken.",
                  "s", 2.0, 120.0, 1.0, slow=True, advanced=True),
        Parameter("window", "Window", 3.0, "Length of the signal behind each spectrum.",
                  "s", 1.0, 6.0, 0.5, slow=True, advanced=True),
        Parameter("step", "Step", 0.2, "Time from one spectrum to the next.",
                  "s", 0.1, 1.0, 0.1, slow=True, advanced=True),
        Parameter("high_pass", "High-pass", 0.5, "Slower waves are filtered out.",
                  "Hz", 0.1, 4.0, 0.1, slow=True, advanced=True),
        *band_parameters("alpha", (8.0, 4.0, 9.0), (12.0, 10.0, 14.0)),
        *band_parameters("beta", (16.0, 13.0, 20.0), (40.0, 21.0, 48.0)),
        *aasm.CONSTANTS,
    )
    # fmt: on
    presets: ClassVar = {
        "paper": {"min_duration": 1.6, "within": 3.0, "quiet": 10.0, "stamp": "start"},
        # Made by scripts/fit_eeg_preset.py.
        "fitted": {"baseline": 30.0, "alpha": 2.5, "beta": 1.75, "min_duration": 3.0},
        "aasm": {switch.name: True for switch in aasm.SWITCHES},
    }

    def front(self, channel: Channel, settings: Settings) -> Front:
        return _Rises(channel.rate, settings).push

    def score(self, features: Features, settings: Settings) -> Score:
        alpha, beta = (features[name] / settings[name] for name in _BANDS)
        # A spindle leaks into the alpha band, so it cannot explain a rise of beta.
        counts = ~features["spindle"] | (beta > settings["threshold"]) if settings["drop_spindles"] else None
        return Score(np.fmax(alpha, beta), settings["threshold"], counts)

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        chin = inputs.channels.get(aasm.CHIN.role)
        found = super().features(inputs, settings, part_of(progress, 0, 2) if chin else progress)
        return {**found, "chin": aasm.chin_rise(chin, part_of(progress, 1, 2)) if chin else np.zeros(0, np.float32)}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        events = self.events(features, settings, context)
        middle = settings["window"] / 2 - self.rule(float(features["rate"]), settings).stamp
        centred = Spans.of(events.onset + middle, events.end + middle)
        return Detection(events=events.select(aasm.allowed(centred, features["chin"], settings, context)))

    def decides_by_stages(self, settings: Settings) -> bool:
        return any(settings[name] for name in self.needs_stages)

    def rule(self, rate: float, settings: Settings) -> Rule:
        step, window = settings["step"], settings["window"]
        needed = math.ceil(settings["min_duration"] / step - SLACK)
        within = max(round(settings["within"] / step), needed)
        stamp = window / 2 if settings["stamp"] == "centre" else 0.0
        return Rule(1 / step, needed, within, round(settings["quiet"] / step), stamp, known=window)

    def without_artefacts(self, features: Features, settings: Settings, context: Context) -> Features:
        parts = marked(context, len(features["alpha"]), 1 / settings["step"], settings["window"])
        if not parts:
            return features
        size = _baseline_size(settings)
        clean = dict(features)
        for name in _BANDS:
            power = np.concatenate([np.full(size, np.nan), features[f"{name}_power"]])
            clean[name] = rise = features[name].copy()
            for part in parts:
                power[size:][part] = rise[part] = np.nan
            # An artefact would also swell the baseline of the windows after it.
            for part in parts:
                rise[part.stop : part.stop + size] = _rise(power[part.stop : part.stop + 2 * size], size)
        return clean

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        clean = self.without_artefacts(features, settings, context)
        rule = self.rule(float(features["rate"]), settings)
        both = Evidence("Power rise", "×", self.score(clean, settings).values, rule.rate, rule.stamp, "threshold")
        return both, *(
            Evidence(f"{name.title()} rise", "×", clean[name] / settings["threshold"], rule.rate, rule.stamp, name)
            for name in _BANDS
        )

    def rate_warnings(self, rate: float, settings: Settings) -> tuple[str, ...]:
        low, high = settings["beta_low"], settings["beta_high"]
        if rate / 2 <= low:
            return (f"At {rate:g} Hz the EEG holds none of the beta band ({low:g}–{high:g} Hz). Only alpha is used.",)
        if rate / 2 < high:
            return (f"At {rate:g} Hz the EEG's beta band ends at {rate / 2:g} Hz instead of {high:g} Hz.",)
        return ()

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        lost = lost_signal(features["alpha_power"], "The EEG", inputs.recording)
        return (
            *self.rate_warnings(inputs.channels["eeg"].rate, settings),
            *lost,
            *aasm.chin_warnings(features["chin"], settings),
        )

    def context_warnings(self, settings: Settings, context: Context) -> tuple[str, ...]:
        return aasm.stage_warnings(settings, context)


DETECTOR = PowerRise()
