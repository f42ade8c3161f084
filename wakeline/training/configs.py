"""How each network is shaped and trained: the paper's way, and a compact way for small cohorts.

All of "compact" is ours. It guards against overfitting a few people, and learns when arousals come within a night, so
it is not made for comparing people's arousal indices. In the size "paper" these values are ours:

- rr-cnn: the batch, the learning rate, the most epochs, and merging and a least duration for its events.
- multi-signal: the filters, the LSTMs' size, the windows' length and the learning rate. The network is written from
  Boudabous et al.'s paper alone; they adapt DeepCAD (Li et al. 2020) to signals at 4 Hz.
- ecg-net: the kernels, which the paper does not give for its baseline, so they are multi-signal's.
- all three: zeros beyond the night's ends, gradients clipped to a norm of 1, and the coverage of 0.2.
"""

from dataclasses import dataclass, replace

RR_CNN = "rr-cnn"
MULTI_SIGNAL = "multi-signal"
ECG_NET = "ecg-net"
SIZES = ("compact", "paper")
CHOICES = {
    RR_CNN: ("rr",),
    MULTI_SIGNAL: ("thorax", "heart-rate", "snore", "position", "position-change", "wake-sleep"),
    ECG_NET: ("ecg",),
}
BEST_THREE = ("thorax", "heart-rate", "wake-sleep")
"""The combination that Boudabous et al. settle on."""
STAND_ALONE = ("rr", "thorax", "heart-rate", "snore", "ecg")
"""The signals that can show an arousal with no other beside them."""


@dataclass(frozen=True)
class TrainingConfig:
    """Lengths are in seconds.

    `widths` are the filters of rr-cnn's first, second and later layers, or of multi-signal's inception block and
    two residual blocks; ecg-net has four residual blocks of each width.
    `kernel` is rr-cnn's and `hidden` is multi-signal's. People are split into `folds`, and
    each of the first `members` folds validates one network. A batch is cut into steps of `depth`, between which
    the state is kept but not the gradient. After `patience` epochs with no better AUPRC training stops, and after
    `plateau` epochs the learning rate falls tenfold; 0 means never. `pooled` takes that AUPRC over all validation
    nights at once, and not as the mean of theirs. `averaging` is the decay of the weights' moving average.
    `stretch` and `gain` are the largest factors by which time and size are varied; `noise` is in scaled units.
    `smooth_start` begins from smooth filters. With `night_offsets` the loss allows for how many arousals a night has,
    so the network learns when they come and not who has many.
    """

    network: str
    size: str
    widths: tuple[int, int, int]
    window: int
    depth: int
    batch: int
    epochs: int
    learning_rate: float
    kernel: int = 0
    hidden: int = 0
    dropout: float = 0.0
    folds: int = 5
    members: int = 5
    patience: int = 10
    plateau: int = 0
    pooled: bool = True
    extension: tuple[float, float] = (0.0, 0.0)
    weight_decay: float = 0.0
    averaging: float = 0.0
    stretch: float = 1.0
    gain: float = 1.0
    noise: float = 0.0
    smooth_start: bool = False
    night_offsets: bool = False


_EHRLICH = TrainingConfig(RR_CNN, "paper", (8, 16, 32), 7200, 7200, 4, 100, 1e-3, kernel=64, extension=(2.0, 10.0))
_BOUDABOUS = TrainingConfig(
    MULTI_SIGNAL,
    "paper",
    (32, 64, 96),
    7200,
    90,
    30,
    30,
    1e-4,
    hidden=256,
    dropout=0.2,
    members=1,
    patience=0,
    plateau=4,
)


def _compact(config: TrainingConfig) -> TrainingConfig:
    """With two or three people to validate on, a pooled AUPRC mostly tells them apart, so it is taken by night."""
    config = replace(config, size="compact", epochs=12, learning_rate=2e-3, patience=10, pooled=False)
    config = replace(config, dropout=0.2, weight_decay=0.05, averaging=0.98, smooth_start=True, night_offsets=True)
    return replace(config, stretch=1.25, gain=1.5, noise=0.15)


_DEEPCAD = replace(_BOUDABOUS, network=ECG_NET, window=1800)
# Stretching and smooth filters are for slow signals: they would blur the beats.
_SMALL_DEEPCAD = replace(_compact(_DEEPCAD), stretch=1.0, smooth_start=False, widths=(8, 8, 16), hidden=32)

CONFIGS = {
    (RR_CNN, "paper"): _EHRLICH,
    (RR_CNN, "compact"): replace(_compact(_EHRLICH), widths=(8, 8, 8), kernel=16, window=240, depth=240, batch=16),
    (MULTI_SIGNAL, "paper"): _BOUDABOUS,
    (MULTI_SIGNAL, "compact"): replace(
        _compact(_BOUDABOUS), widths=(16, 16, 16), hidden=32, window=450, epochs=10, members=3
    ),
    (ECG_NET, "paper"): _DEEPCAD,
    (ECG_NET, "compact"): replace(_SMALL_DEEPCAD, window=180, batch=8, epochs=10, members=1),
}
