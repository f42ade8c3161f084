"""`auto`: the best arousal detector for a night's channels, and the papers' detectors that suit them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from wakeline.detectors.base import Detector, Inputs, Settings
from wakeline.detectors.channels.choosing import is_dead
from wakeline.detectors.channels.naming import lead_named
from wakeline.detectors.inputs import MissingChannels, choose_inputs
from wakeline.detectors.registry import AUTO, AUTO_PRESETS, get_detector
from wakeline.model import ACC_AXES, Kind, Recording, unit_factor
from wakeline.model.messages import DetectorName, Message

_ELSEWHERE = re.compile(r"wrist|ankle|chest|thigh|waist|\b(arm|hand|leg|hip)\b", re.IGNORECASE)
_LOWEST_EEG_RATE = 25.0


class Automatic(NamedTuple):
    """What `auto` stands for on one night. `chosen` holds those of the user's channels that this detector reads."""

    detector: Detector
    settings: dict[str, Any]
    chosen: dict[str, str]
    why: str
    is_guess: bool = False
    is_doubtful: bool = False

    @property
    def name(self) -> str:
        preset = AUTO_PRESETS[self.detector.id]
        return f"{self.detector.id} (preset {preset})" if preset else self.detector.id

    @property
    def text(self) -> str:
        return f"{AUTO} chose {self.name}, because {self.why}."

    def is_run_by(self, settings: Settings) -> bool:
        """Whether these settings of its detector give the same features, whatever their thresholds."""
        return all(settings[each.name] == self.settings[each.name] for each in self.detector.parameters if each.slow)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the choice needs the user's attention."""
        return (self.text,) if self.is_doubtful else ()


def starting_settings(detector: Detector) -> dict[str, Any]:
    """The settings that `auto` and a new review give a detector."""
    return detector.settings(detector.presets.get(AUTO_PRESETS.get(detector.id, ""), {}))


def choose_detector(recording: Recording, chosen: Mapping[str, str] | None = None, *, look: bool = True) -> Automatic:
    """The EEG, then head movement, then the heart. With `look`, a sensor that is mostly unusable comes last."""
    chosen = chosen or {}
    roles = [need.role for need in get_detector(AUTO).needs]
    for role in chosen.keys() - roles:
        raise MissingChannels(f"{AUTO} has no channel role {role!r}. Its roles: {', '.join(roles)}.")
    # A misspelt name must not send the night to another detector.
    for name in filter(None, chosen.values()):
        lead_named(recording, name)
    refusals, dead = list[str](), list[Automatic]()
    for id, why, is_guess in _candidates(recording, chosen):
        detector = get_detector(id)
        own = {need.role: chosen[need.role] for need in detector.needs if need.role in chosen}
        try:
            inputs = _inputs(detector, recording, own, look)
        except MissingChannels as error:
            refusals.append(str(error))
            continue
        lead = inputs.leads.get(detector.needs[0].role)
        passed = [f"{one.detector.id} would read a lead that is mostly unusable" for one in dead[:1]] or refusals[:1]
        why += "".join(f" ({text.removesuffix('.')})" for text in passed)
        choice = Automatic(detector, starting_settings(detector), own, why, is_guess, is_guess or bool(passed))
        if not (look and lead and detector.needs[0].role not in own and is_dead(recording, lead)):
            return choice
        dead.append(choice)
    if dead:
        return dead[0]
    raise MissingChannels(refusals[-1] if refusals else _nothing(recording))


def default_detectors(recording: Recording) -> list[str]:
    """The papers' quick detectors that suit a night's labels, best first."""
    on_head = _accelerometer_place(recording) == "head"
    arousal = [id for id in (("acc", "eeg") if on_head else ("eeg",)) if _can_run(id, recording)]
    return arousal or [id for id in ("ess", "oakley", "hr") if _can_run(id, recording)][:1]


def _candidates(recording: Recording, chosen: Mapping[str, str]) -> Iterator[tuple[str, str, bool]]:
    place = "head" if chosen.keys() & "xyz" else _accelerometer_place(recording)
    if chosen.get("eeg", recording.channels_of(Kind.EEG)):
        yield "unet", "the night has an EEG", False
        yield "eeg", "the night has an EEG, but the U-Net cannot run", False
    if place == "head":
        yield "acc", "the night has an accelerometer on the head, and no EEG to read", False
    if chosen.get("heart", recording.beats is not None or recording.channels_of(Kind.ECG, Kind.RR, Kind.HEART_RATE)):
        yield "hr", "the night has the heart's rhythm, and no EEG or head accelerometer to read", False
    if place == "unknown":
        yield "acc", "the night has only an accelerometer. The result holds only if that was worn on the head", True


def _inputs(detector: Detector, recording: Recording, chosen: Mapping[str, str], look: bool) -> Inputs:
    inputs = choose_inputs(detector, recording, chosen, look=look)
    if (eeg := inputs.channels.get("eeg")) and eeg.rate < _LOWEST_EEG_RATE:
        raise MissingChannels(f"{eeg.label!r} has {eeg.rate:g} Hz, which is too slow to show arousals.")
    return inputs


def _nothing(recording: Recording) -> str:
    lack = " needs an EEG, a head accelerometer or the heart's rhythm, which this recording lacks."
    found = Message(DetectorName(AUTO), lack)
    if recording.channels_of(Kind.COUNTS):
        either = Message(DetectorName("oakley"), " or ", DetectorName("cole"))
        return Message(found, " Activity counts give sleep and wake: use the detector ", either, ".")
    if recording.channels_of(*ACC_AXES):
        other = " An accelerometer on a limb, or a coarse one, gives sleep and wake: use the detector "
        return Message(found, other, DetectorName("wrist"), ".")
    return found + " If a channel was not recognised, correct its kind."


def _accelerometer_place(recording: Recording) -> str | None:
    """Of a sensor fine enough for `acc`. It is on the head if it says so, or is recorded with EEG and says nothing."""
    threshold = float(get_detector("acc").parameter("threshold").default)
    fine = [
        axis.label
        for axis in recording.channels_of(*ACC_AXES)
        if (axis.step or 0.0) * (unit_factor(axis.unit, "g") or 0.0) <= threshold and not _ELSEWHERE.search(axis.label)
    ]
    if not fine:
        return None
    return "head" if any("head" in label.lower() for label in fine) or recording.channels_of(Kind.EEG) else "unknown"


def _can_run(id: str, recording: Recording) -> bool:
    try:
        choose_inputs(get_detector(id), recording, look=False)
    except MissingChannels:
        return False
    return True
