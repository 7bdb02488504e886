"""Transport problems as textbooks lay them out: a matrix for each objective, with supplies and demands at its edges."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, did_you_mean, some, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.arc_roles import bound_fit
from mofnet.formats.tables.assembly import model_of_tables
from mofnet.formats.tables.columns import Table, as_name, coded
from mofnet.formats.tables.finding import TOTAL
from mofnet.formats.tables.headers import MARKS, header_of, plain
from mofnet.formats.tables.sheet import Sheet
from mofnet.formats.tables.values import Unreadable, is_missing, is_number
from mofnet.model.scaled_model import Model

_UNTITLED = ("sheet", "tabelle", "feuil", "hoja", "folha", "planilha", "foglio", "blad", "arkusz")


class Matrix(NamedTuple):
    sheet: Sheet
    cells: dict[tuple[str, str], tuple[Any, int]]  # by source and destination: the value, and its row
    amounts: dict[tuple[str, str], tuple[Any, int]]  # by "supply" or "demand", and name
    sides: tuple[list[str], list[str]]

    @property
    def turned(self) -> "Matrix":
        """For one whose sources are along the top."""
        return self._replace(cells={pair[::-1]: each for pair, each in self.cells.items()}, sides=self.sides[::-1])


def _edge(label: Any) -> str:
    """What a row or column holds, if it is not a site's."""
    header = header_of(str(label))
    if header.has("supply", "demand") and header.only("supply", "demand", "amount", "upper"):
        return "supply" if header.has("supply") else "demand"
    return "supply" if header.only("capacity") else "total" if TOTAL.fullmatch(plain(label)) else ""


def _head(sheet: Sheet) -> tuple[int, list[Any], int] | None:
    """The number and the cells of the row of names; and the column of those down the side."""
    for (number, cells), (_, below) in zip(sheet.top, sheet.top[1:], strict=False):
        side = next(place for place, cell in enumerate(below) if cell != "")
        if any(map(is_number, below[side + 1 :])) and any(cell != "" for cell in cells[side + 1 :]):
            return number, cells, side
    return None


def _is_text(cells: list[Any]) -> bool:
    """Whether a column has only words, as one of notes has."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return bool(filled) and not any(isinstance(cell, Unreadable) or any(map(str.isdigit, str(cell))) for cell in filled)


def _matrix(sheet: Sheet) -> Matrix | None:
    if not (head := _head(sheet)):
        return None
    first, names, side = head
    tops = {place: str(as_name(cell)) for place, cell in enumerate(names) if place > side and cell != ""}
    if any(header_of(name).only("cost", "from", "to") and len(name) > 3 for name in tops.values()):
        return None
    rows = [(number, list(map(sheet.tidy, cells))) for number, cells in sheet.rows() if number > first]
    notes = [place for place in tops if _is_text([cells[place] for _, cells in rows if place < len(cells)])]
    tops = {place: name for place, name in tops.items() if place not in notes}
    edges = {place: _edge(name) for place, name in tops.items()}
    found = Matrix(sheet, {}, {}, ([], [name for place, name in tops.items() if not edges[place]]))
    lefts = set[str]()
    for number, cells in rows:
        filled = {place: cells[place] for place in tops if place < len(cells) and not is_missing(cells[place])}
        if not filled:
            continue
        name = str(as_name(cells[side]) or "")
        lefts.add(edge := _edge(name))
        if not edge:
            found.sides[0].append(name)
        for place, cell in filled.items():
            if not edge and not edges[place]:
                found.cells[name, tops[place]] = cell, number
            elif not (edge and edges[place]) and "total" not in (edge, edges[place]):
                found.amounts[edge or edges[place], tops[place] if edge else name] = cell, number
    return found.turned if "supply" in lefts or "demand" in edges.values() else found


def _has_edges(sheet: Sheet) -> bool:
    """Supplies along one edge and demands along the other."""
    head = _head(sheet)
    along = {_edge(cell) for cell in head[1][head[2] + 1 :]} - {"", "total"} if head else set()
    matrix = _matrix(sheet) if len(along) == 1 else None
    return bool(matrix and matrix.cells and {role for role, _ in matrix.amounts} == {"supply", "demand"})


def _is_beside(matrix: Matrix, main: Matrix) -> bool:
    return all(set(own) & set(other) for own, other in zip(matrix.sides, main.sides, strict=True))


def _check_names(matrix: Matrix, main: Matrix) -> None:
    for own, known in zip(matrix.sides, main.sides, strict=True):
        if "" in own:
            raise InputError(f"{matrix.sheet.name} has a row of numbers with no name")
        if len(set(own)) < len(own):
            raise InputError(f"{matrix.sheet.name} has {next(name for name in own if own.count(name) > 1)!r} twice")
        if odd := sorted(set(own) - set(known)):
            raise InputError(
                f"{matrix.sheet.name} has {odd[0]!r}{did_you_mean(odd[0], known)}, but {main.sheet.name} has not"
            )
    for (role, name), (cell, row) in matrix.amounts.items():
        if (other := main.amounts.get((role, name), (0,))[0]) != cell:
            raise InputError(
                f"{matrix.sheet.name}, {matrix.sheet.word} {row}: the {role} of {name!r} is {cell}, but {other} in "
                f"{main.sheet.name}"
            )


def _header(matrix: Matrix, alone: bool) -> str:
    """A sheet's title names its column of the arcs, which is an objective unless it is plainly a bound."""
    title = matrix.sheet.title
    header = header_of(matrix.sheet.title)
    if alone and (not title or plain(title).startswith(_UNTITLED)):
        return "cost"
    is_bound = bound_fit(header, "capacity") or bound_fit(header, "lower")
    return title if is_bound or header.mark else title + MARKS["minimize"]


