"""Warnings for a network that has been read, but looks like a mistake."""

import difflib
import re
from collections.abc import Hashable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from mofnet.errors import some, warn
from mofnet.formats.tables.columns import Table
from mofnet.formats.tables.headers import looks
from mofnet.model.scaled_model import Model

MOST_DEAD_ENDS = 200  # whose names are compared with others
MOST_COMPARED = 200_000  # pairs of names
MOST_WARNINGS = 5
_NO_DIGITS = bytes(set(range(256)) - set(b"0123456789\n"))
NEAR = 0.8  # the share of their letters that two names must have in common


def tell_lookalikes(table: str, names: Sequence[Hashable], what: str) -> None:
    text = "\n".join(map(str, names)) + "\n"
    if (folded := looks(text).replace(".\n", "\n")) == text and set(map(type, names)) == {str}:
        return
    spellings = folded.split("\n")[:-1]
    if len(set(spellings)) == len(spellings) or len(spellings) != len(names):
        return
    first: dict[str, Hashable] = {}
    pairs = [
        (other, name)
        for name, spelling in zip(names, spellings, strict=True)
        if (other := first.setdefault(spelling, name)) != name
    ]
    for other, name in pairs[:MOST_WARNINGS]:
        warn(f"{table}: {other!r} and {name!r} look alike, but are taken as different {what}")


def tell_no_demand(model: Model, nodes: Sequence[Table]) -> None:
    if model.demanded.any() or (not model.supply.any() and (model.has_paying_arcs or model.lower.any())):
        return
    unused = [
        str(column) for table in nodes for column in table.columns if column.role == "not used" and column.is_numeric
    ]
    hint = (
        f" Is it in {some(unused)}? --demand-column names it"
        if unused
        else " A demand has its own column, or is a negative supply"
    )
    warn(f"{nodes[0].name}: no node has any demand, so nothing needs to move.{hint}")


def tell_dead_ends(table: str, model: Model) -> None:
    """Nodes where flow could not go on, or come from anywhere, whose names are nearly those of others."""
    names = model.sites
    arcs = np.arange(model.arcs)
    tails, heads = (
        model.expansion.ends(model.tails, model.heads, arcs) if model.expansion else (model.tails, model.heads)
    )
    supply = model.supply[: model.expansion.entries if model.expansion else None].reshape(-1, max(1, len(names)))
    fed, drained = supply.max(axis=0, initial=0) > 0, supply.min(axis=0, initial=0) < 0
    fed[heads[tails != heads]] = drained[tails[tails != heads]] = True
    dead = np.flatnonzero(fed != drained)[:MOST_DEAD_ENDS].tolist()
    if not dead:
        return
    # Names that differ in these are meant to.
    digits = "\n".join(map(str, names)).encode(errors="ignore").translate(None, _NO_DIGITS).split(b"\n")
    groups: dict[bytes, list[int]] = {digits[node]: [] for node in dead}
    for node in compress(range(len(names)), map(groups.__contains__, digits)):
        if len(groups[digits[node]]) * len(dead) < MOST_COMPARED:
            groups[digits[node]].append(node)
    pairs = {
        frozenset((node, other)): (node, other)
        for node in dead
        for other in groups[digits[node]]
        if _is_near(names[node], names[other])
    }
    for node, other in list(pairs.values())[:MOST_WARNINGS]:
        warn(
            f"{table}: {names[node]!r} is a dead end, and its name is nearly {names[other]!r}. Is one of them misspelt?"
        )


def _is_near(one: Hashable, other: Hashable) -> bool:
    """But for those that differ only in a letter or two that stand alone, as Plant A and Plant B do."""
    first, second = looks(one), looks(other)
    if (
        first == second
        or abs(len(first) - len(second)) > 2
        or len(set(first) ^ set(second)) > 3
        or min(len(first), len(second)) < 4
    ):
        return False
    differing = set(re.findall(r"[^\W_]+", first)) ^ set(re.findall(r"[^\W_]+", second))
    return max(map(len, differing), default=3) > 2 and difflib.SequenceMatcher(None, first, second).ratio() >= NEAR


def tell_no_storage(keywords: Mapping[str, Any], nodes: Sequence[Table]) -> None:
    """A cost of holding has no effect where nothing can be stored."""
    if "holding" in keywords and "periods" in keywords and keywords.keys().isdisjoint(("storage", "storage_lower")):
        column = next(column for table in nodes for column in table.having("holding cost"))
        warn(
            f"{column.table.name} has {column}, but no column of storage, so nothing can be stored. "
            "Give each node's storage, or inf for no limit"
        )
