"""`report`: a night's statistics as a PDF, with JSON and CSV beside it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wakeline.api.detector_arguments import as_detector, given_channels, given_fits, given_preset, given_settings
from wakeline.api.given import File, as_path, is_file, listed
from wakeline.api.messages import Messages
from wakeline.api.options import SharedOptions, check_fixes, laid_over
from wakeline.detectors import AUTO
from wakeline.detectors.auto import starting_settings
from wakeline.detectors.channels.naming import lead_named
from wakeline.io.sources import refuse_sources
from wakeline.model import FileError, WakelineError
from wakeline.reports.night.files import check_report_path, gather_report, report_paths, write_report
from wakeline.review.channel_corrections import CHANNELS
from wakeline.review.detection.presets import load_preset
from wakeline.review.detection.tuning import INPUTS, SETTINGS
from wakeline.review.opening import ReaderOptions, open_review
from wakeline.review.review import Review


def report(
    recording: File,
    *scorings: File,
    output: File,
    detector: Any = (),
    settings: Mapping[str, Any] | None = None,
    preset: File | None = None,
    channels: Mapping[str, str] | None = None,
    reference: str | None = None,
    verbose: bool = False,
    **options: Any,
) -> list[Path]:
    """Write a night's report, with the corrections and settings of its review if it has one.

    Parameters
    ----------
    recording : path
        A recording, or its review file.
    *scorings : path
        Scorings besides the night's own.
    output : path
        The PDF to write. Its figures go beside it, as JSON and CSV.
    detector : optional
        One or a list. The default is those that the window shows for this night.
    settings : dict, optional
        Changes to the settings of one detector, on top of `preset`.
    preset : str or path, optional
        A built-in preset's name, or a preset file.
    channels : dict, optional
        The channel to read for each role.
    reference : str, optional
        The scoring that is taken as right, by its name or its file.
    verbose, **options
        As for `batch`.

    Returns
    -------
    list of Path
        The files that were written, the PDF first.

    Examples
    --------
    >>> wakeline.report("night.edf", output="report.pdf", detector="acc")[0].name
    'report.pdf'
    """
    shared, messages, path = SharedOptions.of(options), Messages(verbose), as_path(output, "output")
    files = [as_path(recording, "recording"), *(as_path(each, "Each of scorings") for each in scorings)]
    review = open_review(files, ReaderOptions(shared.reading), read_only=True)
    messages.warn(recording, review.notices)
    check_report_path(review, path)
    for each in report_paths(path):
        refuse_sources(each, given_preset(preset), *shared.reading.values())
    review.set_options(laid_over(review.options, shared.agreement))
    if reference:
        review.choose(reference=_scoring_named(review, str(reference)))
    check_fixes(review.recording, shared.fixes)
    for name, fix in shared.fixes.items():
        review.store.assume(review.state.change(CHANNELS, name, review.state.get(CHANNELS, name, {}) | fix))
    named = list(dict.fromkeys(_id_of(review, each) for each in listed(detector)))
    _set_up(review, named, settings, given_preset(preset), given_channels(channels))
    if AUTO in named and review.automatic:
        messages.say(review.automatic.text)
    for id in review.detectors:
        if not review.tuning.problem(id):
            review.tuning.compute(id)
    gathered = gather_report(review)
    messages.warn(recording, gathered.left_out)
    for analysis in gathered.study.analyses:
        messages.warn(analysis.name, (*analysis.cautions, *analysis.comparison.notes))
    write_report(gathered, path)
    return list(report_paths(path))


def _id_of(review: Review, given: Any) -> str:
    detector = as_detector(given)
    if not is_file(given):
        review.tuning.own[detector.id] = detector
    return detector.id


def _scoring_named(review: Review, wanted: str) -> str:
    names = review.layers.names
    if wanted in names:
        return wanted
    for name in names:
        if (path := review.layers[name].base.path) and path.name == Path(wanted).name:
            return name
    raise FileError(review.name, f"has no scoring {wanted!r}. It has: {', '.join(names)}.")


def _name_channels(review: Review, chosen: dict[str, str]) -> None:
    """Each goes to every detector that has its role."""
    for role, name in chosen.items():
        if name:
            lead_named(review.recording, name)
        readers = [id for id in review.detectors if any(n.role == role for n in review.tuning.detector(id).needs)]
        if not readers:
            raise WakelineError(f"None of the report's detectors has a channel role {role!r}.")
        for id in readers:
            review.store.assume(review.state.change(INPUTS, id, {**review.tuning.chosen(id), role: name}))


def _with_lanes(review: Review, named: list[str]) -> list[str]:
    """The detectors' own ids. On a night with no saved review they have their defaults, as under `detect`."""
    if not review.store.exists:
        review.store.assume(*(review.state.change(SETTINGS, id, None) for id in named))
    review.choose(detectors=[])
    for id in named:
        review.activate(id)
    return list(review.detectors)


def _set_up(review: Review, given: list[str], settings: Any, preset: str | None, chosen: dict[str, str]) -> None:
    """Those that were asked for must be able to run. Without a preset they have the settings saved in the review."""
    owner = load_preset(preset).detector if preset and Path(preset).is_file() else None
    named = given or ([owner] if owner else [])
    if not named and (preset or settings):
        raise WakelineError("Say with --detector which detector the settings are for.")
    if settings and len(named) > 1:
        raise WakelineError("--set takes one --detector. For several, save their settings in the night's review.")
    named = _with_lanes(review, named) if named else []
    _name_channels(review, chosen)
    for id in named:
        detector = review.tuning.detector(id)
        if problem := review.tuning.problem(id):
            raise FileError(review.store.recording, problem)
        # A preset file is one detector's, so the others keep their settings.
        own = preset if owner not in named or owner == id else None
        if own or settings:
            start = starting_settings(detector) if AUTO in given and id not in given else detector.settings()
            changes = given_settings(detector, settings, own)
            checked = detector.settings({**start, **changes})
            fits = given_fits(detector, settings, own)
            marks = [review.tuning.fits_change(id, fits)] if own or fits else []
            review.tune(id, checked if own else {name: checked[name] for name in changes}, "tune", *marks)
