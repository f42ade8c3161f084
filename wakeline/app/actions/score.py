"""Staging and adding events."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from wakeline.app.actions import Action
from wakeline.model import Stage
from wakeline.review import editing

if TYPE_CHECKING:
    from wakeline.app.window import MainWindow

_STAGE_KEYS = {
    Stage.W: ("W", "0"),
    Stage.N1: ("1",),
    Stage.N2: ("2",),
    Stage.N3: ("3",),
    Stage.R: ("R", "4", "5"),
    Stage.SLEEP: ("7",),
    Stage.UNSCORED: ("9",),
}
_STAGE_NAMES = {Stage.W: "Wake", Stage.R: "REM", Stage.SLEEP: "Sleep, stage unknown", Stage.UNSCORED: "Unscored"}


def _stage(stage: Stage, window: MainWindow) -> None:
    desk = window.desk
    number = desk.paging.number(desk.epoch)
    editing.set_stage(desk.night, [desk.epoch], stage)
    desk.go(desk.paging.to_epoch(desk.view, desk.epoch + 1))
    desk.said.emit(f"Epoch {number} is {stage.text}.")


ACTIONS = (
    *(
        Action(
            f"stage_{stage.text}",
            "Score",
            10,
            _STAGE_NAMES.get(stage, stage.text),
            f"Stage this epoch as {stage.text} and go to the next.",
            partial(_stage, stage),
            keys,
        )
        for stage, keys in _STAGE_KEYS.items()
    ),
)
