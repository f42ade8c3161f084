"""A cohort's tables of scores: which models it has them of, and over what range they run."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from wakeline.cohort.nights import Night
from wakeline.cohort.running.config import Own, RunConfig
from wakeline.detectors import Detector, all_detectors, get_detector
from wakeline.detectors.methods.scores import Scores
from wakeline.io.score_tables import find_score_tables, read_scores
from wakeline.model import FileError
from wakeline.review.detection.score_tables import lacks_table

_NIGHTS_LISTED, _TABLES_READ = 50, 3


def tables_of(night: Night) -> dict[str, Path]:
    return find_score_tables(night.recording) | dict(night.scores)


def detectors_for(nights: Sequence[Night]) -> dict[str, Detector]:
    """Every detector, and one for each model that the first nights have scores of."""
    ids = sorted({id for night in nights[:_NIGHTS_LISTED] for id in tables_of(night)})
    return {**all_detectors(), **{id: get_detector(id) for id in ids}}


def with_score_range(config: RunConfig, nights: Iterable[Night]) -> RunConfig:
    """With a threshold whose slider and search cover the first nights' scores, which need not be probabilities."""
    if not lacks_table(config.method):
        return config
    ends: list[float] = []
    for path in islice(filter(None, (tables_of(night).get(config.detector) for night in nights)), _TABLES_READ):
        # The night itself tells what is wrong with its table, when it runs.
        with suppress(FileError):
            ends += read_scores(path).span
    return replace(config, own=Own(Scores(config.detector, span=(min(ends), max(ends))))) if ends else config
