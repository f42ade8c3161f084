"""Writing Wakeline's own HDF5 layout."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.io.hdf5_writing import new_hdf5
from wakeline.io.recordings.format import WritePlan
from wakeline.io.recordings.hdf5.own import FORMAT, SIGNALS, VERSION
from wakeline.io.recordings.write import stretches
from wakeline.io.scorings.hdf5 import DIALECT, write_group
from wakeline.io.scorings.write.dialect import fit
from wakeline.io.scorings.write.read_back import difference_in_file
from wakeline.model import Channel, Progress, Recording, Scoring

_CHUNK = 2**14


def plan_hdf5(recording: Recording, scoring: Scoring) -> WritePlan:
    scoring, lost = fit(replace(scoring, start=recording.start), DIALECT)

    def write(draft: Path, progress: Progress) -> tuple[list[float], list[str]]:
        write_hdf5(recording, scoring, draft, progress)
        return list(map(tolerance, recording.channels)), []

    def check(draft: Path) -> str:
        return "" if scoring.is_empty else difference_in_file(scoring, DIALECT, draft, {})

    return WritePlan(recording, write, tuple(lost), check)


def tolerance(channel: Channel) -> float:
    """Single precision is used, at half the size, where it is a hundred times finer than the recorder's step."""
    if not (channel.step and channel.limits):
        return 0.0
    return channel.step / 100 if max(map(abs, channel.limits)) / channel.step <= 2**16 else 0.0


def write_hdf5(recording: Recording, scoring: Scoring, path: Path, progress: Progress) -> None:
    channels = recording.channels
    with new_hdf5(path) as (file, check):
        file.attrs.update(
            format=FORMAT, version=VERSION, duration=recording.duration, simulated=int(recording.simulated)
        )
        if recording.start:
            file.attrs["start"] = recording.start.isoformat()
        elif recording.time_of_day is not None:
            file.attrs["time_of_day"] = recording.time_of_day.isoformat()
        file["gaps"] = np.reshape(recording.gaps, (-1, 2))
        if recording.beats is not None:
            file["beats"] = recording.beats
        write_group(file, scoring)
        datasets = [_dataset(file, index, channel) for index, channel in enumerate(channels)]
        for start, stop in stretches(channels, max(channel.duration for channel in channels), progress):
            for channel, dataset in zip(channels, datasets, strict=True):
                first, last = channel.index(start), min(channel.index(stop), channel.length)
                if first < last and not np.isnan(values := channel.samples(first, last)).all():
                    dataset[first:last] = values
            check()


def _dataset(file: Any, index: int, channel: Channel) -> Any:
    """Gaps are never written, so they take no room and read as NaN."""
    length = max(channel.length, 2)
    dataset = file.create_dataset(
        f"{SIGNALS}/{index:03}",
        (length,),
        "<f4" if tolerance(channel) else "<f8",
        chunks=(min(_CHUNK, length),),
        fillvalue=np.nan,
        compression="gzip",
        compression_opts=1,
        shuffle=True,
    )
    label, unit = (text.replace("\0", " ") for text in (channel.label, channel.unit))
    dataset.attrs.update(label=label, kind=channel.kind.value, rate=channel.rate, unit=unit)
    if channel.prefiltering:
        dataset.attrs["prefiltering"] = channel.prefiltering.replace("\0", " ")
    dataset.attrs.update({"step": channel.step} if channel.step else {})
    dataset.attrs.update(dict(zip(("minimum", "maximum"), channel.limits or (), strict=False)))
    return dataset
