"""What scorers' words mean. Whole words are matched, never parts: "Micro-éveil" holds "Éveil", which is wake."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from wakeline.model import AROUSAL, ARTEFACT, BEAT, LIGHTS_OFF, LIGHTS_ON, NOTE, SLEEP_ONSET, Stage, overlaps_any

KIND_SEPARATOR = " :: "
"""Joins a kind and a label that does not tell it, in formats with one text per event."""
_BARE, _ESCAPED = " ::", r" \::"

KIND_NAMES = {
    AROUSAL: "Arousal",
    ARTEFACT: "Artefact",
    BEAT: "Beat",
    LIGHTS_OFF: "Lights off",
    LIGHTS_ON: "Lights on",
    NOTE: "Note",
    SLEEP_ONSET: "Sleep onset",
}
"""The kinds that Wakeline acts on, as files spell them."""

_OTHER_KINDS = {
    "autonomic_arousal": r"autonomic arousal",
    "rera": r"(resp )?rera|respiratory effort related arousal",
    "apnoea": r"(resp )?((obstructive|central|mixed|obstruktive|zentrale|gemischte) ?)?(apno?ea|apnoe|apnee)( .*)?"
    r"|a (obstructive|centrale|mixte|central|mixed)",
    "hypopnoea": r"((resp|obstructive|central|mixed) ?)?(hypopno?ea|hypopnoe|hypopnee)( .*)?",
    "desaturation": r"((spo2|sao2|oxygen|relative) )?(desat|desaturation|entsattigung)",
    "limb_movement": r"(periodic )?(limb|leg) movements?( .*)?|(plms?|lm|mj)( left| right)?",
    "snore": r"snore|snoring|schnarchen|ronflement",
    "spindle": r"(sleep )?spindles?",
    "k_complex": r"k ?complex(es)?",
    "cap": r"m?cap a[123]|cap",
    "position": r"(body )?position( .*)?|supine|prone|upright|left|right|dos|ventre|debout|droite|gauche",
    "rhythm": r"rhythm",
    # Unlike an artefact, one sensor's fault takes no time out of the statistics.
    "sensor_artefact": r"(ecg|emg|eog|spo2|sao2|resp\w*|flow|pulse|etco2|tcco2|blood pressure) art[ei]fa[ck]ts?",
    "marker": r"marker|recording (starts?|ends?)|start recording|analysis (start|stop)|(debut|fin) de l analyse"
    r"|(hkcategoryvaluesleepanalysis)?in ?bed|notification|avertissement|warning",
}
_KIND_PATTERNS = {
    ARTEFACT: r"((eeg|signal|movement) )?art[ei]fa[ck]ts?|bad( (segment|signal|epoch|acq skip))?",
    BEAT: r"(heart ?)?beat|qrs|r peak",
    LIGHTS_OFF: r"lights? ?(off|out)|licht aus|lumieres? eteintes?",
    LIGHTS_ON: r"lights? ?on|licht an|lumieres? allumees?",
    NOTE: r"note|comment",
    SLEEP_ONSET: r"sleep onset",
    **_OTHER_KINDS,
}
KNOWN_KINDS = (AROUSAL, *_KIND_PATTERNS)

_AROUSAL_WORD = r"(micro ?)?arousals?|micro ?eveils?|weckreaktion|microdespertar|microrisveglio"
_AROUSAL_QUALIFIER = (
    r"eeg|asda|aasm|cortical|standard|spont\w*|resp\w*|external|plms?|lm|limb|leg|movement|snor\w+|schnarchen|spo2"
    r"|desat\w*|apno?ea|hypopno?ea|rera|flow|limitation|flusslimitation\w*|bruxism|noise|autonom\w+|chin|emg|\d"
)
_AROUSAL = (
    rf"(({_AROUSAL_QUALIFIER}) )*({_AROUSAL_WORD})"
    rf"(( ({_AROUSAL_QUALIFIER}))*| (resulting|due|with|w|associated|from|after) .*)"
)

# Domino puts any cause before "Arousal (EEG)".
_CLASSIFIED_AROUSAL = re.compile(r"(?i)(?!.*\b(no|not|with\w*)\b)[\w -]+ arousal ?\((eeg|autonom\w*)\)")
_STAGE_WORDS = {
    Stage.W: "w,wk,wake,awake,wakefulness,wach,eveil,veille,vigilia,veglia,s0",
    Stage.N1: "n1,s1,nrem1,nonrem1",
    Stage.N2: "n2,s2,nrem2,nonrem2",
    Stage.N3: "n3,s3,nrem3,nonrem3,n4,s4,nrem4,nonrem4,sws,slowwave,asleepdeep",
    Stage.R: "r,rem,paradoxal,asleeprem",
    Stage.SLEEP: "sleep,asleep,asleepunspecified",
    Stage.LIGHT: "asleepcore",
    Stage.NREM: "nr,nrem,nonrem",
    Stage.UNSCORED: "?,unscored,notscored,unstaged,nostage,mt,movementtime",
}
_STAGES = {word: stage for stage, words in _STAGE_WORDS.items() for word in words.split(",")}
# These are stages only where a stage is expected: among events, "2" is a trigger code and "Movement" a movement.
_NUMBERED = {"0": Stage.W, "1": Stage.N1, "2": Stage.N2, "3": Stage.N3, "4": Stage.N3, "n": Stage.SLEEP}
_NUMBERED |= {"i": Stage.N1, "ii": Stage.N2, "iii": Stage.N3, "iv": Stage.N3}
# Without "sleep" or "stage", so are these: "Light" may be a lamp. See `stages_among`.
_TRACKERS = {"light": Stage.LIGHT, "core": Stage.LIGHT, "deep": Stage.N3}
_APPLE_PREFIX = "HKCategoryValueSleepAnalysis"
_MOVEMENT = {"m", "mt", "mvt", "movement", "movementtime", "bewegung"}
_NO_STAGE = _MOVEMENT | {"a", "art", "artefact", "artifact", "artefakt", "u", "l", "ns", "uns", "none", "n/a"}
_NO_STAGE |= {"unknown", "undefined", "inconclusive", "nan", ""}
_STAGE_PREFIX = r"(sleepstage|schlafstadium|stage|stade|stadium|sleep)"
_LONGEST_KNOWN = 200
_ONTOLOGY = re.compile(r"(?i)^s[rd]o:")
# The ontologies' names for stages, where they are not "Stage2Sleep" and the like.
_ONTOLOGY_STAGES = {"wakestate": "W", "rapideyemovement": "R", "rapideyemovementsleep": "R", "stage34sleep": "N3"}
_ONTOLOGY_STAGES |= {f"nonrapideyemovementsleep-n{number}": f"N{number}" for number in range(1, 5)}
_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
# Grass and Natus write "* Arousal - Dur: 10.6 sec. - PLM".
_LOGGED = re.compile(
    r"(?i)\W*(?P<name>.+?) +[-–—] +dur(ation)?: *(?P<seconds>\d+([.,]\d+)?) *s(ecs?)?\b\.?( +[-–—] +(?P<detail>.*))?"
)
_PERSONAL = re.compile(
    r"\b(patient\w*|surname|(first|last|full|family|given|subject|participant) ?name|dob|birth\w*|mrn"
    r"|(vor|nach)name|geburts\w*|prenom|naissance|apellidos?|nacimiento)\b|^(name|nom|nombre)$"
)
_WORD = re.compile(r"[^\W_]+")
# Counters and readings make thousands of labels that differ only in a number, and never in meaning.
_LONG_NUMBER = re.compile(r"(?<!Stage)\d{2,}")


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation, for comparing."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(_WORD.findall(text.casefold()))


@lru_cache(maxsize=4096)
def _stage_word(text: str) -> tuple[str, bool]:
    """The word that names the stage, and whether the text called it a stage."""
    head, in_ontology = _ONTOLOGY.subn("", unicodedata.normalize("NFC", text).partition("|")[0].strip())
    head = head.removeprefix(_APPLE_PREFIX)
    head = _ONTOLOGY_STAGES.get(head.casefold(), head) if in_ontology else head
    if head.casefold() == "?veil":  # an export that lost its accents
        return "eveil", False
    if re.search(r"[^\w\s?:.()/–—-]", head) or len(head) > _LONGEST_KNOWN:
        return head, False
    word = "n/a" if head.casefold() == "n/a" else plain(head).replace(" ", "") + ("?" if head.endswith("?") else "")
    found = re.fullmatch(rf"{_STAGE_PREFIX}(.+?)(sleep)?", word)
    if found and word != "sleepstage":
        return found[2], True
    return word.removesuffix("sleep") or word, False


@lru_cache(maxsize=4096)
def stage_of(text: str, expected: bool = False) -> Stage | None:
    """The stage that `text` names, if any. `expected` says that it stands where only stages do.

    Bare numbers are never stages here: their meaning depends on the file (see `stage_codes`).
    """
    if KIND_SEPARATOR in text or text.startswith("Note: "):
        return None
    word, called_stage = _stage_word(_LONG_NUMBER.sub("99", text))
    if word in _STAGES:
        return _STAGES[word]
    if called_stage and word in _NUMBERED:
        return _NUMBERED[word]
    if word in _TRACKERS and (expected or "sleep" in text.casefold() or called_stage):
        return _TRACKERS[word]
    return Stage.UNSCORED if (expected or called_stage) and word in _NO_STAGE else None


def stage_meant(meaning: str) -> Stage | None:
    """The stage that a user gives as the meaning of a label."""
    return _TRACKERS.get(meaning.casefold()) or stage_of(meaning)


def stages_among(
    texts: Sequence[str], onsets: Sequence[float], durations: Sequence[float | None]
) -> list[Stage | None]:
    """The stage that each row names, in a list that may hold events too.

    A bare "Light", "Core" or "Deep" is a stage in a tracker's list, which has other stages but no N1 or N2, and where
    such rows last as epochs do and fill time that has no other stage.
    """
    sure = [stage_of(text) for text in texts]
    bare = {text: stage for text in set(texts) if (stage := _TRACKERS.get(text.strip().casefold())) is not None}
    if not bare:
        return sure
    onset, duration = np.array(onsets, float), np.array([one or 0.0 for one in durations], float)
    is_bare, is_sure = np.array([text in bare for text in texts]), np.array([stage is not None for stage in sure])
    middles, end = (onset + duration / 2)[is_bare], onset + duration
    fill = not overlaps_any(middles, middles + 1e-6, onset[is_sure], end[is_sure]).any()
    if {Stage.N1, Stage.N2} & set(sure) or len({*sure, *bare.values()} - {None}) < 2:
        fill &= bool(duration[is_bare].all() and duration[is_sure].all())
        fill &= bool(is_sure.any() or (duration[is_bare] % 10 == 0).all())
    elif not fill:
        # Trackers lay brief awakenings over their stages, so overlap alone does not rule them out.
        fill = len(set(bare.values())) > 1
    return [bare.get(text, stage) for text, stage in zip(texts, sure, strict=True)] if fill else sure


def is_stage_four(stage: Stage, label: str) -> bool:
    """Whether an N3 epoch was Rechtschaffen and Kales' stage 4. DREAMS writes that as 0."""
    word = _stage_word(label)[0]
    return stage == Stage.N3 and (word.endswith("4") or word in ("0", "iv"))


