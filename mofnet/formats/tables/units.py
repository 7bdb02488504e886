"""Units of measure and of money, as far as they are needed to tell whether two numbers can stand in one column."""

import re
from fractions import Fraction
from typing import NamedTuple

from mofnet.formats.tables.words import CURRENCIES, OTHER_UNITS, SYMBOLS, UNITS

_SIZES = {
    name: (kind, size) for kind, units in UNITS.items() for names, size in units.items() for name in names.split()
}
_MONEY = {code: code for code in CURRENCIES.split()} | SYMBOLS
_OTHERS = set(OTHER_UNITS.split())


class Unit(NamedTuple):
    """In "kg CO2/t", the head is "kg" and the rest "co2/t"."""

    head: str
    rest: str = ""

    @classmethod
    def of(cls, text: str) -> "Unit":
        text = re.sub(r"\s+(per|pro|par|por)\s+", "/", text.casefold().strip(" .()[]"))
        head, rest = re.split(r"(?=[\s/])|$", text, maxsplit=1)
        return cls(_MONEY.get(head, head), "".join(rest.split()))

    def __str__(self) -> str:
        return self.head + ("" if self.rest[:1] in "/" else " ") + self.rest

    @property
    def is_money(self) -> bool:
        return self.head in _MONEY

    @property
    def is_known(self) -> bool:
        return self.is_money or self.head in _SIZES or self.head in _OTHERS

    @property
    def is_time(self) -> bool:
        return _SIZES.get(self.head, ("",))[0] == "time"

    def size_in(self, other: "Unit") -> Fraction | None:
        """None if the two cannot be compared."""
        (kind, size), (other_kind, other_size) = (
            _SIZES.get(each.head, (each.head.rstrip("s"), 1)) for each in (self, other)
        )
        comparable = kind == other_kind and (self.rest == other.rest or not (self.rest and other.rest))
        return Fraction(size, other_size) if comparable else None


HOURS = Unit("h")
