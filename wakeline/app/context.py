"""What an action may use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from wakeline.app.opener import Opener
from wakeline.app.preferences import Preferences
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.auto_paging import AutoPaging
from wakeline.widgets.banner import Banner
from wakeline.widgets.days.view import Days
from wakeline.widgets.first_steps import FirstSteps
from wakeline.widgets.keys.keymap import Keymap
from wakeline.widgets.overview.strip import Overview
from wakeline.widgets.page.mouse import Page
from wakeline.widgets.replay import ReplayBar

if TYPE_CHECKING:
    from wakeline.widgets.cohort.window import CohortWindow
    from wakeline.widgets.statistics.window import StatisticsWindow


class Recorder(Protocol):
    """A live night, from connecting until its file is finished."""

    is_stopping: bool

    def is_showing(self, review: object) -> bool: ...

    def stop(self) -> None: ...

    def leave(self) -> bool: ...


@dataclass(slots=True)
class Context:
    window: QWidget
    """The parent for dialogs."""
    vm: ViewModel
    preferences: Preferences
    opener: Opener
    page: Page
    overview: Overview
    days: Days
    banner: Banner
    replay: ReplayBar
    auto_paging: AutoPaging
    keymap: Keymap
    first_steps: FirstSteps
    run: Callable[[str], None]
    """Run another action, by its id."""
    refresh: Callable[[], None]
    """Ask every action again whether it is enabled and ticked."""
    show_panel: Callable[[str], None]
    """Bring up the side panel with this title, and put the keyboard in it."""
    reset_panels: Callable[[], None]
    presets: Callable[[], Sequence[QAction]]
    """The actions in the menu of a detector's panel."""
    statistics: StatisticsWindow | None = None
    cohort: CohortWindow | None = None
    live: Recorder | None = None

    def close_windows(self) -> None:
        if self.cohort:
            self.cohort.walker.end()
        for window in filter(None, (self.statistics, self.cohort)):
            window.close()
