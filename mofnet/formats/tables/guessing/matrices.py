"""Matrices of costs: with supplies and demands at their edges, bare, or as Excel Solver has them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice, pairwise
from pathlib import Path
from typing import Any

from mofnet.errors import InputError, did_you_mean, warn
from mofnet.formats.tables.columns import as_name
from mofnet.formats.tables.description import Description, Margin, Matrix, Meaning
from mofnet.formats.tables.guessing.arc_roles import AS_OBJECTIVE, bound_fit, is_known_cost, without_mode
from mofnet.formats.tables.guessing.calendar import is_period
from mofnet.formats.tables.guessing.periods import step_of
from mofnet.formats.tables.headers import TOTAL, header_of, plain, words_of
from mofnet.formats.tables.parts import NO_LANE, Grid, Name, margin_table, matrix_table, place_of, separate_sources
from mofnet.formats.tables.sheet import Range, Sheet, as_text
from mofnet.formats.tables.values import Unreadable, is_missing, is_number
from mofnet.formats.tables.words import GAINS, MODES, SOLUTIONS

_UNTITLED = ("sheet", "tabelle", "feuil", "hoja", "folha", "planilha", "foglio", "blad", "arkusz")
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
        is_repeat |= names[:2] == first[:2] and not any(map(_is_value, names))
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
    amounts = [block for block in blocks if not block.down or (not block.along and block.grid in grids)]
    return matrices + amounts if matrices else []


def _share_sides(block: Block, other: Block) -> bool:
    """Whether most names on each side are the other's."""
    return all(
        2 * len(own & theirs) >= min(len(own), len(theirs))
        for own, theirs in zip(block.sides, other.sides, strict=True)
    )


def _turn(blocks: Sequence[Block], sources: set[str], sinks: set[str]) -> None:
    """Arcs start where there is supply, and end where there is demand."""
    for block in blocks:
        for role, edge in block.edges:
            if role in ("supply", "demand"):
                (sources if role == "supply" else sinks).update(block.values(edge))
    for block in blocks:
        down, along = block.sides
        forward, backward = len(down & sources) + len(along & sinks), len(along & sources) + len(down & sinks)
        corner = words_of(as_text(block.grid.at(block.top, block.left)))
        block.is_turned = backward > forward if down != along else corner == ["to", "from"]


def _name_of(block: Block, blocks: Sequence[Block]) -> str:
    """Its sheet or file names it, unless that has several."""
    sheet = block.grid.sheet
    blocks = [other for other in blocks if other.down and other.along]
    if sum(other.grid is block.grid for other in blocks) > 1 or header_of(block.title).says(GAINS):
        return block.title
    if sheet.title:
        return block.title if plain(sheet.title).startswith(_UNTITLED) and len(blocks) > 1 else sheet.title
    return Path(sheet.file).stem if len(blocks) > 1 else ""


def is_solution(title: str) -> bool:
    header = header_of(title)
    return header.says(SOLUTIONS) and not header.has("cost", "capacity", "upper", "lower") and not header.mark


def _meaning(title: str, is_alone: bool, has_stages: bool) -> Meaning:
    header = header_of(title)
    for role in ("capacity", "lower"):
        if bound_fit(header_of(without_mode(title)), role):
            return Meaning(role)
    if plain(title).startswith(_UNTITLED) and is_alone:
        return Meaning("objective", "cost")
    if has_stages:
        costs = [word for word in re.findall(r"[^\W_]+", without_mode(title)) if header_of(word).has("cost")]
        return Meaning("objective", " ".join(costs) or ("cost" if is_alone else header.name))
    return Meaning("objective", header.name or "cost")


def _ranges(names: Sequence[Name]) -> str:
    """Neighbouring cells are joined."""
    runs = [list(run) for _, run in groupby(enumerate(names), lambda each: each[1].row + each[1].column - each[0])]
    return ",".join(str(Range(run[0][1].row, run[0][1].column, run[-1][1].row, run[-1][1].column)) for run in runs)


def _check_names(block: Block, main: Block) -> None:
    name = block.grid.sheet.name
    for own, known in zip(block.sides, main.sides, strict=True):
        if "" in own:
            raise InputError(f"{name} has a row of numbers with no name")
        if odd := sorted(own - known):
            raise InputError(f"{name} has {odd[0]!r}{did_you_mean(odd[0], known)}, but {main.grid.sheet.name} has not")


