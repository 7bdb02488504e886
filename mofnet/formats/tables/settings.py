"""What `write` records of a network that its tables have no place for: one cell in the table of nodes."""

import json
import unicodedata
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from mofnet.errors import InputError
from mofnet.formats.names import names_from_json, names_to_json
from mofnet.formats.tables.columns import Table
from mofnet.formats.tables.finding import TOTAL
from mofnet.formats.tables.headers import plain
from mofnet.formats.tables.node_roles import SETTINGS
from mofnet.formats.tables.values import is_missing
from mofnet.model.numbers import total
from mofnet.model.origins import UNMET
from mofnet.model.scaled import Model


class Settings(NamedTuple):
    in_order: bool = False  # nodes and periods are in the order of the table of nodes, which lists them all
    json_nodes: bool = False  # their names are written as JSON, since some are no plain text
    json_periods: bool = False
    surplus: bool = False
    divisible: bool = False
    flow_unit: str = ""
    most_unmet: str = ""  # in all, where that is less than the demand which may go unmet

    @classmethod
    def of(cls, model: Model) -> "Settings":
        sites, periods = (model.origins.sites, model.origins.periods) if model.origins else (model.nodes, ())
        unit = "" if model.divisible or model.flow_unit == 1 else str(model.flow_unit)
        unmet = total(model.upper[model.origins.kind == UNMET]) if model.origins else 0
        most = str(int(model.supply[-1]) * model.flow_unit) if unmet and model.supply[-1] < unmet else ""
        return cls(
            True,
            not all(map(_is_plain, sites)),
            not all(map(_is_plain, periods)),
            model.surplus,
            model.divisible,
            unit,
            most,
        )

    @classmethod
    def read(cls, tables: Sequence[Table]) -> "Settings":
        found: dict[str, Any] = {}
        for column in (column for table in tables for column in table.columns if column.header.name == SETTINGS):
            column.use = "settings"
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
        return {name: value for name in ("surplus", "divisible", "flow_unit") if (value := getattr(self, name))}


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
