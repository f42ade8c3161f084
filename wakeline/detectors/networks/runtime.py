"""Running a network over a night of any length, in pieces that join without a seam."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wakeline.detectors.networks.card import WAY_OUT, Card
from wakeline.detectors.networks.inputs import RATE
from wakeline.detectors.networks.telemetry import quiet_onnxruntime
from wakeline.detectors.signals.chunks import pieces
from wakeline.model import FileError, Floats, Progress, no_progress, part_of

PIECE = 3600
_MOST_ROW_SECONDS = 8 * PIECE

Step = Callable[[Floats, Any], tuple[Floats, Any]]
"""From signals with their margins and the last piece's state (None at first) to probabilities and the next state."""


def run_in_pieces(
    step: Step, signals: Floats, margin: int, progress: Progress = no_progress, piece: int = PIECE
) -> Floats:
    """A probability per second. Missing values enter as 0, the night's median, and their seconds come out as NaN."""
    seconds = signals.shape[1] // RATE
    probability = np.empty(seconds, np.float32)
    state = None
    # The raw ECG has many rows, and an hour of it at once would take too much memory.
    piece = min(piece, _MOST_ROW_SECONDS // len(signals))
    for first, last in pieces(seconds, progress, piece):
        low, high = (first - margin) * RATE, (last + margin) * RATE
        padding = (max(-low, 0), max(high - seconds * RATE, 0))
        padded = np.pad(np.nan_to_num(signals[:, max(low, 0) : high]), ((0, 0), padding))
        probability[first:last], state = step(padded[None], state)
    probability[np.isnan(signals).any(axis=0).reshape(seconds, RATE).any(axis=1)] = np.nan
    return probability


def run_model(card: Card, signals: Floats, progress: Progress = no_progress, piece: int = PIECE) -> Floats:
    """The mean probability of the model's networks."""
    total = np.zeros(signals.shape[1] // RATE, np.float32)
    for index, name in enumerate(card.files):
        part = part_of(progress, index, len(card.files))
        total += run_in_pieces(_open(card, name), signals, card.margin, part, piece)
    return total / len(card.files)


def _open(card: Card, name: str) -> Step:
    onnxruntime = quiet_onnxruntime()

    def unfit(cause: object) -> FileError:
        return FileError(card.folder / name, f"does not run as its card says ({cause}). {WAY_OUT}")

    options = onnxruntime.SessionOptions()
    # A cohort's nights run side by side, and the window needs a core too.
    options.intra_op_num_threads = 1
    options.log_severity_level = 4
    content = card.read_network(name)
    try:
        session = onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
        start = {port.name: np.zeros(port.shape, np.float32) for port in session.get_inputs()[1:]}
    except Exception as error:  # onnxruntime's errors share no other base.
        raise unfit(" ".join(str(error).split())) from error

    def step(signals: Floats, state: Any) -> tuple[Floats, Any]:
        try:
            probability, *after = session.run(None, {"signals": signals, **(state or start)})
        except Exception as error:
            raise unfit(" ".join(str(error).split())) from error
        if probability.size != signals.shape[-1] // RATE - 2 * card.margin:
            raise unfit("it does not give one value a second")
        if not ((probability >= 0) & (probability <= 1 + 1e-6)).all():
            raise unfit("its values are not probabilities")
        return probability.ravel(), dict(zip(start, after, strict=False))

    return step
