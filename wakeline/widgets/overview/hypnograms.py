"""The strip's hypnogram, with the epochs that the other side stages differently marked on it."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QColor, QPainter

from wakeline.agreement.stages import on_grid
from wakeline.model import Floats, Hypnogram, Stage
from wakeline.model.hypnogram import FIVE_CLASSES, TWO_CLASSES
from wakeline.review.derived import derived
from wakeline.review.queue.items import DISPUTED
from wakeline.review.review import Review
from wakeline.viewmodel.marks import source_title
from wakeline.viewmodel.model import ViewModel
from wakeline.viewmodel.theme import SIGNS
from wakeline.widgets.overview.band import Band, clip_to_plot, name_box
from wakeline.widgets.strokes import RIGHT, fill_spans, tint, write, write_name
from wakeline.widgets.time_scale import TimeScale

_PAD = 2
_TICK = 4


class Differences(NamedTuple):
    """The onsets of the epochs that differ, and the stages that `title` gives them."""

    title: str
    onsets: Floats
    stages: np.ndarray


def hypnogram_band(vm: ViewModel, line: int, *, roomy: bool) -> Band:
    title, grid = _shown(vm.night)
    differences = _differences(vm.night) if vm.display.second_hypnogram else None
    # The stages' names are capitals, so they can stand closer than lines of text.
    rows = stage_rows(grid)
    step = line - 1 if roomy or len(rows) < len(FIVE_CLASSES) else round(0.69 * line)
    height = max(len(rows) * step, line) + 2 * _PAD + (_TICK if differences else 0)

    def paint(painter: QPainter, scale: TimeScale) -> None:
        for level, stage in enumerate(rows):
            write(painter, name_box(scale, _PAD + level * step, step), stage.text, vm.theme.faint, RIGHT)
        names = max((painter.fontMetrics().horizontalAdvance(stage.text) + 3 for stage in rows), default=0)
        box = name_box(scale, height / 2 - line / 2 * (2 if differences else 1), line).adjusted(0, 0, -names, 0)
        write_name(painter, box, title, vm.theme.ink, bold=True)
        if differences:
            text = f"{SIGNS[DISPUTED]} {differences.title}"
            write_name(painter, box.translated(0, line), text, vm.theme.status(DISPUTED))
        clip_to_plot(painter, scale, height)
        if not rows:
            box = scale.box(scale.start, scale.stop, 0, height).adjusted(8, 0, 0, 0)
            write(painter, box, "Not staged yet", vm.theme.faint)
            return
        middles = _PAD + (stage_levels(rows) + 0.5) * step
        if differences:
            _paint_differences(painter, vm, differences, grid, scale, middles, height)
        _paint_stages(painter, vm, grid, scale, middles, max(step - 3, 5))

    def says(time: float) -> str:
        index = grid.index_at(time)
        text = f"{title}: {grid.stage(index).text}"
        if differences and len(here := differences.stages[np.abs(differences.onsets - grid.epoch_onset(index)) < 1e-3]):
            text += f"\n{SIGNS[DISPUTED]} {differences.title}: {Stage(here[0]).text}"
        return text

    marked = differences and (differences.title, differences.onsets.tobytes(), differences.stages.tobytes())
    legend = f"Ticks under the stages: {differences.title} differs. A thin line is its stage." if differences else ""
    return Band("hypnogram", height, (title, grid, marked), paint, says, legend)


def _shown(review: Review) -> tuple[str, Hypnogram]:
    """The task's own side, or until that has any stages, the other."""
    name, other = pair = review.shown_pair
    own = review.layers[name].scoring.hypnogram
    if not own.is_scored and other and (comparison := review.comparison(pair)) and comparison.test.hypnogram.is_scored:
        return source_title(review, other), comparison.test.hypnogram
    return name, own


@derived(lambda review: (review.shown_pair, review.comparison(review.shown_pair)))
def _differences(review: Review) -> Differences | None:
    comparison, other = review.comparison(review.shown_pair), review.shown_pair.other
    if comparison is None or other is None or not (agreement := comparison.stages or comparison.sleep_wake):
        return None
    grid = comparison.reference.hypnogram
    onsets = grid.onsets[agreement.differs]
    theirs = on_grid(comparison.test.hypnogram, grid)[agreement.differs]
    return Differences(source_title(review, other), onsets, theirs)


def stage_rows(grid: Hypnogram) -> list[Stage]:
    """From the top. A night that has only wake so far is being staged in five."""
    if not grid.is_scored:
        return []
    classes = FIVE_CLASSES if grid.classes == TWO_CLASSES and Stage.SLEEP not in grid.stages else grid.classes
    return sorted(classes, key=lambda stage: (stage != Stage.W, stage != Stage.R))


def stage_levels(rows: list[Stage]) -> Floats:
    """For every stage, its row from 0; for one that is coarser than the rows, the middle of those that it holds."""
    held = ([at for at, row in enumerate(rows) if row.holds(stage) or stage.holds(row)] for stage in Stage)
    return np.array([sum(places) / len(places) if places else np.nan for places in held])


def _paint_stages(
    painter: QPainter, vm: ViewModel, grid: Hypnogram, scale: TimeScale, middles: Floats, thickness: int
) -> None:
    onsets, ys = grid.onsets, middles[grid.stages]
    changes = np.flatnonzero((np.abs(np.diff(ys)) > 0) & (onsets[1:] >= scale.start) & (onsets[1:] <= scale.stop))
    risers = zip(scale.x(onsets[changes + 1]).round().tolist(), ys[changes], ys[changes + 1], strict=True)
    painter.setPen(tint(vm.theme.faint, 110))
    painter.drawLines([QLineF(x, one, x, other) for x, one, other in set(risers)])
    for stage in (stage for stage in Stage if stage != Stage.UNSCORED):
        own, top = onsets[grid.stages == stage], middles[stage] - thickness / 2
        fill_spans(painter, own, own + grid.epoch_length, scale, top, thickness, QColor(vm.theme.stage(stage)))


def _paint_differences(
    painter: QPainter,
    vm: ViewModel,
    differences: Differences,
    grid: Hypnogram,
    scale: TimeScale,
    middles: Floats,
    height: int,
) -> None:
    colour, (_, onsets, stages) = QColor(vm.theme.status(DISPUTED)), differences
    fill_spans(painter, onsets, onsets + grid.epoch_length, scale, height - _TICK - 1, _TICK, colour)
    for stage in set(stages.tolist()) - {Stage.UNSCORED}:
        own = onsets[stages == stage]
        fill_spans(painter, own, own + grid.epoch_length, scale, middles[stage] - 1, 2, colour)
