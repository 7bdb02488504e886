"""What each column of a table of nodes is, besides the names."""

from collections.abc import Mapping, Sequence
from functools import partial

from mofnet.errors import InputError, some, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table, called
from mofnet.formats.tables.description import NOT_USED, STATES
from mofnet.formats.tables.guessing.calendar import split_period
from mofnet.formats.tables.guessing.choosing import (
    AS_NAMED_LABEL,
    UNMODELLED,
    bound_fit,
    choose,
    choose_state,
    holds_amounts,
    holds_flags,
    is_identifier,
    is_spread,
)
from mofnet.formats.tables.guessing.ends import flag
from mofnet.formats.tables.guessing.losses import choose_losses
from mofnet.formats.tables.guessing.periods import step_of, title_of
from mofnet.formats.tables.headers import Header, header_of, topics_of
from mofnet.formats.tables.values import readings
from mofnet.formats.tables.words import MONEY, OPENING, SAFETY, STOCK

COSTS = {"": "node cost", "holding": "holding cost", "shortage": "shortage cost"}  # by the word before an objective
_LETTERS = {"east": ("x",), "north": ("y",), "amount": ("value", "b")}
_HANDLING = {"handling", "production", "processing", "node", "site", "variable", "transfer", "throughput"}
_NO_AMOUNTS = ("cost", "id", "share", "storage", "shortage", "gain", "loss", "fixed", "unmodelled", "note")

CostRole = tuple[str, int]  # a role, and the place of an objective


def node_score(headers: Sequence[Header], named: Mapping[str, str]) -> int:
    topics = ("supply", "demand", "capacity", "amount", "storage", "shortage", "east", "north")
    usual = any(
        (header.has(*topics) or header.words == ("x",))
        and not (header.has("supply") and header.has("demand") and len(header.words) > 2)
        for header in headers
    )
    usual = (
        usual or sum(bool(split_period(header.name)[1]) and not header.topics - {"note"} for header in headers[1:9]) > 1
    )
    usual = usual or (len(headers) > 1 and bool(headers[0].name) and step_of(headers[0]) is not None)
    given = sum(bool(called(headers, named[role])) for role in named.keys() & {"node", "supply", "demand"})
    filled = [header for header in headers if header.name]
    if len(headers) < 2 or not (
        usual or given or (len(filled) > 1 and filled[0].only("node", "id") and filled[1].has("cost"))
    ):
        return 0
    return max(1, given + sum(bool(header.topics) or header.link is not None for header in headers))


def _amount_fit(column: Column, role: str) -> int:
    header = column.header
    other = "demand" if role == "supply" else "supply"
    if not header.has(role) or header.has(*_NO_AMOUNTS):
        return 0
    if header.has("lower") and (role == "supply" or not header.only(role, "lower")):
        return 0
    if header.has(other):  # as in "supply/demand": one column of both, with the sign of the first
        return int(
            role in topics_of(next(word for word in header.words if topics_of(word) & {role, other}))
            and holds_amounts(column)
        )
    return 2 + header.only(role, "amount") if holds_amounts(column) or header.only(role) else 0


def _side_of(word: object) -> int:
    """1 for a word that means supply, and -1 for demand."""
    header = header_of(str(word))
    link = -1 if header.link is None else header.link
    return int(header.has("supply", "from") or link in (0, 1)) - int(header.has("demand", "to") or link > 2)


