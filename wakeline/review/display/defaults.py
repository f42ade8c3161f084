"""How a night is drawn until the user says otherwise: the AASM's montage, with the detectors' leads."""

import re
from dataclasses import replace

import numpy as np

from wakeline.detectors.channels.choosing import first_alive, ranked_leads
from wakeline.detectors.channels.electrodes import EYES, wiring_of
from wakeline.detectors.channels.leads import Lead, standard_leads
from wakeline.detectors.signals.spectra import FRONTAL_EEG
from wakeline.model import ACC_AXES, Channel, FileError, Floats, Kind, Recording, standard_unit, unit_factor
from wakeline.review.display.filtering import Band, read_filtered
from wakeline.review.display.montage import (
    BREATHING_KINDS,
    ELECTRODE_KINDS,
    LEVEL_KINDS,
    USUAL_ROW,
    Montage,
    Trace,
    round_scale,
)

_BANDS = {
    Kind.EEG: Band(0.3, 35),
    Kind.EOG: Band(0.3, 35),
    Kind.EMG: Band(10, 100),
    Kind.LEG_EMG: Band(10, 100),
    Kind.ECG: Band(0.3, 70),
}
# A slower channel has little above this corner to take away.
_BREATHING = Band(low_pass=15)
# Per millimetre for electrodes, and per row for the others. Any other kind's size is read off the night.
_SCALES = {
    Kind.EEG: (7.0, "µV"),
    Kind.EOG: (10.0, "µV"),
    Kind.EMG: (10.0, "µV"),
    Kind.LEG_EMG: (20.0, "µV"),
    Kind.SPO2: (10.0, "%"),
    Kind.HEART_RATE: (30.0, "bpm"),
    **dict.fromkeys(ACC_AXES, (0.3, "g")),
}
_USUAL_UNITS = {kind: unit for kind, (_, unit) in _SCALES.items()} | {Kind.ECG: "mV"}
# An ECG's beats are all on one side of its baseline, and its row is low.
_ECG_MILLIMETRES = 6.0
PLAUSIBLE = {Kind.SPO2: (50.0, 100.5), Kind.HEART_RATE: (20.0, 250.0)}
_UPPER = (Kind.EOG, Kind.EEG, Kind.EMG, Kind.ECG, *ACC_AXES)
_LOWER = (*BREATHING_KINDS, Kind.SPO2, Kind.HEART_RATE, Kind.RR, Kind.LEG_EMG, Kind.COUNTS)
_SLOW = {*_LOWER, Kind.PPG, Kind.POSITION, Kind.LIGHT, Kind.TEMPERATURE}
_RANKS = {kind: rank for rank, kind in enumerate((*_UPPER, *_LOWER))}
# From the forehead back, as they are stacked on the page.
_REGIONS = ("fp", "af", "f", "ft", "fc", "t", "c", "tp", "cp", "p", "po", "o")
# What the detectors ask for, and the occipital lead that a scorer needs for alpha.
_WANTED = {Kind.EEG: (FRONTAL_EEG.prefer, r"C[34z]", r"O[12z]"), Kind.EMG: ("",)}
_MOST_SHOWN = {Kind.EEG: 4, Kind.EOG: 2, Kind.EFFORT: 2}
_MOST_SHOWN |= dict.fromkeys((Kind.EMG, Kind.ECG, Kind.SNORE, Kind.SPO2, Kind.HEART_RATE), 1)
_FEW_CHANNELS = 6
_PROBES = 7


def default_montage(recording: Recording) -> Montage:
    """Eyes, brain, chin, heart, then breathing. What a scorer can do without is in the list, but hidden."""
    channels, standard = recording.by_name, standard_leads(recording)
    picked = _detectors_leads(recording, standard)
    leads = sorted(dict.fromkeys([*standard, *picked]), key=_place)
    shown, used = _worth_showing(recording, leads, picked), {lead.channel for lead in leads}
    traces = [
        replace(default_trace(lead.channel, lead.signal(recording)), shown=lead in shown).against(lead.references)
        for lead in leads
    ]
    spare = (replace(default_trace(name, channels[name]), shown=not leads) for name in channels if name not in used)
    return (*traces, *spare)


def default_trace(name: str, channel: Channel) -> Trace:
    kind, usual = channel.kind, _USUAL_UNITS.get(channel.kind, "")
    factor = unit_factor(channel.unit, usual) if usual else None
    unit = usual if factor else standard_unit(channel.unit) or channel.unit
    band, per_mm = _BANDS.get(kind, Band()).within(channel.rate), kind in ELECTRODE_KINDS
    if kind in (Kind.AIRFLOW, Kind.EFFORT) and channel.rate > 4 * _BREATHING.low_pass:
        band = _BREATHING
    if factor and kind in _SCALES:
        # A coarse sensor, such as an 8-bit accelerometer, would jump across the row with each few counts.
        scale = max(_SCALES[kind][0], 64 * (channel.step or 0) * factor * (kind in ACC_AXES))
    else:
        room = _ECG_MILLIMETRES if kind == Kind.ECG else USUAL_ROW if per_mm else 1.0
        scale = _typical_range(channel, band) * (factor or 1.0) / room
    return Trace(
        name, unit, round_scale(scale), band=band, negative_up=is_negative_up(kind), per_mm=per_mm, slow=kind in _SLOW
    )