def is_movement_time(stage: Stage, label: str) -> bool:
    return stage == Stage.UNSCORED and _stage_word(label)[0] in {*_MOVEMENT, "6"}


@lru_cache(maxsize=4096)
def kind_of(text: str) -> str:
    """The kind of event that `text` names. Words that Wakeline does not know are their own kind."""
    if text in KNOWN_KINDS:
        return text
    if text.startswith("Note: "):
        return NOTE
    if len(text) <= _LONGEST_KNOWN:
        logged = _LOGGED.fullmatch(text)
        # NSRR writes "harmonised name|vendor's name".
        for name in (logged["name"], logged["detail"] or "") if logged else text.split("|")[:2]:
            if kind := _known_kind(_LONG_NUMBER.sub("99", name)):
                return kind
    return text


@lru_cache(maxsize=4096)
def _known_kind(name: str) -> str | None:
    name, in_ontology = _ONTOLOGY.subn("", name.strip())
    name = _CAPITAL.sub(" ", name) if in_ontology else name
    head = plain(re.split(r"[(:]", name)[0])
    if re.fullmatch(_AROUSAL, head) or head == "micro veil" or _CLASSIFIED_AROUSAL.fullmatch(name):
        # Found in the pulse wave, not the EEG, and far more frequent: counting them would swamp the arousals.
        return "autonomic_arousal" if "autonom" in name.casefold() else AROUSAL
    return next((kind for kind, pattern in _KIND_PATTERNS.items() if re.fullmatch(pattern, head)), None)


