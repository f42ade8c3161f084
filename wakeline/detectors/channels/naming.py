"""The lead that a user means by a name such as "C4-M1"."""

import re
from collections.abc import Iterator
from dataclasses import replace

from wakeline.detectors.channels.electrodes import LINKED, MASTOIDS, Wiring, wiring_of
from wakeline.detectors.channels.leads import Lead, derived_lead, spare_leads, standard_leads, wirings
from wakeline.model import Recording, WakelineError, unit_factor


class MissingChannels(WakelineError):
    """A detector cannot run on this recording. The message says what it lacks."""


def lead_named(recording: Recording, name: str) -> Lead:
    """The channel of that name, or else the difference that the name spells.

    Case, a leading "EEG" and the choice between A1 and M1 do not matter. "C4-M1+M2" is against the mean of the two.
    """
    if found := _channel(recording, name):
        return Lead(found, recording.by_name[found].kind, found)
    for lead in (*standard_leads(recording), *spare_leads(recording)):
        if lead.name == name:
            return lead
    for channel, references in _differences(recording, name):
        _check(recording, name, channel, references)
        lead = derived_lead(recording, channel, references)
        # The name goes into results and manifests, so it must lead back here.
        return lead if not _channel(recording, lead.name) else replace(lead, name=name)
    raise MissingChannels(f"There is no channel {name!r}. The channels are: {', '.join(recording.names) or 'none'}.")


def _channel(recording: Recording, text: str) -> str | None:
    if (text := text.strip()) in recording.names:
        return text
    alike = [name for name in recording.names if name.casefold() == text.casefold()]
    wiring = wiring_of(text)
    return next(iter(alike or [name for name, known in wirings(recording).items() if known == wiring]), None)


def _differences(recording: Recording, name: str) -> Iterator[tuple[str, list[str]]]:
    for sign in re.finditer(r"[-−–]", name):
        terms = re.sub(r"^\s*\((.*)\)\s*(?:/\s*\d)?\s*$", r"\1", name[sign.end() :])
        whole = _channel(recording, terms) if "+" not in terms or terms in recording.names else None
        references = [whole] if whole else [_channel(recording, term) for term in terms.split("+")]
        if (channel := _channel(recording, name[: sign.start()])) and all(references):
            yield channel, list(filter(None, references))
    if (wanted := wiring_of(name)) and wanted.reference:
        yield from _by_electrodes(recording, wanted)


def _by_electrodes(recording: Recording, wanted: Wiring) -> Iterator[tuple[str, list[str]]]:
    """Channels against one reference, whatever it is: C4-Cz less M1-Cz is C4-M1, as F4-M1 less C4-M1 is F4-C4."""
    names = {wiring: name for name, wiring in reversed(wirings(recording).items())}
    electrodes = MASTOIDS if wanted.reference == LINKED else (wanted.reference,)
    for wiring, name in reversed(names.items()):
        references = [Wiring(electrode, wiring.reference) for electrode in electrodes]
        if wiring.electrode == wanted.electrode and all(reference in names for reference in references):
            yield name, [names[reference] for reference in references]


def _check(recording: Recording, name: str, channel: str, references: list[str]) -> None:
    channels = recording.by_name
    if references == [channel]:
        raise MissingChannels(f"{name!r} takes {channel!r} from itself, which leaves nothing. Name two electrodes.")
    for reference in references:
        if unit_factor(channels[reference].unit, channels[channel].unit) is None:
            raise MissingChannels(
                f"{name!r} cannot be derived, as {channel!r} is in {channels[channel].unit or 'no unit'} and "
                f"{reference!r} in {channels[reference].unit or 'no unit'}. Correct the channels' units."
            )
