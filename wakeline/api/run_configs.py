"""From the detectors, presets and settings that a call names to what is run on each night."""

import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wakeline.api.detector_arguments import as_detector, given_channels, given_fits, given_preset, given_settings
from wakeline.api.given import WrongType, is_file, listed
from wakeline.api.messages import Messages
from wakeline.api.options import SharedOptions
from wakeline.cohort import Night
from wakeline.cohort.running.automatic import commonest_choice
from wakeline.cohort.running.config import Own, RunConfig
from wakeline.detectors import AUTO, Detector
from wakeline.detectors.methods.scores import Scores
from wakeline.model import WakelineError
from wakeline.review.detection.presets import load_preset


@dataclass(eq=False)
class _Entry:
    """One named detector. `method` takes its settings: for `auto`, the detector that it chooses most often."""

    given: Any
    config: RunConfig
    method: Detector
    preset: str | None = None
    changes: dict[str, Any] = field(default_factory=dict)

    @property
    def ids(self) -> tuple[str, str]:
        return self.config.detector, self.method.id


def run_configs(
    detector: Any,
    settings: Any,
    preset: Any,
    channels: Any,
    shared: SharedOptions,
    nights: Sequence[Night],
    messages: Messages,
    *,
    corrected: bool = True,
) -> list[RunConfig]:
    """One preset, or a dictionary of settings, is the first detector's. Lists are shared out as the flags are."""
    entries = [_entry(given, shared, nights, corrected) for given in listed(detector)]
    _share_channels(entries, given_channels(channels))
    _name_by_file(entries)
    for entry in entries if settings or preset else ():
        if entry.config.detector == AUTO:
            with messages.bar("Choosing a detector") as progress:
                entry.method = commonest_choice(nights, entry.config, progress)[0].detector
    if isinstance(preset, list | tuple):
        _share_presets(entries, [text for each in preset if (text := given_preset(each))], messages)
    elif entries:
        entries[0].preset = given_preset(preset)
    _label(entries)
    if isinstance(settings, list | tuple):
        _share_settings(entries, settings)
    elif entries:
        entries[0].changes = given_settings(entries[0].method, settings, None)
        entries[0].config = replace(entries[0].config, fits=given_fits(entries[0].method, settings, None))
    return _without_repeats(entries)


def _entry(given: Any, shared: SharedOptions, nights: Sequence[Night], corrected: bool) -> _Entry:
    method = as_detector(given)
    if isinstance(method, Scores) and method.series and len(nights) > 1:
        raise WakelineError(
            "These scores are one night's. For a cohort, put each night's beside its recording as NIGHT_scores.csv, "
            'and use the detector "scores".'
        )
    # Neither a script's own detector nor data in memory tells when it has changed, so nothing is reused later.
    is_own = not is_file(given) or any(night.opens for night in nights)
    own = Own(method, uuid.uuid4().hex) if is_own else None
    config = RunConfig(method.id, {}, shared.counting, fixes=shared.fixes, corrected=corrected, own=own)
    return _Entry(given, config, method)


def _share_channels(entries: Sequence[_Entry], channels: dict[str, str]) -> None:
    known = {need.role for entry in entries for need in entry.method.needs}
    for role in channels.keys() - known:
        raise WakelineError(f"There is no channel role {role!r} here. The roles: {', '.join(sorted(known)) or 'none'}.")
    for entry in entries:
        roles = sorted(channels.keys() & {need.role for need in entry.method.needs})
        entry.config = replace(entry.config, channels={role: channels[role] for role in roles})


def _name_by_file(entries: Sequence[_Entry]) -> None:
    """Two versions of a detector, each in its own file, often have one id."""
    files = {(entry.config.detector, entry.config.file) for entry in entries}
    for entry in entries:
        if entry.config.file and sum(id == entry.config.detector for id, _ in files) > 1:
            entry.config = replace(entry.config, label=entry.config.file.stem)


def _by_detector(entries: Sequence[_Entry]) -> dict[str, list[_Entry]]:
    """More than one where a detector is named again, to be run with other settings."""
    groups: dict[str, list[_Entry]] = {}
    for entry in entries:
        groups.setdefault(str(entry.config.file or entry.config.detector), []).append(entry)
    return groups


