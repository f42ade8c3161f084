"""A model's folder as a detector."""

from pathlib import Path

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Parameter, Settings
from wakeline.detectors.networks.card import CARD_NAME, NETWORK_TITLES, Card, read_card
from wakeline.detectors.networks.events import decision_parameters, find_events, trimmed
from wakeline.detectors.networks.inputs import SIGNALS, WAKE_SLEEP, needs_of, prepare_signals, signals_unavailable
from wakeline.detectors.networks.runtime import run_model
from wakeline.detectors.networks.wake_sleep import AUTO, SCORING, SOURCES, wake_sleep_source
from wakeline.detectors.signals.artefacts import blanked
from wakeline.detectors.signals.heart import HEART, heart_warnings
from wakeline.detectors.signals.warnings import lost_signal
from wakeline.model import Detection, Evidence, Floats, Progress, Spans, part_of
from wakeline.model.messages import DetectorName, Message

SHIPPED = Path(__file__).parents[2] / "resources" / "models"
_LONG_ENOUGH = 600
"""Seconds. In less, finding no arousal is no surprise."""

_TRIM = Parameter(
    "trim", "Trim events", True, "Take off what was added to each label's start and end in training.", advanced=True
)
_WAKE_SLEEP = Parameter(
    "wake_sleep",
    "Wake/sleep from",
    AUTO,
    "Where the network learns of wake and sleep. Auto takes the scoring's stages, or else a detector's.",
    choices=SOURCES,
    slow=True,
)
_WAKE_ERRORS = Parameter(
    "wake_errors",
    "Wake/sleep errors",
    0.0,
    "The share of epochs in which wake and sleep are swapped on purpose, to try how much the network relies on them.",
    high=0.5,
    step=0.05,
    slow=True,
    advanced=True,
)


class NetworkDetector(Detector):
    def __init__(self, card: Card, id: str) -> None:
        self.card = card
        self.id, self.title, self.version = id, NETWORK_TITLES[card.network], card.digest
        self.summary = " ".join([card.summary, *card.caveats])
        self.fitted_to = card.fitted_to
        self.needs = needs_of(card.inputs)
        self.reads_stages = WAKE_SLEEP in card.inputs
        self.parameters = (
            *decision_parameters(card.threshold),
            *([_TRIM] if any(card.extension) else []),
            *([_WAKE_SLEEP, _WAKE_ERRORS] if self.reads_stages else []),
        )

    def unavailable(self, inputs: Inputs) -> str | None:
        return signals_unavailable(self.id, self.card.inputs, inputs)

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        source, errors = settings.get("wake_sleep", AUTO), settings.get("wake_errors", 0.0)
        prepared = prepare_signals(self.card.inputs, inputs, part_of(progress, 0, 2), source, errors)
        return {
            "probability": run_model(self.card, prepared.values, part_of(progress, 1, 2)),
            "lost": np.array(prepared.lost),
        }

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        probability = blanked(features["probability"][: int(context.duration + 1e-6)], context, 1.0)
        events = _events(probability, settings)
        return Detection(events=trimmed(events, self.card.extension) if settings.get("trim") else events)

    def decides_by_stages(self, settings: Settings) -> bool:
        return False

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        probability = blanked(features["probability"], context, 1.0)
        return (Evidence("Probability", "", probability, 1.0, threshold="threshold"),)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        titles = " or ".join(SIGNALS[name].title for name in self.card.inputs)
        found = lost_signal(features["probability"], f"The network's input ({titles})", inputs.recording)
        if HEART in self.needs:
            found += heart_warnings(inputs, float(features["lost"]))
        if settings.get("wake_sleep") == AUTO and (source := wake_sleep_source(inputs)) != SCORING:
            found += (
                Message(
                    "The night has no stages, so wake and sleep were taken from the detector ",
                    DetectorName(str(source)),
                    ".",
                ),
            )
        if errors := settings.get("wake_errors"):
            found += (f"Wake and sleep were swapped on purpose in {errors:.0%} of the epochs.",)
        if self.card.training.get("labels") == "by epoch":
            found += (
                f"Trained on {self.card.training.get('people')} people labelled only by epoch, so an event can last "
                "a minute and cover several arousals. Use it to find disturbed stretches, not to count or time "
                "arousals. For those, " + Message(DetectorName("hr"), " does better on the heart."),
            )
        probability = features["probability"]
        if np.isfinite(probability).sum() >= _LONG_ENOUGH and not len(_events(probability, settings)):
            found += (
                f"The model finds nothing in this recording: its highest probability is {np.nanmax(probability):.2f}, "
                f"and the threshold {settings['threshold']:.2f}. Try a lower threshold.",
            )
        return found


def _events(probability: Floats, settings: Settings) -> Spans:
    return find_events(probability, 1.0, settings["threshold"], settings["merge"], settings["min_duration"])


def load_model(folder: Path) -> NetworkDetector:
    """The model in a folder, given the folder or its card. Its id is the folder's absolute path."""
    folder = (folder.parent if folder.name == CARD_NAME else folder).resolve()
    card = read_card(folder)
    for name in card.files:
        card.read_network(name)
    return NetworkDetector(card, str(folder))


def shipped_model(network: str) -> NetworkDetector:
    """Only the card is read, since this runs whenever the program starts."""
    return NetworkDetector(read_card(SHIPPED / network), network)