def describe_matrices(blocks: list[Block], description: Description, sources: set[str], sinks: set[str]) -> None:
    """Matrices with the same names are of the same arcs, unless their titles name different modes."""
    _turn(blocks, sources, sinks)
    titles = {block: _name_of(block, blocks) for block in blocks}
    matrices = [block for block in blocks if block.down and block.along]
    groups = dict[tuple[int, str], list[Block]]()
    for block in [block for block in matrices if not is_solution(titles[block])] or matrices:
        mode = " ".join(word for word in words_of(titles[block]) if word in MODES.split())
        stage = next(place for place, other in enumerate(matrices) if _share_sides(block, other))
        groups.setdefault((stage, mode), []).append(block)
    has_stages = len(groups) > 1 or bool(description.arcs)
    is_bordered = {role for block in matrices for role, _ in block.edges} >= {"demand"} and any(
        role in ("supply", "capacity") for block in matrices for role, _ in block.edges
    )
    description.separate_ends = is_bordered and len({stage for stage, _ in groups}) == 1 and not description.arcs
    chosen = description.options.objectives
    for (_, mode), group in groups.items():
        main = max(group, key=lambda block: len(block.edges))
        is_alone = sum(_meaning(titles[block], False, False).role == "objective" for block in group) == 1
        lanes = mode or titles[group[0]] or "matrix"
        lanes += f" {len(description.arcs) + 1}" if any(part.lanes == lanes for part in description.arcs) else ""
        for block in group:
            _check_names(block, main)
            title = titles[block]
            meaning, header = _meaning(title, is_alone, has_stages), header_of(title)
            if meaning.role == "objective" and chosen is not None and meaning.name not in chosen and not is_alone:
                continue
            if meaning.role == "objective" and not (is_alone or chosen or header.mark or is_known_cost(header)):
                warn(
                    f"{block.grid.sheet.name}: {title!r} is taken as an objective, but is no known kind of cost. "
                    f"{AS_OBJECTIVE}"
                )
            tails, heads = map(_ranges, block.ends)
            part = Matrix(**place_of(block.grid.sheet), lanes=lanes, tails=tails, heads=heads, meaning=meaning)
            part.table = matrix_table(part, block.grid, description.separate_ends)
            part.table.columns[-1].header = header._replace(name=meaning.name or title)
            description.arcs.append(part)
    _describe_margins(blocks, description)


def _describe_margins(blocks: Sequence[Block], description: Description) -> None:
    """An amount that several matrices repeat is read once. Other edges get their roles as columns of nodes do."""
    entered = (
        {name for block in blocks if block.down for name in block.sides[1]} if not description.separate_ends else set()
    )
    left = {name for block in blocks for name in block.sides[0]}
    given = dict[tuple[str, str], tuple[Any, Block]]()
    for block in blocks:
        sheet = block.grid.sheet
        for role, edge in block.edges:
            names, values = block.beside(edge), block.values(edge)
            if role == "other" and left.isdisjoint(values) and not header_of(edge.text).has("shortage"):
                warn(f"{sheet.name}: {edge.text!r} is left out: a node's costs and bounds count only what leaves it")
                continue
            if role == "capacity":
                role = "supply" if entered.isdisjoint(values) and names is block.ends[0] else "node capacity"
            key = edge.text if role == "other" else role
            for name, cell in values.items():
                if (other := given.setdefault((key, name), (cell, block)))[0] != cell:
                    row = next(each.row for each in names if each.text == name) if names is block.down else edge.row
                    raise InputError(
                        f"{sheet.name}, {sheet.word} {row}: the {key} of {name!r} is {as_text(cell)}, "
                        f"but {as_text(other[0])} in {other[1].grid.sheet.name}"
                    )
            if own := [name for name in names if name.text in values and given[key, name.text][1] is block]:
                cells = Range(own[0].row, edge.column, own[-1].row, edge.column)
                cells = cells if names is block.down else Range(edge.row, own[0].column, edge.row, own[-1].column)
                meaning = Meaning("" if role == "other" else role)
                part = Margin(**place_of(sheet), names=_ranges(own), values=str(cells), meaning=meaning)
                part.table = margin_table(part, block.grid, separate_sources(description), edge.text)
                description.nodes.append(part)
