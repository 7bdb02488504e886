"""The role of every column, the objectives and the periods, once it is known which tables there are."""

from collections.abc import Sequence
from dataclasses import replace

from mofnet.errors import InputError, check_choice, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table
from mofnet.formats.tables.description import (
    ARC_NUMBERS,
    AXES,
    FURTHER_COSTS,
    NODE_NUMBERS,
    NODE_RATES,
    NOT_USED,
    SHARES,
    Description,
    Listing,
)
from mofnet.formats.tables.guessing.arc_roles import arc_roles, reserve, without_mode
from mofnet.formats.tables.guessing.calendar import is_period
from mofnet.formats.tables.guessing.choosing import AS_OBJECTIVE, holds_amounts
from mofnet.formats.tables.guessing.constraints import constraint_roles
from mofnet.formats.tables.guessing.ends import choose_ends, choose_names, flag
from mofnet.formats.tables.guessing.finding import drop_footer
from mofnet.formats.tables.guessing.fixed_costs import choose_fixed_costs
from mofnet.formats.tables.guessing.node_roles import coordinate_columns, node_roles
from mofnet.formats.tables.guessing.periods import (
    find_periods,
    length_by_amounts,
    mark_period_headers,
    period_columns,
    step_of,
    title_of,
)
from mofnet.formats.tables.guessing.products import choose_products
from mofnet.formats.tables.headers import header_of
from mofnet.formats.tables.settings import Settings
from mofnet.formats.tables.units import Unit
from mofnet.formats.tables.values import readings
from mofnet.formats.tables.words import MODES, MONEY, PROFITS
from mofnet.vocabulary import ARC_ROLES, ROLES


def _listed(description: Description) -> list[Table]:
    return [part.loaded for part in description.arcs if isinstance(part, Listing)]


def _names_in(tables: Sequence[Table], *roles: str) -> set[str]:
    return {str(name) for table in tables for column in table.having(*roles) for name in column.names[0]}


def guess_roles(description: Description) -> None:
    """Complete a description whose tables are loaded. Matrices have their roles already."""
    options = description.options
    for role in options.columns:
        check_choice("kind of column", role, ROLES)
    check_choice("decimal mark", options.decimal or ".", ".,")
    nodes = [] if options.ends else [part.loaded for part in description.nodes]
    settings = Settings.read(nodes)
    for table in (*_listed(description), *nodes):
        settings.mark_headers(table)
    for table in _listed(description):
        reserve(table, options)
        choose_ends(table, nodes, options.columns)
    known = _names_in([part.loaded for part in description.arcs], "from", "to")
    for part in description.nodes:
        if options.ends:
            _choose_coordinates(part.loaded, known, options)
        elif isinstance(part, Listing):
            _choose_nodes(part, known, options, settings.in_order)
    choose_products(_listed(description), nodes, options, settings.in_order)

    period_columns(_listed(description), nodes, options)
    doubt = find_periods(description, settings.in_order)
    for table in _listed(description) if not settings.in_order else ():
        mark_period_headers(table, description)
        if any(column.meaning.period for column in table.columns):  # their headers may spell the periods otherwise
            doubt = find_periods(description, as_listed=False)
    for table in _listed(description):
        arc_roles(table, options, bool(description.periods), settings.in_order)
    _choose_objectives(description, settings.in_order)
    arcs = [part.loaded for part in description.arcs]
    left_out = [column.header.name for table in arcs for column in table.having("label") if column.is_numeric]
    for table in nodes:
        node_roles(table, options, description.objectives, left_out, settings.in_order)
    for part in description.constraints:
        constraint_roles(part.loaded, arcs)
    _check_named(arcs, nodes, options)
    _capacity_as_supply(description, nodes)
    for table in (*arcs, *nodes) if not settings.in_order else ():
        for column in table.columns:
            _note_units(column)
    description.period_length = description.period_length or length_by_amounts(nodes)
    if doubt and any(
        table.having("storage", "safety stock", "opening stock", "lead time") for table in (*arcs, *nodes)
    ):
        warn(f"{[*nodes, *arcs][0].name}: {doubt}. A model file can list the periods: see mofnet check")
    if not settings.in_order:
        _tell_unused_periods(_listed(description))