def read_matrices(sheets: Sequence[Sheet], name: str, options: ReadOptions) -> Model | None:
    """None unless some sheet is a matrix with supplies and demands. A name on both sides is two nodes."""
    if not (bordered := next(filter(_has_edges, sheets), None)):
        return None
    every = [matrix for matrix in map(_matrix, sheets) if matrix]
    main = next(matrix for matrix in every if matrix.sheet is bordered)
    every = [matrix if _is_beside(matrix, main) else matrix.turned for matrix in every]
    matrices = [matrix for matrix in every if _is_beside(matrix, main)]
    for matrix in (matrix for matrix in every if not _is_beside(matrix, main)):
        warn(f"{matrix.sheet.name} has numbers, but not the names of {main.sheet.name}, and is not used")
    for matrix in matrices:
        _check_names(matrix, main)
    titled = {_header(matrix, len(matrices) == 1): matrix for matrix in matrices}
    costs = [
        matrix
        for title, matrix in titled.items()
        if (
            header_of(title).name in options.objectives
            if options.objectives
            else header_of(title).mark or title == "cost"
        )
    ]
    lanes = {pair: row for matrix in reversed(costs or matrices) for pair, (_, row) in matrix.cells.items()}
    for matrix in costs:
        if odd := [f"{tail} -> {head}" for tail, head in lanes if (tail, head) not in matrix.cells]:
            raise InputError(f"{matrix.sheet.name} is empty for {some(odd)}, but another sheet of costs is not")
    taken = set(main.sides[0])
    to = {head: f"{head} (to)" if head in taken else head for head in main.sides[1]}
    columns = {"from": [tail for tail, _ in lanes], "to": [to[head] for _, head in lanes]}
    columns |= {title: [each.cells.get(pair, ("",))[0] for pair in lanes] for title, each in titled.items()}
    amounts = {"node": [to[site] if role == "demand" else site for role, site in main.amounts]} | {
        side: [cell if role == side else "" for (role, _), (cell, _) in main.amounts.items()]
        for side in ("supply", "demand")
    }
    arcs, nodes = (
        Table(
            where,
            [(header_of(title), coded(cells)) for title, cells in table.items()],
            np.array(rows, np.int64),
            bordered.word,
            bordered.delimiter,
        )
        for where, table, rows in (
            (name, columns, list(lanes.values())),
            (f"the edges of {bordered.name}", amounts, [row for _, row in main.amounts.values()]),
        )
    )
    model = model_of_tables(arcs, [nodes], options)
    used = [matrix.sheet for matrix in matrices]
    return replace(model, reading={**model.reading, **{sheet.name: {} for sheet in sheets if sheet not in used}})
