"""What `write` records of a network that its tables have no place for: one cell in the table of nodes."""

import json
import unicodedata
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from mofnet.errors import InputError
from mofnet.formats.cells import names_from_json, names_to_json
from mofnet.formats.tables.columns import Table
from mofnet.formats.tables.headers import MARKS, TOTAL, header_of, plain
from mofnet.formats.tables.values import is_missing

SETTINGS = "mofnet"  # the header of its column
TERMS = "mofnet constraints"  # and of the column of arcs that has their terms in the constraints


class Settings(NamedTuple):
    in_order: bool = False  # nodes and periods are in the order of the table of nodes, which lists them all
    json_nodes: bool = False  # their names are written as JSON, since some would not read back otherwise
    json_periods: bool = False
    json_products: bool = False
    surplus: bool = False
    divisible: bool = False
    flow_unit: str = ""
    one_route: bool = False
    max_flow: bool = False
    most_unmet: str = ""  # in all. It is only read: tables of earlier versions have it in place of `max_flow`
    marks: str = ""  # of frames, whose headers have no endings: a JSON object from headers to keys of MARKS

    @classmethod
    def read(cls, tables: Sequence[Table]) -> "Settings":
        found: dict[str, Any] = {}
        for column in (column for table in tables for column in table.columns if column.header.name == SETTINGS):
            column.role = "settings"
            for part in filter(None, (part.strip() for cell in column.sample for part in str(cell).split(";"))):
                name, _, value = part.partition("=")
                if (key := name.replace(" ", "_")) not in cls._fields:
                    raise InputError(f"{column.table.name}: the column {column} has the unknown setting {part[:40]!r}")
                found[key] = value or True
        return cls(**found)

    def __str__(self) -> str:
        return "; ".join(
            name.replace("_", " ") + ("" if value is True else f"={value}")
            for name, value in self._asdict().items()
            if value
        )

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of `Network`."""
        names = ("surplus", "divisible", "flow_unit", "one_route")
        return {name: value for name in names if (value := getattr(self, name))}

    def mark_headers(self, table: Table) -> None:
        try:
            endings = {name: MARKS[mark] for name, mark in json.loads(self.marks or "{}").items()}
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise InputError(f"the setting 'marks' in the column {SETTINGS!r} is damaged") from None
        for column in table.columns:
            if column.header.name in endings and not column.header.mark:
                column.header = header_of(column.header.name + endings[column.header.name])


def need_json(names: Sequence[Hashable], in_frame: bool) -> bool:
    """Whether some name would not read back from its cell. A frame holds other things than texts as they are."""
    texts = [name for name in names if isinstance(name, str) or name is None] if in_frame else names
    return not all(map(_is_plain, texts)) or len(set(map(str, names))) < len(names)


def _is_plain(name: Hashable) -> bool:
    """Whether it reads back from a cell as it is."""
    if not isinstance(name, str) or not name.isprintable() or name != " ".join(name.split()) or is_missing(name):
        return False
    return not (
        (name[0] in "#/-=:|`" and not name[1:2].isalnum())
        or name[0] == "#"
        or TOTAL.fullmatch(plain(name))
        or name.lower() in ("all", "any", "every", "*")
        or not (name.isascii() or name == unicodedata.normalize("NFC", name))
    )


def as_cells(names: Sequence[Hashable], as_json: bool) -> list[Any]:
    return (
        [
            name
            if type(name) is int
            else names_to_json(name).replace(" ", "\\u0020")
            if isinstance(name, str)
            else names_to_json(name)
            for name in names
        ]
        if as_json
        else list(names)
    )


def from_cells(names: Sequence[Hashable], as_json: bool) -> Sequence[Hashable]:
    """A name that has been added as plain text stays that."""

    def parsed(name: Hashable) -> Any:
        try:
            return names_from_json([json.loads(str(name))])[0]
        except (ValueError, RecursionError):
            return name

    if not as_json:
        return names
    found = list(map(parsed, names))
    numbered = found and type(found[0]) is int and found == list(range(found[0], found[0] + len(found)))
    return range(found[0], found[0] + len(found)) if numbered else found
