"""What every view shares: the open review, the page, the selection and how things are drawn."""

from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from wakeline.model import ACC_AXES, AROUSAL, ARTEFACT, LIGHTS_OFF, LIGHTS_ON, NOTE, Event, Kind, Stage
from wakeline.model.clock import clock_text
from wakeline.review.display.envelope import Envelope
from wakeline.review.display.montage import Montage, Trace, default_trace, fits
from wakeline.review.display.montage_files import montage_for
from wakeline.review.display.spectra import Spectrogram
from wakeline.review.queue import disagreements as queue
from wakeline.review.queue.items import FOUND, LABEL, MISSED, Item
from wakeline.review.review import Review
from wakeline.widgets.jobs import Jobs
from wakeline.widgets.marks import scoring_marks
from wakeline.widgets.theme import LIGHT, THEMES, Theme
from wakeline.widgets.viewport import Paging, Viewport


@dataclass(frozen=True)
class Display:
    """The user's choices about drawing, which hold for every night."""

    theme: str = "light"
    grid: bool = True
    amplitude_lines: bool = False
    context: bool = True
    filters: bool = True
    spectrogram: bool = True
    evidence: bool = True
    hints: bool = True


@dataclass(frozen=True)
class Ruler:
    """A measured stretch of one trace, with the values at which the drag began and ended if it was a drag."""

    trace: int
    start: float
    stop: float
    levels: tuple[float, float] | None = None


