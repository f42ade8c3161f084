"""What the page says of the selection and of the ruler."""

import numpy as np

from wakeline.model import Event, Kind
from wakeline.review.derived import derived
from wakeline.review.display.defaults import PLAUSIBLE
from wakeline.review.display.spectra import Measurement, measure
from wakeline.review.edits.hints import event_hints
from wakeline.review.edits.kinds import event_kind
from wakeline.review.queue.items import STAGES
from wakeline.review.review import Review
from wakeline.viewmodel.model import Ruler, ViewModel
from wakeline.widgets.page.columns import as_drawn, signal_of

LONGEST_MEASURED = 600.0


def event_text(vm: ViewModel, event: Event, host: int | None) -> str:
    """On an SpO2 trace, with the fall from the highest value before the nadir to the nadir."""
    words = [event_kind(event.kind).title]
    if event.duration > 0:
        words.append(f"{event.duration:.1f} s")
    channel = None if host is None else signal_of(vm, vm.montage[host])
    if channel and channel.kind == Kind.SPO2 and event.duration <= LONGEST_MEASURED:
        values = channel.read(event.onset, event.end)
        values = values[(values >= PLAUSIBLE[Kind.SPO2][0]) & (values <= PLAUSIBLE[Kind.SPO2][1])]
        if len(values):
            words.append(f"{values[: np.argmin(values) + 1].max():.0f} → {values.min():.0f} %")
    return " · ".join(words)


def selection_hints(vm: ViewModel) -> list[str]:
    return _hints(vm.night, vm) if vm.display.hints else []


@derived(lambda review, vm: (vm.cursor, review.recording, review.corrected))
def _hints(review: Review, vm: ViewModel) -> list[str]:
    if (item := vm.cursor) is None or item.subject == STAGES:
        return []
    return event_hints(review.recording, review.corrected, item.kind, item.onset, item.end)


def measurement(vm: ViewModel, ruler: Ruler) -> Measurement | None:
    trace, (start, stop) = as_drawn(vm, ruler.trace), sorted((ruler.start, ruler.stop))
    if stop - start > LONGEST_MEASURED:
        return None
    return measure(signal_of(vm, trace), trace.band, start, stop)


def ruler_text(vm: ViewModel, ruler: Ruler) -> str:
    unit, duration = vm.montage[ruler.trace].unit, abs(ruler.stop - ruler.start)
    words = [vm.montage[ruler.trace].title, f"{duration:.2f} s"]
    if ruler.levels:
        words.append(f"Δ {abs(ruler.levels[1] - ruler.levels[0]):.3g} {unit}")
    if found := measurement(vm, ruler):
        words.append(f"peak to peak {found.peak_to_peak:.4g} {unit}")
        words += [f"strongest {found.peak_frequency:.1f} Hz"] if found.peak_frequency else []
    return " · ".join(words)
