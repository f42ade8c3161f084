"""What a channel measures, told from its label and unit.

Transducer and prefilter fields are not consulted: some devices fill them with the same text for every channel.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from wakeline.io.recordings.notes import about
from wakeline.model import ACC_AXES, Channel, Kind, standard_unit, unit_factor
from wakeline.model.messages import Advice, Message

_ELECTRODE = r"(?:fp|af|f|ft|fc|t|c|tp|cp|p|po|o)(?:z|10|[1-9])"
_MOVEMENT = r"acc\w*|accel\w*|acti\w*|imu|xl|beschl\w*"
_OTHER_MUSCLES = (
    r"[lr]?arms?|masset\w*|fds|ecr|edc|[bt]r?iceps|delt(?:oid\w*)?|dia|diaph\w*|zwerchfell|interc\w*|parastern\w*"
    r"|emg ?(?:di|dia\w*|ic|mass|abd\w*|thor\w*|resp\w*|temp\w*|hand|flex\w*|extens\w*)"
)

# The first rule that matches whole words of the label wins, so the specific stand before the general:
# "EEG EKG" is an ECG, and "EMG LAT" a leg's. A number after a word is allowed.
_RULES: tuple[tuple[Kind, str], ...] = (
    (Kind.OTHER, r"hypno\w*|events?|marker|status|trig\w*|dtrig|stim|impedance|imp|quality|batt\w*|stat|off|hsi"),
    (Kind.OTHER, r"delta|theta|alpha|beta|gamma|mag\w*|bp|abp|nibp|eda|gsr|rssi|\w*co2"),
    (Kind.SPO2, r"s[ap][o0]2|o2 ?sat|osat|sat|saturation|oxygen"),
    (Kind.RR, r"rri|r r|ibi|rr intervals?|nn intervals?"),
    (Kind.HEART_RATE, r"hr|h r|pr|heart ?rate|pulse ?rate|herzfrequenz|hf|bpm"),
    (Kind.PPG, r"ppg\w*|pleth\w*|bvp|pulse ?wave\w*|oxy (?:ir|r)"),
    (Kind.ECG, r"[lr]?e[ck]g\w*|mlii?i?|mcl|lead i+"),
    (Kind.LEG_EMG, r"[lr]?legs?[lr]?|[lr]at|tib\w*|plm\w*|[lr]?bein\w*|jambe\w*|emg ?tib\w*|limb"),
    (Kind.LEG_EMG, r"emg ?[lr]?(?:ta|at)[lr]?|[lr]ta|gastroc\w*|quadri\w*"),
    (Kind.LEG_EMG, r"ta (?:[lr]|left|right)|(?:[lr]|left|right) ta"),
    (Kind.OTHER, _OTHER_MUSCLES),
    (Kind.EMG, r"emg\w*|[lrc]?chin\w*|subm\w*|ment\w*|kinn|^[12] f$|^1 2$"),
    (Kind.EOG, r"[lrhv]?eog\w*|[lr]oc|e[12]|eye\w*|auge\w*"),
    (Kind.GYRO, r"gyr\w*"),
    (Kind.SNORE, r"snor\w*|schnarch\w*|ronfl\w*|phono|mic|micro|microphone|sound|noise|audio"),
    (Kind.EFFORT, r"thor\w*|tho|thx|chest|abd\w*|vth|vab|effort|rip|belt|sum|brust|bauch"),
    (
        Kind.AIRFLOW,
        r"\w*flow|naf|nasal\w*|oro ?nasal|therm|thermistor|thermo\w*|cann?ula\w*|ptaf|^pres$|new air|fluss|flux",
    ),
    (Kind.POSITION, r"pos|position|body ?pos\w*|posture|lage"),
    (Kind.LIGHT, r"lights?|lux|licht|lumi\w*"),
    (Kind.TEMPERATURE, r"temp|temperature?|body ?temp"),
    (Kind.EFFORT, r"resp|respiration|breathing"),
    (Kind.EEG, rf"eeg\w*|exg|{_ELECTRODE}(?:[am][12]|{_ELECTRODE})?|^[am][12]|hb [12]"),
)
_PATTERNS = tuple((kind, re.compile(rf"\b(?:{words})\d*\b")) for kind, words in _RULES)
_ACC = re.compile(rf"\b(?:{_MOVEMENT})\b")
_AXIS = re.compile(r"(?:\b|acc|accel|accelerometer|acceleration|\bd|\ba)([xyz])(?:\b|acc|axis)")
_COUNTS = re.compile(
    r"(activity|activite|activiteit|aktivitat|actividad|attivita|atividade)( counts?)?( \d+)?|counts|pim|zcm"
    r"|axis ?\d counts|vector magnitude counts"
)
_BY_UNIT = {
    "bpm": Kind.HEART_RATE,
    "lux": Kind.LIGHT,
    **dict.fromkeys(("degc", "°c"), Kind.TEMPERATURE),
    **dict.fromkeys(("deg/s", "°/s", "dps", "rad/s"), Kind.GYRO),
}
_SET_IT = Message(", and none was assumed.", Advice("unit", "A detector may need it: use {}."))
VOLTAGES = (Kind.EEG, Kind.EOG, Kind.EMG, Kind.LEG_EMG, Kind.ECG)
_TYPES = {
    **dict.fromkeys(("EEG", "ECOG", "SEEG", "DBS"), Kind.EEG),
    **dict.fromkeys(("EOG", "HEOG", "VEOG"), Kind.EOG),
    "EMG": Kind.EMG,
    "ECG": Kind.ECG,
    "RESP": Kind.EFFORT,
    "PPG": Kind.PPG,
    **dict.fromkeys(("TEMP", "TEMPERATURE"), Kind.TEMPERATURE),
    "GYRO": Kind.GYRO,
    "AUDIO": Kind.SNORE,
}
# A label can be more exact than the type, and converters give the type EEG to any channel.
_LABEL_WINS = {
    Kind.EEG: tuple(kind for kind in Kind if kind is not Kind.OTHER),
    Kind.EMG: (Kind.LEG_EMG,),
    Kind.EFFORT: (Kind.AIRFLOW, Kind.SNORE),
}


def kind_by_type(stated: str, by_label: Kind, label: str) -> Kind:
    """The kind of a channel that has a type beside its label, as in BIDS, MNE and XDF."""
    kind = _TYPES.get(stated.upper(), by_label)
    if kind is Kind.EMG and re.search(rf"\b(?:{_OTHER_MUSCLES})\d*\b", _words(label)):
        return by_label
    return by_label if by_label in _LABEL_WINS.get(kind, ()) else kind


def recognise_kind(label: str, unit: str = "") -> Kind:
    words = _words(label)
    accelerates = unit_factor(unit, "g") is not None
    if axis := _axis(words, accelerates):
        return axis
    if accelerates:
        return Kind.OTHER
    if unit.lower() in ("", "counts") and (_COUNTS.fullmatch(words) or _COUNTS.fullmatch(f"{words} {unit.lower()}")):
        return Kind.COUNTS
    if re.fullmatch(r"(?:rr|nn)(?: ms| s)?", words):
        # With any other unit, RR is the respiratory rate.
        return Kind.RR if not unit or unit_factor(unit, "s") else Kind.OTHER
    for kind, pattern in _PATTERNS:
        if pattern.search(words):
            return kind
    if re.search(r"\b(?:pulse?|pouls)\b", words):
        return Kind.HEART_RATE if standard_unit(unit) == "bpm" else Kind.PPG
    if re.fullmatch(r"i{1,3}|av[rlf]|v[1-6]?", words) and unit_factor(unit, "V"):
        return Kind.ECG
    return _BY_UNIT.get(unit.lower().replace(" ", ""), Kind.OTHER)


def number_axes(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """Make X, Y and Z of three neighbouring accelerometer channels whose labels name no axis, such as ACC1 to ACC3."""
    loose = [
        index
        for index, channel in enumerate(channels)
        if channel.kind is Kind.OTHER and (unit_factor(channel.unit, "g") or _words(channel.label).startswith("acc"))
    ]
    stems = {re.sub(r"\d+", "", channels[index].label) for index in loose}
    if len(loose) != 3 or len(stems) != 1:
        return tuple(channels)
    axes = dict(zip(loose, ACC_AXES, strict=True))
    return tuple(replace(c, kind=axes[index]) if index in axes else c for index, c in enumerate(channels))


def with_units(channels: Sequence[Channel], stated: str) -> tuple[Channel, ...]:
    """Give the units in `stated`, such as "uV,g", to the channels that they suit and that have no known unit."""
    units = [unit.strip() for unit in stated.split(",") if unit.strip()]
    nameless = all(channel.kind is Kind.OTHER and not channel.unit for channel in channels)

    def completed(channel: Channel) -> Channel:
        if nameless and units:
            return replace(channel, unit=units[0], kind=recognise_kind(channel.label, units[0]))
        needed = _needed_unit(channel)
        suited = [unit for unit in units if needed and unit_factor(unit, needed)]
        return replace(channel, unit=suited[0]) if suited else channel

    return tuple(map(completed, channels))


def _needed_unit(channel: Channel) -> str | None:
    """The unit that detectors need the channel in, if its own cannot be converted to that."""
    needed = "V" if channel.kind in VOLTAGES else "g" if channel.kind in ACC_AXES else None
    return needed if needed and unit_factor(channel.unit, needed) is None else None


def unit_warnings(channels: Sequence[Channel]) -> list[str]:
    """Warnings for the channels whose size matters to a detector and whose unit cannot be converted."""
    unknown: dict[str, list[str]] = {}
    for channel in channels:
        if _needed_unit(channel):
            unknown.setdefault(channel.unit, []).append(channel.label)
    return [
        warning
        for unit, labels in unknown.items()
        for warning in about(labels, (f"the unit '{unit}' is unknown" if unit else "no unit is given") + _SET_IT)
    ]


def _words(label: str) -> str:
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    return " ".join(re.findall(r"[a-z0-9]+", plain))


def _axis(words: str, accelerates: bool) -> Kind | None:
    named = accelerates or _ACC.search(words) or re.fullmatch(r"[da]?[xyz]|[xyz] ?(?:axis|acc\w*)", words)
    found = _AXIS.search(words) if named and not re.search(r"gyr|mag", words) else None
    return ACC_AXES["xyz".index(found[1])] if found else None
