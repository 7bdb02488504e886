"""Numbers as people type them and spreadsheets export them: with marks, money and units, or as durations."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from mofnet.formats.tables.units import HOURS, Unit
from mofnet.formats.tables.words import EVERY_PERIOD, MULTIPLES

SHOWING_CELLS = 5000  # of a column, that are looked at for its decimal mark

_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'", "⁄": "/"})
_SPELLINGS = {
    mark: re.compile(
        rf"(?:(?:[1-9]\d{{0,2}}(?:([{groups}])(?:\d\d\1)*\d{{3}})(?:\1\d{{3}})*|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, groups in ((".", ", '"), (",", ". '"))
}
_PARTS = re.compile(
    r"([-+]?) *([^\d\s.,+-]{1,5}\.?(?=[ \d+-])|[^\s\w.,+-]|) *([-+]?) *"  # a sign, money, and a sign
    r"([.,]?\d(?:[\d.,' ]*\d)?(?:[.,](?![^\W\d]))?(?:[eE][-+]?\d+)?)"
    r"(?:(?<=[.,])-+)? *(.{0,30})"  # the dash of "12.-", and a unit
)
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?(?:h|hrs?))?")
_SPANS = re.compile(
    r"(?:(\d+) ?d(?:ays?)? ?)?(?:(\d+) ?h(?:rs?|ours?)? ?)?(?:(\d+) ?(?:m(?:ins?|inutes?)?|$) ?)?(?:(\d+) ?s(?:ecs?)?)?"
)
_ENDLESS = {
    "inf",
    "infinity",
    "infinite",
    "∞",
    "unlimited",
    "no limit",
    "unbegrenzt",
    "illimité",
    "ilimitado",
    "illimitato",
}
_MISSING = {"", "na", "n/a", "n.a.", "null", "none", "-", "\\n"}


class Unreadable(str):
    """A cell whose value the workbook does not hold. The text says why."""


class Quantity(NamedTuple):
    value: Any
    unit: Unit | None = None
    is_duration: bool = False  # it has no unit of its own, and is given in hours


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).strip().removeprefix("'")
    if wrapped := re.fullmatch(r'="(.*)"', text):
        text = wrapped[1]
    if owed := re.fullmatch(
        r"([^\d(]{0,4})\((.+)\)([^\d)]{0,4})|(.*\d)-", text
    ):  # two ways that accounts write a negative
        text = "-" + "".join(part.strip() for part in owed.groups("")[:2]) + " ".join(owed.groups("")[2:])
    return text


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return len(cell) < 8 and not cell[-1:].isdigit() and _tidy(cell).strip("$€£ ").casefold() in _MISSING
    return cell is None or bool(cell != cell)


def is_every_period(cell: Any) -> bool:
    return is_missing(cell) or str(cell).lower() in EVERY_PERIOD


def period_number(cell: Any) -> int | float | None:
    """The number that a period is called by, if it is one."""
    try:
        value = float(cell) if isinstance(cell, str | int | float) else math.nan
    except (ValueError, OverflowError):
        return None
    return None if not math.isfinite(value) else int(value) if value.is_integer() else value


def quantity(cell: Any, mark: str) -> Quantity | None:
    """What the cell is with this decimal mark, or None."""
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        return Quantity(Fraction(round(cell / datetime.timedelta(milliseconds=1)), 3_600_000), HOURS, True)
    if not isinstance(cell, str):
        return Quantity(cell) if hasattr(cell, "__float__") and not isinstance(cell, bool) else None
    text = _tidy(cell[:100])
    if text.casefold().lstrip("+-") in _ENDLESS:
        return Quantity(-math.inf if text.startswith("-") else math.inf)
    return _duration(text) or _number(text, mark)


def _duration(text: str) -> Quantity | None:
    found = _CLOCK.fullmatch(text)
    if not found:
        iso = text.startswith("P") and text[-1] in "DHMS" and ("M" not in text or "T" in text)
        found = _SPANS.fullmatch(text[1:].replace("T", "").lower() if iso else text)
        if not found or sum(part is not None for part in found.groups()) < (1 if iso else 2):
            return None
    sizes = map(Fraction, ("24", "1", "1/60", "1/3600"))
    return Quantity(
        sum(Fraction(part) * size for part, size in zip(found.groups("0"), sizes, strict=True)), HOURS, True
    )


def _number(text: str, mark: str) -> Quantity | None:
    parts = _PARTS.fullmatch(text)
    if not parts or not (found := _SPELLINGS[mark].fullmatch(parts[4])):
        return None
    sign = parts[1] + parts[3]
    before, after = parts[2], parts[5]
    multiple = re.match(rf"({'|'.join(MULTIPLES)})(?![^\W_])\.? *", after)
    after = after[multiple.end() :] if multiple else after
    if len(sign) > 1 or (before and not Unit.of(before).is_money) or re.match(r"[\d:.,'+-]|/ *\d", after):
        return None
    digits = sign + (parts[4].replace(found[1], "") if found[1] else parts[4]).replace(mark, ".")
    value: Any = int(digits) if len(digits) < 30 and digits.lstrip("+-").isdecimal() else float(digits)
    if multiple and math.isfinite(value):
        value = Fraction(str(value)) * MULTIPLES[multiple[1]]
    if before and Unit.of(after).is_money:  # as in "$5 CAD"
        before = ""
    return Quantity(value, Unit.of(f"{before} {after}") if before or after else None)


def readings(cell: Any) -> list[Quantity]:
    """With either decimal mark."""
    return [found for mark in ".," if (found := quantity(cell, mark))]


def is_number(cell: Any) -> bool:
    """With no unit, or one that is known."""
    return any(found.unit is None or found.unit.is_known for found in readings(cell))


def marks_shown(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    shown = set()
    for cell in islice(
        (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)), SHOWING_CELLS
    ):
        possible = [mark for mark in ".," if quantity(cell, mark)]
        if len(possible) == 1:
            shown.add(possible[0])
    return shown
