"""Writing a workbook: sheets with widths, frozen headers, number formats and charts."""

import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain, count, islice
from typing import IO, Any, NamedTuple

from mofnet.errors import InputError, require
from mofnet.formats.cells import Number, Rows, has_halves
from mofnet.formats.files import FilePath, replacing, suffix

MOST_ROWS = 1 << 20  # of a sheet in Excel
MOST_COLUMNS = 1 << 14
MOST_LETTERS = 32_767  # of a cell
MEASURED_ROWS = 500  # set the widths
NARROWEST = 8  # letters of a column
WIDEST = 36  # a longer text in the last column runs on
MARGIN = 3  # letters beside the longest text
CHART_WIDTH = 22  # centimetres
CHART_HEIGHT = 11
CHART_ROWS = 23  # that a chart of this height covers
BLUE, PALE = "0072B2", "DDE7ED"
PLAIN, PERCENT, PRICE = "General", "0%", "#,##0.0000"


class Chart(NamedTuple):
    """Of two neighbouring columns of the sheet that it is on."""

    title: str
    axes: Sequence[str]
    column: int  # the first of them, from 1
    rows: int
    joined: bool  # a line, or else dots
    reach: Sequence[tuple[float, float]]  # of each axis
    logarithmic: bool = False  # the upright one


class Sheet(NamedTuple):
    rows: Rows
    formats: Mapping[int, str] | None = None  # by column from 0; the others get one by type. None formats nothing
    charts: Sequence[Chart] = ()


def check_columns(path: FilePath, columns: int) -> None:
    if suffix(path) == ".xlsx" and columns > MOST_COLUMNS:
        raise InputError(
            f"cannot write {path}: a sheet holds {MOST_COLUMNS:,} columns, not {columns:,}. Write CSV instead"
        )


def _format_of(value: float) -> str:
    if isinstance(value, int):
        return "#,##0"
    return "#,##0.00" if not 0 < abs(value) < 0.1 else PRICE if abs(value) >= 1e-3 else "0.00E+00"


def _width(cell: Any) -> int:
    return len(f"{cell:,.2f}" if isinstance(cell, float) else f"{cell:,}" if isinstance(cell, int) else str(cell))


class _Writer:
    def __init__(self, openpyxl: Any, sheet: Any, formats: Mapping[int, str] | None) -> None:
        self.openpyxl, self.sheet, self.formats = openpyxl, sheet, formats
        self.indented = openpyxl.styles.Alignment(horizontal="left", indent=1)  # clear of a number on its left

    def _cell(self, value: Any, column: int) -> Any:
        """Numbers of over 15 digits stay text, to keep them all."""
        if isinstance(value, Number) and len(value.strip("-0.").replace(".", "")) <= 15:
            value = float(value)
        if not isinstance(value, float) and not (isinstance(value, int) and len(str(value).strip("-0")) <= 15):
            return None if value == "" else self._text(value)
        if self.formats is None:
            return value
        cell = self.openpyxl.cell.WriteOnlyCell(self.sheet, value)
        cell.number_format = self.formats.get(column) or _format_of(value)
        return cell

    def _text(self, value: Any) -> Any:
        cells = self.openpyxl.cell
        text = str(value)
        if len(text) > MOST_LETTERS:
            raise InputError(f"a cell of a workbook holds {MOST_LETTERS:,} characters, and {text[:20]!r}... has more")
        cell = cells.WriteOnlyCell(self.sheet, cells.cell.ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
        cell.data_type = "s"
        if self.formats is not None:
            cell.alignment = self.indented
        return cell

    def start(self, header: Sequence[Any], sample: Sequence[Sequence[Any]]) -> None:
        styles = self.openpyxl.styles
        titles = list(map(self._text, header))
        for column, (title, *cells) in enumerate(zip(header, *sample, strict=True)):
            width = min(WIDEST, max(NARROWEST, *map(_width, [title, *cells])))
            self.sheet.column_dimensions[self.openpyxl.utils.get_column_letter(column + 1)].width = width + MARGIN
            titles[column].alignment = self.indented if has_halves(cells) else styles.Alignment(horizontal="right")
            titles[column].font = styles.Font(name="Calibri", size=11, bold=True)
            titles[column].fill = styles.PatternFill("solid", fgColor=PALE)
        self.sheet.freeze_panes = "A2"
        self.sheet.append(titles)

    def add_rows(self, rows: Rows) -> None:
        for row in rows:
            self.sheet.append(list(map(self._cell, row, count())))

    def add_chart(self, given: Chart, optimum: str) -> None:
        charts = require("openpyxl.chart", "excel")
        x, y = (charts.Reference(self.sheet, given.column + side, 2, max_row=given.rows + 1) for side in (0, 1))
        chart = charts.ScatterChart(scatterStyle="lineMarker")
        series = charts.Series(y, x)
        series.smooth, series.graphicalProperties.line.noFill = False, not given.joined
        series.marker.symbol = "none" if given.joined else "circle"
        series.marker.size = 4
        series.marker.graphicalProperties = charts.shapes.GraphicalProperties(solidFill=BLUE)
        if given.joined:
            series.graphicalProperties.line.solidFill = BLUE
        chart.series.append(series)
        chart.title, chart.legend, chart.varyColors = given.title, None, False
        chart.title.overlay, chart.width, chart.height = False, CHART_WIDTH, CHART_HEIGHT
        for axis, title, reach in zip((chart.x_axis, chart.y_axis), given.axes, given.reach, strict=True):
            axis.title, axis.delete, axis.number_format = title, False, PLAIN
            axis.title.overlay = False
            axis.scaling.min, axis.scaling.max = reach
            axis.majorGridlines.spPr = charts.shapes.GraphicalProperties()
            axis.crosses = "min"
            axis.majorGridlines.spPr.line.solidFill = PALE
        chart.y_axis.scaling.logBase = 10 if given.logarithmic else None
        self.sheet.add_chart(chart, optimum)


def write_workbook(file: IO[bytes], path: FilePath, sheets: Mapping[str, Sheet]) -> None:
    """Rows that do not fit go on in further sheets, under the same header."""
    openpyxl = require("openpyxl", "excel")
    book = openpyxl.Workbook(write_only=True)
    packed = io.BytesIO()
    try:
        for title, sheet in sheets.items():
            rows = iter(sheet.rows)
            header = next(rows)
            measured = min(MEASURED_ROWS, MOST_ROWS - 1)
            check_columns(path, len(header))
            for part in count(1):
                if not (sample := list(islice(rows, measured))) and part > 1:
                    break
                writer = _Writer(openpyxl, book.create_sheet(title if part == 1 else f"{title} {part}"), sheet.formats)
                writer.start(header, sample)
                writer.add_rows(chain(sample, islice(rows, MOST_ROWS - 1 - measured)))
                for place, chart in enumerate(sheet.charts):
                    beside = openpyxl.utils.get_column_letter(len(header) + 2)
                    writer.add_chart(chart, f"{beside}{2 + place * CHART_ROWS}")
        book.save(packed)
    except BaseException:
        for begun in book.worksheets:  # or each would fail again, and aloud, when it is collected
            for writing in (vars(begun).get("_rows"), vars(begun).get("_writer")):
                with suppress(Exception):
                    writing.close()  # type: ignore[union-attr]
        raise
    file.write(packed.getbuffer())


def save_workbook(path: FilePath, sheets: Mapping[str, Sheet]) -> None:
    if suffix(path) != ".xlsx":
        raise InputError(f"cannot write {path}: the name of a workbook ends in .xlsx")
    with replacing(path) as file:
        write_workbook(file, path, sheets)
