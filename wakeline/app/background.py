"""Starts whatever the open night still needs computed: detectors' features, the spectrogram, envelopes."""

from collections.abc import Hashable
from functools import partial

from PySide6.QtCore import QObject, QTimer

from wakeline.app.quality_jobs import QualityJobs
from wakeline.detectors import Features
from wakeline.model import Cancelled, Channel, WakelineError
from wakeline.review.detection.detectors import FeatureWork
from wakeline.review.detection.starting import look_at_leads
from wakeline.review.display.envelope import Envelope, build_envelope
from wakeline.review.display.spectra import Spectrogram, build_spectrogram
from wakeline.review.display.trends import Trend, build_trend
from wakeline.review.titles import detector_title
from wakeline.widgets.desk import Desk
from wakeline.widgets.overview.spectrogram import spectrogram_trace
from wakeline.widgets.overview.trends import shown_trends
from wakeline.widgets.page.columns import as_drawn, needs_envelope, signal_of
from wakeline.widgets.page.view import PageView

# The first page does not wait for any of this, unless it never comes because the window is minimised.
_LONGEST_WAIT = 1000


class Background(QObject):
    def __init__(self, desk: Desk, page: PageView) -> None:
        super().__init__(page)
        self.desk, self.page = desk, page
        self._started: set[Hashable] = set()
        self._features: dict[str, Hashable] = {}
        self._spectrogram: Hashable = None
        self._trends: list[Channel] = []
        self._quality = QualityJobs(desk, page)
        self._waiting = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.catch_up)
        desk.opened.connect(self._opened)
        page.painted.connect(self._painted)
        for signal in (desk.changed, desk.restyled, page.laid_out):
            signal.connect(self._soon)

    @property
    def is_idle(self) -> bool:
        return not self._timer.isActive() and not self.desk.jobs.running

    def catch_up(self) -> None:
        self._timer.stop()
        self._waiting = False
        if (review := self.desk.review) and not review.tuning.previews:
            self._start_features() if review.tuning.looks_at_signals else self._start_looking()
            self._start_spectrogram()
            self._start_trends()
            self._start_envelopes()
            self._quality.catch_up()

    def _opened(self) -> None:
        self._quality.drop()
        for key in [*self._started, *(("features", id) for id in self._features), "leads", "spectrogram", "curve"]:
            self.desk.jobs.drop(key)
        self._started, self._features, self._spectrogram, self._waiting = set(), {}, None, True
        while self._trends:
            self.desk.jobs.drop(("trend", self._trends.pop().kind))
        self._timer.start(_LONGEST_WAIT)

    def _painted(self) -> None:
        if self._waiting:
            self._waiting = False
            self._timer.start(20)

    def _soon(self) -> None:
        if not self._waiting:
            self._timer.start(0)

    def _start_looking(self) -> None:
        """The first page chose its channels by their labels. Now dead leads are passed over, and units checked."""
        review = self.desk.night
        if "leads" not in self.desk.jobs.running:
            work = partial(look_at_leads, review.recording, review.detectors)
            self.desk.jobs.start("leads", "", work, self._looked, self._looked)

    def _looked(self, _: object) -> None:
        self.desk.night.tuning.looks_at_signals = True
        self.desk.night.notify()

    def _start_features(self) -> None:
        review, jobs = self.desk.night, self.desk.jobs
        wanted = {id: work for id in review.detectors if not review.blind and (work := review.tuning.work(id))}
        for detector_id in [id for id in self._features if id not in wanted or wanted[id].key != self._features[id]]:
            jobs.drop(("features", detector_id))
            del self._features[detector_id]
            if self.desk.stopped.pop(detector_id, None):
                review.notify()
        for detector_id, work in wanted.items():
            if ("features", detector_id) not in jobs.running and detector_id not in self.desk.stopped:
                self._features[detector_id] = work.key
                title = f"Computing {detector_title(review, detector_id)}"
                jobs.start(
                    ("features", detector_id), title, work.run, partial(self._keep, work), partial(self._stop, work)
                )

    def _keep(self, work: FeatureWork, features: Features) -> None:
        self.desk.night.tuning.keep(work, features)
        self.desk.night.notify()

    def _stop(self, work: FeatureWork, error: Exception) -> None:
        self.desk.stopped[work.detector_id] = "Cancelled." if isinstance(error, Cancelled) else str(error)
        self.desk.night.notify()
        if not isinstance(error, Cancelled | WakelineError):
            raise error

    def _start_spectrogram(self) -> None:
        desk = self.desk
        trace = spectrogram_trace(desk) if desk.display.spectrogram else None
        if trace and (channel := signal_of(desk, trace)) is not self._spectrogram:
            self._spectrogram = channel
            if desk.spectrogram:
                # It is of another signal than the strip now names.
                self._keep_spectrogram(None)
            work = partial(build_spectrogram, channel)
            desk.jobs.start("spectrogram", "", work, self._keep_spectrogram, self._unreadable, lane="display")

    def _keep_spectrogram(self, spectrogram: Spectrogram | None) -> None:
        self.desk.spectrogram = spectrogram
        self.desk.arrived.emit()

    def _start_trends(self) -> None:
        desk, wanted = self.desk, shown_trends(self.desk)
        desk.trends = {channel: trend for channel, trend in desk.trends.items() if channel in wanted}
        for channel in wanted:
            if channel not in self._trends:
                work, done = partial(build_trend, channel), partial(self._keep_trend, channel)
                desk.jobs.start(("trend", channel.kind), "", work, done, self._unreadable, lane="display")
        self._trends = wanted

    def _keep_trend(self, channel: Channel, trend: Trend) -> None:
        self.desk.trends[channel] = trend
        self.desk.arrived.emit()

    def _start_envelopes(self) -> None:
        """For the rows on screen only: a night can have hundreds of channels."""
        desk, frame = self.desk, self.page.frame
        in_montage = {as_drawn(desk, index).signal_key for index in range(len(desk.montage))}
        desk.envelopes = {key: envelope for key, envelope in desk.envelopes.items() if key in in_montage}
        wanted: set[Hashable] = set()
        for trace in (as_drawn(desk, row.index) for row in (frame.rows if frame else ())):
            channel, name = signal_of(desk, trace), trace.signal_key
            if needs_envelope(channel) and name not in desk.envelopes:
                wanted.add(key := ("envelope", name, channel))
                if key not in self._started:
                    work, done = partial(build_envelope, channel, trace.band), partial(self._keep_envelope, key)
                    desk.jobs.start(key, "", work, done, self._unreadable, lane="display")
        for stale in self._started - wanted:
            desk.jobs.drop(stale)
        self._started = wanted

    def _keep_envelope(self, key: tuple[str, Hashable, Hashable], envelope: Envelope) -> None:
        self._started.discard(key)
        self.desk.envelopes[key[1]] = envelope
        self.desk.arrived.emit()

    def _unreadable(self, error: Exception) -> None:
        """The page itself says when a file cannot be read."""
        if not isinstance(error, WakelineError):
            raise error
