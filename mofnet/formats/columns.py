"""From a table of arcs and a table of nodes to a network, whatever the tables came from."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mofnet.errors import InputError, ItemError, check_choice, did_you_mean, some, warn
from mofnet.formats.cells import is_missing, is_number, marks_shown, reading
from mofnet.formats.options import ReadOptions
from mofnet.formats.sheets import Uncalculated
from mofnet.model.building import Columns, Given, build_model
from mofnet.model.numbers import exact
from mofnet.model.scaled import Model
from mofnet.vocabulary import HEADERS

_LABEL = re.compile(
    r"|unnamed\d*|index|key|no|nr|row|arc|edge|lane|(arc|edge|lane|route|row)?(id|no|number)|name|label|notes?|comments?"
)
MAXIMIZE = " (maximize)"  # at the end of a header


def _key(header: Any) -> str:
    """A header without its case, spacing, or a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", str(header)))).casefold()


def _exactly(headers: Sequence[Any], name: str) -> list[int]:
    for key in (str, lambda text: str(text).strip().casefold(), _key):
        if found := [i for i, header in enumerate(headers) if key(header) == key(name)]:
            return found
    return []


def places(headers: Sequence[Any], role: str, named: Mapping[str, str]) -> list[int]:
    """The columns with the header that was named for a role, or else with the likeliest usual one."""
    if role in named:
        return _exactly(headers, named[role])
    keys, taken = list(map(_key, headers)), set(map(_key, named.values()))
    usual = next((key for key in HEADERS[role] if key in keys and key not in taken), None)
    return [i for i, key in enumerate(keys) if key == usual]


@dataclass
class Table:
    name: str
    headers: list[str]
    columns: list[Any]  # lists of cells, or arrays of numbers
    place: Callable[[int], str]  # of a row
    delimiter: str = ""

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.name}, {self.place(row)}: {cause}")

    def only(self, found: list[int], wanted: str | None) -> int | None:
        if len(found) > 1:
            raise InputError(
                f"{self.name} has {len(found)} columns named {self.headers[found[0]]!r}: rename all but one"
            )
        if wanted is not None and not found:
            raise InputError(
                f"{self.name} has no column {wanted!r}{did_you_mean(wanted, self.headers)}: "
                f"it has {some(self.headers, 12)}"
            )
        return found[0] if found else None

    def find(self, role: str, named: Mapping[str, str], needed: bool = False) -> Any:
        found = self.only(places(self.headers, role, named), named.get(role))
        if found is None and needed:
            raise InputError(
                f"{self.name} has no {role!r} column: it has {some(self.headers, 12)}. "
                f"Call one {' or '.join(HEADERS[role][:4])}, or name it with --{role}-column (columns= in Python)"
            )
        return found

    def names(self, column: int) -> list[Hashable]:
        cells = self.columns[column]
        cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
        tidy = {cell: _name(cell) for cell in set(cells)}
        if any(name is None for name in tidy.values()):
            row = next(row for row, cell in enumerate(cells) if _name(cell) is None)
            raise self.fault(row, f"{self.headers[column]!r} is empty")
        return [tidy[cell] for cell in cells]

    def numbers(self, column: int, marks: set[str], decimal: str | None, empty: float | None = None) -> Any:
        """A column's numbers. `marks` are the decimal marks that the tables show, and `empty` stands for no value."""
        cells, header = self.columns[column], self.headers[column]
        if isinstance(cells, np.ndarray):
            return np.where(np.isnan(cells), empty, cells) if empty is not None and cells.dtype.kind == "f" else cells
        own = {decimal} if decimal else marks_shown(cells) or marks
        values: dict[Any, Any] = {}
        for row, cell in enumerate(cells):
            if cell in values:
                continue
            if isinstance(cell, Uncalculated):
                raise self.fault(
                    row, f"{header!r} is a formula with no stored value: open the workbook and save it again"
                )
            if isinstance(cell, str) and cell.isdecimal() and len(cell) < 30:
                values[cell] = int(cell)
            elif is_missing(cell):
                if empty is None:
                    raise self.fault(
                        row, f"{header!r} has no value" + (f" ({cell!r})" if isinstance(cell, str) and cell else "")
                    )
                values[cell] = empty
            else:
                values[cell] = self._read(row, header, cell, own) if isinstance(cell, str) else cell
        return [values[cell] for cell in cells]

    def _read(self, row: int, header: str, text: str, marks: set[str]) -> float:
        if not marks and (self.delimiter in (",", "|", " ") or (self.delimiter != ";" and "," not in text)):
            marks = {"."}
        readings = {reading(text, mark) for mark in marks or ".,"} - {None}
        if len(readings) > 1:
            raise self.fault(
                row,
                f"{text!r} in {header!r} could be {' or '.join(f'{each:g}' for each in sorted(readings))}, "  # type: ignore[type-var]
                "and the other numbers do not settle which. Give the decimal mark: --decimal . or --decimal ,",
            )
        if not readings:
            raise self.fault(row, f"{text[:40]!r} in {header!r} is not a number")
        return readings.pop()  # type: ignore[return-value]


