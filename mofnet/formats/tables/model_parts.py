"""Loading the parts that a model file lists, with the roles that it gives them."""

from functools import cache

from mofnet.errors import InputError, did_you_mean, some, warn
from mofnet.formats.file_types import is_graph
from mofnet.formats.files import read_file, suffix, without_utf16
from mofnet.formats.tables.columns import Table
from mofnet.formats.tables.description import (
    ARC_NUMBERS,
    BOUNDS,
    NODE_NUMBERS,
    NOT_USED,
    Description,
    Listing,
    Margin,
    Matrix,
    Meaning,
    Part,
)
from mofnet.formats.tables.graph_files import (
    Graph,
    add_default_weights,
    edge_table,
    fill_costs,
    node_table,
    parse_graph,
    positions_of,
)
from mofnet.formats.tables.headers import header_of
from mofnet.formats.tables.parts import (
    Grid,
    column_keys,
    listed_table,
    margin_table,
    matrix_table,
    separate_sources,
    sheets_of,
    skip_rows,
    titled,
)
from mofnet.formats.tables.sheet import Range, Region, Sheet


def _check_keys(part: Listing, keys: list[str], name: str) -> None:
    for key, meaning in part.columns.items():
        if key not in keys and meaning.role != NOT_USED:
            raise InputError(f"{name} has no column {key!r}{did_you_mean(key, keys)}: it has {some(keys, 12)}")


def _give_roles(part: Listing, table: Table, keys: list[str]) -> None:
    for column, key in zip(table.columns, keys, strict=True):
        column.meaning = part.columns.get(key, Meaning())
        if not column.role:
            warn(f"{table.name}: the model file gives {key!r} no role, so it is left out")
            column.role = NOT_USED
    if part.skip:
        skip_rows(table, part.skip)


def _load_listing(part: Listing, sheet: Sheet) -> Table:
    region = Region(sheet, Range.of(part.range)) if part.range else sheet
    if len(header := region.top[: part.header_rows]) < part.header_rows:
        raise InputError(f"{sheet.name} is empty" + (f" in {part.range}" if part.range else ""))
    keys = column_keys(region, header)
    _check_keys(part, keys, sheet.name)
    meanings = [part.columns.get(key, Meaning()) for key in keys]
    texts = {
        place for place, meaning in enumerate(meanings) if meaning.role not in (*ARC_NUMBERS, *NODE_NUMBERS, *BOUNDS)
    }
    headers = [header_of(key if key in part.columns or not key.startswith("column ") else "") for key in keys]
    table, places = listed_table(region, header[-1], headers, texts)
    _give_roles(part, table, [keys[place] for place in places])
    return table


def _load_graph(part: Part, graph: Graph, description: Description) -> Table:
    if not isinstance(part, Listing) or part.range or part.sheet:
        raise InputError(f"{part.file} is a graph, which has no sheets, ranges or matrices")
    is_edges = any(part is each for each in description.arcs)
    table = edge_table(graph, part.file) if is_edges else node_table(graph, part.file)
    if is_edges and part.columns.get("weight", Meaning()).role == "objective" and not table.find("weight"):
        add_default_weights(table, description.options)
    keys = [column.header.name for column in table.columns]
    _check_keys(part, keys, table.name)
    _give_roles(part, table, keys)
    for column in table.having("objective"):
        fill_costs(column, description.options)
    return table


def _graph_of(data: bytes, name: str, description: Description) -> Graph:
    graph = parse_graph(data, name, description.options.encoding)
    if attribute := description.node_names:
        if not (names := graph.names_in(attribute)):
            raise InputError(f"{name}: 'node_names' is {attribute!r}, but not every node has a text of its own there")
        graph = graph.named(names)
    description.positions |= positions_of(graph)
    return graph


def load_parts(description: Description) -> None:
    """Give each part of a model file its table. A file is opened once."""

    @cache
    def opened(file: str, delimiter: str) -> list[Sheet] | Graph:
        data, name = read_file(file)
        if data is not None and is_graph(text := without_utf16(data, name)):
            return _graph_of(text, name, description)
        usual = "\t" if suffix(file) == ".tsv" else ","
        return sheets_of((data, name), description.options, len, delimiter or usual)

    grid_of = cache(Grid)
    for part in description.parts:
        sheets = opened(part.file, part.delimiter)
        if isinstance(sheets, Graph):
            part.table = _load_graph(part, sheets, description)
            continue
        if len(sheets) > 1 and not part.sheet:
            raise InputError(f"{part.file} has {len(sheets)} sheets: name one with the key 'sheet'")
        sheet = titled(sheets, part.sheet) if part.sheet else sheets[0]
        if isinstance(part, Listing):
            part.table = _load_listing(part, sheet)
        elif isinstance(part, Matrix):
            part.table = matrix_table(part, grid_of(sheet), description.separate_ends)
        elif isinstance(part, Margin):
            part.table = margin_table(part, grid_of(sheet), separate_sources(description))