def is_negative_up(kind: Kind) -> bool:
    return kind in (Kind.EEG, Kind.EOG)


def upgraded(trace: Trace, kind: Kind) -> Trace:
    """A trace of a version 1 montage, whose scales were all per row and which knew no split page."""
    per_mm = kind in ELECTRODE_KINDS
    scale = float(f"{trace.scale / USUAL_ROW:.3g}") if per_mm else trace.scale
    return replace(trace, scale=scale, per_mm=per_mm, slow=kind in _SLOW)


def filled_range(channel: Channel, band: Band, start: float, stop: float) -> float:
    """From the lowest to the highest value of this stretch as it is drawn; 0 if there is none."""
    return _range(read_filtered(channel, band, channel.index(start), channel.index(stop)))


def is_plausible(channel: Channel) -> bool:
    """False for an oximeter that was never on, or whose level the recorder filtered away."""
    if channel.kind not in PLAUSIBLE:
        return True
    try:
        (low, high), values = PLAUSIBLE[channel.kind], np.concatenate(_probes(channel, Band(), 2.0))
    except FileError:
        # Its row will say that the file cannot be read.
        return True
    return bool(np.mean((values >= low) & (values <= high)) > 0.1) if len(values) else False


def _electrode(lead: Lead) -> str:
    wiring = wiring_of(lead.channel)
    return wiring.electrode if wiring else ""


def _place(lead: Lead) -> tuple[int, int]:
    """Within a kind: the left eye first, the EEG from front to back, the chest above the abdomen."""
    electrode, within = _electrode(lead), 0
    if lead.kind == Kind.EEG:
        region = re.sub(r"(z|\d+)$", "", electrode)
        within = _REGIONS.index(region) if region in _REGIONS else len(_REGIONS)
    elif lead.kind == Kind.EOG:
        within = EYES.index(electrode) if electrode in EYES else len(EYES)
    elif lead.kind == Kind.EFFORT:
        within = next((n for n, words in enumerate(("th|chest|brust", "ab|bauch")) if _says(lead, words)), 2)
    return _RANKS.get(lead.kind, len(_RANKS)), within


def _says(lead: Lead, words: str) -> bool:
    return re.search(words, lead.channel, re.IGNORECASE) is not None


def _detectors_leads(recording: Recording, standard: list[Lead]) -> list[Lead]:
    """Chosen as the detectors choose, passing over dead leads. Where there is no choice, no signal is read."""
    picked = []
    for kind, wishes in _WANTED.items():
        alike = [lead for lead in standard if lead.kind == kind]
        if len(alike) > _MOST_SHOWN[kind] or any(lead.references for lead in alike):
            picked += [first_alive(recording, ranked_leads(recording, (kind,), prefer=wish)).lead for wish in wishes]
    return list(dict.fromkeys(picked))


def _worth_showing(recording: Recording, leads: list[Lead], picked: list[Lead]) -> set[Lead]:
    channels, kinds = recording.by_name, {lead.kind for lead in leads}
    if (len(leads) <= _FEW_CHANNELS and not picked) or not kinds & {*_RANKS}:
        return set(leads)
    shown = set()
    # Beside an EEG there is no room for light, temperature and the like; without one they are part of the story.
    for kind in kinds & {*_RANKS} if Kind.EEG in kinds else kinds - {Kind.OTHER}:
        # A lead that was picked stands for its electrode.
        by_electrode = {lead.channel: lead for lead in (*picked, *leads, *picked) if lead.kind == kind}
        alike = [lead for lead in by_electrode.values() if is_plausible(channels[lead.channel])]
        most = _MOST_SHOWN.get(kind, len(alike))
        shown.update(alike[: len(_WANTED[kind]) if kind in _WANTED and len(alike) > most else most])
    return shown or set(leads)


def _probes(channel: Channel, band: Band, seconds: float) -> list[Floats]:
    size = min(channel.length, max(round(seconds * channel.rate), 2))
    firsts = np.linspace(0, channel.length - size, _PROBES).astype(int).tolist()
    return [read_filtered(channel, band, first, first + size) for first in firsts]


def _typical_range(channel: Channel, band: Band) -> float:
    probes = _probes(channel, band, 20.0 if channel.rate >= 1 else 1000 / channel.rate)
    ranges = [_range(np.concatenate(probes))] if channel.kind in LEVEL_KINDS else list(map(_range, probes))
    if moving := [value for value in ranges if value > 0]:
        return 1.15 * float(sorted(moving)[len(moving) // 2])
    return abs(channel.limits[1] - channel.limits[0]) or 1.0 if channel.limits else 1.0


def _range(values: Floats) -> float:
    values = values[np.isfinite(values)]
    return float(np.ptp(values)) if len(values) else 0.0
