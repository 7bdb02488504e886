"""Finding matrices on a sheet: with supplies and demands at their edges, bare, or as Excel Solver has them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any

from mofnet.errors import some, warn
from mofnet.formats.tables.columns import as_name
from mofnet.formats.tables.guessing.calendar import is_period
from mofnet.formats.tables.guessing.periods import step_of
from mofnet.formats.tables.headers import TOTAL, header_of, plain, words_of
from mofnet.formats.tables.parts import NO_LANE, Grid, Name
from mofnet.formats.tables.sheet import Sheet, as_text
from mofnet.formats.tables.values import Unreadable, is_missing, is_number

_SIGNS = ("=", "<=", ">=", "≤", "≥", "<", ">", "=<", "=>", "==")
_SUMS = "total totals sum shipped received sent delivered used lhs slack check"
SUM = "sum"


@dataclass(eq=False)
class Block:
    """A matrix on a sheet, with all that is at its edges. A list of amounts has only edges, and one side of names."""

    grid: Grid
    top: int  # the row and the column of its names
    left: int
    title: str
    down: list[Name]  # the sites of its rows
    along: list[Name]
    edges: list[tuple[str, Name]] = field(default_factory=list)  # other rows and columns, by what they hold
    is_turned: bool = False  # its arcs start along the top

    @property
    def ends(self) -> tuple[list[Name], list[Name]]:
        return (self.along, self.down) if self.is_turned else (self.down, self.along)

    @property
    def sides(self) -> list[set[str]]:
        return [{name.text for name in names} for names in self.ends]

    def beside(self, edge: Name) -> list[Name]:
        return self.down if edge.row == self.top else self.along

    def values(self, edge: Name) -> dict[str, Any]:
        is_column = self.beside(edge) is self.down
        places = {
            name.text: (name.row, edge.column) if is_column else (edge.row, name.column) for name in self.beside(edge)
        }
        return {text: cell for text, place in places.items() if not is_missing(cell := self.grid.at(*place))}


def _edge(label: str) -> str:
    """What a row or column holds; nothing if it is a site's."""
    header = header_of(label)
    if header.has("supply", "demand") and header.only("supply", "demand", "amount", "upper", "capacity"):
        return "supply" if header.has("supply") else "demand"
    words = words_of(label)
    if header.only("capacity", "upper", "amount") and header.has("capacity"):
        return "capacity"
    if TOTAL.fullmatch(plain(label)) or (words and len(words) < 4 and {words[0], words[-1]} & set(_SUMS.split())):
        return SUM
    if header.says("supply demand capacity") and len(words) == 2 and words[-1].isalpha() and len(words[-1]) > 2:
        return next((role for role in ("supply", "demand", "capacity") if header.says(role)), "")
    is_other = header.says("cost costs kosten co2 penalty") or header.only(
        "lower", "amount", "capacity", "east", "north"
    )
    return "other" if is_other else ""


def _is_value(cell: Any) -> bool:
    return isinstance(cell, Unreadable) or is_number(cell)


def _is_word(cell: Any) -> bool:
    return not (is_missing(cell) or cell in NO_LANE or cell in _SIGNS or _is_value(cell))


def _side(cells: list[Any]) -> int:
    """The column of a row's name: its first filled cell, unless that is a word such as "from" beside the names."""
    first, second, *_ = [*islice((place for place, cell in enumerate(cells) if cell != ""), 2), 0, 0]
    is_heading = second and _is_word(cells[second]) and _is_heading(as_text(cells[first]))
    return second if is_heading else first


def _is_heading(text: str) -> bool:
    return len(text) > 1 and header_of(text).only("from", "to")


def _header_rows(grid: Grid) -> list[int]:
    """The first row with names above numbers, and each later one that is all words or repeats its names."""
    numbers = {number: None for number, cells in grid.rows.items() if any(cell != "" for cell in cells)}
    found: list[int] = []
    for number, following in pairwise(numbers):
        cells, below = grid.rows[number], grid.rows[following]
        side = _side(below)
        names = [cell for cell in cells[side + 1 :] if cell != ""]
        if not names or not any(_is_value(cell) or cell in NO_LANE for cell in below[side + 1 :]):
            continue
        first = [cell for cell in grid.rows[found[0]][side + 1 :] if cell != ""] if found else []
        is_repeat = first[: len(names)] == names and not any(map(_is_value, grid.rows.get(number - 1, ())))
        is_repeat |= list(map(plain, names[:2])) == list(map(plain, first[:2])) and not any(map(_is_value, names))
        is_list = number - 1 not in numbers and _is_word(cells[_side(cells)]) and all(map(_is_word, names))
        if (
            not found
            or is_repeat
            or is_list
            or (all(map(_is_word, names)) and not all(_edge(as_text(name)) for name in names))
        ):
            found.append(number)
    return found


