"""An open night: its recording, scorings, detectors and history. The window and the commands both work on this."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from typing import Any

from psygnal import Signal

from wakeline.agreement import Comparison, Options, compare
from wakeline.detectors import AUTO, Automatic, choose_detector, default_detectors
from wakeline.model import Detection, Gaps, Recording, Scoring
from wakeline.review.channel_corrections import CHANNELS, with_corrections
from wakeline.review.derived import Memo
from wakeline.review.detection.starting import CHOICES, automatic_choice, starting_lanes
from wakeline.review.detection.tuning import SETTINGS, Tuning
from wakeline.review.devices import PARTS, combined
from wakeline.review.named_scorings import SCORINGS, Layer, Layers
from wakeline.review.storage.state import NOTE, REDO, UNDO, Change, Edit
from wakeline.review.storage.store import Store
from wakeline.review.usable_time import QUALITY, unusable_for_scorers, with_rulings

__all__ = ["CHOICES", "Review"]


class Review:
    """Reading is free and cached. All changes go through `commit`, `choose` or `preview`, which emit a signal."""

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
        self.memo = Memo()
        self._unusable: tuple[Recording | None, Gaps] = (None, ())

    @property
    def source(self) -> Recording:
        """The main recording with its other parts lined up."""
        inputs = (self.state.revision(PARTS), tuple(self.parts))
        return self.memo.get("source", inputs, lambda: combined(self.main, self.parts, self.state.table(PARTS)))

    @property
    def recording(self) -> Recording:
        """The source with the reviewer's corrections to its channels and to their quality."""
        return self.memo.get("recording now", (self.state.steps, len(self.parts)), self._correct_source)

    def _correct_source(self) -> Recording:
        signals = self.signals
        inputs = (signals, self.state.revision(QUALITY))
        return self.memo.get("overruled", inputs, lambda: with_rulings(signals, self.state))

    @property
    def signals(self) -> Recording:
        """Like `recording`, but it stays the same when the reviewer overrules the signal's quality."""
        return self.memo.get("signals now", (self.state.steps, len(self.parts)), self._correct_channels)

    def _correct_channels(self) -> Recording:
        source, fixes = self.source, self.state.table(CHANNELS)
        inputs = (source, self.state.revision(CHANNELS))
        return self.memo.get("recording", inputs, lambda: with_corrections(source, fixes))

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
    def editing(self) -> Layer:
        """The scoring that edits go to."""
        return self.memo.get("editing", self.state.steps, self._find_editing)

    def _find_editing(self) -> Layer:
        names = self.layers.editable_names
        return self.layers[name if (name := self.choice("editing")) in names else names[0]]

    @property
    def corrected(self) -> Scoring:
        return self.editing.scoring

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
    def detectors(self) -> tuple[str, ...]:
        """The ids of the detectors that have a lane."""
        inputs = (self.state.steps, len(self.parts), self.tuning.looks_at_signals)
        return self.memo.get("detectors now", inputs, self._find_detectors)

    def _find_detectors(self) -> tuple[str, ...]:
        chosen = self.choice("detectors")
        if chosen is None and self.choice(AUTO):
            night, choice = self.recording, self.automatic
            chosen = self.memo.get("starting lanes", (night, choice), lambda: starting_lanes(night, choice))
        elif chosen is None:
            chosen = self.memo.get("defaults", self.source, lambda: default_detectors(self.source))
        return tuple(chosen)

    @property
    def automatic(self) -> Automatic | None:
        """What `auto` chooses for this night; None if no arousal detector can run on it."""
        night, look = self.recording, self.tuning.looks_at_signals
        return self.memo.get(AUTO, (night, look), lambda: automatic_choice(night, look))

    @property
    def active(self) -> str | None:
        """The detector whose controls and evidence are shown."""
        active: str | None = self.choice("active")
        return active if active in self.detectors else next(iter(self.detectors), None)

    @property
    def blind(self) -> bool:
        return bool(self.choice("blind"))

    @property
    def options(self) -> Options:
        saved = self.choice("options") or {}
        return self.memo.get(
            "options", saved, lambda: Options(**{f.name: saved[f.name] for f in fields(Options) if f.name in saved})
        )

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

    def comparison(self) -> Comparison | None:
        """The reference against the rival scoring or the active detector; None until that has an answer."""
        if rival := self.rival:
            return self.scoring_comparison(rival.name)
        return self.detector_comparison(self.active) if self.active else None

    def scoring_comparison(self, name: str) -> Comparison:
        return self._compare(("scoring", name), self.layers[name].scoring)

    def detector_comparison(self, detector_id: str) -> Comparison | None:
        detection = self.tuning.detection(detector_id)
        return None if detection is None else self._compare(("detector", detector_id), detection)

    def choice(self, name: str) -> Any:
        return self.state.get(CHOICES, name)

    def choose(self, **choices: Any) -> None:
        """Save what is compared, edited and shown. These are no edits, so undo passes over them."""
        self.commit(Edit(changes=tuple(self.state.change(CHOICES, *pair) for pair in choices.items()), step=NOTE))

    def set_options(self, options: Options) -> None:
        self.choose(options=asdict(options))

    def activate(self, detector_id: str) -> None:
        """Give a detector a lane and the controls, and compare it with the reference."""
        if detector_id == AUTO:
            choice = self.automatic or choose_detector(self.recording)
            detector_id, saved = choice.detector.id, self.tuning.saved_settings(choice.detector.id)
            # The reviewer's own threshold stays, unless it was set for other weights.
            if not choice.is_run_by(saved):
                self.tune(detector_id, choice.settings, f"take the settings of {AUTO}")
        self.choose(detectors=list(dict.fromkeys([*self.detectors, detector_id])), active=detector_id, rival=None)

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

    def commit(self, edit: Edit) -> None:
        """Save an edit, then apply it. If it cannot be saved it is not applied, and `FileError` is raised."""
        self.settle()
        changes = tuple(change for change in edit.changes if change.before != change.after)
        if changes:
            self.store.commit(self._signed(replace(edit, changes=changes)))
            self.edited.emit()

    def is_visible(self, edit: Edit) -> bool:
        """Blind mode shows, and undoes, only the reviewer's own work on the scoring being edited."""
        if not self.blind or all(change.table in (CHANNELS, QUALITY) for change in edit.changes):
            return True
        own = edit.scoring == self.editing.name and not edit.detector
        return own and all(change.table != SCORINGS for change in edit.changes)

    @property
    def can_undo(self) -> bool:
        return any(map(self.is_visible, self.state.undoable[-1:]))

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
        finally:
            for signal in (self.edited, self.previewed, self.computed):
                signal.disconnect()
            self.store.close()

    def _signed(self, edit: Edit) -> Edit:
        if edit.step == NOTE:
            return edit
        is_own = edit.scoring in (self.choice("scorers") or {}) or edit.scoring in self.layers.editable_names
        return replace(edit, who=self.scorer(edit.scoring if is_own else self.editing.name))

    def _reverse(self, edit: Edit, step: str) -> Edit:
        self.store.commit(reverse := self._signed(edit.reverse(step)))
        self.edited.emit()
        return reverse

    def _compare(self, name: tuple[str, str], test: Scoring | Detection) -> Comparison:
        reference, options, night = self.reference.scoring, self.options, self.recording
        unusable = (self.unusable or ()) if test.unusable is None else ()
        return self.memo.get(
            name,
            (reference, test, options, night, unusable),
            lambda: compare(reference, test, options, duration=night.duration, gaps=night.gaps, unusable=unusable),
        )
