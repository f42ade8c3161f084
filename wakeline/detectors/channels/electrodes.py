"""What a channel's label says about its electrodes: "EEG C4:A1" is C4 against the left mastoid."""

import re
from functools import lru_cache
from typing import NamedTuple

LEFT_MASTOID, RIGHT_MASTOID = "m1", "m2"
MASTOIDS = (LEFT_MASTOID, RIGHT_MASTOID)
LINKED = "m1+m2"
EYES = ("e1", "e2")
CHIN_MIDDLE = "chinz"

_SCALP = r"(?:fp|af|ft|fc|tp|cp|po|f|t|c|p|o)(?:z|10|[1-9])"
# What an amplifier's own reference is called. A channel against it is a bare electrode.
_COMMON = r"ref\d?|reference|gnd|ground|cms|com|avg?|ave|average|car|org|g2|0"
_LINKED = r"[am]1 ?[am]2(?: 2)?|[am]2 ?[am]1(?: 2)?|[am]12|le|lm|linked(?: ears| mastoids)?|ears|mastoids"
# Each pattern with the name that its matches go by; None keeps the label's own.
_ELECTRODES: tuple[tuple[str, str | None], ...] = (
    (r"[am]1|l ?mast(?:oid)?|left (?:mastoid|ear)|mastoid l(?:eft)?", LEFT_MASTOID),
    (r"[am]2|r ?mast(?:oid)?|right (?:mastoid|ear)|mastoid r(?:ight)?", RIGHT_MASTOID),
    (r"e1|loc|l ?eog|left (?:eog|eye)|eog ?(?:1|l|li|left|links|g|gauche)", EYES[0]),
    (r"e2|roc|r ?eog|right (?:eog|eye)|eog ?(?:2|r|re|right|rechts|d|droite?)", EYES[1]),
    (r"(?:chin|kinn) ?(?:z|c|a|m|mid|middle|cent[er]+)|[cm] ?chin", CHIN_MIDDLE),
    (r"[lr] ?chin|(?:chin|kinn|subm|(?:sub)?ment[a-z]*) ?(?:[1-3lr]|left|right|plus|minus)|emg ?(?:plus|minus)", None),
    (r"emg ?[1-3]", None),
    (_SCALP, None),
)
_SORT = re.compile(r"^(?:eeg|eog|emg|pol|exg) ")


class Wiring(NamedTuple):
    """An electrode and what it was measured against, which is "" for the amplifier's own reference."""

    electrode: str
    reference: str

    @property
    def is_mastoid(self) -> bool:
        """A mastoid, or one against the other: it shows next to nothing of the brain."""
        return self.electrode in MASTOIDS and self.reference in ("", *MASTOIDS, LINKED)

    @property
    def is_derived(self) -> bool:
        """Whether it is a finished lead already, as C4-M1 is and as C4-Ref is not."""
        return self.reference in (*MASTOIDS, LINKED)


@lru_cache(maxsize=4096)
def wiring_of(label: str) -> Wiring | None:
    """None if the label names no electrode that is known here, as "EEG 2" and "EMG chin" do not."""
    signed = re.sub(r"\+$", " plus", re.sub(r"[-−]$", " minus", label.strip().lower()))
    words = " ".join(re.findall(r"[a-z0-9]+", signed))
    words = re.sub(r" (?:[um]?v|eeg|eog|emg)$", "", words) if not _electrode(words) else words
    for text in dict.fromkeys([words, _SORT.sub("", words)]):
        if electrode := _electrode(text):
            return Wiring(electrode, "")
        for cut in range(2, min(len(text), 24)):
            electrode = _electrode(text[:cut])
            reference = _reference(text[cut:].strip()) if electrode else None
            # Without a separator only a letter can begin the reference, or F10 would be F1 against "0".
            if electrode and reference is not None and not text[cut].isdigit():
                return Wiring(electrode, reference)
    return None


def opposite_mastoid(electrode: str) -> str | None:
    """The mastoid that the AASM refers an electrode to; None on the midline. Both eyes go to the right one."""
    if electrode in EYES:
        return RIGHT_MASTOID
    if not electrode[-1].isdigit():
        return None
    return RIGHT_MASTOID if int(electrode[-1]) % 2 else LEFT_MASTOID


def is_scalp(electrode: str) -> bool:
    return re.fullmatch(_SCALP, electrode) is not None


@lru_cache(maxsize=4096)
def _electrode(text: str) -> str | None:
    return next((name or text.replace(" ", "") for form, name in _ELECTRODES if re.fullmatch(form, text)), None)


def _reference(text: str) -> str | None:
    text = _SORT.sub("", text) if not _electrode(text) else text
    if re.fullmatch(_COMMON, text):
        return ""
    return LINKED if re.fullmatch(_LINKED, text) else _electrode(text)