class Desk(QObject):
    """Views read these attributes and listen to the signals; they never hold each other."""

    closing = Signal()
    """The open night is about to go."""
    opened = Signal()
    """Another night, or none."""
    changed = Signal()
    """The review changed: an edit, a setting, or a detector's features arrived."""
    moved = Signal()
    selected = Signal()
    restyled = Signal()
    """The montage, theme or display choices changed."""
    arrived = Signal()
    """An envelope or the spectrogram is ready."""
    said = Signal(str)
    """A line for the status bar."""
    measured = Signal()
    """The ruler or the replay's time changed."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self.display = Display()
        self.event_kind = AROUSAL
        self.measuring = False
        self.replay_time: float | None = None
        self._reset(None)

    def _reset(self, review: Review | None) -> None:
        self.review = review
        self.view = Viewport()
        self.selection: Item | None = None
        self.ruler: Ruler | None = None
        self.montage: Montage = montage_for(review.recording) if review else ()
        self.trace: int | None = None
        self.evidence_index = 0
        self.envelopes: dict[Any, Envelope] = {}
        self.spectrogram: Spectrogram | None = None
        self.stopped: dict[str, str] = {}
        """Why a detector's features were not computed, by its id."""
        self._recording = review.recording if review else None

    @property
    def night(self) -> Review:
        """The review, for code that runs only while one is open."""
        assert self.review is not None
        return self.review

    @property
    def theme(self) -> Theme:
        return THEMES.get(self.display.theme, LIGHT)

    @property
    def paging(self) -> Paging:
        return Paging(self.night.corrected.hypnogram, self.night.recording.duration)

    @property
    def epoch(self) -> int:
        """The index, in the corrected hypnogram, of the epoch that stage keys act on."""
        return self.night.corrected.hypnogram.index_at(self.view.cursor)

    @property
    def lanes(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The names of the scorings and the ids of the detectors that are shown."""
        review = self.night
        if review.blind:
            return (review.editing.name,), ()
        hidden = set(review.choice("hidden") or ()) - {review.editing.name}
        return tuple(name for name in review.layers.names if name not in hidden), review.detectors

    @property
    def event_kinds(self) -> list[str]:
        """The usual kinds, then those that this night has or the user has just named."""
        usual = (AROUSAL, ARTEFACT, NOTE, LIGHTS_OFF, LIGHTS_ON)
        return list(dict.fromkeys([*usual, *self.night.corrected.kinds, self.event_kind]))

    def queue(self) -> list[Item]:
        review, wanted = self.night, queue.saved_filter(self.night)
        answers = tuple(map(review.tuning.detection, review.detectors))
        inputs = (review.state.steps, answers)
        return review.memo.get("queue", inputs, lambda: queue.build_queue(review, wanted))

    def clock(self, seconds: float, decimals: int = 0) -> str:
        return clock_text(seconds, self.night.recording.clock_seconds, decimals)

    def open(self, review: Review | None, view: Viewport | None = None) -> None:
        """Show another night, and close the one before."""
        if self.review:
            self.review.close()
            self.closing.emit()
        self._reset(review)
        if review:
            review.listeners.append(self._review_changed)
            self.view = self.paging.at(view.start, view.length, view.cursor) if view else self._first_page()
        self.opened.emit()

    def go(self, view: Viewport) -> None:
        if view == self.view:
            return
        self.view = view
        # A key must never act on something that has left the page.
        margin = self.paging.context(view)
        if (item := self.selection) and (item.end < view.start - margin or item.onset > view.stop + margin):
            self.select(None)
        self.moved.emit()

    def show_span(self, onset: float, end: float) -> None:
        self.go(self.paging.to_span(self.view, onset, end))

    def show_item(self, item: Item) -> None:
        """A queued label of the scoring being edited gets its id here, so that it can be moved or deleted at once."""
        layer = self.night.editing
        if item.subject == LABEL and item.source == layer.name and not item.event_id:
            near = layer.scoring.all_spans.within(item.onset, item.onset).tolist()
            events = {layer.ids[index]: layer.scoring.events[index] for index in near}
            same = (id for id, e in events.items() if (e.onset, e.end, e.kind) == (item.onset, item.end, item.kind))
            item = replace(item, event_id=next(same, ""))
        self.show_span(item.onset, item.end)
        self.select(item)

    def select(self, item: Item | None) -> None:
        if item != self.selection:
            self.selection = item
            self.selected.emit()

    def set_ruler(self, ruler: Ruler | None) -> None:
        self.ruler = ruler
        self.measured.emit()

    def set_display(self, **choices: Any) -> None:
        self.display = replace(self.display, **choices)
        self.restyled.emit()

    def set_montage(self, montage: Montage) -> None:
        if [trace.title for trace in montage] != [trace.title for trace in self.montage]:
            self.trace = self.ruler = None
        self.montage = montage
        self.restyled.emit()

    def select_trace(self, index: int | None) -> None:
        self.trace = index
        self.restyled.emit()

    def _first_page(self) -> Viewport:
        """The first staged epoch. A night of movement alone says little by the epoch, so it opens whole."""
        paging, recording = self.paging, self.night.recording
        grid = paging.grid
        staged = grid.onsets[grid.stages != Stage.UNSCORED] + grid.epoch_length / 2
        first = next(iter(staged[(staged >= 0) & (staged < recording.duration)].tolist()), 0.0)
        only_moves = recording.channels_of(*ACC_AXES) and not recording.channels_of(Kind.EEG, Kind.ECG)
        return paging.to_time(Viewport(length=paging.lengths[-1] if only_moves else grid.epoch_length), first)

    def _review_changed(self) -> None:
        if self.night.recording is not self._recording:
            self._follow_channels()
        self._follow_selection()
        self.changed.emit()

    def _follow_selection(self) -> None:
        """Undo, or an edit from elsewhere, can move the selected event or take it away."""
        item, review = self.selection, self.night
        if item and review.blind and (item.category or not item.event_id):
            self.select(None)
        elif item and item.event_id:
            event = review.editing.event(item.event_id) if item.source == review.editing.name else None
            self.select(self._as_it_stands(item, event) if event else None)

    def _as_it_stands(self, item: Item, event: Event) -> Item:
        """Retuning, or another detector, can find a missed label or miss a found one."""
        item = replace(item, onset=event.onset, end=event.end, kind=event.kind)
        marks = scoring_marks(self.night, item.source)
        now = marks.item(marks.ids.index(item.event_id))
        return now if {item.category, now.category} == {FOUND, MISSED} and not item.verdict else item

    def _follow_channels(self) -> None:
        """A channel of another kind or unit needs other filters and another scale; a new one needs a row."""
        recording = self.night.recording
        before, now = self._recording.by_name if self._recording else {}, recording.by_name
        self._recording, self.envelopes, self.spectrogram = recording, {}, None

        def refit(trace: Trace) -> Trace:
            old, new = before[trace.channel], now[trace.channel]
            same = (old.kind, old.unit) == (new.kind, new.unit) and fits(recording, trace)
            return trace if same else replace(default_trace(trace.channel, new), shown=trace.shown)

        kept = [refit(trace) for trace in self.montage if trace.channel in now]
        self.set_montage((*kept, *(default_trace(name, now[name]) for name in now if name not in before)))
