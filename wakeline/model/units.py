"""Units as files spell them, and the factors between them."""

STANDARD_GRAVITY = 9.80665

# Standard spelling: (quantity, size, other spellings in lower case without spaces).
# "MV" and "Mg" count as milli: files written in capitals are common, megavolts are not.
_UNITS: dict[str, tuple[str, float, tuple[str, ...]]] = {
    "V": ("voltage", 1.0, ("v", "volt", "volts")),
    "mV": ("voltage", 1e-3, ("mv", "mvolt", "millivolt", "millivolts")),
    "µV": ("voltage", 1e-6, ("uv", "uvolt", "microvolt", "microvolts", "microv", "mcv")),
    "nV": ("voltage", 1e-9, ("nv",)),
    "g": ("acceleration", 1.0, ("g",)),
    "mg": ("acceleration", 1e-3, ("mg", "millig")),
    "m/s²": ("acceleration", 1 / STANDARD_GRAVITY, ("m/s2", "m/s^2", "m/s**2", "m/s/s", "m/ss", "ms-2", "ms^-2")),
    "s": ("time", 1.0, ("s", "sec", "seconds")),
    "ms": ("time", 1e-3, ("ms", "msec")),
    "bpm": ("rate", 1.0, ("bpm", "1/min", "/min", "b/min", "beats/min")),
    "%": ("share", 1.0, ("%", "percent")),
}
_SPELLINGS = {spelling: unit for unit, (_, _, spellings) in _UNITS.items() for spelling in spellings}
_PLAIN = str.maketrans({"µ": "u", "μ": "u", "²": "2", " ": None})

KNOWN_UNITS = tuple(_UNITS)


def standard_unit(text: str) -> str | None:
    """The standard spelling of a unit, or None if it is not one we know."""
    return _SPELLINGS.get(text.lower().translate(_PLAIN))


def unit_factor(source: str, target: str) -> float | None:
    """What to multiply values in `source` by to have them in `target`; None if that is not known."""
    if source == target:
        return 1.0
    have, want = standard_unit(source), standard_unit(target)
    if have is None or want is None or _UNITS[have][0] != _UNITS[want][0]:
        return None
    return _UNITS[have][1] / _UNITS[want][1]