def _settle_amounts(table: Table) -> None:
    """For amounts that do not say what they are: by a column of kinds, the table's title, or their signs."""
    amounts = table.having("amount")
    for column in table.unused:
        names = column.names[0]
        if len(names) <= 10 and not column.is_numeric and any(map(_side_of, names)):
            column.role = "kind"
            column.meaning.supply, column.meaning.demand = (
                [str(name) for name in names if _side_of(name) == side] for side in (1, -1)
            )
            return
    titles = (table.title, title_of(table), *(column.header.name for column in table.having("node")))
    if side := next(filter(None, map(_side_of, titles)), 0):
        for column in amounts:
            column.meaning.side = "supply" if side > 0 else "demand"
        return
    values = [found[0].value for column in amounts for cell in column.cells.coded()[0] if (found := readings(cell))]
    if not min(values, default=0) < 0 < max(values, default=0):
        raise InputError(
            f"{table.name}: is {amounts[0]} a supply or a demand? Say so with --supply-column or --demand-column"
        )
    warn(
        f"{table.name}: {amounts[0]} is taken as the supply, and as a demand where it is negative. "
        "--supply-column or --demand-column settles it"
    )
    for column in amounts:
        column.role = "supply"


def _cost_key(column: Column, objectives: Sequence[str], left_out: Sequence[str]) -> CostRole | None:
    """The kind of cost and its objective; -1 for one that the user has left out."""
    header = column.header
    kind, topic = (
        ("shortage",) * 2 if header.has("shortage") else ("holding", "storage") if header.has("storage") else ("", "")
    )
    names = [*objectives, *left_out]
    header = header._replace(name=column.meaning.name) if is_spread(column) else header
    for word, keyword in COSTS.items():
        if (name := header.name.removeprefix(f"{word} ") if word else header.name) in names and (
            not word or name != header.name
        ):
            return keyword, names.index(name) if name in objectives else -1
    rest = [
        word
        for word in header.words
        if word not in _HANDLING
        and not (kind and word in ("sales", "sale"))
        and not (topics_of(word) & {topic, "demand"} and len(word) < 12 and topic)
    ]
    for place, name in enumerate(names):
        own = list(header_of(name).words)
        if rest == own or (kind and len(rest) == 1 and len(own) == 1 and rest[0].endswith(own[0])):
            return COSTS[kind], place if place < len(objectives) else -1
    if (
        kind
        and header._replace(words=tuple(set(header.words) - {"sales", "sale"})).only(topic, "cost", "demand")
        and (header.has("cost") or kind == "shortage" or "holding" in header.words)
    ):
        money = [
            place for place, name in enumerate(objectives) if set(header_of(name).words) & {"cost", "price", "kosten"}
        ]
        if len(objectives) == 1 or (len(money) == 1 and set(rest) <= {"cost", "costs", "penalty", "price"}):
            return COSTS[kind], money[0] if money else 0
        raise InputError(
            f"{column.table.name}: {column} does not say which objective it is in: call it {kind!r} and then one of "
            f"{some(objectives)}"
        )
    if not kind and set(header.words) & _HANDLING and set(rest) <= {"cost", "costs"} and rest and len(objectives) == 1:
        return (COSTS[""], 0) if header_of(objectives[0]).says(MONEY) else None
    return None


def _fit(role: str, column: Column) -> int:
    header = column.header
    if role in ("supply", "demand"):
        return _amount_fit(column, role)
    if not holds_amounts(column):
        return 0
    if role == "storage":
        return (
            header.has("storage")
            and header.only("storage", "capacity", "upper", "amount")
            and header.words != ("inventory",)
        )
    if role == "node_capacity":
        return bound_fit(header, "capacity")
    if role == "min throughput":
        return header.has("lower") and header.only("lower", "capacity", "amount", "supply", "row")
    if role in ("opening stock", "safety stock"):
        is_stock = header.says(STOCK) or (header.has("storage") and not header.has("capacity"))
        is_compound = len(header.words) == 1 and "bestand" in header.words[0]
        is_named = header.says(OPENING if role == "opening stock" else SAFETY) and (is_stock or is_compound)
        return is_named and not header.has("cost", "share", "upper") and not (header.unit and header.unit.is_time)
    return header.only(role) or " ".join(header.words) in _LETTERS[role]


