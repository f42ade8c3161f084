"""Detectors over a whole cohort, into a folder, in a way that can be interrupted and resumed."""

import json
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wakeline.agreement.cohort.areas import Areas
from wakeline.agreement.cohort.counts import Tally
from wakeline.agreement.cohort.details import Details
from wakeline.agreement.cohort.results import OK, CohortResults, NightResult
from wakeline.cohort.finding.discovery import OUTPUT_MARK, mark_output
from wakeline.cohort.nights import Night, open_night
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.night_run import NightRun
from wakeline.cohort.running.workers import Failure, Workers, attempt, each_result
from wakeline.io.atomic import write_text
from wakeline.io.disk_store import digest
from wakeline.io.scorings import write_scoring
from wakeline.io.sources import NotOurs, refuse_inputs
from wakeline.io.written import is_changed, is_ours, remove_own
from wakeline.model import FileError, Progress, no_progress
from wakeline.review.review import Review
from wakeline.review.storage.snapshot import pack_scoring
from wakeline.review.usable_time import scoring_of

_PROGRESS = Path(OUTPUT_MARK, "progress.jsonl")


class _Done(NamedTuple):
    """`key` tells all that the result depends on. There is no `result` if the last run's still holds."""

    key: str
    result: NightResult | None = None
    table: str = ""


class _Task(NamedTuple):
    night: Night
    configs: Sequence[RunConfig]
    earlier: frozenset[str] = frozenset()
    afresh: bool = False


def run_nights(
    nights: Sequence[Night],
    configs: Sequence[RunConfig],
    workers: Workers,
    progress: Progress = no_progress,
    *,
    afresh: bool = False,
) -> CohortResults:
    """Every configuration on every night, writing nothing."""
    return run_pairs([(night, configs) for night in nights], workers, progress, afresh=afresh)


def run_pairs(
    pairs: Sequence[tuple[Night, Sequence[RunConfig]]], workers: Workers, progress: Progress, *, afresh: bool = False
) -> CohortResults:
    """Like `run_nights`, with configurations of its own for each night."""
    tasks = (_Task(workers.packed(night), configs, afresh=afresh) for night, configs in pairs)
    outputs = dict(each_result(workers, partial(_run_night, False), tasks, len(pairs), progress))
    return CohortResults(
        _result(night, config, done)
        for place, (night, configs) in enumerate(pairs)
        for config, done in _by_config(configs, outputs[place])
    )


def run_batch(
    pairs: Sequence[tuple[Night, Sequence[RunConfig]]],
    folder: Path,
    workers: Workers,
    progress: Progress = no_progress,
    failed: Callable[[NightResult], None] = lambda result: None,
    *,
    afresh: bool = False,
) -> tuple[CohortResults, int]:
    """The results, and how many were taken from an earlier run. What was found goes to `folder`/detections.

    With `afresh`, neither earlier results nor cached features are used.
    """
    rows, resumed = dict[int, list[NightResult]](), 0
    _refuse_foreign(folder, pairs)
    with _progress_file(folder) as (earlier, note):
        _remove_stale(folder, earlier, pairs)

        def task(night: Night, configs: Sequence[RunConfig]) -> _Task:
            # The key of a result does not tell what is in a detector that was made for this run.
            names = [c.name for c in configs if not c.own and detection_path(folder, night.name, c.name).is_file()]
            kept = (earlier.get((night.name, name)) for name in names)
            return _Task(workers.packed(night), configs, frozenset(done.key for done in kept if done), afresh)

        tasks = (task(*pair) for pair in pairs)
        for place, output in each_result(workers, partial(_run_night, True), tasks, len(pairs), progress):
            night, configs = pairs[place]
            for config, done in _by_config(configs, output):
                path = detection_path(folder, night.name, config.name)
                if isinstance(done, Failure):
                    # What an earlier run found must not pass for this one's.
                    remove_own(path)
                elif done.result is None:
                    done, resumed = earlier[night.name, config.name], resumed + 1
                else:
                    # Struck out first, or a stop between the two writes would pair the new file with the old figures.
                    note(_Done("", done.result))
                    write_text(path, done.table)
                    note(done)
                rows.setdefault(place, []).append(result := _result(night, config, done))
                if result.status != OK:
                    failed(result)
    return CohortResults(result for place in sorted(rows) for result in rows[place]), resumed


def detection_path(folder: Path, night: str, detector: str) -> Path:
    return folder / "detections" / f"{_safe(night)}_{_safe(detector)}.tsv"


def _safe(name: str) -> str:
    """A name may come from a manifest, so it is made safe, and kept apart from others by a hash."""
    safe = re.sub(r"[^\w.+ -]|^\.", "_", name)[-120:]
    return safe if safe == name else f"{safe}-{digest(name)[:8]}"


