"""Reading columns of numbers in one unit of amount and for one period. What cannot be converted gets a warning."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mofnet.errors import InputError, warn
from mofnet.formats.tables.columns import Column, Marks, Numbers, Table
from mofnet.formats.tables.description import (
    ARC_NUMBERS,
    BOUNDS,
    FURTHER_COSTS,
    NODE_NUMBERS,
    NODE_RATES,
    NODE_STOCKS,
    SHARES,
    Description,
)
from mofnet.formats.tables.units import PERCENT, Unit, times_as_long
from mofnet.formats.tables.values import marks_shown, quantity, readings
from mofnet.model.numbers import BEYOND, as_numbers, exact, number
from mofnet.model.scaled_amounts import net_supply
from mofnet_kernels.constants import Array

RATES = (*NODE_RATES, "capacity", "lower")  # amounts for each period
AMOUNTS = (*RATES, *NODE_STOCKS)
_SETTLE = "A model file settles it: see mofnet check"


def _scaled(values: Array, factor: Fraction) -> Array:
    """Exactly, so that 0.1 times 7 is 0.7."""
    if factor == 1:
        return values
    distinct, codes = np.unique(values, return_inverse=True)
    scaled = [each if abs(each) >= BEYOND else number(exact(each, "a number") * factor) for each in distinct.tolist()]
    return as_numbers(scaled, "a number", "arc")[codes]


def _without_percent_signs(column: Column) -> Column:
    """A column of a constraint's bounds may have amounts in some rows and shares in others."""
    if column.role not in BOUNDS or column.cells.codes is None:
        return column
    values = [cell.rstrip("% \xa0") if isinstance(cell, str) else cell for cell in column.cells.values]
    return replace(column, cells=column.cells._replace(values=values))


def _in_words(column: Column, unit: Unit | None) -> str:
    multiple = column.meaning.multiple
    return " ".join([*([f"{multiple:,}"] if multiple > 1 else []), unit.head if unit else "units"])


def _marks(columns: Sequence[Column], given: str | None) -> Marks:
    """A table between semicolons may differ from the rest in its decimal mark, so taking theirs gets a warning."""
    shown = {column: marks_shown(column.cells.values) for column in columns if column.cells.codes is not None}
    marks = Marks(given, set().union(*shown.values()))
    between_semicolons = [column for column in shown if column.table.delimiter == ";"]
    if given or len(marks.shown) != 1 or any(shown[column] for column in between_semicolons):
        return marks
    for column in between_semicolons:
        for cell in column.sample:
            if len({each.value for each in readings(cell)}) > 1 and (taken := quantity(cell, min(marks.shown))):
                warn(
                    f"{column.table.name}: {cell!r} in {column} is read as {float(taken.value):g}, "
                    "with the decimal mark of another table. If that is wrong, write it without a separator"
                )
                return marks
    return marks


