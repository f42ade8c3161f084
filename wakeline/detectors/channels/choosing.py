"""The best lead for a need: by its label first, and then by a look at its signal.

After the place that the need prefers, a recorded lead comes before a derived one, and that before a bare electrode.
Otherwise the file's order decides.
"""

import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from wakeline.detectors.channels.electrodes import wiring_of
from wakeline.detectors.channels.leads import Lead, spare_leads, standard_leads
from wakeline.detectors.channels.units import Doubt, typical_size, unit_doubt
from wakeline.detectors.signals.quality import Fault, Quality, measure, mostly_unusable
from wakeline.model import Bools, Kind, Progress, Recording, unit_factor

T = TypeVar("T")
# An accelerometer's axes are not among them: passing over one would mix two sensors.
_CAN_BE_DEAD = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG, Kind.EFFORT, Kind.HEART_RATE, Kind.RR)
_CHIN = r"chin|subm|(?<![a-z])ment|kinn"
_KNOWN: WeakKeyDictionary[Recording, dict[Hashable, Any]] = WeakKeyDictionary()


class Pick(NamedTuple):
    """`passed_over` are the better leads that are mostly unusable. If all are, `lead` is the first and `is_dead`."""

    lead: Lead
    passed_over: tuple[str, ...] = ()
    is_dead: bool = False


def ranked_leads(
    recording: Recording, kinds: tuple[Kind, ...], unit: str | None = None, prefer: str = ""
) -> list[Lead]:
    """Every lead of these kinds, best first. Mastoids are not among them. An EMG that names the chin leads."""
    standard, spare = _once(recording, "leads", lambda: (standard_leads(recording), spare_leads(recording)))
    channels = recording.by_name

    def rank(lead: Lead, is_spare: bool) -> tuple[int, ...]:
        label = lead.name if lead.references else channels[lead.channel].label
        lacks_unit = unit is not None and unit_factor(channels[lead.channel].unit, unit) is None
        wish = prefer or (_CHIN if lead.kind is Kind.EMG else "")
        is_preferred = bool(wish and re.search(wish, label, re.IGNORECASE))
        is_bare = not lead.references and (wiring := wiring_of(label)) is not None and not wiring.reference
        order = (is_spare, is_spare and is_bare, not is_preferred, is_bare, bool(lead.references))
        return lacks_unit, kinds.index(lead.kind), *order

    leads = [(lead, False) for lead in standard] + [(lead, True) for lead in spare]
    return [lead for lead, _ in sorted((one for one in leads if one[0].kind in kinds), key=lambda one: rank(*one))]


def first_alive(recording: Recording, leads: list[Lead]) -> Pick:
    for place, lead in enumerate(leads):
        if not is_dead(recording, lead):
            return Pick(lead, tuple(better.name for better in leads[:place]))
    return Pick(leads[0], is_dead=True)


def is_dead(recording: Recording, lead: Lead) -> bool:
    """Whether the lead is mostly unusable, judged on a few dozen seconds from all over the night."""

    def electrode_is_dead(name: str) -> bool:
        return is_dead(recording, Lead(name, lead.kind, name))

    def spoils(reference: str) -> bool:
        """Hum that both carry cancels. A dead C4 less a live M1 looks alive, but is only the mastoid."""
        if electrode_is_dead(lead.channel) == electrode_is_dead(reference):
            return False
        # A mastoid is quiet by nature, and flat if the amplifier took it for its reference. Only a loud one does harm.
        own, other = recording.by_name[lead.channel], recording.by_name[reference]
        is_loud = typical_size(other) * (unit_factor(other.unit, own.unit) or 1.0) > typical_size(own)
        return electrode_is_dead(lead.channel) or is_loud

    def judge() -> bool:
        if lead.kind not in _CAN_BE_DEAD:
            return False
        return any(map(spoils, lead.references)) or mostly_unusable(lead.signal(recording))

    return _once(recording, ("dead", lead.channel, lead.references), judge)


def with_dead_electrode(quality: Quality, recording: Recording, lead: Lead, progress: Progress) -> Quality:
    """A derived lead's quality, with the time in which its electrode is off and it shows only the reference."""

    def off(name: str) -> Bools:
        codes = measure(recording.by_name[name], progress).codes[: len(quality.codes)]
        return np.pad(np.isin(codes, (Fault.FLAT, Fault.LEAD_OFF)), (0, len(quality.codes) - len(codes)))

    dead, wiring = off(lead.channel), wiring_of(lead.channel)
    # An amplifier's own reference, which is Cz or another on the midline, is recorded as zeros.
    if not dead.any() or (dead.all() and wiring and wiring.electrode.endswith("z")):
        return quality
    dead &= ~np.all([off(name) for name in lead.references], axis=0) & (quality.codes < Fault.MISSING)
    return Quality(np.where(dead, Fault.LEAD_OFF, quality.codes).astype(quality.codes.dtype))


def doubt_about(recording: Recording, lead: Lead) -> Doubt | None:
    return _once(recording, ("unit", lead), lambda: unit_doubt(recording, lead.signal(recording)))


def _once(recording: Recording, name: Hashable, work: Callable[[], T]) -> T:
    """Several detectors choose among the same leads, and the window asks again after each edit."""
    known = _KNOWN.setdefault(recording, {})
    if name not in known:
        known[name] = work()
    value: T = known[name]
    return value
