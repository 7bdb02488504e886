"""Columns that say which way an arc runs, by the conventions of OpenStreetMap, GMNS, Gephi and pgRouting."""

import re

import numpy as np

from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table, as_word
from mofnet.formats.tables.description import DIRECTIONS
from mofnet.formats.tables.guessing.choosing import choose
from mofnet.formats.tables.words import BOTH, WAYS


def _names_ways(column: Column) -> bool:
    """Whether its cells say so themselves, as Gephi's column "Type" does."""
    words = set(map(as_word, column.sample))
    return not words.isdisjoint(("undirected", "two-way", "two way")) and words <= WAYS["direction"][0].keys()


def choose_direction(table: Table, options: ReadOptions) -> None:
    """A list that has both directions of each two-way street already, as OSMnx writes it, needs no more."""
    if choose(table, "two_way", options, lambda column: column.header.has("two way")):
        return
    for role in DIRECTIONS[1:]:
        meanings, empty = WAYS[role]
        fitting = (each for each in table.unused if each.header.has(role) or _names_ways(each))
        for column in (
            each for each in fitting if role != "direction" or set(map(as_word, each.sample)) <= meanings.keys()
        ):
            both = np.flatnonzero(column.choices(meanings, empty, "neither yes nor no") == BOTH).tolist()
            tails, heads = (table.having(end)[0].texts() for end in ("from", "to"))
            arcs = {(tails[row], heads[row]) for row in both}
            is_doubled = bool(arcs) and all((head, tail) in arcs for tail, head in arcs)
            needless = is_doubled or table.having(*DIRECTIONS) or any(each.meaning.reverse for each in table.columns)
            column.role = "label" if needless else role


def mark_reverse(table: Table) -> dict[Column, Column]:
    """Columns such as pgRouting's "reverse_cost", each with the one that it is the reverse of."""
    pairs = {}
    for column in table.unused:
        name = re.sub(r"^(reverse|rev|backward)[ _]*", "", column.header.name, flags=re.IGNORECASE)
        if name and name != column.header.name and column.is_numeric and (forward := table.find(name)):
            pairs[column] = forward
            column.role, column.meaning.reverse = "sign", True
    return pairs
