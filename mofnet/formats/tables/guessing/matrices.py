"""What each matrix stands for: an objective or a bound, of which stage or mode, and in which direction."""

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from mofnet.errors import InputError, did_you_mean, warn
from mofnet.formats.tables.description import Description, Margin, Matrix, Meaning
from mofnet.formats.tables.guessing.arc_roles import is_known_cost, without_mode
from mofnet.formats.tables.guessing.blocks import (
    Block,
)
from mofnet.formats.tables.guessing.choosing import AS_OBJECTIVE, bound_fit
from mofnet.formats.tables.headers import header_of, plain, words_of
from mofnet.formats.tables.parts import Name, margin_table, matrix_table, part_fields, separate_sources
from mofnet.formats.tables.sheet import Range, as_text
from mofnet.formats.tables.words import MODES, PROFITS, SOLUTIONS

_UNTITLED = ("sheet", "tabelle", "feuil", "hoja", "folha", "planilha", "foglio", "blad", "arkusz")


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
    if sum(other.grid is block.grid for other in blocks) > 1 or header_of(block.title).says(PROFITS):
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
            part = Matrix(**part_fields(block.grid.sheet), lanes=lanes, tails=tails, heads=heads, meaning=meaning)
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
                part = Margin(**part_fields(sheet), names=_ranges(own), values=str(cells), meaning=meaning)
                part.table = margin_table(part, block.grid, separate_sources(description), edge.text)
                description.nodes.append(part)