def _choose_coordinates(table: Table, known: set[str], options: ReadOptions) -> None:
    """For a trip, which needs nothing else of the nodes."""
    try:
        if coordinate_columns(table, options):
            choose_names(table, known, options.columns)
    except InputError as error:
        warn(f"{error}; so its coordinates are left out")
    for column in table.unused:
        column.role = NOT_USED


def _choose_nodes(part: Listing, known: set[str], options: ReadOptions, is_written: bool) -> None:
    """The column of names, once the footer is gone; or else the columns that are each for one node."""
    table = part.loaded
    if table.is_file:
        drop_footer(part, known)
    first, *others = table.columns
    own = [column for column in others if column.header.name in known and holds_amounts(column)]
    is_timed = step_of(first.header) is not None or all(is_period(str(cell)) for cell in first.sample[:20])
    if own and is_timed and first.sample and known.isdisjoint(map(str, first.sample) if not first.is_numeric else ()):
        first.role = "period"
        header = header_of(title_of(table) or "amount")
        for column in own:
            column.meaning.node, column.meaning.name = column.header.name, header.name
            column.header = header._replace(name=column.header.name)
        return
    if not choose_names(table, known, options.columns):
        raise InputError(
            f"{table.name} has no 'node' column: it has {table.listing}. "
            f"Call one node or name, or name it with {flag('node')} (columns= in Python)"
        )
    if not len(table.lines) and known:
        raise InputError(f"{table.name} has no rows under its header")
    if not is_written:
        mark_period_headers(table)


def _costs_of(table: Table) -> list[str]:
    return list(dict.fromkeys(column.meaning.name for column in table.having("objective")))


def _pairs(table: Table) -> list[tuple[str, str]]:
    return list(zip(*(table.having(end)[0].texts() for end in ("from", "to")), strict=True))


def _match_tables(description: Description) -> None:
    """Lists with the same objectives are further arcs. Those with the same arcs and other columns are joined."""
    for table in _listed(description):
        costs = table.having("objective")
        stripped = [without_mode(column.meaning.name) or "cost" for column in costs]
        for column, name in zip(costs, stripped, strict=True) if len(set(stripped)) == len(costs) else ():
            column.meaning.name = name
    first = max(description.arcs, key=lambda part: (isinstance(part, Listing), len(_costs_of(part.loaded))))
    usual = [name for part in description.arcs if part.lanes == first.lanes for name in _costs_of(part.loaded)]
    for part in description.arcs:
        if part.lanes == first.lanes:
            continue
        table, own = part.loaded, _costs_of(part.loaded)
        money = [name for name in usual if header_of(name).says(MONEY)]
        for column in table.having("objective"):
            alike = (name for name in usual if header_of(name).words == header_of(column.meaning.name).words)
            is_money = len(money) == 1 and sum(header_of(name).says(MONEY) for name in own) == 1
            other = money[0] if is_money and header_of(column.meaning.name).says(MONEY) else column.meaning.name
            column.meaning.name = next(alike, other)
        if not isinstance(part, Listing):
            continue
        pairs, theirs = _pairs(table), _pairs(first.loaded)
        if set(usual).isdisjoint(_costs_of(table)):
            if len(set(pairs)) == len(pairs) and set(pairs) <= set(theirs) and table.having(*ARC_NUMBERS):
                part.lanes = first.lanes
            else:
                warn(f"{table.name} looks like a table of arcs, but is not used: it has none of the objectives")
                description.unused.append(table.name)
        elif not set(pairs).isdisjoint(theirs) and not header_of(part.lanes).says(MODES):
            warn(f"{table.name} has arcs that {first.loaded.name} has too, and both are used. --sheet names one alone")
    description.arcs = [part for part in description.arcs if part.loaded.name not in description.unused]