def _name(cell: Any) -> Hashable:
    if isinstance(cell, str):
        return " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split()) or None
    return None if cell != cell else int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _looks(name: Any) -> str:
    """A name without its case, accents or a last full stop."""
    letters = unicodedata.normalize("NFKD", str(name)).casefold().rstrip(".")
    return letters if letters.isascii() else re.sub("[\u0300-\u036f]", "", letters)


def _objectives(arcs: Table, chosen: Sequence[str] | None, used: set[Any]) -> list[int]:
    if chosen is not None:
        return [arcs.only(_exactly(arcs.headers, name), name) for name in chosen]  # type: ignore[misc]
    found = []
    for column, (header, cells) in enumerate(zip(arcs.headers, arcs.columns, strict=True)):
        if column in used or _LABEL.fullmatch(_key(header)) or re.search(r"[ _]id$", header, re.IGNORECASE):
            continue
        filled = cells[:1] if isinstance(cells, np.ndarray) else [cell for cell in cells[:2000] if not is_missing(cell)]
        # Numbers with a unit, and errors of a spreadsheet, count: such a column must be refused, not passed over.
        numeric = sum(
            is_number(cell) or bool(re.match(r"[#=]|(?i:nan)$|\W{0,2}\d[\d.,]* ?[^\W\d]*\W?$", str(cell)))
            for cell in filled
        )
        if 2 * numeric >= max(1, len(filled)) or not len(cells):
            if _key(header) in ("supply", "demand"):
                raise InputError(
                    f"{arcs.name} has a column {header!r}, but supply and demand belong to nodes: move it to the "
                    "table of nodes, or name the objectives (--objectives) to leave it out"
                )
            if difflib.get_close_matches(_key(header), ["capacity"], cutoff=0.75):
                warn(f"{arcs.name}: {header!r} is taken as an objective; use --capacity-column if it is the capacity")
            found.append(arcs.only([i for i, other in enumerate(arcs.headers) if other == header], None))
    if not found:
        raise InputError(f"{arcs.name} has no column of costs: it has {some(arcs.headers, 12)}")
    return found  # type: ignore[return-value]


def _supplies(
    nodes: Table, known: Mapping[Hashable, int], named: Mapping[str, str], marks: set[str], decimal: str | None
) -> dict[Hashable, Any]:
    names = nodes.names(nodes.find("node", named, needed=True))
    if not names:
        raise InputError(f"{nodes.name} has no rows under its header")
    demand = nodes.find("demand", named)
    supply = nodes.find("supply", named, needed=demand is None)
    offered, needed = (
        [0] * len(names) if column is None else np.asarray(nodes.numbers(column, marks, decimal, 0), object).tolist()
        for column in (supply, demand)
    )
    supplies: dict[Hashable, Any] = {}
    by_text = {str(name): name for name in known}
    for row, (name, more, less) in enumerate(zip(names, offered, needed, strict=True)):
        name = name if name in known else by_text.get(str(name), name)
        if name in supplies:
            raise nodes.fault(row, f"node {name!r} is listed twice")
        if not is_number(more) or not is_number(less):
            raise nodes.fault(row, f"the supply or demand of {name!r} is not a number")
        if less < 0 and supply is not None:
            raise nodes.fault(
                row, f"the demand of {name!r} is negative: beside a column of supply, write it as a positive amount"
            )
        if name not in known and more != less:
            raise nodes.fault(row, f"no arc touches node {name!r}{did_you_mean(name, known)}")
        if name not in known:
            warn(str(nodes.fault(row, f"no arc touches node {name!r}{did_you_mean(name, known)}")))
        supplies[name] = float(exact(more, "a supply") - exact(less, "a demand")) if more and less else more - less
    return supplies


