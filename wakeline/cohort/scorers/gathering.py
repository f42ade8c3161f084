"""A night's scorings by scorer, from its files and from its review."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from wakeline.cohort.running.night_run import is_corrected
from wakeline.cohort.scorers.finding import ScoredNight
from wakeline.io.scorings import read_scoring
from wakeline.model import AROUSAL, Scoring, WakelineError
from wakeline.review.edits.scorings import detectors_behind
from wakeline.review.exports.agreement import lined_up
from wakeline.review.named_scorings import SCORINGS
from wakeline.review.review import Review

_OWN = "Expert"


class Gathered:
    """All `scorings` are on one time line. `failures` are the files that could not be read."""

    def __init__(
        self,
        night: ScoredNight,
        review: Review | None,
        options: Mapping[str, str],
        corrected: bool,
        codes: Mapping[str, str],
    ) -> None:
        self.scorings: dict[str, Scoring] = dict(night.scorings)
        self.failures: list[str] = []
        self.warnings: list[str] = []
        self._files = {path.resolve(): scorer for scorer, paths in night.files.items() for path in paths}
        if review:
            self._from_review(review, corrected)
        for path, scorer in self._files.items():
            first = next(iter(self.scorings.values()), Scoring())
            own = {**options, "stage_codes": codes[scorer]} if scorer in codes else options
            try:
                scoring = read_scoring(path, recording=review.recording if review else None, start=first.start, **own)
            except WakelineError as error:
                self.failures.append(str(error))
                continue
            self.warnings += [f"{scorer}: {text}" for text in scoring.warnings]
            self._add(scorer, scoring if review or options.get("align") == "start" else lined_up(scoring, first))

    def _from_review(self, review: Review, corrected: bool) -> None:
        """A scoring's one corrected copy stands in for it. A consensus is no scorer."""
        layers = review.layers
        edited = [name for name in layers.editable_names if is_corrected(review, name)]
        for name in (name for name in layers.names if not layers.is_editable(name)):
            copies = [copy for copy in edited if layers.base_name(copy) == name] if corrected else []
            path = layers[name].base.path
            scorer = (path and self._files.pop(path.resolve(), "")) or _scorer_of(path, review)
            if len(copies) > 1:
                self.warnings.append(f"{' and '.join(copies)} were corrected from {scorer}, so they agree too well.")
            for copy in copies or [name]:
                self._take(review, copy, copy if len(copies) > 1 else scorer)
        for name in edited:
            origins = review.state.get(SCORINGS, name).get("from", ())
            if len(origins) < 2 and not layers.base_name(name):
                self.warnings += [f"{name} was started from {one}, so the two agree too well." for one in origins]
                self._take(review, name, name)

    def _take(self, review: Review, name: str, scorer: str) -> None:
        for id in sorted(detectors_behind(review, name)):
            self.warnings.append(f"{scorer} was corrected from the output of {Path(id).name}, which flatters it.")
        self._add(scorer, review.layers[name].scoring)

    def _add(self, scorer: str, scoring: Scoring) -> None:
        """A scorer's stages and arousals may lie in two files."""
        if (other := self.scorings.get(scorer)) is None:
            self.scorings[scorer] = scoring
            return
        both: Sequence[Scoring] = (other, scoring)
        staged, marked = [s for s in both if s.hypnogram.is_scored], [s for s in both if s.events_of(AROUSAL)]
        if len(staged) > 1 or len(marked) > 1:
            self.warnings.append(f"{scorer} has two files with the same kind of labels. The first is used.")
        events = other.events + tuple(e for e in scoring.events if e.kind not in other.kinds)
        hypnogram, timed = (staged or both)[0].hypnogram, (marked or both)[0].timed
        self.scorings[scorer] = replace(other, hypnogram=hypnogram, events=events, timed=timed)


def _scorer_of(path: Path | None, review: Review) -> str:
    """What is left of a file's name without the night's, or else its folder, so that it holds from night to night."""
    recording = review.store.recording
    if path is None or path == recording:
        return _OWN
    night = re.sub(r"(?i)[-_](eeg|psg)$", "", recording.stem)
    words = (
        rf"(?i){re.escape(night)}|(?<![a-z])(events|arousals?|stages?|hypnogram|annotations?|(sleep)?scoring)(?!\w*\d)"
    )
    rest = re.sub(words, "", path.stem).strip("-_. ")
    return rest or (path.parent.name if path.parent != recording.parent else _OWN)
