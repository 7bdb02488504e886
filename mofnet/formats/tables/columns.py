"""A table as columns, whatever it came from; and a column as names, numbers or text."""

import datetime
import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import compress, count
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, ItemError, did_you_mean, some, warn
from mofnet.formats.tables.description import Meaning
from mofnet.formats.tables.headers import Header, plain, words_of
from mofnet.formats.tables.units import HOURS, PERCENT, Unit
from mofnet.formats.tables.values import Quantity, Unreadable, is_missing, is_number, marks_shown, quantity
from mofnet.formats.tables.words import ACTIVE, INACTIVE, YES_OR_NO
from mofnet.model.numbers import as_numbers, exact, number
from mofnet_kernels.constants import Array

SAMPLED_CELLS = 300  # that decide whether a column holds numbers
_PLAIN = {mark: re.compile(rf"(?:-?\d{{1,15}}+(?:[{mark}]\d++)?\n)*+", re.ASCII) for mark in ".,"}


class Coder:
    """Numbers the distinct cells of a column as they come."""

    def __init__(self) -> None:
        self.places: dict[Any, int] = defaultdict(count().__next__)
        self.parts = [np.empty(0, np.int32)]

    def add(self, cells: Sequence[Any]) -> "Coder":
        self.parts.append(np.fromiter(map(self.places.__getitem__, cells), np.int32, len(cells)))
        return self

    def cells(self) -> "Cells":
        return Cells(list(self.places), np.concatenate(self.parts))


class Cells(NamedTuple):
    """Row i holds values[codes[i]]. A column of plain numbers is just an array, with no codes."""

    values: Any
    codes: Array | None = None
    order: Sequence[Any] = ()  # of the values, if their type has one: that of pandas periods or ordered categories

    def coded(self) -> tuple[list[Any], Array]:
        if self.codes is not None:
            return self.values, self.codes
        values, codes = np.unique(self.values, return_inverse=True)
        return values.tolist(), codes

    def at(self, row: int) -> Any:
        return self.values[row].item() if self.codes is None else self.values[self.codes[row]]

    def followed_by(self, more: "Cells") -> "Cells":
        values, codes = self.coded()
        others, theirs = more.coded()
        return Cells(values + others, np.append(codes, theirs + len(values)))

    def take(self, rows: Array) -> "Cells":
        if self.codes is None:
            return Cells(self.values[rows])
        kept = np.bincount(self.codes[rows], minlength=len(self.values)) > 0
        return Cells(list(compress(self.values, kept.tolist())), (np.cumsum(kept) - 1)[self.codes[rows]], self.order)


def coded(cells: Sequence[Any]) -> Cells:
    try:
        return Coder().add(cells).cells()
    except TypeError:  # lists and the like
        return Coder().add([cell if isinstance(cell, Hashable) else str(cell) for cell in cells]).cells()


def arrow_cells(column: Any) -> Cells:
    """From a column of an Arrow table."""
    import pyarrow as pa

    if (pa.types.is_integer(column.type) or pa.types.is_float64(column.type)) and not column.null_count:
        return Cells(column.to_numpy())
    if pa.types.is_dictionary(column.type) and column.type.ordered:
        categories = column.unify_dictionaries().combine_chunks().dictionary.to_pylist()
        return coded(column.to_pylist())._replace(order=categories)
    if pa.types.is_dictionary(column.type) or pa.types.is_nested(column.type) or pa.types.is_null(column.type):
        return coded(column.to_pylist())
    encoded = column.dictionary_encode(null_encoding="encode").combine_chunks()
    if pa.types.is_string(column.type) and not column.null_count:
        return Cells(encoded.dictionary.to_numpy(zero_copy_only=False).tolist(), encoded.indices.to_numpy())
    values = (
        encoded.dictionary.cast(pa.string()).cast(pa.float64())
        if pa.types.is_float32(column.type)
        else encoded.dictionary
    )
    return Cells(list(map(_with_fixed_offset, values.to_pylist())), encoded.indices.to_numpy())


