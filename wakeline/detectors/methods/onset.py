"""Sleep onset: theta power overtakes alpha in one EEG channel, and stays ahead (Zhang et al.).

After a notch and a Butterworth band-pass, a sliding window gives theta's and alpha's share of the total power. A type
II Chebyshev low-pass turns each share into a slow trend. The trigger is when theta's trend less alpha's has first
stayed above `threshold` (the paper's V) for `min_duration` (its λ). With `stamp` at "start", the onset is when theta
took the lead.

The window, step and bands are the paper's. It fits V and λ and gives no values, so ours stand in. The taper, the
filters' order, `cutoff` and `mains` are ours too. All filters run forwards only, so the trends lag the EEG by about
20 s. A gap or an artefact pauses the trends and restarts the count of `min_duration`.
"""

import math
from collections.abc import Sequence
from importlib import import_module
from typing import ClassVar

import numpy as np

from wakeline.detectors.base import Context, Features, Inputs, Parameter, Settings
from wakeline.detectors.signals.artefacts import blanked
from wakeline.detectors.signals.causal import CausalDetector, Front, Score
from wakeline.detectors.signals.chunks import SLACK, Filter
from wakeline.detectors.signals.episodes import Rule
from wakeline.detectors.signals.spectra import FRONTAL_EEG, FilteredWindows, band, band_parameters, band_powers
from wakeline.detectors.signals.warnings import lost_signal
from wakeline.model import LIGHTS_OFF, SLEEP_ONSET, Channel, Evidence, Floats

_BANDS = ("theta", "alpha")
_ORDER = 4  # Of the Butterworth band-pass and of the Chebyshev low-pass.
_STOP_DB = 40
_NOTCH_QUALITY = 30


class _Trend:
    """The slow wave of a band's share. It starts from 0, and waits while the share is unknown."""

    def __init__(self, settings: Settings) -> None:
        from scipy.signal import cheby2

        self._filter = Filter(cheby2(_ORDER, _STOP_DB, settings["cutoff"], fs=1 / settings["step"], output="sos"))
        # Starting from the first window instead would let that one window decide the first half minute.
        self._filter.push(np.zeros(1))

    def push(self, share: Floats) -> Floats:
        known = ~np.isnan(share)
        trend = np.full(len(share), np.nan, np.float32)
        trend[known] = self._filter.push(share[known].astype(float))
        return trend


class _Shares:
    """Theta's and alpha's share of the total power in percent, and their slow waves."""

    def __init__(self, rate: float, settings: Settings) -> None:
        from scipy.signal import butter, iirnotch, tf2sos

        low, high = band("total", settings)
        sections = [butter(_ORDER, low, "highpass", fs=rate, output="sos")]
        if high < rate / 2:
            sections.append(butter(_ORDER, high, fs=rate, output="sos"))
        mains = {"50 and 60": (50, 60), "50": (50,), "60": (60,), "none": ()}[settings["mains"]]
        sections += [tf2sos(*iirnotch(hertz, _NOTCH_QUALITY, rate)) for hertz in mains if hertz < rate / 2]
        self._windows = FilteredWindows(rate, np.vstack(sections), high, settings["window"], settings["step"])
        self._bands = [band(name, settings) for name in (*_BANDS, "total")]
        self._trends = [_Trend(settings) for _ in _BANDS]

    def push(self, samples: Sequence[Floats]) -> Features:
        *powers, total = band_powers(self._windows.push(samples[0]), self._windows.rate, self._bands)
        found = {}
        for name, power, trend in zip(_BANDS, powers, self._trends, strict=True):
            found[f"{name}_share"] = share = (100 * power / np.where(total > 0, total, np.nan)).astype(np.float32)
            found[name] = trend.push(share)
        return found


class SleepOnset(CausalDetector):
    id = "onset"
    title = "Sleep onset"
    summary = "The moment of falling asleep, when theta overtakes alpha in the EEG (Zhang et al.). Runs in real time."
    target = SLEEP_ONSET
    version = "2"
    once = True
    lowest_rate = 25.0
    needs = (FRONTAL_EEG,)
    # fmt: off
    parameters = (
        Parameter("threshold", "Theta's lead", 3.0, "How far theta's share of the power must be above alpha's (V).",
                  "%", -10.0, 30.0, 0.5),
        Parameter("min_duration", "Least duration", 60.0, "How long theta must stay ahead without a break (λ).",
                  "s", 1.5, 300.0, 1.5),
        Parameter("stamp", "Onset's time", "start", "Date the onset when theta took the lead, or when that was known.",
                  choices=("start", "trigger"), advanced=True),
        Parameter("cutoff", "Trend cut-off", 0.05, "Faster swings of the two shares are smoothed away.",
                  "Hz", 0.01, 0.15, 0.005, log=True, slow=True, advanced=True),
        Parameter("mains", "Mains notch", "50 and 60", "The hum to filter out, in Hz.",
                  choices=("50 and 60", "50", "60", "none"), slow=True, advanced=True),
        Parameter("window", "Window", 3.0, "Length of the signal behind each spectrum.",
                  "s", 1.0, 6.0, 0.5, slow=True, advanced=True),
        Parameter("step", "Step", 1.5, "Time from one spectrum to the next.",
                  "s", 0.5, 3.0, 0.5, slow=True, advanced=True),
        *band_parameters("theta", (4.0, 2.0, 5.0), (8.0, 6.0, 9.0)),
        *band_parameters("alpha", (8.0, 6.0, 9.0), (12.0, 10.0, 14.0)),
        *band_parameters("total", (0.3, 0.1, 2.0), (64.0, 20.0, 100.0)),
    )
    # fmt: on
    presets: ClassVar = {"paper": {"stamp": "trigger", "window": 3.0, "step": 1.5}}

    def front(self, channel: Channel, settings: Settings) -> Front:
        return _Shares(channel.rate, settings).push

    def score(self, features: Features, settings: Settings) -> Score:
        return Score(features["theta"] - features["alpha"], settings["threshold"])

    def rule(self, rate: float, settings: Settings) -> Rule:
        step, window = settings["step"], settings["window"]
        needed = math.ceil(settings["min_duration"] / step - SLACK)
        stamp = window / 2 if settings["stamp"] == "start" else window + (needed - 1) * step
        return Rule(1 / step, needed, needed, quiet=1, stamp=stamp, known=window)

    def without_artefacts(self, features: Features, settings: Settings, context: Context) -> Features:
        """The slow waves, begun at lights off where the scoring has that."""
        lights_off = context.scoring.spans(LIGHTS_OFF).onset
        early = max(math.ceil(lights_off[0] / settings["step"]), 0) if len(lights_off) else 0
        # Loaded with the first answer, which the window gets in the background, and not when an artefact is marked.
        import_module("scipy.signal")
        clean = dict(features)
        for name in _BANDS:
            share = blanked(features[f"{name}_share"], context, 1 / settings["step"], settings["window"])
            if early or share is not features[f"{name}_share"]:
                clean[name] = _Trend(settings).push(np.where(np.arange(len(share)) < early, np.nan, share))
        return clean

    def decides_by_stages(self, settings: Settings) -> bool:
        return False

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        clean = self.without_artefacts(features, settings, context)
        rate, middle = 1 / settings["step"], settings["window"] / 2
        lead = Evidence("Theta's lead", "%", self.score(clean, settings).values, rate, middle, "threshold")
        return lead, *(Evidence(f"{name.title()} share", "%", clean[name], rate, middle) for name in _BANDS)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        return lost_signal(features["theta"], "The EEG", inputs.recording)


DETECTOR = SleepOnset()
