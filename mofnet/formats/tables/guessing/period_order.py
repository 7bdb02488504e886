"""The order and the length of the periods, from their names and from the order in which the tables list them."""

import re
from collections.abc import Hashable, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from mofnet.errors import some
from mofnet.formats.tables.guessing.calendar import Place, calendar_place, moments_of
from mofnet.formats.tables.values import period_number

# The first and the last of the numbers that come round again. A year may have a week 53, and a day an hour 24.
CYCLES = {"month": (1, 12), "quarter": (1, 4), "weekday": (1, 7), "week": (1, 52), "hour": (0, 23)}
SECONDS = {"week": 604_800, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
MONTHS = {"year": 12, "quarter": 3, "month": 1}


class Order(NamedTuple):
    keys: list[Any]  # that the names are sorted by; two spellings of one period have the same
    length: str = ""
    doubt: str = ""  # for a warning


def _length(amount: int, sizes: dict[str, int]) -> str:
    unit = next((unit for unit, size in sizes.items() if amount and amount % size == 0), None)
    return "" if unit is None else unit if amount == sizes[unit] else f"{amount // sizes[unit]} {unit}s"


def _gap(names: Sequence[Hashable], keys: Sequence[Any], steps: Sequence[float], usual: float) -> str:
    """`steps` are between the distinct keys, in order."""
    name_of = dict(zip(keys, names, strict=True))
    ordered = [name_of[key] for key in sorted(name_of)]
    pairs = (pair for pair, step in zip(pairwise(ordered), steps, strict=False) if step > usual)
    return next(
        (f"no row has a period between {one} and {other}, so one follows the other" for one, other in pairs), ""
    )


def _by_date(names: Sequence[Hashable], moments: list[datetime], step: str) -> Order:
    ordered = sorted(set(moments))
    steps = [round((later - each).total_seconds()) for each, later in pairwise(ordered)]
    sizes = SECONDS
    if steps and min(steps) >= 28 * SECONDS["day"] and len(set(steps)) + (min(steps) % SECONDS["week"] > 0) > 1:
        steps = [12 * (later.year - each.year) + later.month - each.month for each, later in pairwise(ordered)]
        sizes = MONTHS
    elif steps and min(steps) >= 23 * SECONDS["hour"]:  # a day on which the clocks change is still a day
        steps = [round(each / SECONDS["day"]) * SECONDS["day"] for each in steps]
    if step == "month" and len(steps) == 1 and steps[0] == 28 * SECONDS["day"]:
        return Order(moments, step)
    least = min(steps, default=0)
    return Order(moments, _length(least, sizes) or step, _gap(names, moments, steps, least))


def _start_of_cycle(numbers: list[float], step: str, are_words: bool) -> tuple[float, bool]:
    """The number that comes first, and whether that is in doubt. The numbers are distinct, and as they are listed."""
    first, last = CYCLES[step]
    ordered = sorted(numbers)
    if len(numbers) < 2 or ordered[0] < first or ordered[-1] > last + (step in ("week", "hour")):
        return ordered[0], False
    turn = ordered.index(numbers[0])
    is_rotation = numbers == ordered[turn:] + ordered[:turn]
    after_gaps = [later for each, later in pairwise(ordered) if later - each > 1]
    passes_end = ordered[-1] >= last and ordered[0] <= 1
    if passes_end and len(after_gaps) == 1:
        start = after_gaps[0]
        if numbers[0] == start and is_rotation:
            return start, False
        if 2 * len(numbers) <= last:  # a short run over the end, and not a whole cycle with a gap
            return start, numbers == ordered or not are_words
        return ordered[0], numbers != ordered
    if is_rotation and (are_words or passes_end):
        return numbers[0], turn > 0 and not are_words
    return ordered[0], passes_end and bool(after_gaps)


def _by_calendar(names: Sequence[Hashable], places: list[Place], step: str) -> Order | None:
    steps = {place.step for place in places} - {""}
    if len(steps) > 1 or len({place.year > 0 for place in places}) > 1:
        return None
    step = steps.pop() if steps else step
    first, last = CYCLES.get(step, (0, 0))
    size = max(last, *(place.number for place in places)) - first + 1
    doubt = ""
    keys = [place.year * size + place.number for place in places]
    if step in CYCLES and not places[0].year:
        are_words = not any(re.search(r"\d", str(name)) for name in names) or step == "quarter"
        start, is_doubted = _start_of_cycle(list(dict.fromkeys(keys)), step, are_words)
        size = max(keys) - min(keys) + 1 if step == "hour" else size
        keys = [key + size if key < start else key for key in keys]
        if is_doubted:
            doubt = f"the order of the {step}s is not certain, and {names[keys.index(start)]} is taken to be first"
    gaps = [later - each for each, later in pairwise(sorted(set(keys)))]
    usual = min(gaps, default=1) if step in ("", "year", "hour") else 1
    length = "" if usual != 1 else "day" if step == "weekday" else step
    if any(key != int(key) for key in keys):
        return Order(keys)
    return Order(keys, length, doubt or _gap(names, keys, gaps, usual))


def _by_numbers_within(names: Sequence[Hashable], is_listed: bool) -> Order | None:
    """Names that differ only in their numbers, such as "shift 2". With several in each, a listed order comes first.

    Times of day keep it only if they pass midnight no more than once.
    """
    if len({re.sub(r"\d+", "0", str(name)).casefold() for name in names}) > 1:
        return None
    keys = [sorted(map(int, re.findall(r"\d{1,18}", str(name))), key=lambda number: number < 1900) for name in names]
    falls = sum(later < each for each, later in pairwise(keys))
    return (
        None
        if len(keys[0]) > 1 and is_listed and (falls < 2 or ":" not in str(names[0]))
        else Order(list(map(tuple, keys)))
    )


def order_of(names: Sequence[Hashable], step: str, is_consistent: bool) -> Order:
    """The names are as the tables list them; `is_consistent` says whether every node has them in that order."""
    texts = list(map(str, names))
    is_listed = is_consistent and (len(names) < 3 or texts != sorted(texts))
    are_numbers = all(period_number(name) is not None for name in names)
    if not are_numbers and step != "week" and (moments := moments_of(names)):
        return _by_date(names, moments, step)
    for as_weekday in (False, True):
        places = [calendar_place(name, step, as_weekday) for name in names]
        if None not in places and (order := _by_calendar(names, list(filter(None, places)), step)):
            could_be_days = order.doubt and all(re.fullmatch(r"\D+\d\d|\d\d\D+", text) for text in texts)
            if not (could_be_days and places[0] and places[0].year):  # as in "Jan 12"
                return order
    if moments := moments_of(names):
        return _by_date(names, moments, step)
    doubt = "" if is_listed else f"the order of the periods is not known, and is taken to be {some(texts)}"
    return _by_numbers_within(names, is_listed) or Order(list(range(len(names))), "", doubt)
