"""Units of measure, of money and of time."""

import re
from fractions import Fraction
from typing import NamedTuple

from mofnet.formats.tables.words import CURRENCIES, OTHER_UNITS, STEPS, SYMBOLS, UNITS

_SIZES = {
    name: (kind, size) for kind, units in UNITS.items() for names, size in units.items() for name in names.split()
}
_MONEY = {code: code for code in CURRENCIES.split()} | SYMBOLS
STEP_OF = {word: step for step, words in STEPS.items() for word in words.split()}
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
        return _SIZES.get(self.head, ("",))[0] in ("time", "calendar")

    @property
    def is_cost(self) -> bool:
        """Whether it is money, time, length or CO2, none of which measures what flows."""
        return self.is_money or self.is_time or _SIZES.get(self.head, ("",))[0] == "length" or "co2" in str(self)

    @property
    def per(self) -> str:
        """The length of time in a rate such as "t/day"; or nothing."""
        return STEP_OF.get(self.rest.rpartition("/")[2], "") if "/" in self.rest else ""

    def size_in(self, other: "Unit") -> Fraction | None:
        """None if the two cannot be compared."""
        (kind, size), (other_kind, other_size) = (
            _SIZES.get(each.head, (each.head.rstrip("s"), 1)) for each in (self, other)
        )
        comparable = kind == other_kind and (self.rest == other.rest or not (self.rest and other.rest))
        return Fraction(size, other_size) if comparable else None


HOURS = Unit("h")


def duration(text: str) -> tuple[Fraction, Unit] | None:
    """From a text such as "week" or "6 hours"."""
    found = re.fullmatch(r"(\d+(?:\.\d+)?)? *([^\W\d]+)", text.strip().lower())
    unit = found and next((each for each in (Unit(found[2]), Unit(found[2] + "s")) if each.is_time), None)
    return (Fraction(found[1] or 1), unit) if found and unit and Fraction(found[1] or 1) else None


def times_as_long(one: str, other: str) -> Fraction | None:
    """None if either is unknown, or if one counts in days and the other in months."""
    first, second = duration(one), duration(other)
    size = first and second and first[1].size_in(second[1])
    return first[0] / second[0] * size if first and second and size else None


PERCENT = Unit("%")
