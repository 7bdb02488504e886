"""The periods and the products: the place of each that a cell or a header names."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, did_you_mean
from mofnet.formats.tables.columns import Column, Table
from mofnet.formats.tables.description import Description
from mofnet.formats.tables.settings import from_cells
from mofnet.formats.tables.values import is_every_period, period_number
from mofnet_kernels.constants import Array

EVERY = -1  # as the place of a period or a product


class Axis:
    def __init__(self, role: str, names: Sequence[Hashable], spellings: Mapping[str, Hashable]) -> None:
        self.role, self.names = role, names
        self.places = {str(name): place for place, name in enumerate(names)}
        self.places |= {text: self.places[str(name)] for text, name in spellings.items()}

    def place(self, name: Any) -> int | None:
        if str(name) in self.places:
            return self.places[str(name)]
        return EVERY if is_every_period(name) else self.places.get(str(period_number(name)))

    def unknown(self, name: Hashable) -> str:
        return f"{name!r}{did_you_mean(name, self.names[:1000])} is not among the {self.role}s of the model"

    def of_rows(self, table: Table) -> Array:
        for column in table.having(self.role):
            names, codes = column.names
            places = list(map(self.place, names))
            if None in places:
                raise table.fault(int((codes == places.index(None)).argmax()), self.unknown(names[places.index(None)]))
            return np.array(places, np.int64)[codes]
        return np.full(len(table.lines), EVERY)

    def of_column(self, column: Column) -> int:
        name = getattr(column.meaning, self.role)
        if (place := self.place(name)) is None:
            raise InputError(f"{column.table.name}, {column}: {self.unknown(name)}")
        return place

    def keywords(self, of_arcs: Array, as_json: bool) -> dict[str, Any]:
        """Those of `Network`, from the place of each arc."""
        names = list(from_cells(self.names, as_json))
        keywords: dict[str, Any] = {f"{self.role}s": names} if names else {}
        if (of_arcs != EVERY).any():
            keywords[self.role] = np.fromiter([*names, None], object, len(names) + 1)[of_arcs]
        return keywords


class Axes(NamedTuple):
    periods: Axis
    products: Axis

    @classmethod
    def of(cls, description: Description) -> "Axes":
        """The products are in the order in which the tables of nodes name them, and then those of arcs."""
        products = dict[str, Hashable]()
        for part in (*description.nodes, *description.arcs):
            for column in part.loaded.columns:
                for name in column.names_in_order if column.role == "product" else [column.meaning.product]:
                    if not is_every_period(name):
                        products.setdefault(str(name), name)
        periods = Axis("period", description.periods, description.spellings)
        return cls(periods, Axis("product", list(products.values()), {}))