def _share_presets(entries: Sequence[_Entry], presets: Sequence[str], messages: Messages) -> None:
    """A detector's presets go to its runs in order. If it has fewer, its first runs keep the defaults."""
    groups = _by_detector(entries)
    fitting: dict[str, list[str]] = {id: [] for id in groups}
    for preset in presets:
        owners = [id for id, group in groups.items() if preset in group[0].method.presets]
        if not owners and Path(preset).exists():
            owners = [id for id, group in groups.items() if load_preset(preset).detector in group[0].ids]
        # One that fits none goes to the first, which refuses it with the cause.
        for id in owners or list(groups)[:1]:
            given_settings(groups[id][0].method, None, preset)
            fitting[id].append(preset)
    for id, group in groups.items():
        if unused := fitting[id][: -len(group)]:
            way_out = "To run both, name the detector once for each preset."
            messages.warn(group[0].config.name, [f"{', '.join(unused)} gives way to a later preset. {way_out}"])
        for entry, preset in zip(reversed(group), reversed(fitting[id]), strict=False):
            entry.preset = preset


def _label(entries: Sequence[_Entry]) -> None:
    """Runs of one detector are told apart by their presets, as in ess-paper, or else by their places, as in ess-2."""
    for group in (group for group in _by_detector(entries).values() if len(group) > 1):
        if any(entry.config.own and entry.given is not group[0].given for entry in group):
            raise WakelineError("Two of the detectors have the same id. Give each its own; from_scores takes a name.")
        endings = [f"-{Path(entry.preset).stem}" if entry.preset else "" for entry in group]
        for place, (entry, ending) in enumerate(zip(group, endings, strict=True)):
            number = f"-{place + 1}" if ending in endings[:place] else ""
            entry.config = replace(entry.config, label=entry.config.name + ending + number)
    if any(count > 1 for count in Counter(entry.config.name.casefold() for entry in entries).values()):
        raise WakelineError("Two of the detectors' files or folders have the same name. Rename one, for the tables.")


def _share_settings(entries: Sequence[_Entry], texts: Sequence[Any]) -> None:
    """Each [ID.]NAME=VALUE goes to the one run that it can mean."""
    for text in texts:
        if not isinstance(text, str):
            raise WrongType("Each of settings", text, 'text such as "ess.threshold=0.2"')
        key, sign, value = (part.strip() for part in text.partition("="))
        if not sign:
            raise WakelineError(f"--set takes NAME=VALUE, not {text!r}.")
        owner, _, name = key.rpartition(".")
        owners = [entry for entry in entries if owner in ("", entry.config.name)]
        owners = owners or [entry for entry in entries if owner == entry.method.id]
        owners = [entry for entry in owners if name in entry.method.settings()] or owners[:1]
        if len(owners) != 1:
            choices = " or ".join(f"{entry.config.name}.{name}" for entry in owners or entries)
            raise WakelineError(f"--set {key} does not tell one of these detectors. Write {choices}.")
        owners[0].changes[name] = value


def _without_repeats(entries: Sequence[_Entry]) -> list[RunConfig]:
    """A detector that is named again with nothing else to it runs once."""
    configs: dict[tuple[str, str | None, str], RunConfig] = {}
    for entry in entries:
        configs.setdefault(
            (str(entry.config.file or entry.config.detector), entry.preset, repr(entry.changes)), _completed(entry)
        )
    return list(configs.values())


def _completed(entry: _Entry) -> RunConfig:
    method, config = entry.method, entry.config
    changes = given_settings(method, entry.changes, entry.preset)
    checked = {name: method.parameter(name).check(value) for name, value in changes.items()}
    config = replace(config, fits=(*given_fits(method, None, entry.preset), *config.fits))
    if config.detector == AUTO:
        return replace(config, settings={f"{method.id}.{name}": value for name, value in checked.items()})
    defaults = method.settings()
    return replace(
        config, settings=defaults | checked, unstated=tuple(name for name in defaults if name not in checked)
    )
