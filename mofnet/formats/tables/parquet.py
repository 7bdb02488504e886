"""A Parquet file as a sheet: its names are row 0."""

import io
from collections.abc import Container, Iterator

import numpy as np

from mofnet.errors import InputError, require
from mofnet.formats.tables.columns import Cells, arrow_cells
from mofnet.formats.tables.sheet import TOP_ROWS, Row, Sheet, check_width
from mofnet_kernels.constants import Array


class Parquet(Sheet):
    delimiter = ","  # so that text such as "1.200" has a decimal point

    def __init__(self, data: bytes, name: str) -> None:
        arrow, parquet, self.name = require("pyarrow", "arrow"), require("pyarrow.parquet", "arrow"), name
        try:
            file = parquet.ParquetFile(io.BytesIO(data))
            check_width(name, file.metadata.num_columns, file.metadata.num_rows)
            self.table = file.read()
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
            else Cells(["" if cell is None else cell for cell in cells.values], cells.codes)
            for cells in map(arrow_cells, table.columns)
        ]
        return columns, first + np.arange(len(table))