def _blocks_under(grid: Grid, top: int, rows: list[int]) -> list[Block]:
    """One, or several side by side if the names down the side come again."""
    side = _side(grid.rows[rows[0]])
    first = as_text(grid.at(rows[0], side))
    again = [
        each for each in range(side + 2, grid.width) if as_text(grid.at(rows[0], each)) == first and _is_word(first)
    ]
    blocks = []
    for left, right in zip([side, *again], [*again, grid.width], strict=True):
        columns = [each for each in range(left + 1, right) if grid.at(top, each) != ""]
        columns = [each for each in columns if not _is_note([grid.at(row, each) for row in rows])]
        along = [Name(as_text(as_name(grid.at(top, each))), top, each) for each in columns]
        sites = [name for name in along if not _edge(name.text)]
        filled = [row for row in rows if any(_is_value(grid.at(row, name.column)) for name in sites or along)]
        marked = [
            row
            for row in rows
            if grid.at(row, left) != "" and any(grid.at(row, name.column) in NO_LANE for name in sites)
        ]
        down = [Name(as_text(as_name(grid.at(row, left)) or ""), row, left) for row in sorted({*filled, *marked})]
        block = Block(
            grid, top, left, _title(grid, top, left, right), [name for name in down if not _edge(name.text)], sites
        )
        block.edges = [(edge, name) for name in (*along, *down) if (edge := _edge(name.text)) not in ("", SUM)]
        blocks += [block] if (block.down and block.along) or block.edges else []
    return blocks


def _is_note(cells: list[Any]) -> bool:
    """Whether a column has only words, as one of notes has."""
    filled = [cell for cell in cells if not is_missing(cell) and cell not in NO_LANE]
    return bool(filled) and not any(isinstance(cell, Unreadable) or re.search(r"\d", str(cell)) for cell in filled)


def _title(grid: Grid, top: int, left: int, right: int) -> str:
    """Its corner, unless that only says which way the arcs run; or else a lone text in the rows just above."""
    corner = as_text(grid.at(top, left))
    header = header_of(corner)
    if corner and not (
        header.has("from", "to", "node")
        or header.link is not None
        or (re.search(r"[/\\]", corner) and not header.has("cost"))
    ):
        return corner
    for row in (top - 1, top - 2, top - 3):
        filled = [
            cell
            for cell in grid.rows.get(row, [])[max(0, left - 1) : right]
            if cell != "" and not _is_heading(as_text(cell))
        ]
        if filled:
            return as_text(filled[0]) if all(map(_is_word, filled)) else ""
    return ""


def _blocks(sheet: Sheet) -> list[Block]:
    grid = Grid(sheet)
    tops = _header_rows(grid)
    blocks = []
    for top, end in zip(tops, [*tops[1:], max(grid.rows, default=0) + 1], strict=False):
        rows = [row for row in range(top + 1, end) if any(cell != "" for cell in grid.rows.get(row, ()))]
        blocks += _blocks_under(grid, top, rows) if rows else []
    return blocks


def _may_have_matrix(sheet: Sheet, known: Collection[str], has_lists: bool) -> bool:
    """By its first rows alone, so that a long list is not loaded for nothing."""
    for _, cells in sheet.top[: 100 if len(sheet.top) < 100 else 10]:
        texts = [as_text(cell) for cell in cells[_side(cells) + (cells[0] != "") :] if cell != ""]
        sites = [text for text in texts if not _edge(text)]
        is_header = not any(map(_is_value, texts)) or cells[0] == "" or cells is sheet.top[0][1]
        if (
            is_header
            and sites
            and (any(text in known for text in sites) or (not has_lists and len(sites) < len(texts)))
        ):
            return True
    return (
        not has_lists
        and len(sheet.top) < 100
        and any(_edge(as_text(cells[_side(cells)])) for _, cells in sheet.top[1:])
    )


def _is_matrix(block: Block, known: Collection[str]) -> bool:
    """Whether its columns are sites: they have a row of amounts, or are named elsewhere."""
    if any(role != "other" and block.beside(edge) is block.along for role, edge in block.edges):
        return not any(header_of(name.text).only("from", "to") and len(name.text) > 3 for name in block.along)
    corner = header_of(as_text(block.grid.at(block.top, block.left)))
    if step_of(corner) is not None or all(is_period(name.text) for name in block.down):
        return False
    return 2 * sum(name.text in known for name in block.along) > len(block.along) and not any(
        _is_word(block.grid.at(row.row, name.column)) for row in block.down[:1] for name in block.along
    )


def find_blocks(sheets: Sequence[Sheet], known: set[str], has_lists: bool) -> list[Block]:
    """`known` has names of nodes from the other tables."""
    known = known | {as_text(cells[_side(cells)]) for sheet in sheets for _, cells in sheet.top[1:]}
    blocks = list[Block]()
    waiting = list(sheets)
    while likely := [sheet for sheet in waiting if _may_have_matrix(sheet, known, has_lists)]:
        blocks += [block for sheet in likely for block in _blocks(sheet)]
        known |= {name.text for block in blocks if _is_matrix(block, ()) for name in block.along}
        waiting = [sheet for sheet in waiting if sheet not in likely]
    blocks.sort(key=lambda block: sheets.index(block.grid.sheet))
    known |= {name.text for block in blocks for name in block.down}
    matrices = [block for block in blocks if block.down and block.along and _is_matrix(block, known)]
    grids = {block.grid for block in matrices}
    for block in blocks:
        if block.grid in grids and block.down and block.along and block not in matrices:
            sheet, names = block.grid.sheet, some([name.text for name in block.along])
            warn(
                f"{sheet.name}, {sheet.word} {block.top}: the numbers under {names} are left out: no node is so called"
            )
    amounts = [block for block in blocks if not block.down or (not block.along and block.grid in grids)]
    return matrices + amounts if matrices else []