def _choose_costs(table: Table, objectives: Sequence[str], left_out: Sequence[str]) -> None:
    found: dict[tuple[CostRole, str, str, str], Column] = {}
    spelt_out = {f"{word} {name}".strip() for word in COSTS for name in objectives}
    for column in table.unused:
        if not holds_amounts(column):
            continue
        if column.header.has("gain", "loss", "fixed", "unmodelled") and column.header.name not in spelt_out:
            continue
        if (key := _cost_key(column, objectives, left_out)) and key[1] < 0:
            column.role = NOT_USED
        elif key:
            own = column.meaning
            if (other := found.setdefault((key, own.period, own.product, own.node), column)) is not column:
                raise InputError(f"{table.name}: {other} and {column} give the same cost: keep one")
            column.role, column.meaning.name = key[0], objectives[key[1]]


def node_roles(
    table: Table, options: ReadOptions, objectives: Sequence[str], left_out: Sequence[str], is_written: bool
) -> None:
    """The names and the period have been chosen. `left_out` are the columns of the arcs that are no objectives."""

    def choose_each(*roles: str) -> None:
        for role in roles:
            choose(table, role, options, partial(_fit, role))

    for column in filter(None, map(table.find, options.labels)):
        column.role = column.role or NOT_USED
    if not any(header_of(name).has(*STATES) for name in objectives):
        choose_state(table, options)
    choose_each("supply", "demand")
    _choose_costs(table, objectives, left_out)
    choose_losses(table, options, True, is_written)
    choose_each("opening stock", "safety stock", "storage", "node_capacity", "min throughput", "east", "north")
    timed = [column for column in table.unused if column.meaning.period and column.meaning.name == "amount"]
    if timed and table.having("supply") and not table.having("demand"):
        warn(f"{table.name}: {timed[0]} and the columns of the other periods are taken as the demand")
        for column in timed:
            column.role = "demand"
    if not table.having("supply", "demand"):
        choose_each("amount")
    if table.having("amount"):
        _settle_amounts(table)
    told = set()
    for column in table.unused:
        column.role = NOT_USED
        if (doubt := _doubt(column)) and (key := column.meaning.name or column) not in told:
            told.add(key)
            warn(f"{table.name}: {column} is left out{doubt}")


def _doubt(column: Column) -> str:
    """What to say of a column that has no role; nothing if it is plainly an identifier or a note."""
    header = column.header
    if holds_flags(column):
        return f": it says yes or no, but is not understood. {AS_NAMED_LABEL}"
    if len(column.sample) > 1 and step_of(header) not in (None, "", "year"):
        return f", but looks like the period. {flag('period')} makes it that"
    if not column.sample or not column.is_numeric:
        return ""
    if header.has("unmodelled"):
        return f": {UNMODELLED}"
    if header.has("fixed"):
        return ". A cost that is paid once is called 'opening' and then its objective"
    if header.has("gain", "loss") and not header.has("cost"):
        return ". What a store loses in a period is its 'storage loss'. Any other loss belongs to an arc, as its 'loss'"
    if header.has("cost"):
        return ". A cost at a node has its objective's name, alone or after holding, shortage or opening"
    roles = [role for role in ("supply", "demand", "storage", "period") if header.has(role)]
    if roles or header.has("capacity", "upper"):
        role = roles[0] if roles else "node_capacity"
        return f", but looks like the {role.replace('_', ' ')}. {flag(role)} makes it that"
    if header.has("lower", "amount", "shortage"):
        return f", but looks like an amount. {flag('supply')} or {flag('demand')} makes it one"
    is_note = header.only("note") or header.has("east", "north") or header.words in (("x",), ("y",), ("z",))
    return "" if is_note or is_identifier(header) else f": it is not understood. {AS_NAMED_LABEL}"


def coordinate_columns(table: Table, options: ReadOptions) -> list[Column]:
    """East and north, or none."""
    columns = [column for role in ("east", "north") if (column := choose(table, role, options, partial(_fit, role)))]
    return columns if len(columns) == 2 else []