def _refuse_foreign(folder: Path, pairs: Sequence[tuple[Night, Sequence[RunConfig]]]) -> None:
    """Detections have no mark, so those of an earlier release or another computer are known by their folder."""
    has_run = (folder / _PROGRESS).is_file()
    for night, configs in pairs:
        for path in filter(Path.is_file, (detection_path(folder, night.name, config.name) for config in configs)):
            refuse_inputs(path, *night.paths, *night.scorings)
            if is_changed(path) if has_run else not is_ours(path):
                raise NotOurs(
                    path, "was not written by Wakeline, or was changed since. Move it, or name another folder."
                )


def _remove_stale(
    folder: Path, earlier: Iterable[tuple[str, str]], pairs: Sequence[tuple[Night, Sequence[RunConfig]]]
) -> None:
    """What earlier runs found on other nights, or with other detectors, must not pass for this run's."""
    wanted = {detection_path(folder, night.name, config.name) for night, configs in pairs for config in configs}
    read = {path.resolve() for night, _ in pairs for path in (*night.scorings, *night.named)}
    for path in {detection_path(folder, *pair) for pair in earlier} - wanted:
        if path.resolve() not in read:
            remove_own(path)


def _by_config(
    configs: Sequence[RunConfig], output: list[_Done | Failure] | Failure
) -> Iterator[tuple[RunConfig, Any]]:
    return zip(configs, [output] * len(configs) if isinstance(output, Failure) else output, strict=True)


def _result(night: Night, config: RunConfig, done: Any) -> NightResult:
    if isinstance(done, Failure):
        return NightResult(night.name, night.person, config.name, done.cause)
    return replace(done.result, person=night.person)


def _run_night(with_table: bool, task: _Task, progress: Progress) -> list[_Done | Failure]:
    work = partial(_run_config, with_table, task, open_night(task.night, progress))
    return [attempt(work, config, progress) for config in task.configs]


def _run_config(with_table: bool, task: _Task, review: Review, config: RunConfig, progress: Progress) -> _Done:
    night_run = NightRun(task.night, review, config)
    about = asdict(replace(night_run.prepared.about, person=""))
    key = digest(night_run.run.cache_key, asdict(config), pack_scoring(night_run.prepared.reference), about)
    if key in task.earlier and not task.afresh:
        return _Done(key)
    found, result = night_run.result(night_run.features(progress=progress, afresh=task.afresh))
    if not with_table:
        return _Done(key, result)
    # A cluster's workers need not see the output folder, so the file travels as text.
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "found.tsv")
        write_scoring(scoring_of(found, night_run.recording, config.name), path, recording=night_run.recording)
        return _Done(key, result, path.read_bytes().decode())


@contextmanager
def _progress_file(folder: Path) -> Iterator[tuple[Mapping[tuple[str, str], _Done], Callable[[_Done], None]]]:
    """What earlier runs finished, by night and detector, and a function that adds to it."""
    import filelock

    path = folder / _PROGRESS
    mark_output(folder)
    try:
        with filelock.FileLock(path.with_name("lock"), timeout=0), path.open("a+b", buffering=0) as file:
            with path.open("rb") as lines:
                known = filter(None, map(_unpack, lines))
                earlier = {(done.result.night, done.result.detector): done for done in known if done.result}

            def note(done: _Done) -> None:
                # The line end comes first, so that a line cut short by a crash spoils no other.
                file.write(b"\n" + _pack(done))

            yield earlier, note
    except filelock.Timeout:
        raise FileError(folder, "is in use by another run. Wait for it, or choose another folder.") from None
    except OSError as error:
        raise FileError(folder, f"cannot be written ({error.strerror}). Choose another place.") from error


def _pack(done: _Done) -> bytes:
    return json.dumps([done.key, done.result], default=_plain).encode()


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else vars(value)


def _unpack(line: bytes) -> _Done | None:
    """None for a line that is damaged or from another version; its night is then run again."""
    try:
        key, fields = json.loads(line)
        if one := fields["tally"]:
            delays = np.array(one["delays"], np.float32)
            fields["tally"] = Tally(one["basis"], np.array(one["counts"], np.int64), delays, one["flooded"])
        if areas := fields["areas"]:
            scores, counts = np.array(areas[2], np.float32), np.array(areas[3:], np.int32)
            fields["areas"] = Areas(areas[0], areas[1], scores, *counts)
        if details := fields["details"]:
            fields["details"] = Details.of(**details)
        return _Done(key, NightResult(**fields | {"warnings": tuple(fields["warnings"])}))
    except (ValueError, TypeError, LookupError):
        return None
