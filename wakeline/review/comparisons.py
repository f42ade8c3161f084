"""A review's scorings and detectors, each held against its reference, for the statistics window and the report."""

from functools import partial
from pathlib import Path

from wakeline.agreement.analysis import Analysis, Study
from wakeline.detectors import Detector, Settings
from wakeline.detectors.sweeping import scores_for_areas
from wakeline.model import Scoring
from wakeline.review.edits.scorings import detectors_behind
from wakeline.review.review import Review
from wakeline.review.titles import detector_title

SIMULATED = "This night is simulated. Its figures test the program, and say nothing of accuracy on real nights."


def study_of(review: Review, *, titled: bool = False) -> Study:
    """Every other scoring, and each detector that has an answer. A copy that was never edited is not shown twice.

    `titled` names detectors and their settings by their titles, as the window does, and not by their ids.
    """
    reference = shown_name(review, review.reference.name)
    others = dict.fromkeys(shown_name(review, name) for name in review.layers.names)
    rival = review.rival and shown_name(review, review.rival.name)
    scorings = [
        _of_scoring(review, name, reference)
        for name in others
        if name != reference and (name == rival or not review.layers[name].scoring.is_empty)
    ]
    detectors = [analysis for id in review.detectors if (analysis := _of_detector(review, id, reference, titled))]
    in_hand = review.comparison()
    if in_hand is None or in_hand.arousals is None:
        in_hand = review.scoring_comparison(review.reference.name)
    return Study(reference, review.reference.scoring, (*scorings, *detectors), in_hand)


def shown_name(review: Review, name: str) -> str:
    """A scoring's own name once it is edited, and until then that of the one it is a copy of."""
    base = review.layers.base_name(name)
    return base if base and base in review.layers.names and not review.layers.is_edited(name) else name


def source_name(scoring: Scoring) -> str | None:
    """The file that it came from, which a name such as Expert does not tell."""
    return scoring.path.name if scoring.path else None


def detector_name(review: Review, detector_id: str, *, titled: bool = False) -> str:
    """A model goes by its folder alone, since the rest of the path is the user's. No two sides share a name."""
    names = {id: detector_title(review, id) if titled else Path(id).name for id in (*review.detectors, detector_id)}
    name = names[detector_id]
    twins = [id for id in names if names[id] == name]
    name += f" {twins.index(detector_id) + 1}" if len(twins) > 1 else ""
    return f"{name} (detector)" if name in review.layers.names else name


def _of_scoring(review: Review, name: str, reference: str) -> Analysis:
    layers, comparison = review.layers, review.scoring_comparison(name)
    cautions = tuple(
        f"{copy} was corrected from {original}, so the two are not independent."
        for copy, original in ((name, reference), (reference, name))
        if layers.base_name(copy) == original
    )
    file = source_name(layers[name].scoring)
    return Analysis(name, comparison, None, {"file": file}, cautions, f"From {file}." if file else "")


def _of_detector(review: Review, detector_id: str, reference: str, titled: bool) -> Analysis | None:
    if (comparison := review.detector_comparison(detector_id)) is None:
        return None
    name, tuning = detector_name(review, detector_id, titled=titled), review.tuning
    flattered = detector_id in detectors_behind(review, review.reference.name)
    provenance = {
        "detector": Path(detector_id).name,
        "parameters": dict(tuning.settings(detector_id)),
        "channels": (channels := dict(tuning.channels(detector_id))),
        "corrected_from_detector": flattered,
    }
    flattery = f"The reference, {reference}, was corrected from the output of {name}, which flatters that detector."
    cautions = (*([flattery] if flattered else []), *tuning.warnings(detector_id))
    decided_by = tuning.features(detector_id) or {}, tuning.settings(detector_id), tuning.context()
    evidence = partial(scores_for_areas, tuning.detector(detector_id), *decided_by)
    description = _description(tuning.detector(detector_id), tuning.settings(detector_id), titled)
    description += f" Read from {', '.join(channels.values())}." if channels else ""
    return Analysis(name, comparison, evidence, provenance, cautions, description)


def _description(detector: Detector, settings: Settings, titled: bool) -> str:
    texts = []
    for parameter in detector.parameters:
        value = settings[parameter.name]
        if isinstance(value, bool):
            value = "on" if value else "off"
        texts.append(
            f"{parameter.title if titled else parameter.name} "
            + (f"{value:g} {parameter.unit}".strip() if parameter.is_number else value)
        )
    return f"{detector.title}: {', '.join(texts)}." if texts else f"{detector.title}."
