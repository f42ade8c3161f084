"""The kinds of event that are ready to use, and their subtypes."""

from dataclasses import dataclass

from wakeline.model import AROUSAL, ARTEFACT, LIGHTS_OFF, LIGHTS_ON, NOTE, Kind, Recording

APNOEA, HYPOPNOEA, DESATURATION, LIMB_MOVEMENT = "apnoea", "hypopnoea", "desaturation", "limb_movement"


@dataclass(frozen=True)
class EventKind:
    """`channels` are the kinds of channel that it is scored on, best first. `length` is a new event's, in seconds.

    A subtype is kept as the event's label, in words that every export reads back as this kind.
    """

    title: str
    length: float = 3.0
    channels: tuple[Kind, ...] = ()
    subtypes: tuple[str, ...] = ()


def arousal_subtype(cause: str) -> str:
    return f"Arousal ({cause})"


UNKNOWN_CAUSE = "cause not known"
_BREATHING = (Kind.AIRFLOW, Kind.EFFORT)
_CAUSES = ("spontaneous", "respiratory", "limb movement", "snore", "external", UNKNOWN_CAUSE)
READY_KINDS = {
    AROUSAL: EventKind("Arousal", subtypes=tuple(map(arousal_subtype, _CAUSES))),
    APNOEA: EventKind("Apnoea", 10.0, _BREATHING, ("Obstructive apnea", "Central apnea", "Mixed apnea")),
    HYPOPNOEA: EventKind("Hypopnoea", 10.0, _BREATHING, ("Obstructive hypopnea", "Central hypopnea")),
    DESATURATION: EventKind("Desaturation", 10.0, (Kind.SPO2,)),
    LIMB_MOVEMENT: EventKind("Limb movement", 2.0, (Kind.LEG_EMG,), ("Limb movement (left)", "Limb movement (right)")),
    ARTEFACT: EventKind("Artefact"),
    NOTE: EventKind("Note"),
    LIGHTS_OFF: EventKind("Lights off"),
    LIGHTS_ON: EventKind("Lights on"),
}


def event_kind(kind: str) -> EventKind:
    return READY_KINDS.get(kind) or EventKind(kind.replace("_", " "))


def usual_channel(recording: Recording, kind: str) -> str:
    """The name of the channel that an event of this kind belongs on; empty if it has none, as an arousal."""
    channels = recording.by_name.items()
    return next((name for wanted in event_kind(kind).channels for name, one in channels if one.kind == wanted), "")
