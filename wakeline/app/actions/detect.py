"""The active detector's settings."""

from pathlib import Path

from wakeline.app.actions import Action
from wakeline.app.context import Context
from wakeline.detectors.auto import starting_settings
from wakeline.detectors.registry import AUTO, AUTO_PRESETS
from wakeline.review.detection.presets import Preset, load_preset, preset_settings, save_preset
from wakeline.review.sources import refuse_source
from wakeline.widgets import dialogs

_KINDS = "Presets (*.json)"


def is_tunable(context: Context) -> bool:
    review = context.vm.night
    return review.active is not None and not review.blind


def _folder(context: Context) -> Path:
    return Path(context.preferences.get("preset_folder", "") or Path.home())


def _reset(context: Context) -> None:
    review = context.vm.night
    if review.active:
        settings = dict(review.tuning.default_settings(review.active))
        # A review that began with auto's presets goes back to those, and not to weaker settings than it ever had.
        if review.choice(AUTO) and review.active in AUTO_PRESETS:
            settings = starting_settings(review.tuning.detector(review.active))
        review.tune(review.active, settings, "reset settings")


def _save(context: Context) -> None:
    review = context.vm.night
    active = review.active or ""
    if path := dialogs.ask_save_path(
        context.window, "Save a preset", _folder(context) / f"{Path(active).name}.json", _KINDS
    ):
        refuse_source(review, path)
        origin = {"made": "by hand, on one night"}
        save_preset(Preset(active, dict(review.tuning.settings(active)), origin, review.tuning.fits(active)), path)
        context.preferences.set(preset_folder=str(path.parent))
        context.vm.said.emit(f"Saved {path}")


def _load(context: Context) -> None:
    """A preset for another detector brings that detector up."""
    review = context.vm.night
    if path := dialogs.ask_file(context.window, "Load a preset", _folder(context), _KINDS):
        detector_id = load_preset(path).detector
        settings = preset_settings(review.tuning.detector(detector_id), path)
        review.activate(detector_id)
        review.tune(
            detector_id,
            settings,
            f"load preset {path.name}",
            review.tuning.fits_change(detector_id, load_preset(path).fits),
        )
        context.preferences.set(preset_folder=str(path.parent))


def _next_detector(context: Context) -> None:
    review = context.vm.night
    ids = review.detectors
    review.activate(ids[(ids.index(review.active or ids[0]) + 1) % len(ids)])


def _next_evidence(context: Context) -> None:
    context.vm.evidence_index += 1
    context.vm.restyled.emit()


ACTIONS = (
    Action(
        "tune",
        "Detect",
        10,
        "Go to the detector's controls",
        "Put the keyboard on the detector panel; Tab moves through it, Esc leaves it.",
        lambda context: context.show_panel("Detector"),
        ("T",),
    ),
    Action(
        "next_detector",
        "Detect",
        10,
        "Next detector",
        "Tune and compare the next detector that has a lane.",
        _next_detector,
        ("D",),
        enabled=is_tunable,
    ),
    Action(
        "next_evidence",
        "Detect",
        10,
        "Next evidence",
        "Show another of the series that the detector decides on.",
        _next_evidence,
        ("Shift+D",),
        enabled=is_tunable,
    ),
    Action(
        "reset_settings",
        "Detect",
        20,
        "Back to the defaults",
        "Give the detector its default settings.",
        _reset,
        enabled=is_tunable,
    ),
    Action(
        "load_preset",
        "Detect",
        20,
        "Load a preset…",
        "Take a detector's settings from a file.",
        _load,
        enabled=lambda context: not context.vm.night.blind,
    ),
    Action(
        "save_preset",
        "Detect",
        20,
        "Save a preset…",
        "Write the detector's settings to a file.",
        _save,
        enabled=is_tunable,
    ),
    Action(
        "cancel_jobs",
        "Detect",
        90,
        "Cancel background work",
        "Stop what the status bar shows.",
        lambda context: context.vm.jobs.cancel_shown(),
        ("Ctrl+.",),
        needs_night=False,
        enabled=lambda context: any(job.title for job in context.vm.jobs.running.values()),
    ),
)
