"""The edits that the page makes."""

from dataclasses import replace

from wakeline.model import LIGHTS_OFF, LIGHTS_ON, Event
from wakeline.review.edits import editing
from wakeline.review.queue.items import Item
from wakeline.viewmodel.marks import scoring_marks
from wakeline.viewmodel.model import ViewModel

ONSET, END, WHOLE = "onset", "end", "whole"
_SHORTEST = 0.05


def is_long_page(vm: ViewModel) -> bool:
    return vm.view.length > 10 * vm.paging.grid.epoch_length


def add_event(vm: ViewModel, event: Event) -> None:
    if event.kind in (LIGHTS_OFF, LIGHTS_ON):
        select_event(vm, editing.set_lights(vm.night, event.kind, event.onset))
    elif event.duration >= _SHORTEST:
        select_event(vm, editing.add_event(vm.night, event))


def drag_event(vm: ViewModel, item: Item, part: str, shift: float) -> None:
    place_event(vm, item, *reshaped(item, part, shift, vm.night.recording.duration))


def select_event(vm: ViewModel, event_id: str) -> None:
    marks = scoring_marks(vm.night, vm.night.editing.name)
    item = marks.item(marks.ids.index(event_id))
    # A drag that scrolled, or one in the slow pane, can leave it where it is not seen.
    start, stop = vm.span_showing(item)
    if item.end < start or item.onset > stop:
        vm.show_span(item.onset, item.end)
    vm.select(item)


def reshaped(item: Item, part: str, shift: float, duration: float) -> tuple[float, float]:
    if part == ONSET:
        return min(max(item.onset + shift, 0.0), item.end - _SHORTEST), item.end
    if part == END:
        return item.onset, max(min(item.end + shift, duration), item.onset + _SHORTEST)
    shift = min(max(shift, -item.onset), duration - item.end)
    return item.onset + shift, item.end + shift


def place_event(vm: ViewModel, item: Item, onset: float, end: float) -> None:
    if event := vm.night.editing.event(item.event_id):
        editing.change_event(vm.night, item.event_id, replace(event, onset=onset, duration=end - onset))
        select_event(vm, item.event_id)