def _choose_objectives(description: Description, is_written: bool) -> None:
    options = description.options
    if len({part.lanes for part in description.arcs}) > 1:
        _match_tables(description)
    tables = [part.loaded for part in description.arcs]
    columns = [column for table in tables for column in table.having("objective")]
    names = list(dict.fromkeys(column.meaning.name for column in columns))
    nodes = [part.loaded for part in description.nodes if not options.ends]
    names += choose_fixed_costs(tables, nodes, options, bool(description.periods))
    if options.objectives is not None:
        names = [name if name in names else tables[0].named(name).meaning.name for name in options.objectives]
    if not names:
        raise InputError(f"{tables[0].name} has no column of costs: it has {tables[0].listing}. {AS_OBJECTIVE}")
    description.objectives = names
    for name in names:
        header = next((column.header for column in columns if column.meaning.name == name), header_of(name))
        words = set(header_of(name).words) - {"gross", "lane", "route"}
        is_profit = bool(words) and words <= set(PROFITS.split()) and not (is_written or header.mark)
        if header.mark == "maximize" or is_profit:
            description.maximize.append(name)


def _check_named(arcs: Sequence[Table], nodes: Sequence[Table], options: ReadOptions) -> None:
    """Each column that the user has named is there, and some column has amounts."""
    for name in options.labels:
        if not any(table.find(name) for table in (*arcs, *nodes)):
            arcs[0].named(name)
    for role, name in options.columns.items():
        tables = arcs if role in ARC_ROLES else nodes
        if role not in ("node", *AXES) and tables and not any(each.having(role.replace("_", " ")) for each in tables):
            tables[0].named(name)
    if nodes and not any(table.having(*NODE_RATES[:3]) for table in nodes):
        raise InputError(
            f"{nodes[0].name} has no 'supply' column: it has {nodes[0].listing}. "
            f"Call one supply or demand, or name it with {flag('supply')} or {flag('demand')} (columns= in Python)"
        )


def _capacity_as_supply(description: Description, nodes: Sequence[Table]) -> None:
    """Where no table gives a supply, that of a node that no arc enters is its capacity."""
    amounts = [column for table in nodes for column in table.having(*NODE_RATES[:3])]
    if any("demand" not in (column.role, column.meaning.side) for column in amounts):
        return
    if any(found[0].value < 0 for column in amounts for cell in column.sample if (found := readings(cell))):
        return
    entered = _names_in([part.loaded for part in description.arcs], "to")
    for table in nodes:
        for column in table.having("node capacity"):
            names = (
                table.having("node")[0].texts() if table.having("node") else [column.meaning.node] * len(table.lines)
            )
            if any(text and name not in entered for name, text in zip(names, column.texts(), strict=True)):
                if not table.having("supply or capacity"):
                    warn(
                        f"{table.name}: no column gives a supply, so a node that no arc enters supplies up to its "
                        f"{column}. --supply-column settles it"
                    )
                column.role = "supply or capacity"
                description.options = replace(
                    description.options, network={**description.options.network, "surplus": True}
                )


def _note_units(column: Column) -> None:
    """From its header. Only costs and labels keep a name."""
    header, meaning = column.header, column.meaning
    if column.role not in ("objective", "label", *FURTHER_COSTS):
        meaning.name = ""
    if column.role in (*ARC_NUMBERS, *NODE_NUMBERS[:-2]) and column.role not in SHARES:
        unit = header.unit
        if column.role == "lead time" and header.step and not (unit and unit.is_time):
            unit = Unit(f"{header.step}s")
        meaning.unit, meaning.multiple = str(unit or ""), header.multiple
        is_rate = column.role in (*NODE_RATES, "capacity", "lower", "holding cost") and not (
            unit and unit.is_time and unit.rest
        )
        meaning.per = header.step if is_rate else ""
        meaning.unit = "" if meaning.per and unit and unit.is_time else meaning.unit


def _tell_unused_periods(arcs: Sequence[Table]) -> None:
    for table in arcs:
        for column in table.having("label"):
            is_timed = not column.is_numeric and step_of(column.header) and len(column.sample) > 1
            if is_timed and len(set(_pairs(table))) < len(table.lines):
                warn(
                    f"{table.name}: {column} is taken as a label, but looks like a period. "
                    f"{flag('period')} makes it that"
                )
