"""What an export of a review's scoring will be, worked out before anything is written."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from wakeline.io.fingerprints import source_mark
from wakeline.io.scorings.writing import SOURCE, SourceExport, losses, source_export
from wakeline.review.named_scorings import SCORINGS, verdicts_table
from wakeline.review.opening import Answers
from wakeline.review.queue.items import STAGES, UNSURE
from wakeline.review.review import Review
from wakeline.review.storage.paths import stored_path


def planned(review: Review, name: str, format: str) -> SourceExport:
    """The scoring `name` in `format`, with all that it will lose. Raises `SourceUnusable` only for `SOURCE`."""
    scoring = review.layers[name].scoring
    if format == SOURCE:
        plan = _in_source(review, name)
    else:
        plan = SourceExport(scoring, format, None, losses(scoring, format, review.recording))
    return plan._replace(said=(*plan.said, *_unsure(review, name)))


def _in_source(review: Review, name: str) -> SourceExport:
    from wakeline.io.scorings.patch.patching import Origin

    scoring, loaded = review.layers[name].scoring, _loaded_name(review, name)
    if loaded is None or scoring.path is None:
        return source_export(replace(scoring, path=None), review.source)
    entry, base = review.state.get(SCORINGS, loaded), review.layers[loaded].base
    stored, mark = entry["snapshot"]["path"], entry.get("source")
    # Where a copied night's file has changed, the one that it was copied from may still be as it was.
    path = next((path for path in (scoring.path, Path(stored)) if mark and source_mark(path) == mark), scoring.path)
    answers = Answers().about(Path(stored_path(stored).name), review.state)
    return source_export(scoring, review.source, Origin(path, answers, review.source, base, mark))


def _loaded_name(review: Review, name: str) -> str | None:
    """The loaded scoring that this one is, corrects, or is a copy of a correction of."""
    entry = review.state.get(SCORINGS, name, {})
    if not entry.get("editable"):
        return name if entry else None
    earlier = [entry["base"]] if entry.get("base") else entry.get("from", [])
    return _loaded_name(review, earlier[0]) if len(earlier) == 1 else None


def _unsure(review: Review, name: str) -> list[str]:
    marks = review.state.table(verdicts_table(name)).values()
    counts = Counter("Epochs" if mark["subject"] == STAGES else "Events" for mark in marks if mark["verdict"] == UNSURE)
    return [f"{what} marked unsure lose that mark, which only the review holds ({n})." for what, n in counts.items()]
