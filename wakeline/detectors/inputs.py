"""Choosing the channels that a detector reads, and converting their units."""

import re
from collections.abc import Mapping
from dataclasses import replace

from wakeline.detectors.base import Detector, Inputs, Need
from wakeline.model import Channel, Hypnogram, Recording, WakelineError, unit_factor


class MissingChannels(WakelineError):
    """A detector cannot run on this recording. The message says what it lacks."""


def chosen_names(detector: Detector, recording: Recording, chosen: Mapping[str, str] | None = None) -> dict[str, str]:
    """The name in `recording.names` for each role that can be filled: the one `chosen`, else the best that fits.

    Choosing the name "" leaves a role empty.
    """
    chosen = dict(chosen or {})
    channels = recording.by_name
    _check_choice(detector, channels, chosen)
    names = {}
    for need in detector.needs:
        fitting = [name for name, channel in channels.items() if channel.kind in need.kinds]
        best = min(fitting, key=lambda name: _rank(need, channels[name]), default="")
        if name := chosen.get(need.role, best):
            names[need.role] = name
    return names


def choose_inputs(
    detector: Detector, recording: Recording, chosen: Mapping[str, str] | None = None, stages: Hypnogram | None = None
) -> Inputs:
    """The detector's channels in the units it asks for, and the scoring's `stages`. No signal is read."""
    names = chosen_names(detector, recording, chosen)
    if lacking := [need.title for need in detector.needs if not need.optional and need.role not in names]:
        raise MissingChannels(
            f"{detector.id} needs {_listed(lacking)}, which this recording lacks. "
            "If a channel was not recognised, correct its kind."
        )
    channels = {}
    for need in detector.needs:
        if need.role not in names:
            continue
        channel = recording.by_name[names[need.role]]
        if (converted := _in_unit(channel, need.unit)) is not None:
            channels[need.role] = converted
        elif not need.optional or need.role in (chosen or {}):
            has = f"is in {channel.unit!r}" if channel.unit else "has no unit"
            raise MissingChannels(
                f"{detector.id} needs {need.title} in a unit that converts to {need.unit}, "
                f"but {names[need.role]!r} {has}. Correct the channel's unit."
            )
    inputs = Inputs(recording, channels, Hypnogram.of() if stages is None else stages)
    if reason := detector.unavailable(inputs):
        raise MissingChannels(reason)
    return inputs


def _check_choice(detector: Detector, channels: Mapping[str, Channel], chosen: Mapping[str, str]) -> None:
    roles = [need.role for need in detector.needs]
    for role, name in chosen.items():
        if role not in roles:
            raise MissingChannels(f"{detector.id} has no channel role {role!r}. Its roles: {', '.join(roles)}.")
        if name and name not in channels:
            raise MissingChannels(f"There is no channel {name!r}. The channels are: {', '.join(channels) or 'none'}.")


def _rank(need: Need, channel: Channel) -> tuple[bool, int, bool]:
    unusable = need.unit is not None and unit_factor(channel.unit, need.unit) is None
    preferred = bool(need.prefer and re.search(need.prefer, channel.label, re.IGNORECASE))
    return unusable, need.kinds.index(channel.kind), not preferred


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
