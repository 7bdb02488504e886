"""A Parquet file as a sheet: its names are row 0."""

import io
import json
from collections.abc import Container, Iterator
from typing import Any

import numpy as np

from mofnet.errors import InputError, require
from mofnet.formats.tables.columns import Cells, arrow_cells
from mofnet.formats.tables.sheet import TOP_ROWS, Row, Sheet, check_width
from mofnet_kernels.constants import Array


def _pandas_names(field: Any, column: Any) -> Any:
    """A column of pandas periods or intervals as their names, in their order; None for any other.

    The file has only their numbers. Arrow gives them a type of its own if pandas has been at work in this process.
    """
    import pyarrow as pa

    metadata = field.metadata or {}
    kind = getattr(field.type, "extension_name", metadata.get(b"ARROW:extension:name", b"").decode())
    if kind not in ("pandas.period", "pandas.interval"):
        return None
    pandas = require("pandas", "frames")
    values = column.combine_chunks()
    is_typed = hasattr(values, "storage")
    details = json.loads(field.type.__arrow_ext_serialize__() if is_typed else metadata[b"ARROW:extension:metadata"])
    cells = (values.storage if is_typed else values).to_pylist()
    if kind == "pandas.period":
        names = {cell: pandas.Period(ordinal=cell, freq=details["freq"]) for cell in set(cells) - {None}}
    else:
        cells = [cell and (cell["left"], cell["right"]) for cell in cells]
        names = {cell: pandas.Interval(*cell, details["closed"]) for cell in set(cells) - {None}}
    place = {cell: place for place, cell in enumerate(sorted(names))}
    texts = pa.array([str(names[cell]) for cell in place], pa.string())
    return pa.DictionaryArray.from_arrays(pa.array(map(place.get, cells), pa.int32()), texts, ordered=True)


def _range_indexes(table: Any) -> Iterator[tuple[str, Array]]:
    """A named pandas index that counts in equal steps is stored as its first and last values only."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index.get("name") not in (None, *table.column_names):
            values = range(index["start"], index["stop"], index["step"])
            if len(values) == len(table):
                yield str(index["name"]), np.array(values, np.int64)


class Parquet(Sheet):
    delimiter = ","  # so that text such as "1.200" has a decimal point

    def __init__(self, data: bytes | None, name: str) -> None:
        """Without data, the name is that of a folder of partitions."""
        arrow, parquet = require("pyarrow", "arrow"), require("pyarrow.parquet", "arrow")
        self.name = name
        try:
            if data is None:
                self.table = parquet.read_table(name)
            else:
                file = parquet.ParquetFile(io.BytesIO(data))
                check_width(name, file.metadata.num_columns, file.metadata.num_rows)
                self.table = file.read()
            for label, values in _range_indexes(self.table) if data else ():
                self.table = self.table.add_column(0, label, arrow.array(values))
            for place, field in enumerate(self.table.schema):
                if (named := _pandas_names(field, self.table.column(place))) is not None:
                    self.table = self.table.set_column(place, field.name, named)
        except (arrow.ArrowException, OSError) as error:
            raise InputError(f"{name} is a damaged Parquet file: {error}") from None

    def rows(self) -> Iterator[Row]:
        """An index that pandas stored without a name has none here either."""
        yield 0, ["" if name.startswith("__index_level_") else name for name in self.table.column_names]
        for start in range(0, len(self.table), TOP_ROWS):
            columns = (column.to_pylist() for column in self.table.slice(start, TOP_ROWS).columns)
            for number, cells in enumerate(zip(*columns, strict=True), start + 1):
                yield number, ["" if cell is None else cell for cell in cells]

    def body(self, first: int, width: int, texts: Container[int]) -> tuple[list[Cells], Array]:
        table = self.table.slice(first - 1)
        columns = [
            cells
            if cells.codes is None
            else cells._replace(values=["" if cell is None else cell for cell in cells.values])
            for cells in map(arrow_cells, table.columns)
        ]
        return columns, first + np.arange(len(table))
