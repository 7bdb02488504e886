"""Numbers as people type them and spreadsheets export them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", **dict.fromkeys("$€£¥₹")})
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:([{groups}])(?:\d\d\1)*\d{{3}})(?:\1\d{{3}})*|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, groups in ((".", ", '"), (",", ". '"))
}
_ENDLESS = {"inf", "+inf", "infinity", "infinite", "∞", "unlimited", "no limit"}
_MISSING = {"", "na", "n/a", "null", "none", "-", "—", "\\n"}


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).strip().removeprefix("'")
    if wrapped := re.fullmatch(r'="(.*)"', text):
        text = wrapped[1]
    if owed := re.fullmatch(r"\((.+)\)|(.*\d)-", text):  # two ways that accounts write a negative
        text = "-" + (owed[1] or owed[2]).strip()
    return re.sub(r"^([-+]) +", r"\1", text)


def is_missing(cell: Any) -> bool:
    return cell is None or (_tidy(cell).casefold() in _MISSING if isinstance(cell, str) else cell != cell)


def reading(text: str, mark: str) -> float | None:
    """The number that the text is with this decimal mark, or None."""
    text = _tidy(text)
    if text.casefold().removeprefix("-") in _ENDLESS:
        return -math.inf if text.startswith("-") else math.inf
    found = _SPELLINGS[mark].fullmatch(text)
    if not found:
        return None
    digits = (text.replace(found[1], "") if found[1] else text).replace(mark, ".")
    return int(digits) if len(digits) < 30 and digits.lstrip("+-").isdecimal() else float(digits)


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return any(reading(cell, mark) is not None for mark in ".,")
    return hasattr(cell, "__float__") and not isinstance(cell, bool)


def marks_shown(cells: Sequence[Any]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    shown = set()
    for cell in {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}:
        possible = [mark for mark in ".," if reading(cell, mark) is not None]
        if len(possible) == 1:
            shown.add(possible[0])
    return shown
