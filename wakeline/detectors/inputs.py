"""Giving a detector the channels that it needs, in the units that it asks for."""

from collections.abc import Mapping
from dataclasses import replace

from wakeline.detectors.base import Detector, Inputs, Need
from wakeline.detectors.channels.choosing import Pick, doubt_about, first_alive, ranked_leads
from wakeline.detectors.channels.naming import MissingChannels, lead_named
from wakeline.model import Channel, Hypnogram, Kind, Recording, unit_factor
from wakeline.model.messages import DetectorName, Message, about_detector

__all__ = ["MissingChannels", "channels_text", "choose_inputs", "chosen_names"]


def chosen_names(
    detector: Detector, recording: Recording, chosen: Mapping[str, str] | None = None, *, look: bool = True
) -> dict[str, str]:
    """The lead for each role that can be filled, whether or not the detector can run with them."""
    return {role: pick.lead.name for role, pick in _picks(detector, recording, chosen or {}, look).items()}


def choose_inputs(
    detector: Detector,
    recording: Recording,
    chosen: Mapping[str, str] | None = None,
    stages: Hypnogram | None = None,
    *,
    look: bool = True,
) -> Inputs:
    """For each role the lead `chosen`, else the best that fits. Choosing the name "" leaves a role empty.

    With `look`, a little of the signals is read, to pass over dead leads and to check units. Without it the labels
    decide, and nothing is read.
    """
    chosen = chosen or {}
    picks = _picks(detector, recording, chosen, look)
    if lacking := [need for need in detector.needs if not need.optional and need.role not in picks]:
        raise MissingChannels(about_detector(detector.id, _lacking(detector, recording, lacking, chosen)))
    channels, warnings = {}, list[str]()
    for need in (need for need in detector.needs if need.role in picks):
        try:
            channels[need.role], doubts = _checked(detector, recording, need, picks[need.role], look)
        except MissingChannels as error:
            if not need.optional or need.role in chosen:
                raise
            doubts = [str(error)]
        warnings += doubts
    leads = {role: picks[role].lead for role in channels}
    stages = Hypnogram.of() if stages is None else stages
    inputs = Inputs(recording, channels, stages, leads, tuple(dict.fromkeys(warnings)))
    if reason := detector.unavailable(inputs):
        raise MissingChannels(about_detector(detector.id, reason))
    return inputs


def channels_text(names: Mapping[str, str]) -> str:
    """Roles and their leads as a table's cell holds them: "eeg=C4-M1; emg=Chin"."""
    return "; ".join(f"{role}={name}" for role, name in names.items())


def _picks(detector: Detector, recording: Recording, chosen: Mapping[str, str], look: bool) -> dict[str, Pick]:
    roles = [need.role for need in detector.needs]
    for role in chosen.keys() - roles:
        raise MissingChannels(f"{detector.id} has no channel role {role!r}. Its roles: {', '.join(roles)}.")
    picks = {}
    for need in detector.needs:
        if need.role in chosen:
            if name := chosen[need.role]:
                picks[need.role] = Pick(lead_named(recording, name))
        elif leads := ranked_leads(recording, need.kinds, need.unit, need.prefer):
            picks[need.role] = first_alive(recording, leads) if look else Pick(leads[0])
    return picks


def _checked(detector: Detector, recording: Recording, need: Need, pick: Pick, look: bool) -> tuple[Channel, list[str]]:
    """The lead's signal in the need's unit, and what the user should know about it."""
    lead, signal = pick.lead, pick.lead.signal(recording)
    # Counts can stand in for an acceleration, and convert to nothing.
    unit = None if signal.kind is Kind.COUNTS and Kind.COUNTS in need.kinds else need.unit
    if (converted := _in_unit(signal, unit)) is None:
        has = f"is in {signal.unit!r}" if signal.unit else "has no unit"
        lack = f" needs {need.title} in a unit that converts to {need.unit}, but {lead.name!r} {has}."
        raise MissingChannels(Message(DetectorName(detector.id), lack, " Correct the channel's unit."))
    doubt = doubt_about(recording, lead) if look else None
    if doubt and doubt.is_certain and need.unit:
        raise MissingChannels(doubt.text)
    warnings = [doubt.text] if doubt else []
    if dead := list(pick.passed_over):
        named = _listed(dead if len(dead) < 4 else [*dead[:2], f"{len(dead) - 2} more leads"])
        warnings.append(f"{named} {'is' if len(dead) == 1 else 'are'} mostly unusable, so {lead.name} is read instead.")
    return converted, warnings


def _lacking(detector: Detector, recording: Recording, needs: list[Need], chosen: Mapping[str, str]) -> str:
    wanted = f"{detector.id} needs {_listed([need.title for need in needs])}"
    if all(need.role in chosen for need in needs):
        return f"{wanted}, so that cannot be left out. Name a channel."
    if mastoids := [c.label for need in needs if need.role not in chosen for c in recording.channels_of(*need.kinds)]:
        return f"{wanted}, and this recording has only the mastoid {_listed(mastoids)}. To read one, name it."
    return f"{wanted}, which this recording lacks. If a channel was not recognised, correct its kind."


def _in_unit(channel: Channel, unit: str | None) -> Channel | None:
    if unit is None:
        return channel
    factor = unit_factor(channel.unit, unit)
    if factor is None:
        return None
    if factor == 1:
        return replace(channel, unit=unit)
    return replace(
        channel,
        unit=unit,
        source=lambda first, last: channel.source(first, last) * factor,
        step=channel.step and channel.step * factor,
        limits=channel.limits and (channel.limits[0] * factor, channel.limits[1] * factor),
    )


def _listed(titles: list[str]) -> str:
    return titles[0] if len(titles) == 1 else f"{', '.join(titles[:-1])} and {titles[-1]}"
