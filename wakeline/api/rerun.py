"""`rerun`: the run that a `run.json` tells of, once more."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from wakeline.api.batch import batch
from wakeline.api.detector_arguments import FittedSettings
from wakeline.api.given import File, as_mapping, as_path, listed
from wakeline.api.messages import Messages
from wakeline.api.records import IN_PYTHON, NOT_RECORDED, RECORD
from wakeline.api.scorers import scorers
from wakeline.detectors.fitted import Fit
from wakeline.detectors.own.python_files import is_detector_file
from wakeline.io.atomic import atomic_path
from wakeline.model import FileError, WakelineError
from wakeline.reports.cohort.run_record import RunRecord, read_record

_FUNCTIONS: dict[str, tuple[Callable[..., Any], str]] = {"batch": (batch, "nights"), "scorers": (scorers, "folders")}


@dataclass(frozen=True)
class Rerun:
    """What `rerun` returns."""

    result: Any
    differences: tuple[str, ...]


def rerun(
    record: File,
    output: File,
    *,
    nights: Any = None,
    detector: Any = (),
    recompute: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    verbose: bool = False,
) -> Rerun:
    """Run `batch` or `scorers` again as a `run.json` has it, and say what has changed since.

    Parameters
    ----------
    record : path
        A `run.json`, or the folder that has it.
    output : path
        The folder to write to. A preset file that has gone or changed is restored there from the record.
    nights : path or list of paths, optional
        Where the nights are now, if they have moved.
    detector : optional
        In order, each detector of that run that was a Python file or value. A record never has code run by itself.
    recompute, jobs, scheduler, verbose
        As for `batch`.

    Returns
    -------
    Rerun
        Has the function's own `result`, and `differences`: a sentence for each way in which the inputs, versions or
        settings are not those of the record.

    Examples
    --------
    >>> rows = wakeline.batch("nights", "acc", output="first")
    >>> again = wakeline.rerun("first/run.json", "second")
    >>> again.result == rows, again.differences
    (True, ())
    """
    path, folder = as_path(record, "record"), as_path(output, "output")
    path = path / RECORD if path.is_dir() else path
    earlier = read_record(path)
    function, source = _FUNCTIONS.get(earlier.function, (None, ""))
    arguments = {name: value for name, value in earlier.arguments.items() if name not in NOT_RECORDED}
    if function is None or source not in arguments:
        raise FileError(path, "tells of no run of batch or scorers. Name the run.json that one of those wrote.")
    if moved := listed(nights):
        arguments[source] = moved[0] if len(moved) == 1 else moved
    arguments["detector"] = _detectors(path, listed(arguments.get("detector")), listed(detector))
    if fits := listed(arguments.pop("fits", None)):
        settings = as_mapping(arguments.get("settings"), "settings", '{"threshold": 0.4}')
        arguments["settings"] = FittedSettings(settings, tuple(map(Fit.of, fits)))
    if isinstance(preset := arguments.get("preset"), list):
        arguments["preset"] = [_preset(earlier, each, folder) for each in preset]
    elif preset:
        arguments["preset"] = _preset(earlier, preset, folder)
    result = function(**arguments, output=folder, recompute=recompute, jobs=jobs, scheduler=scheduler, verbose=verbose)
    differences = read_record(folder / RECORD).differences(earlier)
    Messages(verbose).warn(path, differences)
    return Rerun(result, tuple(differences))


def _detectors(path: Path, recorded: list[Any], given: list[Any]) -> list[Any]:
    """Those of the record, with what the user has named in the place of each that is code."""
    places = [at for at, one in enumerate(recorded) if not isinstance(one, str) or is_detector_file(one)]
    if len(given) != len(places):
        if not places:
            raise WakelineError("That run had no detector from Python, so none is to be named now.")
        names = [one.get(IN_PYTHON) if isinstance(one, dict) else one for one in map(recorded.__getitem__, places)]
        raise FileError(
            path,
            f"tells of a run with the code {', '.join(map(str, names))}, which runs only when you name it yourself. "
            "If you trust it, add --detector FILE for each, in that order.",
        )
    named = dict(zip(places, given, strict=True))
    return [named.get(at, one) for at, one in enumerate(recorded)]


def _preset(record: RunRecord, preset: Any, folder: Path) -> Any:
    """The file as it was then. It keeps its name, since a run can be named after that."""
    if not isinstance(preset, str) or preset not in record.presets:
        return preset
    content = record.presets[preset].encode("latin-1", "replace")
    with suppress(OSError):
        if Path(preset).is_file() and Path(preset).read_bytes() == content:
            return preset
    # The record may be from Windows, whose paths take both kinds of slash.
    restored = folder / "presets" / f"{PureWindowsPath(preset).stem}.json"
    with atomic_path(restored) as draft:
        draft.write_bytes(content)
    return restored
