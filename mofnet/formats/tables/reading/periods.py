"""The place of each period that a cell or a header names."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from mofnet.errors import InputError, did_you_mean
from mofnet.formats.tables.columns import Column, Table
from mofnet.formats.tables.description import Description
from mofnet.formats.tables.values import is_every_period, period_number
from mofnet_kernels.constants import Array

EVERY = -1  # as the place of a period


class Periods:
    def __init__(self, description: Description) -> None:
        self.names = description.periods
        self.places = {str(name): place for place, name in enumerate(self.names)}
        self.places |= {text: self.places[str(name)] for text, name in description.spellings.items()}

    def _place(self, name: Any) -> int | None:
        if str(name) in self.places:
            return self.places[str(name)]
        return EVERY if is_every_period(name) else self.places.get(str(period_number(name)))

    def _unknown(self, name: Hashable) -> str:
        return f"{name!r}{did_you_mean(name, self.names[:1000])} is not among the periods of the model file"

    def of_rows(self, table: Table) -> Array:
        for column in table.having("period"):
            names, codes = column.names
            places = list(map(self._place, names))
            if None in places:
                raise table.fault(int((codes == places.index(None)).argmax()), self._unknown(names[places.index(None)]))
            return np.array(places, np.int64)[codes]
        return np.full(len(table.lines), EVERY)

    def of_column(self, column: Column) -> int:
        if (place := self._place(column.meaning.period)) is None:
            raise InputError(f"{column.table.name}, {column}: {self._unknown(column.meaning.period)}")
        return place
