"""What every view shares: the open review, the page, the selection and how things are drawn."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from psygnal import Signal, SignalInstance

from wakeline.model import ACC_AXES, AROUSAL, Channel, Kind, Stage
from wakeline.model.clock import clock_text
from wakeline.review.display.arranging import followed
from wakeline.review.display.envelope import Envelope
from wakeline.review.display.montage import Montage
from wakeline.review.display.montage_files import montage_for
from wakeline.review.display.spectra import Spectrogram
from wakeline.review.display.trends import Trend
from wakeline.review.edits.kinds import READY_KINDS
from wakeline.review.queue import disagreements as queue
from wakeline.review.queue.items import STAGES, Item
from wakeline.review.review import Review
from wakeline.viewmodel.hosts import Hosts
from wakeline.viewmodel.jobs import Jobs
from wakeline.viewmodel.marks import event_of
from wakeline.viewmodel.selection import as_it_stands
from wakeline.viewmodel.theme import LIGHT, THEMES, Theme
from wakeline.viewmodel.viewport import Paging, Viewport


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
    split: bool = True
    split_length: float = 120.0
    second_hypnogram: bool = True
    night_spo2: bool = True
    night_position: bool = True


@dataclass(frozen=True)
class Ruler:
    """A measured stretch of one trace, with the values at which the drag began and ended if it was a drag."""

    trace: int
    start: float
    stop: float
    levels: tuple[float, float] | None = None


class ViewModel:
    """Views read these attributes and listen to the signals; they never hold each other."""

    closing = Signal()
    """The open night is about to go."""
    opened = Signal()
    """Another night, or none."""
    edited = Signal()
    """An edit, an undo or a choice was saved."""
    previewed = Signal()
    """A slider moved, and is still held."""
    computed = Signal()
    """A detector's answer, or something else worked out in the background, has come or gone."""
    grew = Signal()
    """A live recording has got longer."""
    moved = Signal()
    cursor_moved = Signal()
    restyled = Signal()
    """The montage, theme or display choices changed."""
    arrived = Signal()
    """An envelope, a trend or the spectrogram is ready."""
    said = Signal(str)
    """A line for the status bar."""
    measured = Signal()
    """The ruler or the replay's time changed."""

    def __init__(self, jobs: Jobs) -> None:
        self.jobs = jobs
        self.display = Display()
        self.event_kind = AROUSAL
        self.measuring = False
        self.replay_time: float | None = None
        self._reset(None)

    def _reset(self, review: Review | None) -> None:
        self.review = review
        self.view = Viewport()
        self.selection: Item | None = None
        self._chosen: Item | None = None
        self.walking = False
        self.ruler: Ruler | None = None
        self.montage: Montage = montage_for(review.recording) if review else ()
        self.trace: int | None = None
        self.evidence_index = 0
        self.revision = 0
        """Counts the review's changes, so that a page turn need not ask again what only they can alter."""
        self.envelopes: dict[Any, Envelope] = {}
        self.spectrogram: Spectrogram | None = None
        self.trends: dict[Channel, Trend] = {}
        self.stopped: dict[str, str] = {}
        """Why a detector's features were not computed, by its id."""
        self._recording = review.recording if review else None

    @property
    def changes(self) -> tuple[SignalInstance, ...]:
        """For a view of the figures or the lanes, which any of these can alter."""
        return self.edited, self.previewed, self.computed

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
        review = self.night
        inputs = (review.corrected.hypnogram, review.recording.duration)
        return review.memo.get("paging", inputs, lambda: Paging(*inputs))

    @property
    def epoch(self) -> int:
        """The index, in the corrected hypnogram, of the epoch that stage keys act on."""
        return self.night.corrected.hypnogram.index_at(self.view.cursor)

    @property
    def shown_span(self) -> tuple[float, float]:
        """The stretch of the night in which an event can be seen."""
        margin = self.paging.context(self.view) if self.display.context else 0.0
        return self.view.start - margin, self.view.stop + margin

    @property
    def panes(self) -> tuple[list[int], list[int]]:
        """The places in the montage of the traces on the page's time base, and of those on the longer one."""
        shown = [index for index, trace in enumerate(self.montage) if trace.shown]
        main, slow = ([index for index in shown if self.montage[index].slow == side] for side in (False, True))
        is_longer = self.paging.around(self.view, self.display.split_length)[1] > self.view.length
        return (main, slow) if self.display.split and is_longer and main and slow else (shown, [])

    @property
    def hosts(self) -> Hosts:
        inputs = (self.night.recording, self.montage)
        return self.night.memo.get("hosts", inputs, lambda: Hosts(*inputs))

    def host_of(self, item: Item) -> int | None:
        """The place in the montage of the trace that the item is drawn on; None if it lies across them all."""
        return self.hosts.of(item.kind, event_of(self.night, item).channel)

    def span_showing(self, item: Item) -> tuple[float, float]:
        """An event on a trace of the slow pane can be seen for longer than others."""
        if (host := self.host_of(item)) is None or host not in self.panes[1]:
            return self.shown_span
        start, length = self.paging.around(self.view, self.display.split_length)
        return start, start + length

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
        return list(dict.fromkeys([*READY_KINDS, *self.night.corrected.kinds, self.event_kind]))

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
            for theirs, ours in zip((review.edited, review.previewed, review.computed), self.changes, strict=True):
                theirs.connect(partial(self._review_changed, ours))
            review.tuning.looks_at_signals = False
            self.view = self.paging.at(view.start, view.length, view.cursor) if view else self._first_page()
        self.opened.emit()

    def go(self, view: Viewport) -> None:
        if view == self.view:
            return
        self.view = view
        self._follow_selection(moved_only=True)
        self.moved.emit()

    def show_span(self, onset: float, end: float) -> None:
        self.go(self.paging.to_span(self.view, onset, end))

    def show_item(self, item: Item, *, walking: bool = False) -> None:
        """`walking` says that it was reached through the queue, so that a verdict on it goes on to the next."""
        # As it stands, a queued label of the scoring being edited has its id, and can be moved or deleted at once.
        now = as_it_stands(self.night, item, self.queue) or item
        self._chosen, before = None, self.view
        if now.subject == STAGES:
            # As a whole epoch, which is then the one that a stage key acts on.
            first = now.onset + min(self.paging.grid.epoch_length, now.end - now.onset) / 2
            self.view = self.paging.to_time(before, first)
        else:
            self.view = self.paging.to_span(before, now.onset, now.end)
        # Not through `go`, which would first have every view show that nothing is selected.
        if self.view != before:
            self.moved.emit()
        # Set first, since the status line asks as soon as the selection changes.
        self._chosen, self.walking = now, walking
        self._show_selection(now)

    def select(self, item: Item | None) -> None:
        before = self._chosen
        if item and before and item.event_id and item.event_id == before.event_id:
            # Moving or resizing a queued label leaves it the queue's item.
            item = as_it_stands(self.night, before, self.queue) or item
        elif not (item and item.is_same(before)):
            self.walking = False
        self._chosen = item
        self._show_selection(item)

    def set_ruler(self, ruler: Ruler | None) -> None:
        self.ruler = ruler
        self.measured.emit()

    def set_display(self, **choices: Any) -> None:
        self.display = replace(self.display, **choices)
        self._follow_selection(moved_only=True)
        self.restyled.emit()

    def set_montage(self, montage: Montage) -> None:
        if [trace.title for trace in montage] != [trace.title for trace in self.montage]:
            self.trace = self.ruler = None
        self.montage = montage
        if self.trace is not None and not montage[self.trace].shown:
            self.trace = None
        self._follow_selection(moved_only=True)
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
        only_moves = recording.channels_of(*ACC_AXES, Kind.COUNTS) and not recording.channels_of(Kind.EEG, Kind.ECG)
        return paging.to_time(Viewport(length=paging.lengths[-1] if only_moves else grid.epoch_length), first)

    def _review_changed(self, signal: SignalInstance) -> None:
        self.revision += 1
        if self.night.recording is not self._recording:
            self._follow_channels()
        self._follow_selection()
        signal.emit()

    def _follow_selection(self, *, moved_only: bool = False) -> None:
        """A key must never act on what is gone or off the page. The selection comes back if the item does."""
        item = self._chosen
        if item and not (moved_only and (self.selection or not self._is_on_page(item))):
            item = as_it_stands(self.night, item, self.queue)
            self._chosen = item or self._chosen
        self._show_selection(item if item and self._is_on_page(item) else None)

    def _is_on_page(self, item: Item) -> bool:
        start, stop = self.span_showing(item)
        # One that only touches the page's edge cannot be seen.
        return item.end > start and item.onset < stop if item.end > item.onset else start <= item.onset <= stop

    def _show_selection(self, item: Item | None) -> None:
        if item != self.selection:
            self.selection = item
            self.cursor_moved.emit()

    def _follow_channels(self) -> None:
        before, now = self._recording, self.night.recording
        # Overruling the quality makes another recording of the same channels.
        self._recording, self.envelopes = now, self.envelopes if before and before.channels is now.channels else {}
        self.set_montage(followed(self.montage, before or now, now))
