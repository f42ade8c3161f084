"""Who scored a night's reference, as far as its files and its history tell."""

from wakeline.model import AROUSAL, Scoring
from wakeline.review.comparisons import shown_name
from wakeline.review.edits.scorings import detectors_behind
from wakeline.review.named_scorings import SCORINGS, events_table, stages_table
from wakeline.review.review import Review
from wakeline.review.titles import detector_title

Credit = tuple[str, str]


def credits_for(review: Review, used: Scoring) -> tuple[Credit, ...]:
    """Pairs such as ("Corrected by", "ann"). `used` is the reference with what it borrows from other files."""
    layers, layer = review.layers, review.reference
    source = layers.base_name(layer.name) if layer.editable else layer.name
    tables = (events_table(layer.name), stages_table(layer.name))
    edits = (edit for edit in review.state.undoable if any(change.table in tables for change in edit.changes))
    editors = ", ".join(dict.fromkeys(edit.who for edit in edits if edit.who))
    credits = [("Scoring", shown_name(review, layer.name))]
    corrected = [("Corrected by", editors)] if editors else []
    entry = review.state.get(SCORINGS, layer.name, {})
    if source and not layer.base.is_empty:
        named = (review.choice("scorers") or {}).get(source) or dict(layer.base.read_with).get("scorer")
        credits += [("Scored by", named or "not named"), *_file("File", layer.base), *corrected]
    elif origins := entry.get("from"):
        credits += [("Consensus of" if len(origins) > 1 else "Started from", ", ".join(origins)), *corrected]
    elif entry.get("detectors"):
        credits += corrected
    else:
        credits.append(("Scored by", editors or review.scorer(layer.name)))
    if helped := detectors_behind(review, layer.name):
        credits.append(("With detector", ", ".join(sorted(detector_title(review, id) for id in helped))))
    for other in (layers[name].base for name in layers.names if not layers.is_editable(name)):
        if used.hypnogram is other.hypnogram and not layer.scoring.hypnogram.is_scored and used.hypnogram.is_scored:
            credits += _file("Stages from", other)
        if not layer.scoring.events_of(AROUSAL) and used.events_of(AROUSAL) == other.events_of(AROUSAL) != ():
            credits += _file("Arousals from", other)
    return tuple(dict(credits).items())


def starts_without_arousals(review: Review) -> bool:
    """Whether the reference is being edited and came with no arousals, so that it has only those found so far."""
    layer = review.reference
    return layer.name == review.editing.name and not layer.base.events_of(AROUSAL)


def _file(role: str, scoring: Scoring) -> list[Credit]:
    return [(role, scoring.path.name)] if scoring.path else []
