"""Workbooks of Excel and LibreOffice, read by calamine.

That holds every cell up to the furthest one that is filled, and gives errors and formulas that were never calculated as
empty. So the file is scanned for those first.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import Any
from xml.etree import ElementTree

from mofnet.errors import InputError
from mofnet.formats.files import MOST_BYTES
from mofnet.formats.tables.sheet import Row, Sheet, check_width, column_of
from mofnet.formats.tables.values import Unreadable
from mofnet.resources import memory

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
BYTES_PER_CELL = 32
UNCALCULATED = Unreadable("a formula with no stored value: open the workbook and save it again")
FAULTY = Unreadable("an error of the spreadsheet, such as #N/A")

_WIDE = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*+(?<!/)><(?!/)')
_PLACE = re.compile(rb' r="([A-Z]{1,3})(\d+)"')
_NO_VALUE = re.compile(rb"f(?:>| [^>]*/>|/>)\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>")
_OLD_FAULT = re.compile(rb"\x05\x02\x08\x00(....)...\x01|\x06\x00..(....)..\x02\x00....\xff\xff", re.DOTALL)

Faults = dict[tuple[int, int], Unreadable]  # by row and column, from 0


class Worksheet(Sheet):
    def __init__(self, book: "Workbook", title: str, hidden: bool) -> None:
        self.book, self.title, self.hidden = book, title, hidden
        self.name = f"{book.name}, sheet {title!r}"

    @cached_property
    def _loaded(self) -> tuple[Any, Faults]:
        try:
            faults = self.book.scan(self)
            return self.book.calamine.get_sheet_by_name(self.title), faults
        except InputError:
            raise
        except Exception as error:  # there is no one class for a damaged file
            raise InputError(f"{self.name} is damaged: {error}") from None

    @property
    def left(self) -> int:
        sheet = self._loaded[0]
        return int(sheet.start[1]) if sheet.height else 0

    def rows(self) -> Iterator[Row]:
        """Merged cells all have the value of the first. But a text that is merged across stands once."""
        sheet, faults = self._loaded
        if not sheet.height:
            return
        left = sheet.start[1]
        changes = dict[int, list[tuple[int, Unreadable | None]]]()
        above = list[Any]()
        for (row, column), fault in faults.items():
            changes.setdefault(row, []).append((column - left, fault))
        across = dict[int, list[tuple[int, int]]]()
        for (top, column), (bottom, right) in sheet.merged_cell_ranges or ():
            for row in range(top, min(bottom, sheet.end[0]) + 1) if right > column else ():
                across.setdefault(row, []).append((column - left, right - left))
            for row in range(top + 1, min(bottom, sheet.end[0]) + 1):
                changes.setdefault(row, []).append((column - left, None))
        for row, cells in enumerate(sheet.iter_rows()):
            for column, change in changes.get(row, ()):
                if 0 <= column < len(cells) and cells[column] == "":
                    cells[column] = change or above[column]
            for first, last in across.get(row, ()):
                if 0 <= first < len(cells) and isinstance(cells[first], int | float):
                    cells[first : last + 1] = [cells[first]] * len(cells[first : last + 1])
            yield row + 1, cells
            above = cells


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.data, self.name = data, name
        self.members = dict[str, str]()
        try:
            self.archive = None if data.startswith(OLD_EXCEL) else zipfile.ZipFile(io.BytesIO(data))
            if self.archive:
                data = self._unpacked(self.archive) or data
            self.calamine = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{name} is not a readable xlsx, xls or ods workbook, or has a password: {error}"
            ) from None
        self.sheets = [
            Worksheet(self, each.name, each.visible != SheetVisibleEnum.Visible)
            for each in self.calamine.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
        ]

    def _unpacked(self, archive: zipfile.ZipFile) -> bytes | None:
        """Note the member of each sheet. Returns the file to read in place of this one, if it needs mending."""
        most = min(MOST_BYTES, memory() / 2)
        if sum(member.file_size for member in archive.infolist()) > most:
            raise InputError(f"{self.name} unpacks to more than the limit of {most / 2**20:,.0f} MB")
        if "content.xml" in archive.namelist():
            return self._open_document(archive)
        links = {
            each.get("Id"): each.get("Target", "")
            for each in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        }
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            target = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
            self.members[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
        return None

    def _open_document(self, archive: zipfile.ZipFile) -> bytes | None:
        """An error there has an empty value, which hides the text that it is shown as."""
        content = archive.read("content.xml")
        for table in content.split(b"<table:table ")[1:]:
            filled = table[: table.rfind(b"office:value-type") + 1]
            rows = sum(map(int, re.findall(rb'number-rows-repeated="(\d+)"', filled))) + filled.count(
                b"<table:table-row"
            )
            gaps = re.findall(rb'number-columns-repeated="(\d+)"[^>]*/>\s*<table:table-cell[^>]*value-type', table)
            self._check_area(self.name, max(map(int, gaps), default=0) + 1, rows)
        mended = content.replace(b' office:string-value="" calcext:value-type="error"', b"")
        if len(mended) == len(content):
            return None
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
            for member in archive.namelist():
                copy.writestr(member, mended if member == "content.xml" else archive.read(member))
        return buffer.getvalue()

    def _check_area(self, name: str, columns: int, rows: int) -> None:
        check_width(name, columns, rows)
        if columns * rows * BYTES_PER_CELL > memory():
            raise InputError(
                f"{name} has cells as far as row {rows:,} and column {columns:,}, which is too many for the memory"
            )

    def scan(self, sheet: Worksheet) -> Faults:
        """Refuse a sheet that is too large, and find the cells that would seem empty."""
        if not self.archive:  # the records do not say which sheet they are in, so each is taken to be in all
            return {struct.unpack("<HH", one or other): FAULTY for one, other in _OLD_FAULT.findall(self.data)}
        if sheet.title not in self.members:
            return {}
        xml = self.archive.read(self.members[sheet.title])
        faults = {}
        last = _place_before(xml, max(xml.rfind(b"v></"), xml.rfind(b"is></")))
        columns = max((column_of(each.decode()) for each in set(_WIDE.findall(xml))), default=0) + 1
        self._check_area(sheet.name, columns, last[0] + 1 if last else 1)
        for found in re.finditer(rb' t="e"', xml):
            faults[_place_before(xml, xml.find(b">", found.start()))] = FAULTY
        for found in _NO_VALUE.finditer(xml) if b"<f" in xml or b":f" in xml else ():
            start = xml.rfind(b' r="', 0, found.start())
            if b' t="str"' not in xml[xml.rfind(b"<", 0, start) : xml.find(b">", start)]:
                faults[_place_before(xml, found.start())] = UNCALCULATED
        if None in faults:
            raise InputError(f"{sheet.name} has a cell that is {faults[None]}")
        return {place: fault for place, fault in faults.items() if place}


def _place_before(xml: bytes, end: int) -> tuple[int, int] | None:
    """The row and column of the last cell that starts before a position; None if the file does not say."""
    found = _PLACE.match(xml, max(0, xml.rfind(b' r="', 0, max(end, 0))))
    return (int(found[2]) - 1, column_of(found[1].decode())) if found else None
