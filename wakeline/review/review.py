"""An open night: its recording, scorings, detectors and history. The window and the commands both work on this."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, fields, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

from psygnal import Signal

from wakeline.agreement import Comparison, Options, compare
from wakeline.detectors import AUTO, Automatic, choose_detector, default_detectors
from wakeline.model import Detection, FileError, Gaps, Recording, Scoring
from wakeline.review.channel_corrections import CHANNELS, with_corrections
from wakeline.review.derived import derived
from wakeline.review.detection.new_review import CHOICES, automatic_choice, starting_lanes
from wakeline.review.detection.tuning import SETTINGS, Tuning
from wakeline.review.devices import PARTS, combined
from wakeline.review.named_scorings import FREEZE, SCORINGS, Layer, Layers, seen_table
from wakeline.review.storage.state import NOTE, REDO, UNDO, Change, Edit
from wakeline.review.storage.store import Store
from wakeline.review.usable_time import QUALITY, unusable_for_scorers, with_rulings

__all__ = ["CHOICES", "Pair", "Review", "Task"]


class Task(StrEnum):
    """What a window is doing. It settles what the keys edit, what that is compared with, and what is on screen."""

    SCORE = "score"
    REVIEW = "review"
    TUNE = "tune"
    LIVE = "live"


class Pair(NamedTuple):
    """The name of a scoring, and what is held against it: another's name, a detector's id, or nothing."""

    reference: str
    other: str | None


def _each_step(review: "Review") -> object:
    """Equal until something is saved or opened. Every view asks for the sides many times in one repaint."""
    return review.state.steps, review.main, len(review.parts), review.tuning.looks_at_signals


class Review:
    """Reading is free and cached. All changes go through `commit`, `choose` or `preview`, which emit a signal."""

    grew = Signal()
    edited = Signal()
    previewed = Signal()
    computed = Signal()
    """For whoever hands over what was worked out in the background."""

    def __init__(self, main: Recording, store: Store) -> None:
        self.main = main
        self.parts: dict[str, Recording] = {}
        self.store = store
        self.state = store.state
        self.layers = Layers(self.state)
        self.tuning = Tuning(self.state, lambda: self.recording, lambda: self.editing)
        self.notices: list[str] = []
        self.misread: list[str] = []
        """Which of its sources are now read at other times. Every export says so."""
        self.on_offer: list[Path] = []
        """Tables beside the recording that may be its scoring. Only the user can tell."""
        self.place: Callable[[], Mapping[str, Any]] = dict
        """Gives the page and the cursor, which each edit keeps so that undo can return there."""
        self.newly_seen: dict[str, Gaps] = {}
        """By scoring. It is saved with the next edit, since a page turn must not wait for the disk."""
        self.shortlists: dict[str, list[dict[str, Any]]] = {}
        """By detector: the fields of an audit's items, to which the queue then keeps. Replace it whole."""
        self._unusable: tuple[Recording | None, Gaps] = (None, ())

    @property
    @derived(lambda self: (self.main, self.state.revision(PARTS), tuple(self.parts)))
    def source(self) -> Recording:
        """The main recording with its other parts lined up."""
        return combined(self.main, self.parts, self.state.table(PARTS))

    @property
    @derived(_each_step)
    def recording(self) -> Recording:
        """The source with the reviewer's corrections to its channels and to their quality."""
        return self._overruled()

    @derived(lambda self: (self.signals, self.state.revision(QUALITY)))
    def _overruled(self) -> Recording:
        return with_rulings(self.signals, self.state)

    @property
    @derived(lambda self: (self.source, self.state.revision(CHANNELS)))
    def signals(self) -> Recording:
        """Like `recording`, but it stays the same when the reviewer overrules the signal's quality."""
        return with_corrections(self.source, self.state.table(CHANNELS))

    def grow(self, longer: Recording) -> None:
        """Take the same channels with more samples, as they come from a live stream."""
        self.main = longer
        self.grew.emit()

    @property
    def unusable(self) -> Gaps | None:
        """The time left out between two scorings, which name no channels. None until it has been measured."""
        recording, unusable = self._unusable
        return unusable if recording is self.recording else None

    def keep_unusable(self, recording: Recording, unusable: Gaps) -> None:
        self._unusable = (recording, unusable)

    def measure_unusable(self) -> None:
        if self.unusable is None:
            self.keep_unusable(self.recording, unusable_for_scorers(self.recording))

    @property
    def name(self) -> str:
        return self.store.recording.name

    @property
    @derived(lambda self: self.state.steps)
    def editing(self) -> Layer:
        """The scoring that edits go to. It is never a frozen one."""
        names = self.layers.editable_names
        return self.layers[name if (name := self.choice("editing")) in names else names[0]]

    @property
    def corrected(self) -> Scoring:
        return self.editing.scoring

    @property
    @derived(_each_step)
    def task(self) -> Task:
        chosen = self.choice("task")
        return Task.SCORE if self.blind else Task(chosen) if chosen in tuple(Task) else Task.REVIEW

    @property
    @derived(_each_step)
    def against(self) -> str | None:
        """The other side of the queue, whose one side is the edited scoring: a scoring's name or a detector's id."""
        chosen = self.choice("against")
        # Reviews of versions 1 and 2 had one pair for everything.
        names = [chosen] if chosen is not None else [self.choice("rival"), self.rival and self.choice("reference")]
        return next((name for name in names if name in self.layers.names and name != self.editing.name), self.active)

    @property
    @derived(_each_step)
    def queue_pair(self) -> Pair:
        return Pair(self.editing.name, None if self.blind else self.against)

    @property
    @derived(_each_step)
    def figures_pair(self) -> Pair:
        """What Tune and the statistics compare. It may be any two, so it is only ever looked at."""
        return Pair(self.reference.name, self.compared_name)

    @property
    @derived(_each_step)
    def shown_pair(self) -> Pair:
        """What the lanes and the night strip compare."""
        if self.task == Task.SCORE:
            return Pair(self.editing.name, None)
        return self.figures_pair if self.task == Task.TUNE else self.queue_pair

    @property
    def reference(self) -> Layer:
        name = self.choice("reference")
        return self.layers[name] if name in self.layers.names else self.editing

    @property
    def rival(self) -> Layer | None:
        """The scoring compared with the reference; None when it is the active detector."""
        name = self.choice("rival")
        return self.layers[name] if name in self.layers.names else None

    @property
    @derived(_each_step)
    def detectors(self) -> tuple[str, ...]:
        """The ids of the detectors in use on this night: those that it started with, and those chosen since."""
        chosen = self.choice("detectors")
        return self._starting_detectors() if chosen is None else tuple(chosen)

    @derived(lambda self: (self.recording, self.choice(AUTO) and self.automatic))
    def _starting_detectors(self) -> tuple[str, ...]:
        return tuple(
            starting_lanes(self.recording, self.automatic) if self.choice(AUTO) else default_detectors(self.source)
        )

    @property
    @derived(lambda self: (self.recording, self.tuning.looks_at_signals))
    def automatic(self) -> Automatic | None:
        """What `auto` chooses for this night; None if no arousal detector can run on it."""
        return automatic_choice(self.recording, self.tuning.looks_at_signals)

    @property
    @derived(_each_step)
    def active(self) -> str | None:
        """The detector whose controls and evidence are shown."""
        active: str | None = self.choice("active")
        return active if active in self.detectors else next(iter(self.detectors), None)

    @property
    def blind(self) -> bool:
        return bool(self.choice("blind"))

    @property
    @derived(lambda self: self.choice("options"))
    def options(self) -> Options:
        saved = self.choice("options") or {}
        return Options(**{field.name: saved[field.name] for field in fields(Options) if field.name in saved})

    @property
    def compared_name(self) -> str | None:
        return rival.name if (rival := self.rival) else self.active

    def scorer(self, name: str) -> str:
        """Who the history names for edits of a scoring: its own scorer, or else whoever has the review open."""
        if named := (self.choice("scorers") or {}).get(name):
            return str(named)
        entry = self.state.get(SCORINGS, name, {})
        # A scoring that was started with no scorer goes by its name. The first one is the program's, as is a consensus.
        is_first = not any(
            other["order"] < entry.get("order", 0) and other.get("editable")
            for other in self.state.table(SCORINGS).values()
        )
        return name if entry.get("editable") and not is_first and len(entry.get("from", ())) < 2 else self.store.who

    def name_scorer(self, name: str, scorer: str) -> None:
        self.choose(scorers={**(self.choice("scorers") or {}), name: scorer})

    def comparison(self, pair: Pair | None = None) -> Comparison | None:
        """That of `figures_pair`, unless another is given. None with no other side, or until a detector answers."""
        reference, other = pair or self.figures_pair
        return None if other is None or self._side(other) is None else self._compare(reference, other)

    def scoring_comparison(self, name: str) -> Comparison:
        return self._compare(self.reference.name, name)

    def detector_comparison(self, detector_id: str) -> Comparison | None:
        return self.comparison(Pair(self.reference.name, detector_id))

    def choice(self, name: str) -> Any:
        return self.state.get(CHOICES, name)

    def choose(self, **choices: Any) -> None:
        """Save what is compared, edited and shown. These are no edits, so undo passes over them."""
        self.commit(Edit(changes=tuple(self.state.change(CHOICES, *pair) for pair in choices.items()), step=NOTE))

    def look(self, **choices: Any) -> None:
        """Like `choose`, for what is only on screen. A night that has no review file yet does not get one for it."""
        if self.store.exists:
            self.choose(**choices)
        else:
            self.settle()
            self.store.assume(*(self.state.change(CHOICES, *pair) for pair in choices.items()))
            self.edited.emit()

    def set_options(self, options: Options) -> None:
        self.choose(options=asdict(options))

    def activate(self, detector_id: str) -> None:
        """Give a detector the controls, and make it the other side of the queue and of the figures."""
        if detector_id == AUTO:
            choice = self.automatic or choose_detector(self.recording)
            detector_id, saved = choice.detector.id, self.tuning.saved_settings(choice.detector.id)
            # The reviewer's own threshold stays, unless it was set for other weights.
            if not choice.is_run_by(saved):
                self.tune(detector_id, choice.settings, f"take the settings of {AUTO}")
        self.choose(
            detectors=list(dict.fromkeys([*self.detectors, detector_id])), active=detector_id, rival=None, against=""
        )

    def compare_with(self, other: str) -> None:
        """Hold a scoring or a detector against the edited scoring, in the queue and in the figures."""
        if other in self.layers.names:
            self.choose(against=other, reference=None, rival=other)
        else:
            self.activate(other)

    def preview(self, detector_id: str, changes: Mapping[str, object]) -> None:
        """Try settings without saving them, while a slider moves. `settle` makes one edit of the whole move."""
        detector = self.tuning.detector(detector_id)
        checked = {name: detector.parameter(name).check(value) for name, value in changes.items()}
        self.tuning.previews[detector_id] = {**self.tuning.settings(detector_id), **checked}
        self.previewed.emit()

    def settle(self) -> None:
        while self.tuning.previews:
            detector_id, settings = self.tuning.previews.popitem()
            try:
                self.tune(detector_id, settings)
            finally:
                self.edited.emit()

    def tune(self, detector_id: str, changes: Mapping[str, object], action: str = "tune", *also: Change) -> None:
        """Change settings, and whatever `also` holds, as one edit."""
        self.settle()
        before = self.tuning.saved_settings(detector_id)
        after = self.tuning.detector(detector_id).settings({**before, **changes})
        names = [name for name in after if after[name] != before[name]]
        if names or also:
            texts = [", ".join(f"{name}={settings[name]}" for name in names) for settings in (before, after)]
            changed = (self.state.change(SETTINGS, detector_id, after), *also)
            edit = Edit(action, changed, before=texts[0], after=texts[1], detector=detector_id, settings=after)
            # Someone who may only look can still try thresholds.
            self.commit(replace(edit, step=NOTE) if self.store.read_only else edit)

    def commit(self, edit: Edit, *, confirms: bool = False) -> None:
        """Save an edit, then apply it. If it cannot be saved it is not applied, and `FileError` is raised.

        One that changes nothing is dropped, unless it `confirms`: a scorer who undoes expects that key to count.
        """
        self.settle()
        changes = tuple(change for change in edit.changes if change.before != change.after)
        if changes or confirms:
            self._keep_seen()
            place = self.place() if edit.step != NOTE else {}
            self.store.commit(self._signed(replace(edit, changes=changes, place=place)))
            self.edited.emit()

    def is_visible(self, edit: Edit) -> bool:
        """Blind mode shows, and undoes, only the reviewer's own work on the scoring being edited."""
        if not self.blind or (edit.changes and all(change.table in (CHANNELS, QUALITY) for change in edit.changes)):
            return True
        own = edit.scoring == self.editing.name and not edit.detector
        return own and all(change.table != SCORINGS for change in edit.changes)

    @property
    def can_undo(self) -> bool:
        return any(self.is_visible(edit) and edit.action != FREEZE for edit in self.state.undoable[-1:])

    @property
    def can_redo(self) -> bool:
        return any(map(self.is_visible, self.state.redoable[-1:]))

    def undo(self) -> Edit | None:
        self.settle()
        return self._reverse(self.state.undoable[-1], UNDO) if self.can_undo else None

    def redo(self) -> Edit | None:
        self.settle()
        return self._reverse(self.state.redoable[-1], REDO) if self.can_redo else None

    def close(self) -> None:
        try:
            self.settle()
            if self.newly_seen and self.store.exists and not self.store.read_only:
                self._keep_seen()
                # No edit is at stake, so a disk that has gone must not keep the night from closing.
                with suppress(FileError):
                    self.store.flush()
        finally:
            for signal in (self.grew, self.edited, self.previewed, self.computed):
                signal.disconnect()
            self.store.close()

    def _keep_seen(self) -> None:
        for name, spans in self.newly_seen.items():
            cells = ((f"{start:.3f} {stop:.3f}", [start, stop]) for start, stop in spans)
            self.store.assume(*(self.state.change(seen_table(name), *cell) for cell in cells))
        self.newly_seen = {}

    def _signed(self, edit: Edit) -> Edit:
        if edit.step == NOTE:
            return edit
        is_own = edit.scoring in (self.choice("scorers") or {}) or edit.scoring in self.layers.editable_names
        return replace(edit, who=self.scorer(edit.scoring if is_own else self.editing.name))

    def _reverse(self, edit: Edit, step: str) -> Edit:
        self.store.commit(reverse := self._signed(edit.reverse(step)))
        self.edited.emit()
        return reverse

    def _side(self, name: str) -> Scoring | Detection | None:
        return self.layers[name].scoring if name in self.layers.names else self.tuning.detection(name)

    def _compared(self, reference: str, other: str) -> tuple[Scoring, Scoring | Detection, Options, Recording, Gaps]:
        test = self._side(other)
        assert test is not None
        unusable = (self.unusable or ()) if test.unusable is None else ()
        return self.layers[reference].scoring, test, self.options, self.recording, unusable

    @derived(_compared)
    def _compare(self, reference: str, other: str) -> Comparison:
        scoring, test, options, night, unusable = self._compared(reference, other)
        return compare(scoring, test, options, duration=night.duration, gaps=night.gaps, unusable=unusable)
