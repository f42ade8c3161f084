"""The recording as a review has it: with its channels' kinds and units corrected."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wakeline.model import Kind, Recording

CHANNELS = "channels"


def with_corrections(recording: Recording, corrections: Mapping[str, Any]) -> Recording:
    """A corrected unit renames the values and does not convert them: the file had the name wrong."""
    if not corrections:
        return recording
    channels = []
    for name, channel in recording.by_name.items():
        fix = corrections.get(name, {})
        channels.append(replace(channel, kind=Kind(fix.get("kind", channel.kind)), unit=fix.get("unit", channel.unit)))
    return replace(recording, channels=tuple(channels))