def _with_fixed_offset(cell: Any) -> Any:
    """Within one time zone, Python takes the two hours of a clock change for the same."""
    if isinstance(cell, datetime.datetime) and (offset := cell.utcoffset()) is not None:
        return cell.astimezone(datetime.timezone(offset))
    return cell


class Numbers(NamedTuple):
    values: Array  # 0 where the cell is empty
    filled: Array
    unit: Unit | None


class Marks(NamedTuple):
    """What is known of the decimal mark, besides what a column itself shows."""

    given: str | None
    shown: set[str]


@dataclass(eq=False)
class Column:
    header: Header
    cells: Cells
    table: "Table" = field(repr=False)
    meaning: Meaning = field(default_factory=Meaning)

    def __str__(self) -> str:
        return repr(self.header.name)

    @property
    def role(self) -> str:
        return self.meaning.role

    @role.setter
    def role(self, role: str) -> None:
        self.meaning.role = role

    @property
    def unit(self) -> Unit | None:
        """Of the cells that have none of their own."""
        return Unit.of(self.meaning.unit) if self.meaning.unit else None

    @cached_property
    def sample(self) -> list[Any]:
        """Some of its distinct cells that are filled."""
        values = self.cells.values[:SAMPLED_CELLS]
        return [cell for cell in (values.tolist() if self.cells.codes is None else values) if not is_missing(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        """Errors of a spreadsheet count: such a column must be refused, not passed over."""
        faulty = re.compile(r"#[A-Z/0]+[!?A]$|=|nan$", re.IGNORECASE)
        numeric = sum(
            is_number(cell) or isinstance(cell, Unreadable) or bool(faulty.match(str(cell))) for cell in self.sample
        )
        return 2 * numeric >= max(1, len(self.sample)) or not len(self.table.lines)

    @cached_property
    def names(self) -> tuple[list[Hashable], Array]:
        """The distinct cells as names, None for an empty one; and the place of each row's."""
        values, codes = self.cells.coded()
        text = " ".join(["|", *values, "|"]) if set(map(type, values)) == {str} else "  "
        is_tidy = text.isascii() and text.isprintable() and "  " not in text
        return values if is_tidy else list(map(as_name, values)), codes

    @property
    def names_in_order(self) -> list[Hashable]:
        """The distinct ones, as its rows come."""
        names, codes = self.names
        used, first = np.unique(codes, return_index=True)
        return [names[place] for place in used[np.argsort(first)].tolist()]

    def filled_names(self) -> tuple[list[Hashable], Array]:
        names, codes = self.names
        if None in names:
            raise self._fault(names.index(None), f"{self} is empty")
        return names, codes

    def texts(self) -> list[str]:
        values, codes = self.cells.coded()
        texts = ["" if value is None or value != value else str(_whole(value)) for value in values]
        return np.array(texts, object)[codes].tolist()

    def choices(self, meanings: Mapping[str, int], empty: int, expected: str) -> Array:
        """What each cell stands for. The keys are in lower case and without accents."""
        values, codes = self.cells.coded()
        found = [empty if is_missing(value) else meanings.get(as_word(value)) for value in values]
        if None in found:
            raise self._fault(found.index(None), f"{values[found.index(None)]!r} in {self} is {expected}", codes)
        return np.array(found, np.int8)[codes]

    def closed_rows(self) -> Array:
        """By a column whose role is "active" or "closed". An empty cell closes nothing."""
        closes = {word: int(is_yes == (self.role == "closed")) for word, is_yes in YES_OR_NO.items()}
        closes |= dict.fromkeys(ACTIVE.split(), 0) | dict.fromkeys(INACTIVE.split(), 1)
        return self.choices(closes, 0, "neither yes nor no") == 1

    def numbers(self, marks: Marks) -> Numbers:
        values, codes = self.cells.values, self.cells.codes
        if codes is None:
            filled = values == values
            found = Numbers(as_numbers(np.where(filled, values, 0), str(self), "arc"), filled, self.unit)
        else:
            filled = ~np.fromiter(map(is_missing, values), bool, len(values))
            numbers, unit = self._read(
                np.flatnonzero(filled), {marks.given} if marks.given else marks_shown(values) or marks.shown
            )
            spread = np.zeros(len(values), numbers.dtype)
            spread[filled] = numbers
            found = Numbers(spread[codes], filled[codes], unit)
        return found

    def _fault(self, place: int, cause: str, codes: Array | None = None) -> InputError:
        """In the first row that has one of the distinct cells."""
        return self.table.fault(int(((self.cells.coded()[1] if codes is None else codes) == place).argmax()), cause)

    def _read(self, places: Array, marks: set[str]) -> tuple[Array, Unit | None]:
        cells = [self.cells.values[place] for place in places.tolist()]
        delimiter = self.table.delimiter
        kinds = set(map(type, cells))
        mark = next(iter(marks)) if len(marks) == 1 else "."
        try:
            if kinds <= {int, float}:
                return as_numbers(cells, str(self), "arc"), self.unit
            if (
                kinds == {str}
                and _PLAIN[mark].fullmatch(text := "\n".join([*cells, ""]))
                and (len(marks) == 1 or "." not in text)
            ):
                return as_numbers(np.array(text.replace(mark, ".").split(), float), str(self), "arc"), self.unit
            found = [
                self._quantity(place, cell, marks, delimiter)
                for place, cell in zip(places.tolist(), cells, strict=True)
            ]
            found = self._with_percentages_settled(found)
            unit = self._common_unit(places, found)
            return as_numbers([_in_unit(each, unit) for each in found], str(self), "arc"), unit
        except ItemError as error:
            raise self._fault(places[error.index], error.cause) from None

    def _quantity(self, place: int, cell: Any, marks: set[str], delimiter: str) -> Quantity:
        if isinstance(cell, Unreadable):
            raise self._fault(place, f"{self} is {cell}")
        if not marks and (delimiter in (",", "|", " ") or (delimiter != ";" and "," not in str(cell))):
            marks = {"."}
        found = sorted({each for mark in marks or ".," if (each := quantity(cell, mark))}, key=lambda each: each.value)
        if len(found) > 1:
            raise self._fault(
                place,
                f"{cell!r} in {self} could be {float(found[0].value):g} or {float(found[1].value):g}, and the other "
                "numbers do not settle which. Give the decimal mark: --decimal . or --decimal ,",
            )
        if not found:
            raise self._fault(place, f"{str(cell)[:40]!r} in {self} is not a number")
        return found[0]

    def _with_percentages_settled(self, found: list[Quantity]) -> list[Quantity]:
        """Beside plain numbers that could all be shares, 5% is 0.05; beside larger ones it is 5."""
        bare = [abs(each.value) for each in found if each.unit is None and each.value]
        if not bare or self.unit == PERCENT or all(each.unit != PERCENT for each in found):
            return found
        are_shares = max(bare) <= 1
        taken = "5% is taken as 0.05" if are_shares else "5 is taken as 5%"
        warn(f"{self.table.name}: {self} has both percentages and plain numbers, and {taken}. Write them all alike")
        if not are_shares:
            return found
        return [Quantity(exact(each.value, "a share") / 100) if each.unit == PERCENT else each for each in found]

    def _common_unit(self, places: Array, found: list[Quantity]) -> Unit | None:
        """The header's if the cells' can be turned into it; or else the first of theirs."""
        units = list(dict.fromkeys(each.unit for each in found if each.unit))
        named = self.unit
        if not units:
            return named
        is_named = named is not None and units[0].size_in(named) is not None
        common = named if named and is_named else HOURS if any(each.is_duration for each in found) else units[0]
        is_mixed = not is_named and any(unit.size_in(common) != 1 for unit in units)
        is_odd = any(each.unit is None and 0 < abs(each.value) < np.inf for each in found)
        for place, each in zip(places.tolist(), found, strict=True):
            text = str(self.cells.values[place])[:40]
            if each.unit and not each.unit.is_known and (is_odd or each.unit.size_in(common) is None or _is_typo(each)):
                raise self._fault(place, f"{text!r} in {self} is not a number")
            if each.unit and each.unit.size_in(common) is None:
                raise self._fault(place, f"{text!r} in {self} is not in {common}, as others are: use one unit")
            if not each.unit and is_mixed and each.value and abs(each.value) < np.inf:
                raise self._fault(place, f"{text!r} in {self} has no unit, and others have several")
        return common


def _is_typo(found: Quantity) -> bool:
    """Whether its unit is likelier to be a mistyped digit, as in 1O, or a second number."""
    return bool(re.fullmatch(r"[oi]+|[^/]* \d.*", str(found.unit)))


def _in_unit(found: Quantity, unit: Unit | None) -> Any:
    size = found.unit.size_in(unit) if found.unit and unit else None
    if size is None and isinstance(found.value, Fraction):
        return number(found.value)
    if size is None or (size == 1 and not isinstance(found.value, Fraction)) or abs(found.value) == np.inf:
        return found.value
    return number(exact(found.value, "a number") * size)


def _whole(cell: Any) -> Any:
    """A workbook holds whole numbers as floats, and dates as midnights."""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time() and not cell.tzinfo:
        return cell.date()
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def as_word(cell: Any) -> str:
    return plain(_whole(cell)).strip()


def as_name(cell: Any) -> Hashable:
    if isinstance(cell, str):
        return " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split()) or None
    return None if cell != cell else _whole(cell)


class Table:
    def __init__(
        self, name: str, headed: Iterable[tuple[Header, Cells]], lines: Array, word: str, delimiter: str = ""
    ) -> None:
        """`lines` has the number of each row, which `word` comes before in a message."""
        self.name, self.lines, self.word, self.delimiter, self.title = name, lines, word, delimiter, ""
        self.caption = ""  # a line of text above its header
        self.is_file = False  # it is no frame, so it may have a footer
        self.columns = [Column(header, cells, self) for header, cells in headed]

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.name}, {self.word} {self.lines[row]}: {cause}")

    @property
    def listing(self) -> str:
        return some([column.header.name for column in self.columns], 12)

    @property
    def unused(self) -> list[Column]:
        return [column for column in self.columns if not column.role]

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def filled_cells(self, row: int) -> list[Any]:
        return [cell for column in self.columns if (cell := column.cells.at(row)) != ""]

    def take(self, rows: Array) -> None:
        """Keep only these rows."""
        self.lines = self.lines[rows]
        self.columns = [Column(column.header, column.cells.take(rows), self, column.meaning) for column in self.columns]

    def find(self, name: str) -> Column | None:
        found = [self.columns[place] for place in called([column.header for column in self.columns], name)]
        if len(found) > 1:
            raise InputError(f"{self.name} has {len(found)} columns named {found[0]}: rename all but one")
        return found[0] if found else None

    def named(self, name: str) -> Column:
        if column := self.find(name):
            return column
        hint = did_you_mean(name, [column.header.name for column in self.columns])
        raise InputError(f"{self.name} has no column {name!r}{hint}: it has {self.listing}")


def called(headers: Sequence[Header], name: str) -> list[int]:
    """The places of the headers that are this name; failing that, but for case, spacing and brackets; or its words."""
    for key in (
        str,
        lambda text: text.strip().casefold(),
        lambda text: "".join(words_of(re.sub(r"[(\[].*", "", text))),
    ):
        if key(name) and (found := [place for place, header in enumerate(headers) if key(header.name) == key(name)]):
            return found
    found = [place for place, header in enumerate(headers) if header.words and list(header.words) == words_of(name)]
    return found if len(found) == 1 else []
