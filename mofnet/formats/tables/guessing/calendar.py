"""Names of periods as numbers, dates, or places in a year, a week or a day."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from datetime import date, datetime
from itertools import pairwise
from typing import Any, NamedTuple

from mofnet.errors import InputError
from mofnet.formats.tables.headers import plain
from mofnet.formats.tables.units import STEP_OF
from mofnet.formats.tables.values import period_number
from mofnet.formats.tables.words import MONTHS, WEEKDAYS

_MONTH_OF = {word: number for number, words in enumerate(MONTHS, 1) for word in words.split()}
_WEEKDAY_OF = {word: number for number, words in enumerate(WEEKDAYS, 1) for word in words.split()}
_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})(?:[-/.](\d{1,4}))?(?:[ T,]+(\d{1,2}):(\d\d)(?::(\d\d))?)?")
_YEAR = re.compile(r"(?:19|2[01])\d\d")
_PARTS_OF_YEAR = ("week", "month", "quarter")


class Place(NamedTuple):
    """Of a period in the calendar."""

    year: int  # 0 if it has none
    number: float
    step: str  # "month", "weekday" and so on; nothing if its name does not say


def _tokens(name: Any) -> list[str]:
    return re.findall(r"\d{1,18}|[^\W\d_]+", plain(name).replace("-feira", ""))


def calendar_place(name: Any, step: str = "", as_weekday: bool = False) -> Place | None:
    """`step` is what the header says that the periods are."""
    tokens = [token for token in _tokens(name) if token != "fy"]
    numbers = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if not token.isdecimal()]
    if (
        not words
        and step in _PARTS_OF_YEAR
        and (found := re.fullmatch(rf"({_YEAR.pattern})[-./ _]?(\d\d?)", str(name)))
    ):
        return Place(int(found[1]), int(found[2]), "")
    if (number := period_number(name)) is not None:
        return Place(0, number, "")
    if len(words) != 1 or len(numbers) > 2:
        return None
    if as_weekday or (words[0] in _WEEKDAY_OF and words[0] not in _MONTH_OF and not numbers):
        return Place(0, _WEEKDAY_OF[words[0]], "weekday") if words[0] in _WEEKDAY_OF and not numbers else None
    if words[0] in _MONTH_OF and len(numbers) < 2:
        year = int(numbers[0]) if numbers else 0
        is_year = not numbers or len(numbers[0]) in (2, 4)
        return Place(year + 2000 if 0 < year < 100 else year, _MONTH_OF[words[0]], "month") if is_year else None
    if words[0] not in STEP_OF or not numbers:
        return None
    if len(numbers) == 2:
        years = [each for each in numbers if _YEAR.fullmatch(each)]
        if STEP_OF[words[0]] == "quarter":
            years = [each for each in numbers if len(each) > 1]
        if len(years) != 1:
            return None
        numbers.remove(years[0])
        return Place(int(years[0]), int(numbers[0]), STEP_OF[words[0]])
    return Place(0, int(numbers[0]), STEP_OF[words[0]])


def _moment(name: Any, day_first: bool) -> datetime:
    if isinstance(name, date):
        return datetime.fromisoformat(name.isoformat())
    if found := _DATE.fullmatch(str(name)):
        one, two, three, *clock = (int(part) for part in found.groups("0"))
        if len(found[1]) == 4:
            return datetime(one, two, three or 1, *clock)  # type: ignore[arg-type]
        year = three + 2000 if 0 < three < 100 else three
        return datetime(year, *((two, one) if day_first else (one, two)), *clock)  # type: ignore[arg-type]
    tokens = _tokens(name)
    months = [_MONTH_OF[token] for token in tokens if token in _MONTH_OF]
    numbers = [int(token) for token in tokens if token.isdecimal()]
    if len(months) == 1 and len(numbers) == 2:
        day, year = sorted(numbers) if max(numbers) > 1000 else (numbers[0], numbers[1] + 2000)
        return datetime(year, months[0], day)
    return datetime.fromisoformat(str(name))


def moments_of(names: Sequence[Hashable]) -> list[datetime] | None:
    """None unless all are dates. Where the day or the month could be first, the order of the names settles it."""
    options = []
    for day_first in (True, False):
        with suppress(ValueError, TypeError, OverflowError):
            moments = [_moment(name, day_first) for name in names]
            options.append((sorted(range(len(names)), key=moments.__getitem__), moments))
    in_order = [moments for order, moments in options if order == list(range(len(names)))]
    if in_order:
        return min(in_order, key=lambda moments: len({later - each for each, later in pairwise(moments)}))
    if len(options) == 2 and options[0][0] != options[1][0]:
        raise InputError(
            f"periods such as {names[0]!r} could have the day or the month first: write them as 2026-12-31"
        )
    return options[0][1] if options else None


def is_period(text: str) -> bool:
    """Whether it plainly names one, as "Jan", "week 3" or a date does."""
    if len(text) > 25 or period_number(text) is not None:
        return bool(_YEAR.fullmatch(text))
    place = calendar_place(text)
    is_short = len(text) < 3 and text.isalpha()
    return (place is not None and not is_short) or moments_of([text]) is not None


def split_period(header: str) -> tuple[str, str]:
    """What a header says besides a period at its end or start, and that period, which may be a bare number."""
    brackets = "".join(re.findall(r" *[(\[][^)\]]*[)\]]", header))
    text = re.sub(r" *[(\[][^)\]]*[)\]]", "", header)[:100]
    if is_period(inner := brackets.strip(" ()[]")):
        return text, inner
    cuts = [0, *(found.end() for found in re.finditer(r"[ _\-:,]+|(?<=[a-z]{2})(?=[A-Z])", text))]
    ways = [(text[:cut], text[cut:]) for cut in cuts] + [(text[cut:], text[:cut]) for cut in cuts[:0:-1]]
    for stem, period in ways:
        if is_period(period := period.strip(" _-:,")):
            return (stem.strip(" _-:,") + brackets).strip(), period
    found = re.fullmatch(r"(.*?)[ _\-]*(?<![\d.])(\d{1,4})", text)
    return ((found[1] + brackets).strip(), found[2]) if found else (header, "")
