"""Opens files in the background, asks what has to be asked, and leaves the open night alone if it fails."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QApplication, QWidget

from wakeline.app.questions import ask, ask_with_preview, tell_failure
from wakeline.io.score_tables import read_scores
from wakeline.model import AmbiguousFile, FileError, Progress, Recording, Scoring
from wakeline.model.scores import ScoreSeries
from wakeline.review.demo import demo_night
from wakeline.review.edits.score_tables import load_table
from wakeline.review.edits.scorings import has_source, load_scoring
from wakeline.review.opening import (
    SKIP,
    Files,
    MissingRecording,
    ReaderOptions,
    keep_reader_options,
    open_review,
    scoring_reader,
    sort_files,
)
from wakeline.review.review import Review
from wakeline.review.storage.journal import read_journal
from wakeline.review.storage.location import existing_reviews
from wakeline.review.storage.owners import Owner, owner_in
from wakeline.review.storage.recovery import ABOUT
from wakeline.review.storage.state import State
from wakeline.viewmodel import tasks
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets import dialogs
from wakeline.widgets.banner import Banner


class Opener(QObject):
    """`show` puts a night, or none, in the window. `open_cohort` takes a folder that turns out to hold many.

    `scorer` tells who is at the keyboard, since a night opens with their own review.
    """

    def __init__(
        self,
        window: QWidget,
        vm: ViewModel,
        banner: Banner,
        show: Callable[[Review | None], None],
        open_cohort: Callable[[Path], None],
        scorer: Callable[[], Owner],
    ) -> None:
        super().__init__(window)
        self._window, self._vm, self._banner = window, vm, banner
        self.show, self._open_cohort, self.scorer = show, open_cohort, scorer
        self._refused = partial(tell_failure, window, "Cannot open")
        if isinstance(application := QApplication.instance(), QApplication):
            application.applicationStateChanged.connect(self._notice_changed_scores)

    def open(self, paths: Sequence[Path], reader_options: ReaderOptions | None = None) -> None:
        """Scorings and tables of scores are added to the open night, unless another recording comes with them."""
        reader_options = reader_options or ReaderOptions()
        reader_options.scorer = self.scorer()
        try:
            if not self._show_tables(sort_files(paths, reader_options), reader_options):
                return
            files = sort_files(paths, reader_options)
        except FileError as error:
            dialogs.tell(self._window, "Cannot open", str(error))
            return
        if self._joins_open_night(files):
            lanes = [files.review] if files.review and files.review != self._vm.night.store.path else []
            self._add_scorings([*lanes, *files.scorings], reader_options)
            self._add_scores(files.scores)
            return
        failed = partial(self._failed, partial(self.open, paths, reader_options), paths, reader_options, None)

        def work(progress: Progress) -> Review:
            return open_review(paths, reader_options, progress=progress)

        self._vm.jobs.start("open", f"Opening {paths[0].name}", work, self.show, failed, "open", Review.close)

    def _joins_open_night(self, files: Files) -> bool:
        if (review := self._vm.review) is None or self._vm.live or not {*files.recordings} <= {review.store.recording}:
            return False
        return files.review is None or files.review == review.store.path or self._is_lane(review, files.review)

    def _is_lane(self, review: Review, other: Path) -> bool:
        """Someone else's review of this night is shown beside mine. Another of my own replaces it."""
        try:
            state = State(read_journal(other).records)
        except FileError:
            return False
        is_mine = other in existing_reviews(review.store.recording) and self.scorer().may_continue(owner_in(state))
        return not is_mine and state.get(ABOUT, "fingerprint") == review.store.fingerprint

    def _show_tables(self, files: Files, reader_options: ReaderOptions) -> bool:
        """Preview each table that is new to Wakeline and that no format claims. False if the user cancels."""
        review = self._vm.review if self._joins_open_night(files) else None
        paths = [path for path in (*files.recordings, *files.scorings) if path.suffix.lower() not in (".edf", ".bdf")]
        if not paths or files.review or any(map(existing_reviews, files.recordings)) or (review and review.blind):
            return True
        from wakeline.io.recordings.preview import is_worth_a_look

        for path in paths:
            is_known = review and (has_source(review, path) or path == review.store.recording)
            if not is_known and SKIP not in (so_far := reader_options.about(path)) and is_worth_a_look(path, so_far):
                given = ask_with_preview(self._window, self._vm, path, so_far, review.source if review else None)
                if given is None:
                    return False
                reader_options.give(path, **given)
        return True

    def open_demo(self) -> None:
        self._vm.jobs.start(
            "open", "Simulating a night", demo_night, lambda path: self.open([path]), self._refused, "open"
        )

    def _add_scorings(self, paths: Sequence[Path], reader_options: ReaderOptions) -> None:
        review = self._vm.night
        readers = {path: scoring_reader(review, path, reader_options) for path in paths}

        def work(progress: Progress) -> dict[Path, Scoring]:
            return {path: read() for path, read in readers.items()}

        failed = partial(self._failed, partial(self.open, paths, reader_options), paths, reader_options, review.source)
        if paths:
            self._vm.jobs.start(
                "open", f"Reading {paths[0].name}", work, partial(self._adopt, review, reader_options), failed, "open"
            )

    def _add_scores(self, paths: Sequence[Path]) -> None:
        review = self._vm.night

        def adopt(tables: dict[Path, ScoreSeries]) -> None:
            for path, series in tables.items() if review is self._vm.review else ():
                tasks.bring_up(review, id := load_table(review, path, series))
                self._vm.say(f"Loaded {path.name} as the detector {id}.")

        def work(progress: Progress) -> dict[Path, ScoreSeries]:
            return {path: read_scores(path) for path in paths}

        if paths:
            self._vm.jobs.start(("scores", *paths), f"Reading {paths[0].name}", work, adopt, self._refused, "open")

    def _notice_changed_scores(self, state: Qt.ApplicationState) -> None:
        """Someone who comes back to the window may have run their model again meanwhile."""
        review = self._vm.review
        if state == Qt.ApplicationState.ApplicationActive and review and (ids := review.tuning.tables.forget_changed()):
            review.computed.emit()
            self._vm.said.emit(f"The table of {', '.join(ids)} has changed, and was read again.")

    def _adopt(self, review: Review, reader_options: ReaderOptions, scorings: dict[Path, Scoring]) -> None:
        if review is not self._vm.review:
            return
        for path, scoring in scorings.items():
            count, names = len(review.state.history), review.layers.names
            keep_reader_options(review, path, reader_options)
            load_scoring(review, scoring)
            self._banner.add(f"{path.name}: " + warning for warning in scoring.warnings)
            is_new = len(review.state.history) > count
            for name in (name for name in review.layers.names if name not in names and not review.blind):
                tasks.bring_up(review, name)
            self._vm.said.emit(f"Loaded {path.name}." if is_new else f"This review has {path.name} already.")

    def _failed(
        self,
        again: Callable[[], None],
        paths: Sequence[Path],
        reader_options: ReaderOptions,
        recording: Recording | None,
        error: Exception,
    ) -> None:
        if isinstance(error, MissingRecording):
            if self._locate(error, reader_options):
                again()
        elif type(error) is FileError and error.path.is_dir():
            self._offer_cohort(error)
        elif not isinstance(error, AmbiguousFile):
            self._refused(error)
        elif given := ask(self._window, self._vm, error, reader_options.about(error.path), recording):
            reader_options.give(error.path, **given)
            again()
        elif _was_only_found(error, paths, reader_options):
            reader_options.give(error.path, **{SKIP: "yes"})
            again()

    def _locate(self, error: MissingRecording, reader_options: ReaderOptions) -> bool:
        if (
            dialogs.ask(self._window, "Where is the recording?", str(error), ["Find the recording…", "Cancel"])
            == "Cancel"
        ):
            return False
        if path := dialogs.ask_file(self._window, "The recording of this review", error.path.parent):
            reader_options.give(error.path, recording=str(path))
        return path is not None

    def _offer_cohort(self, error: FileError) -> None:
        if dialogs.ask(self._window, "Not one night", str(error), ["Open it as a cohort", "Cancel"]) != "Cancel":
            self._open_cohort(error.path)


def _was_only_found(question: AmbiguousFile, paths: Sequence[Path], reader_options: ReaderOptions) -> bool:
    """Declining a question about a scoring that merely lay beside the night opens the night without it."""
    named = any(question.path.resolve().is_relative_to(path.resolve()) for path in paths)
    return not (named or question.option.startswith("if_") or SKIP in reader_options.about(question.path))
