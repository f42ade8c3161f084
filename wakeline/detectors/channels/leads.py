"""A night's leads: its channels as recorded, and those derived from separate electrodes. No signal is read here.

A scalp electrode is referred to the opposite mastoid and a midline one to the linked mastoids; with one mastoid, all
get that one. Electrodes are combined without being asked only if they have the same rate and their units convert.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

from wakeline.detectors.channels.electrodes import (
    CHIN_MIDDLE,
    EYES,
    LINKED,
    MASTOIDS,
    Wiring,
    is_scalp,
    opposite_mastoid,
    wiring_of,
)
from wakeline.model import Kind, Recording, unit_factor
from wakeline.model.lead import Lead, at_rate

__all__ = ["Lead", "at_rate", "derived_lead", "spare_leads", "standard_leads", "wirings"]

_WIRED_KINDS = (Kind.EEG, Kind.EOG, Kind.EMG)


def standard_leads(recording: Recording) -> list[Lead]:
    """Every channel in the file's order as a scorer would see it.

    A bare electrode gives way to its lead: C4 to C4-M1, E1 to E1-M2, two chin electrodes to their difference.
    Mastoids, and electrodes whose lead the file holds as well, are left out.
    """
    return _Wired(recording).leads()[0]


def spare_leads(recording: Recording) -> list[Lead]:
    """What serves when the standard leads are dead: the other mastoid or chin electrode, then the bare electrodes."""
    return _Wired(recording).leads()[1]


def derived_lead(recording: Recording, channel: str, references: Sequence[str]) -> Lead:
    names = [channel, *references]
    shared = {wiring and wiring.reference for wiring in map(wiring_of, names)}
    # A reference that they share cancels: "C4-Cz" less "M1-Cz" is "C4-M1".
    cancels = len(shared) == 1 and all(shared)
    own, *against = [_short(re.sub(r"[-:/][^-:/]+$", "", name) if cancels else name) for name in names]
    reference = against[0] if len(against) == 1 else f"({'+'.join(against)})/{len(against)}"
    return Lead(f"{own}-{reference}", recording.by_name[channel].kind, channel, tuple(references))


def wirings(recording: Recording) -> dict[str, Wiring]:
    """The EEG, EOG and chin channels whose labels name their electrodes."""
    found = ((name, wiring_of(c.label)) for name, c in recording.by_name.items() if c.kind in _WIRED_KINDS)
    return {name: wiring for name, wiring in found if wiring}


def _short(name: str) -> str:
    """The electrode alone: C4 for "EEG C4-Ref"."""
    return re.sub(r"(?i)^(?:EEG|EOG|EMG|POL)[ _](?=\w\w)(?!left|right)|[-: _]+ref$", "", name)


class _Wired:
    def __init__(self, recording: Recording) -> None:
        self.recording, self.channels, self.wirings = recording, recording.by_name, wirings(recording)
        self.mastoids = [name for name, wiring in self.wirings.items() if wiring.electrode in MASTOIDS]
        self.finished = {self.wirings[name].electrode for name in self.wirings if self._is_finished(name)}
        self.chin = self._chin_electrodes()

    def leads(self) -> tuple[list[Lead], list[Lead]]:
        standard, spare, bare = list[Lead](), list[Lead](), list[Lead]()
        for name, channel in self.channels.items():
            own, wiring = Lead(name, channel.kind, name), self.wirings.get(name)
            if wiring and self._is_mastoid(name):
                continue
            derived = [derived_lead(self.recording, *pair) for pair in self._derivations(name)]
            is_superseded = bool(wiring and not wiring.reference and wiring.electrode in self.finished)
            if is_superseded or (name in self.chin and not derived):
                bare.append(own)
            elif derived:
                standard.append(derived[0])
                spare += derived[1:]
                bare.append(own)
            else:
                standard.append(own)
        return standard, spare + bare

    def _is_finished(self, name: str) -> bool:
        """Whether the channel is a lead that makes its bare electrode needless."""
        wiring = self.wirings[name]
        return wiring.is_derived or (self.channels[name].kind is Kind.EMG and bool(wiring.reference))

    def _is_mastoid(self, name: str) -> bool:
        """M1-Cz is one too if other electrodes are against Cz: then Cz was only the amplifier's reference."""
        wiring = self.wirings[name]
        if name not in self.mastoids or wiring.is_mastoid:
            return wiring.is_mastoid
        return any(w.reference == wiring.reference and w.electrode not in MASTOIDS for w in self.wirings.values())

    def _derivations(self, name: str) -> Iterator[tuple[str, list[str]]]:
        """The leads that stand for a bare electrode, best first. The first chin electrode has those of the chin."""
        wiring = self.wirings.get(name)
        if self.chin[:1] == [name]:
            yield from ((one, [other]) for other, one in combinations(self._middle_first(), 2))
        elif wiring and not wiring.is_derived and (is_scalp(wiring.electrode) or wiring.electrode in EYES):
            sides = {self.wirings[other].electrode: other for other in self.mastoids[::-1] if self._match(name, other)}
            opposite = opposite_mastoid(wiring.electrode)
            for reference in dict.fromkeys([opposite or LINKED, LINKED, *MASTOIDS]):
                if all(side in sides for side in reference.split("+")):
                    yield name, [sides[side] for side in reference.split("+")]

    def _match(self, name: str, other: str) -> bool:
        """Whether their difference cancels the reference that both were recorded against."""
        one, two = self.channels[name], self.channels[other]
        alike = one.rate == two.rate and unit_factor(two.unit, one.unit) is not None
        return alike and self.wirings[name].reference == self.wirings[other].reference

    def _chin_electrodes(self) -> list[str]:
        # "EMG1" and "EMG2" are often a chin and a leg. They are two electrodes only where the mastoids are bare too.
        referential = any(not self.wirings[name].reference for name in self.mastoids)
        emg = [name for name, channel in self.channels.items() if channel.kind is Kind.EMG]
        bare = [
            name
            for name in emg
            if (wiring := self.wirings.get(name))
            and not wiring.reference
            and (referential or not re.fullmatch(r"emg\d", wiring.electrode))
        ]
        if any(name in self.wirings and self._is_finished(name) for name in emg):
            self.finished |= {self.wirings[name].electrode for name in bare}
            return []
        bare = [name for name in bare if self._match(name, bare[0])][:3]
        return bare if len(bare) > 1 else []

    def _middle_first(self) -> list[str]:
        """The AASM refers the electrodes below the jaw to the one above it."""
        middle = [name for name in self.chin if self.wirings[name].electrode == CHIN_MIDDLE][:1] or self.chin[1:2]
        return list(dict.fromkeys([*middle, *self.chin]))
