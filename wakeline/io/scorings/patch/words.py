"""The words that a file uses for stages and events, and those that it would use for ones it lacks."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from wakeline.io.labels.stage_codes import CONVENTIONS, code_of
from wakeline.io.labels.vocabulary import KIND_NAMES, is_movement_time, is_stage_four, kind_of, plain, stage_of
from wakeline.io.scorings.patch.spelling import NumberSpelling
from wakeline.io.scorings.write.wording import PLAIN, StageWords
from wakeline.model import AROUSAL, Stage

# In the order of `Stage`. A file may put the same text before or after each, as in SLEEP-S2.
_STYLES = (
    "W N1 N2 N3 R sleep ?",
    "W N1 N2 N3 REM sleep Unscored",
    "Wake N1 N2 N3 REM Sleep Unscored",
    "wake N1 N2 N3 REM sleep unscored",
    "W 1 2 3 R sleep ?",
    "W S1 S2 S3 R sleep ?",
    "W S1 S2 S3 REM sleep ?",
    "S0 S1 S2 S3 REM SLEEP UNSCORED",
    "Wake NREM1 NREM2 NREM3 REM Sleep Unscored",
    "Wake NonREM1 NonREM2 NonREM3 REM Sleep NotScored",
)
# An arousal named with these words alone is given no cause.
_NO_CAUSE = {"arousal", "arousals", "micro", "microarousal", "eveil", "veil", "weckreaktion", "microdespertar"}
_NO_CAUSE |= {"microrisveglio", "eeg", "asda", "aasm", "standard", "cortical", "a"}


def usual_words(pairs: Iterable[tuple[Stage, str, str]]) -> dict[Stage, str]:
    """The commonest cell for each stage, from (stage, the epoch's wording, cell). Stage 4 and movement say more."""
    usual: dict[Stage, str] = {}
    for (stage, label, cell), _ in Counter(pairs).most_common():
        if not is_stage_four(stage, label) and not is_movement_time(stage, label):
            usual.setdefault(stage, cell)
    return usual


def new_number(seen: Mapping[Stage, str], stage: Stage, convention: str) -> str | None:
    """The number that the convention of the numbers `seen` has for a stage."""
    used = {code: known for known, cell in seen.items() if (code := code_of(cell)) is not None}
    named = [CONVENTIONS[convention]] if convention in CONVENTIONS else CONVENTIONS.values()
    fitting = (codes for codes in named if all(codes.get(code, Stage.UNSCORED) == used[code] for code in used))
    codes = [code for code, meaning in next(fitting, {}).items() if meaning == stage]
    # YASA and DREAMS list artefact before unscored.
    return str(-2 if -2 in codes and -1 not in used and convention == "yasa" else codes[0]) if codes else None


def like_numbers(number: str, cells: Iterable[str]) -> str:
    """As 3.0 or 3.000e+00, where the column is spelled so."""
    cells = [cell for cell in cells if code_of(cell) is not None]
    return (
        NumberSpelling.of(cells, ".").write(float(number), cells[0], 0)
        if cells and code_of(number) is not None
        else number
    )


def new_word(seen: Mapping[Stage, str], stage: Stage, own: StageWords | None) -> str:
    """The word for a stage in the pattern of those `seen`. `own` is the format's, which counts first."""
    patterns = Counter(_patterns(seen))
    if own and sum(own[known] == word for known, word in seen.items()) >= max(patterns.values(), default=0):
        return own[stage]
    words = (before + style[stage] + after for (style, before, after), _ in patterns.most_common())
    return next((word for word in words if stage_of(word) == stage), (own or PLAIN)[stage])


def _patterns(seen: Mapping[Stage, str]) -> Iterator[tuple[tuple[str, ...], str, str]]:
    spelled = (case(f"{style} Light NREM") for case in (str, str.upper, str.lower) for style in _STYLES)
    for style in dict.fromkeys(tuple(text.split()) for text in spelled):
        for stage, word in seen.items():
            if found := re.fullmatch(rf"(|.*[\W_]|.*[a-z](?=[A-Z\d])){re.escape(style[stage])}(|[\W_].*)", word):
                yield style, found[1], found[2]


def plain_label(kind: str, labels: Counter[str], mapped: Mapping[str, str]) -> str | None:
    """The commonest of a kind's `labels` that says no more than the kind. A new arousal must not be given a cause."""
    for label, _ in labels.most_common():
        words = set(plain(label).split())
        if mapped.get(label) == kind or (words and words <= _NO_CAUSE if kind == AROUSAL else _says_only(label, kind)):
            return label
    return None


def _says_only(label: str, kind: str) -> bool:
    return plain(label) == plain(kind) or (kind in KIND_NAMES and kind_of(label) == kind and ":" not in label)
