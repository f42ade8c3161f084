"""Plain values: recordings, channels, scorings, events and detections. Only numpy is imported here."""

from wakeline.model.arrays import Bools, Floats, Ints, overlaps_any, runs
from wakeline.model.channel import ACC_AXES, Channel, Kind
from wakeline.model.detection import SLEEP_WAKE, Detection, Evidence
from wakeline.model.errors import AmbiguousFile, Cancelled, Choice, FileError, WakelineError
from wakeline.model.event import AROUSAL, ARTEFACT, BEAT, LIGHTS_OFF, LIGHTS_ON, NOTE, SLEEP_ONSET, Event, Spans
from wakeline.model.hypnogram import Hypnogram, Stage, in_classes, is_sleep, shared_classes
from wakeline.model.progress import Progress, no_progress, part_of
from wakeline.model.recording import Recording
from wakeline.model.scoring import Scoring
from wakeline.model.stretches import Gaps
from wakeline.model.units import standard_unit, unit_factor
from wakeline.model.version import VERSION

__all__ = [
    "ACC_AXES",
    "AROUSAL",
    "ARTEFACT",
    "BEAT",
    "LIGHTS_OFF",
    "LIGHTS_ON",
    "NOTE",
    "SLEEP_ONSET",
    "SLEEP_WAKE",
    "VERSION",
    "AmbiguousFile",
    "Bools",
    "Cancelled",
    "Channel",
    "Choice",
    "Detection",
    "Event",
    "Evidence",
    "FileError",
    "Floats",
    "Gaps",
    "Hypnogram",
    "Ints",
    "Kind",
    "Progress",
    "Recording",
    "Scoring",
    "Spans",
    "Stage",
    "WakelineError",
    "in_classes",
    "is_sleep",
    "no_progress",
    "overlaps_any",
    "part_of",
    "runs",
    "shared_classes",
    "standard_unit",
    "unit_factor",
]
