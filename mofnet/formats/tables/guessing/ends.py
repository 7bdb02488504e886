"""Which columns name nodes: the two ends of the arcs, and the names in each table of nodes."""

import re
from collections.abc import Container, Mapping, Sequence
from itertools import product

from mofnet.errors import InputError, warn
from mofnet.formats.tables.columns import Column, Table, called
from mofnet.formats.tables.headers import Header

MOST_RIVALS = 5  # columns that are tried for one role
COMPARED = 5000  # names of each
_NO_NAMES = ("cost", "capacity", "supply", "demand", "amount", "upper", "lower", "east", "north", "period", "share")


def flag(role: str) -> str:
    return f"--{role.replace('_', '-')}-column"


def _may_name(header: Header) -> bool:
    return not header.mark and not header.has(*_NO_NAMES) and header.words[-1:] not in (("x",), ("y",))


def end_places(headers: Sequence[Header], named: Mapping[str, str]) -> tuple[list[int], list[int]]:
    """Those of the columns that could be `from`, and `to`; the plainest first."""
    free = [place for place, header in enumerate(headers) if _may_name(header)]
    taken = {place for name in named.values() for place in called(headers, name)}
    found = []
    for role in ("from", "to"):
        usual = [place for place in free if headers[place].has(role) and place not in taken]
        usual.sort(key=lambda place: (not headers[place].only(role, "node", "id"), len(headers[place].words[0]) == 1))
        found.append(called(headers, named[role]) if role in named else usual[:MOST_RIVALS])
    tails, heads = found
    if tails and heads:
        return tails, heads
    sites = sorted(
        (headers[place].link or 0, place)
        for place in free
        if headers[place].link is not None and place not in (*tails, *heads)
    )
    if tails or heads:
        others = [place for _, place in sites]
        return tails or others, heads or others[::-1]
    if len({link for link, _ in sites}) == 2:
        return [place for link, place in sites if link == sites[0][0]], [
            place for link, place in sites if link != sites[0][0]
        ]
    pair = [
        place
        for place in free
        if re.fullmatch(r"(node|bus|vertex|site|city|end)? ?[012abij]", " ".join(headers[place].words))
        and not headers[place].step
    ]
    are_periods = 0 not in pair and headers[0].only("node") if headers else False  # as in "site, 1, 2, 3"
    return (pair[:1], pair[1:]) if len(pair) == 2 and not are_periods else ([], [])


def _texts(column: Column) -> set[str]:
    return set(map(str, column.names[0]))


def _name_columns(table: Table, named: Mapping[str, str]) -> list[Column]:
    """The plainest first."""
    if "node" in named and (table.find(named["node"]) or not table.title):
        return [table.named(named["node"])]
    columns = [column for column in table.unused if _may_name(column.header)]
    return sorted(columns, key=lambda column: (not column.header.only("node", "id"), not column.header.has("node")))[
        :MOST_RIVALS
    ]


def choose_ends(arcs: Table, nodes: Sequence[Table], named: Mapping[str, str]) -> tuple[Column, Column]:
    """Of several, the pair whose names the tables of nodes know best; without those, one whose names meet."""
    for role in ("from", "to"):
        if role in named:
            arcs.named(named[role])
    rivals = [
        [arcs.columns[place] for place in places if not arcs.columns[place].role]
        for places in end_places([column.header for column in arcs.columns], named)
    ]
    for role, columns, usual in zip(("from", "to"), rivals, ("origin or source", "destination or target"), strict=True):
        if not columns:
            raise InputError(
                f"{arcs.name} has no {role!r} column: it has {arcs.listing}. "
                f"Call one {role} or {usual}, or name it with {flag(role)} (columns= in Python)"
            )
    pairs = [pair for pair in product(*rivals) if pair[0] is not pair[1]]
    if not pairs:
        raise InputError(f"{arcs.name}: {rivals[0][0]} cannot be both the from and the to column")
    if len(pairs) > 1:
        listed = [[_texts(column) for column in _name_columns(table, named)] for table in nodes]
        texts = {column: _texts(column) for columns in rivals for column in columns}

        def fit(pair: tuple[Column, ...]) -> tuple[int, bool]:
            names = texts[pair[0]] | texts[pair[1]]
            known = sum(max((len(names & each) for each in options), default=0) for options in listed)
            return known, not (nodes or "None" in names or texts[pair[0]].isdisjoint(texts[pair[1]]))

        pairs.sort(key=fit, reverse=True)
        _tell_rivals(arcs, pairs[0], [pair for pair in pairs[1:] if fit(pair) == fit(pairs[0])])
    pairs[0][0].role, pairs[0][1].role = "from", "to"
    return pairs[0][0], pairs[0][1]


def _tell_rivals(arcs: Table, chosen: tuple[Column, ...], equals: list[tuple[Column, ...]]) -> None:
    """Those that fit as well, have as plain a header, and would give another network."""
    for side, role in enumerate(("from", "to")):
        own = chosen[side]
        for other in {pair[side] for pair in equals} - {own}:
            as_plain = other.header.only(role, "node", "id") >= own.header.only(role, "node", "id")
            if (
                as_plain
                and not other.is_numeric > own.is_numeric
                and (len(other.names[0]) != len(own.names[0]) or _texts(other) & _texts(own))
            ):
                warn(f"{arcs.name}: {own} is taken as {role!r}, but {other} fits as well. {flag(role)} settles it")


def choose_names(table: Table, known: Container[str], named: Mapping[str, str]) -> Column | None:
    """The column that has most of the names that the arcs use; None if no column has any, or a header for names."""
    columns = _name_columns(table, named)
    if len(columns) > 1:
        columns.sort(key=lambda column: -sum(str(name) in known for name in column.names[0][:COMPARED]))
    if columns and (
        "node" in named
        or columns[0].header.has("node", "id")
        or any(str(name) in known for name in columns[0].names[0])
    ):
        columns[0].role = "node"
        return columns[0]
    return None