def duration_in(text: str) -> float | None:
    """The seconds that an event's text says it lasts."""
    logged = _LOGGED.fullmatch(text) if len(text) <= _LONGEST_KNOWN else None
    return float(logged["seconds"].replace(",", ".")) if logged else None


def with_duration(text: str, seconds: float, like: str) -> str:
    """`text` saying that it lasts `seconds`: in its own words if it tells a length, else in those of `like`."""
    own = _LOGGED.fullmatch(text)
    if (logged := own or _LOGGED.fullmatch(like)) is None:
        return text
    number = repr(round(float(seconds), 6)).replace(".", "," if "," in logged["seconds"] else ".")
    before, after = logged.string[: logged.start("seconds")], logged.string[logged.end("seconds") :]
    if own:
        return text if duration_in(text) == seconds else before + number + after
    return text + before[logged.end("name") :] + number + re.split(" +- ", after)[0]


def stated_kind(text: str) -> str:
    """The kind in a field that holds kinds. It keeps its spelling unless Wakeline acts on it."""
    kind = kind_of(text)
    return kind if kind in KIND_NAMES and (_BARE not in text or text.startswith("Note: ")) else text


def escaped_kind(kind: str) -> str:
    """For an event's one text, where a separator within the kind must not be taken for its end."""
    return kind.replace(_BARE, _ESCAPED)


@lru_cache(maxsize=4096)
def kind_and_label(text: str) -> tuple[str, str]:
    """What an event's one text says."""
    kind, separator, label = text.partition(KIND_SEPARATOR)
    if separator and kind and not text.startswith("Note: "):
        return stated_kind(kind.replace(_ESCAPED, _BARE)), label
    if _ESCAPED in text and not text.startswith("Note: "):
        return (text.replace(_ESCAPED, _BARE),) * 2
    return kind_of(text), text


def is_known(kind: str) -> bool:
    return kind_of(kind) in KNOWN_KINDS


def is_personal(name: str) -> bool:
    """Whether a column or field of this name tells who the patient is."""
    return bool(_PERSONAL.search(plain(_CAPITAL.sub(" ", name[:_LONGEST_KNOWN]))))
