"""Writing down a call of `batch` or `scorers` in its output folder: `run.json`, and `methods.txt` from it."""

import inspect
import json
import os
import platform
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from wakeline.agreement.cohort.counts import basis_text
from wakeline.agreement.cohort.results import CohortResults
from wakeline.agreement.cohort.statistics import SEED
from wakeline.api.command_line import COMMAND_LINE
from wakeline.api.detector_arguments import FittedSettings
from wakeline.api.given import is_file, listed
from wakeline.api.messages import Messages
from wakeline.cohort import Night
from wakeline.cohort.checksums import Input, inputs_of, inputs_of_nights
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.workers import Workers
from wakeline.detectors import AUTO, all_detectors
from wakeline.detectors.registry import file_of
from wakeline.io.atomic import write_text
from wakeline.io.folders import data_folder
from wakeline.model import VERSION
from wakeline.reports.cohort.methods_text import methods_text
from wakeline.reports.cohort.run_record import DetectorRecord, RunRecord, write_record

RECORD, METHODS = "run.json", "methods.txt"
NOT_RECORDED = ("output", "consensus", "recompute", "jobs", "scheduler", "verbose")
"""These do not bear on the figures, and a record from elsewhere must never choose where to write or to connect."""
IN_PYTHON = "in_python"
"""Marks a detector that was handed over as a value, which a record cannot hold."""
_PATHS = ("nights", "folders", "recordings")
_FILE_OPTIONS = ("preset", "datasets", "labels", "columns")
_LIBRARIES = ("numpy", "scipy", "mne", "onnxruntime", "psgscoring", "sleepecg", "yasa")
# Columns and labels that the user has had Wakeline remember decide how later files are read.
_REMEMBERED = ("tables.json", "labels.json")


@dataclass(frozen=True)
class Call:
    """A public function's name, and the arguments that it was given, as JSON can hold them."""

    function: str
    arguments: dict[str, Any]

    @classmethod
    def of(cls, function: Callable[..., Any], given: Mapping[str, Any]) -> "Call":
        """`given` are the function's `locals()` before it has made any of its own."""
        names = [name for name in inspect.signature(function).parameters if name not in ("options", *NOT_RECORDED)]
        arguments = {name: given[name] for name in names} | given["options"]
        if isinstance(settings := arguments.get("settings"), FittedSettings):
            arguments["fits"] = [fit.to_dict() for fit in settings.fits]
        plain = json.dumps({name: _recorded(name, value) for name, value in arguments.items()}, default=_plain)
        return cls(function.__name__, json.loads(plain, parse_constant=str))

    @property
    def presets(self) -> list[Path]:
        return [Path(text) for text in listed(self.arguments.get("preset")) if Path(text).is_absolute()]

    def inputs(
        self,
        nights: Sequence[Night],
        configs: Sequence[RunConfig],
        others: Sequence[Path],
        workers: Workers,
        messages: Messages,
    ) -> list[Input]:
        """The nights' files, `others`, the detectors' code and models, and the files that arguments name."""
        files = [*others, *(data_folder() / name for name in _REMEMBERED)]
        files += [Path(text) for name, text in self.arguments.items() if _is_path_of_file(text)]
        files += self.presets
        for config in configs:
            code = file_of(config.method)
            files += [code.path, *code.beside.values()] if code else []
            files += [Path(config.detector)] if Path(config.detector).is_absolute() else []
        with Messages(messages.verbose and bool(nights)).bar("Checksums") as progress:
            return list(dict.fromkeys([*inputs_of_nights(nights, workers, progress), *inputs_of(files)]))

    def write(self, folder: Path, inputs: list[Input], **about: Any) -> None:
        """`about` are the fields of a `RunRecord` that tell of the nights and the detectors."""
        keywords = ", ".join(f"{name}={value!r}" for name, value in self.arguments.items() if value is not None)
        record = RunRecord(
            command=COMMAND_LINE.get() or f"wakeline.{self.function}({keywords}, output={str(folder)!r})",
            directory=str(Path.cwd()),
            when=datetime.now().astimezone().isoformat(timespec="seconds"),
            function=self.function,
            arguments=self.arguments,
            versions=_versions(),
            seeds={"bootstrap": SEED} | ({"folds": self.arguments["seed"]} if about.get("folds") else {}),
            inputs=inputs,
            presets={str(path): path.read_bytes().decode("latin-1") for path in self.presets},
            **about,
        )
        write_record(folder / RECORD, record)
        write_text(folder / METHODS, methods_text(record))


def detector_records(configs: Sequence[RunConfig], results: CohortResults) -> list[DetectorRecord]:
    records, by_name = [], {one.detector: one for one in results.detectors}
    for config in configs:
        method = config.method
        # A trained model's id is its path, so its paper is found by its kind of network.
        id = getattr(getattr(method, "card", None), "network", config.detector)
        record = DetectorRecord(
            config.name, id, method.version, dict(config.settings), dict(config.channels), method.summary
        )
        if one := by_name.get(config.name):
            record = replace(
                record,
                chose=sorted({night.chosen.partition(" ")[0] for night in one.nights if night.chosen}),
                counted=basis_text(one.basis, config.options) if one.scored else "",
                fitted_nights=sum(night.fitted for night in one.scored),
            )
        records.append(record)
    return records


def _recorded(name: str, value: Any) -> Any:
    """Paths in full, since a later run may have another working directory."""
    if isinstance(value, list | tuple):
        return [_recorded(name, each) for each in value]
    if name == "detector" and value is not None and not is_file(value):
        return {IN_PYTHON: getattr(value, "__name__", type(value).__name__)}
    if not is_file(value):
        return value
    text = os.fspath(value)
    return os.path.abspath(text) if name in _PATHS or _names_a_file(name, text) else text  # noqa: PTH100 (keeps links)


def _names_a_file(name: str, text: str) -> bool:
    """An id, a built-in preset's name or a scorer's comes before a file or folder of that name."""
    if name == "detector":
        is_model = Path(text, "model.json").exists() and text not in (*all_detectors(), AUTO)
        return is_model or (os.path.isfile(text) and bool(Path(text).suffix))  # noqa: PTH113
    if name == "preset" and any(text in one.presets for one in all_detectors().values()):
        return False
    return name in _FILE_OPTIONS and os.path.isfile(text)  # noqa: PTH113 (false for any text that is no path)


def _is_path_of_file(text: Any) -> bool:
    return isinstance(text, str) and os.path.isabs(text) and os.path.isfile(text)  # noqa: PTH113, PTH117 (false for any text that is no path)


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else dict(value) if isinstance(value, Mapping) else str(value)


def _versions() -> dict[str, str]:
    from importlib.metadata import PackageNotFoundError, version

    found = {"wakeline": VERSION, "python": platform.python_version(), "system": platform.system()}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found
