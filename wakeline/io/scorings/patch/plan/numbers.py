"""Numbers spelled as a column spells them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_NUMBER = re.compile(r"(?i)(?P<before>\+?)(?P<digits>-?[\d.,]*\d[.,]?)(?P<power>e[-+]?\d+)?(?P<after> ?[a-z]{0,4})")
_MOST_DECIMALS = 9


def is_number(text: str) -> bool:
    found = _NUMBER.fullmatch(text)
    return found is not None and not re.fullmatch(r"\d\d?\.\d\d\.\d\d([.,]\d+)?|.*\d\.\d\d?\.\d+", text)


class Spelling(NamedTuple):
    """`fewest` and `most` count the decimals. `thousands` is the mark between groups of digits, if there is one."""

    mark: str = "."
    thousands: str = ""
    fewest: int = 0
    most: int = 0

    @classmethod
    def of(cls, cells: Sequence[str], mark: str, thousands: str = "") -> "Spelling":
        """`mark` is the file's decimal mark, for a column that shows none."""
        digits = [found["digits"].replace(thousands, "") for cell in cells if (found := _NUMBER.fullmatch(cell))]
        usual = {",": ".", ".": ","}.get(thousands, mark)
        mark = next((char for text in digits for char in text if char in ".,"), usual)
        decimals = [len(text.partition(mark)[2]) for text in digits]
        return cls(mark, thousands, min(decimals, default=0), max(decimals, default=0))

    def read(self, text: str) -> float | None:
        if (found := _NUMBER.fullmatch(text)) is None:
            return None
        try:
            return float(found["digits"].replace(self.thousands, "").replace(self.mark, ".") + (found["power"] or ""))
        except ValueError:
            return None

    def write(self, value: float, like: str, decimals: int) -> str:
        """With up to `decimals`, and the sign, unit or exponent that the cell `like` has."""
        found = _NUMBER.fullmatch(like)
        before, power, after = (found[part] or "" for part in ("before", "power", "after")) if found else ("", "", "")
        decimals = max(self.fewest, min(decimals, _MOST_DECIMALS))
        value = round(value, decimals) + 0.0
        if power:
            text = f"{value:.{self.most}{power[0]}}"
        else:
            whole, _, fraction = f"{value:{',' * bool(self.thousands)}.{decimals}f}".partition(".")
            fraction = fraction.rstrip("0").ljust(self.fewest, "0")
            text = whole.replace(",", "\0") + "." * bool(fraction) + fraction
        return before * (value >= 0) + text.replace(".", self.mark).replace("\0", self.thousands) + after