def _node_places(arcs: Table, tails: list[Hashable], heads: list[Hashable]) -> dict[Hashable, int]:
    """The place of each node, in the order in which the arcs name them."""
    names = dict.fromkeys(name for pair in zip(tails, heads, strict=True) for name in pair)
    spellings: dict[str, Hashable] = {}
    for name in names:
        if (other := spellings.setdefault(_looks(name), name)) != name:
            warn(f"{arcs.name}: {other!r} and {name!r} look alike, but are taken as different nodes")
    return {name: place for place, name in enumerate(names)}


def _one_unit(arcs: Table, known: Mapping[Hashable, int], ends: tuple[Hashable, Hashable]) -> dict[Hashable, Any]:
    supplies: dict[Hashable, Any] = {}
    for end, amount in zip(ends, (1, -1), strict=True):
        name = end if end in known else next((name for name in known if _looks(name) == _looks(end)), None)
        if name is None:
            raise InputError(f"{arcs.name} has no node {end!r}{did_you_mean(end, known)}")
        supplies[name] = supplies.get(name, 0) + amount
    return supplies


def _marks(table: Table, columns: Iterable[int | None]) -> set[str]:
    """The decimal marks that these columns show."""
    cells = [table.columns[column] for column in columns if column is not None]
    return set().union(*(marks_shown(column) for column in cells if isinstance(column, list)))


def model_of_tables(arcs: Table, nodes: Table | None, options: ReadOptions) -> Model:
    """Without a table of nodes, one unit goes between the options' ends."""
    named, decimal = options.columns, options.decimal
    for role in named:
        check_choice("kind of column", role, HEADERS)
    check_choice("decimal mark", decimal or ".", ".,")
    tail, head = arcs.find("from", named, needed=True), arcs.find("to", named, needed=True)
    wanted = {column for name in options.objectives or () for column in _exactly(arcs.headers, name)}
    upper, lower = (
        None if (found := arcs.find(role, named)) in wanted and role not in named else found
        for role in ("capacity", "lower")
    )
    costs = _objectives(arcs, options.objectives, {tail, head, upper, lower})
    marks = _marks(arcs, [*costs, upper, lower])
    tails, heads = arcs.names(tail), arcs.names(head)
    index = _node_places(arcs, tails, heads)
    if nodes is None:
        assert options.ends is not None
        supplies = _one_unit(arcs, index, options.ends)
    else:
        node_marks = _marks(nodes, [*places(nodes.headers, "supply", named), *places(nodes.headers, "demand", named)])
        supplies = _supplies(nodes, index, named, node_marks or marks, decimal)
        marks = marks or node_marks
    names = list(dict.fromkeys([*index, *supplies]))

    def numbers(column: int | None, empty: float | None = None) -> Any:
        return empty if column is None else arcs.numbers(column, marks, decimal, empty)

    marked = [k for k, column in enumerate(costs) if arcs.headers[column].endswith(MAXIMIZE)]
    labels = {
        header: ["" if is_missing(cell) else str(cell) for cell in arcs.columns[column]]
        for column, header in enumerate(arcs.headers)
        if header and column not in {tail, head, upper, lower, *costs}
    }
    given = Given(
        tails=[index[name] for name in tails],
        heads=[index[name] for name in heads],
        costs=Columns(map(numbers, costs)),
        supply=[supplies.get(name, 0) for name in names],
        lower=numbers(lower, 0),
        upper=numbers(upper, math.inf),
        objectives=[arcs.headers[column].removesuffix(MAXIMIZE) for column in costs],
        nodes=names,
        labels=labels,
        **{"maximize": marked, **options.network},
    )
    try:
        return build_model(given)
    except ItemError as error:
        if error.kind == "arc":
            raise arcs.fault(error.index, error.cause) from None
        raise InputError(f"{(nodes or arcs).name}, node {names[error.index]!r}: {error.cause}") from None