class Measures:
    """The numbers of every column of some tables."""

    def __init__(self, tables: Sequence[Table], description: Description) -> None:
        columns = [column for table in tables for column in table.having(*ARC_NUMBERS, *NODE_NUMBERS, *BOUNDS, "sign")]
        if description.options.uncapacitated:
            columns = [column for column in columns if column.role != "capacity"]
        self.marks = _marks(columns, description.options.decimal)
        self.numbers = {column: _without_percent_signs(column).numbers(self.marks) for column in columns}
        self.factors = dict.fromkeys(columns, Fraction(1))
        self._told: set[tuple[Table, str, str]] = set()
        for column in columns:
            if column.role in SHARES:
                self._to_gains(column, description.period_length)
        amounts = [
            column for column in columns if column.role in AMOUNTS or (column.role in BOUNDS and column.unit != PERCENT)
        ]
        unit = self._to_one_unit(amounts)
        for name in description.objectives:
            costs = [
                each for each in columns if each.role in ("objective", *FURTHER_COSTS) and each.meaning.name == name
            ]
            self._check_costs(sorted(costs, key=lambda each: each.role != "objective"), unit)
        if description.periods:
            self._to_periods(description.period_length)
        else:
            self._check_rates([column for column in amounts if column.role in RATES and self._per(column)])

    def of(self, column: Column) -> Numbers:
        numbers = self.numbers[column]
        return numbers._replace(values=_scaled(numbers.values, self.factors[column]))

    def _per(self, column: Column) -> str:
        unit = self.numbers[column].unit
        return column.meaning.per or (unit.per if unit else "")

    def _tell(self, column: Column, doubt: str) -> None:
        """Once for the columns of all periods."""
        if (key := (column.table, column.role, doubt)) not in self._told:
            self._told.add(key)
            warn(f"{column.table.name}: {column} {doubt}")

    def _to_gains(self, column: Column, period_length: str) -> None:
        """What is left of each unit, in one period."""
        values, filled, unit = self.numbers[column]
        whole, is_loss = 100 if unit and unit.head == "%" else 1, column.role.endswith("loss")
        if unit and whole == 1:
            raise InputError(f"{column.table.name}: {column} is in {unit}, but must be a share or a percentage")
        for row in np.flatnonzero(values > whole if is_loss else values < 0)[:1]:
            raise column.table.fault(row, f"{column} is {'more than all of the flow' if is_loss else 'negative'}")
        gains = _scaled(net_supply(np.full(len(values), whole), values) if is_loss else values, Fraction(1, whole))
        if per := self._per(column):
            if periods := times_as_long(period_length, per):
                gains = gains ** float(periods)
            else:
                self._tell(
                    column, f"is per {per}, but the length of a period is not known, so it is not converted. {_SETTLE}"
                )
        self.numbers[column] = Numbers(gains, filled, None)

    def _to_one_unit(self, columns: list[Column]) -> tuple[Unit, Fraction] | None:
        """The smallest that any column has. Returns a unit, and how many of it that is."""
        units = {column: self.numbers[column].unit for column in columns}
        first = next((unit._replace(rest="") for unit in units.values() if unit and unit.is_known), None)
        sizes = {}
        for column, unit in units.items():
            size = unit._replace(rest="").size_in(first) if unit and first and unit.is_known else Fraction(1)
            if size is None and unit and first and not {unit.head[-1], first.head[-1]} <= {"w", "h"}:  # as MW and MWh
                self._tell(column, f"is in {unit.head}, but other amounts are in {first}. It is not converted")
            if unit or column.meaning.multiple > 1:
                sizes[column] = (size or 1) * Fraction(column.meaning.multiple)
        unsaid = [column for column in columns if column not in sizes and self.numbers[column].values.any()]
        multiples = [column for column in sizes if column.meaning.multiple > 1]
        least = min(sizes.values(), default=Fraction(1))
        if unsaid and multiples and len(multiples) == len(sizes):
            least = Fraction(1)
        for column, size in sizes.items():
            self.factors[column] = size / least
        if larger := next((column for column in sizes if sizes[column] > least), None):
            smallest = next((column for column in sizes if sizes[column] == least), None)
            words = _in_words(larger, units[larger])
            if smallest is None:
                self._tell(larger, f"is in {words}, and {unsaid[0]} is taken to be in single ones. {_SETTLE}")
            elif sizes[larger] != least * larger.meaning.multiple:
                other = _in_words(smallest, units[smallest])
                self._tell(larger, f"is in {words}, but {smallest} in {other}. All amounts are converted to {other}")
        return (first, least) if first else None

    def _check_costs(self, columns: list[Column], amount: tuple[Unit, Fraction] | None) -> None:
        """Of one objective. They are converted to the unit of the first."""
        first = self.numbers[columns[0]].unit if columns else None
        for column in columns:
            unit = self.numbers[column].unit
            size = unit._replace(rest="").size_in(first._replace(rest="")) if unit and first else Fraction(1)
            if size is None and unit and first and column.role != "holding cost":
                self._tell(column, f"is in {unit.head}, but {columns[0]} in {first.head}. It is not converted")
            self.factors[column] = (size or 1) * Fraction(column.meaning.multiple, columns[0].meaning.multiple)
            each = Unit(unit.rest.split("/")[1]) if unit and "/" in unit.rest else None
            if each and amount and each.size_in(amount[0]) not in (None, amount[1]):
                self._tell(column, f"is for each {each}, but amounts are counted in another unit. It is not converted")

    def _to_periods(self, length: str) -> None:
        lasts = f"a period lasts a {length}" if length.isalpha() else f"a period lasts {length}"
        unknown = f"but {lasts if length else 'the length of a period is not known'}, so it is not converted. {_SETTLE}"
        for column, numbers in self.numbers.items():
            if column.role in (*RATES, "holding cost") and (per := self._per(column)):
                if factor := times_as_long(length, per):
                    self.factors[column] *= factor
                else:
                    self._tell(column, f"is per {per}, {unknown}")
            elif column.role == "lead time" and numbers.unit and numbers.unit.is_time:
                if not (factor := times_as_long(numbers.unit.head, length)):
                    self._tell(column, f"is in {numbers.unit.head}, {unknown}")
                    continue
                periods = _scaled(numbers.values, factor)
                if periods.dtype.kind == "f":
                    self._tell(column, f"is rounded up to whole periods, since {lasts}")
                self.numbers[column] = numbers._replace(
                    values=np.ceil(periods) if periods.dtype.kind == "f" else periods
                )

    def _check_rates(self, columns: list[Column]) -> None:
        """Without periods, nothing says which length of time the plan is for."""
        for column in columns[1:]:
            if times_as_long(self._per(column), self._per(columns[0])) != 1:
                doubt = f"is per {self._per(column)}, but {columns[0]} per {self._per(columns[0])}. It is not converted"
                self._tell(column, doubt)
