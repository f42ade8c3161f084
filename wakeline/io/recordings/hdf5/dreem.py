"""Dreem's two layouts: the Dreem Open Datasets, and the headband's own files."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.io.recordings.hdf5.datasets import Series, number_of, text_of
from wakeline.io.recordings.kinds import recognise_kind
from wakeline.io.recordings.options import Options, stated_rate
from wakeline.model import ACC_AXES, AmbiguousFile, Channel, Floats, Kind, standard_unit

_GROUPS = {"eeg": Kind.EEG, "eog": Kind.EOG, "emg": Kind.EMG}
_HEADBAND_EEG = re.compile(r"(?:channel|eeg)(\d+)/(visualization|filtered|raw)")
_HEADBAND_RATES = {Kind.EEG: 250.0, **dict.fromkeys(ACC_AXES, 50.0)}
_PROBES = 9
Layout = tuple[tuple[Channel, ...], list[str]]


def open_dataset(path: Path, file: Any, found: Sequence[Series], options: Options) -> Layout:
    """No channels if the file is not laid out so."""
    signals = [series for series in found if re.fullmatch(r"signals/[^/]+/[^/]+", series.name)]
    if not any(series.name.split("/")[1] in _GROUPS for series in signals):
        return (), []
    described, channels = _description(file), []
    for series in signals:
        _, group, label = series.name.split("/")
        entry = described.get(series.name, {})
        if (rate := series.rate or number_of(entry.get("fs")) or stated_rate(path, options)) is None:
            raise AmbiguousFile(path, f"How many samples of {label} are there in a second?", "rate")
        unit = series.unit or text_of(entry.get("unit"))
        # The ECG is filed under emg.
        kind = recognise_kind(label, unit)
        channels.append(
            series.channel(path, label, _GROUPS.get(group, kind) if kind is Kind.OTHER else kind, rate, unit)
        )
    return _with_true_voltage(channels)


def headband(path: Path, found: Sequence[Series]) -> Layout:
    """No channels if the file is not laid out so."""
    chosen: dict[str, tuple[Series, Kind]] = {}
    for version in ("visualization", "filtered", "raw"):
        for series in found:
            if (named := _HEADBAND_EEG.fullmatch(series.name)) and named[2] == version:
                chosen.setdefault(f"EEG {named[1]}", (series, Kind.EEG))
    if not chosen:
        return (), []
    axes = {f"accelerometer/{axis}": kind for axis, kind in zip("xyz", ACC_AXES, strict=True)}
    chosen |= {axes[s.name].value: (s, axes[s.name]) for s in found if s.name in axes}
    channels = [
        series.channel(path, label, kind, series.rate or _HEADBAND_RATES[kind], series.unit)
        for label, (series, kind) in chosen.items()
    ]
    voltages, warnings = _with_true_voltage([channel for channel in channels if channel.kind is Kind.EEG])
    if np.ptp([channel.duration for channel in channels]) > 0.01 * channels[0].duration + 2:
        warnings.append("At the headband's usual 250 and 50 Hz the signals differ in length, so a rate may be wrong.")
    return (*voltages, *_with_gravity([channel for channel in channels if channel.kind is not Kind.EEG])), warnings


def _description(file: Any) -> dict[str, dict[str, Any]]:
    try:
        return {entry["path"].strip("/"): entry for entry in json.loads(text_of(file.attrs["description"]))}
    except (KeyError, ValueError, TypeError, AttributeError, RecursionError):
        return {}


def _probes(channel: Channel) -> list[Floats]:
    size = min(max(round(4 * channel.rate), 2), channel.length)
    firsts = np.linspace(0, channel.length - size, _PROBES).astype(int).tolist()
    return [channel.samples(first, first + size) for first in firsts]


def _with_true_voltage(channels: list[Channel]) -> Layout:
    """These files are known to say mV of values in µV. EEG is between 0.5 and 500 µV, which fits only one unit."""
    eeg = next((channel for channel in channels if channel.kind is Kind.EEG), None)
    sizes = [size for probe in (_probes(eeg) if eeg else ()) if (size := float(np.std(probe))) > 0]
    if eeg is None or not sizes:
        return tuple(channels), []
    size = float(np.median(sizes))
    unit = next((unit for unit, low in (("µV", 0.5), ("mV", 5e-4), ("V", 5e-7)) if low <= size < 1000 * low), None)
    if unit is None or unit == standard_unit(eeg.unit):
        return tuple(channels), []
    voltages = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG)
    corrected = tuple(replace(c, unit=unit) if c.kind in voltages and c.unit == eeg.unit else c for c in channels)
    said = f"gives {eeg.unit} as its unit" if eeg.unit else "gives no unit"
    return corrected, [f"The file {said}, but by the size of the EEG its values are {unit}, which was used."]


def _with_gravity(axes: list[Channel]) -> list[Channel]:
    """An accelerometer on a sleeper measures 1 g, which shows its unit."""
    if len(axes) != 3 or any(axis.unit or axis.length != axes[0].length for axis in axes):
        return axes
    size = float(np.median(np.linalg.norm([np.concatenate(_probes(axis)) for axis in axes], axis=0)))
    unit = next((unit for unit, one in (("g", 1.0), ("m/s²", 9.81), ("mg", 1000.0)) if 0.8 < size / one < 1.2), "")
    return [replace(axis, unit=unit) for axis in axes]
