"""A network as tables, in files or in frames, that read back as the same network."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.cells import Number
from mofnet.formats.excel import MOST_ROWS
from mofnet.formats.files import FilePath, is_same_file, suffix
from mofnet.formats.sheets import write_files
from mofnet.formats.tables.description import NODE_COSTS
from mofnet.formats.tables.guessing.arc_roles import LONG_COUNT, doubt_of
from mofnet.formats.tables.guessing.layout import table_beside
from mofnet.formats.tables.guessing.node_roles import COSTS
from mofnet.formats.tables.headers import MARKS, header_of
from mofnet.formats.tables.reading.constraints import Term
from mofnet.formats.tables.settings import SETTINGS, TERMS, Settings, as_cells, need_json
from mofnet.formats.tables.values import readings
from mofnet.model.constraints import ANY, Constraints
from mofnet.model.keywords import Keywords, keywords_of, lane_places, supplies_of
from mofnet.model.network_input import SHARED_BOUNDS
from mofnet.model.numbers import BEYOND, FLOAT_INTEGERS, largest
from mofnet.model.scaled_model import Model
from mofnet.model.side_rows import own_and_shared
from mofnet_kernels.constants import Array

_OWN_HEADERS = ("from", "to", "lower", "capacity", "two way", "lead time", "period", TERMS)
_NODE_HEADERS = {"supply": "supply", "demand": "demand", "node_capacity": "capacity", "storage": "storage"}
_NODE_HEADERS |= {"node_lower": "min throughput", "storage_lower": "safety stock", "storage_gain": "storage efficiency"}


class _Column(NamedTuple):
    name: str
    cells: Any  # a list, or an array of numbers with BEYOND for an empty cell
    mark: str = ""  # a key of MARKS, if the name alone would be read as something else


def _objective_mark(name: str, costs: Array, keywords: Keywords) -> str:
    if name in keywords["maximize"]:
        return "maximize"
    header = header_of(name)
    counts = len(costs) >= LONG_COUNT and not header.has("cost") and (np.diff(costs[:LONG_COUNT]) == 1).all()
    is_plain = header.name == name and header.topics <= {"cost"} and not doubt_of(header) and header.link is None
    may_be_period = "periods" in keywords and header.words in (("time",), ("t",))
    return "" if is_plain and not counts and not may_be_period else "minimize"


def _label_mark(name: str, texts: Sequence[str]) -> str:
    header = header_of(name)
    first = dict.fromkeys(texts[:1000])
    is_plain = name and header.name == name != TERMS and header.topics <= {"note"}
    has_numbers = any(readings(text) or text[:1] in ("#", "=") or text.lower() == "nan" for text in first)
    return "" if is_plain and not has_numbers else "label"


def _terms(constraints: Constraints, lanes: int, periods: list[Any], products: list[Any]) -> list[str]:
    """For each arc, as JSON. A constraint with no terms gets one that counts for nothing."""
    empty = np.setdiff1d(np.arange(len(constraints.names)), constraints.row).tolist() if lanes else []
    rows = [*zip(*(each.tolist() for each in constraints[3:]), strict=True), *((row, 0, ANY, ANY, 0) for row in empty)]
    bounds = [[None if math.isinf(each) else each for each in side.tolist()] for side in constraints[1:3]]
    terms: list[list[Any]] = [[] for _ in range(lanes)]
    for row, lane, period, product, coefficient in rows:
        layer = [
            None if place == ANY else str(names[place]) for names, place in ((periods, period), (products, product))
        ]
        term = Term(constraints.names[row], coefficient, bounds[0][row], bounds[1][row], *layer)
        terms[lane].append(term if any(layer) else term[:-2])
    return [json.dumps(each) if each else "" for each in terms]


def _fixed_columns(keywords: Keywords, keyword: str, word: str) -> list[tuple[str, Array]]:
    costs = zip(keywords["objectives"], keywords.get(keyword, ()), strict=False)
    columns = [(f"{word} {name}", values) for name, values in costs if values.any()]
    for name in {name for name, _ in columns} & {*keywords["objectives"], *keywords["labels"]}:
        raise InputError(f"{name!r} is the header of a fixed cost, so it cannot be another column's too: rename that")
    return columns


def _arc_columns(keywords: Keywords, sites: list[Any], periods: list[Any], products: list[Any]) -> list[_Column]:
    ends = {"from": keywords["tails"], "to": keywords["heads"]}
    columns = [_Column(name, [sites[site] for site in end.tolist()]) for name, end in ends.items()]
    if keywords["lower"].any():
        columns.append(_Column("lower", keywords["lower"]))
    columns.append(_Column("capacity", keywords["upper"]))
    for name, costs in zip(keywords["objectives"], keywords["costs"], strict=True):
        columns.append(_Column(name, costs, _objective_mark(name, costs, keywords)))
    columns += [_Column(name, costs) for name, costs in _fixed_columns(keywords, "fixed_costs", "fixed")]
    if "gain" in keywords:
        columns.append(_Column("efficiency", keywords["gain"]))
    if "two_way" in keywords:
        columns.append(_Column("two way", keywords["two_way"]))
    if periods:
        columns.append(_Column("lead time", keywords.get("lead_time", np.zeros(len(ends["to"]), np.int64))))
    for role, names in (("period", periods), ("product", products)):
        if (places := lane_places(keywords, role)).max(initial=-1) >= 0:
            columns.append(_Column(role, list(map([*names, None].__getitem__, places.tolist()))))
    if "constraints" in keywords:
        columns.append(_Column(TERMS, _terms(keywords["constraints"], len(ends["to"]), periods, products)))
    return columns + [_Column(name, texts, _label_mark(name, texts)) for name, texts in keywords["labels"].items()]


def _node_columns(keywords: Keywords, sites: list[Any], periods: list[Any], products: list[Any]) -> list[_Column]:
    """A row for each node, period and product. The bounds that products share follow, in rows with no product."""
    bounds = {name: own_and_shared(keywords, name) for name in SHARED_BOUNDS if name in keywords and products}
    has_shared = any(shared is not None for _, shared in bounds.values())
    shape = max(1, len(products)), max(1, len(periods)), len(sites)

    def each_row(own: Any, shared: Any = 0) -> Array:
        parts = [np.broadcast_to(own, shape).ravel(), *[np.broadcast_to(shared, shape[1:]).ravel()] * has_shared]
        return np.concatenate(parts)

    layers = (shape[0] + has_shared) * shape[1]
    columns = [_Column("node", sites * layers)]
    for name, header in _NODE_HEADERS.items():
        if name in bounds:
            absent = 0 if name.endswith("lower") else BEYOND
            columns.append(_Column(header, each_row(*(absent if each is None else each for each in bounds[name]))))
        elif name in keywords:
            columns.append(_Column(header, each_row(keywords[name], int(name == "storage_gain"))))
    for word, role in COSTS.items():
        for name, costs in zip(keywords["objectives"], keywords.get(NODE_COSTS[role], ()), strict=False):
            mark = "" if word else _objective_mark(name, np.zeros(0), keywords)
            cells = each_row(costs, BEYOND if word == "shortage" else 0)
            columns.append(_Column(f"{word} {name}" if word else name, cells, mark))
    columns += [
        _Column(name, each_row(costs)) for name, costs in _fixed_columns(keywords, "node_fixed_costs", "opening")
    ]
    if periods:
        columns.append(_Column("period", [period for period in periods for _ in sites] * (layers // len(periods))))
    if products:
        rows = shape[1] * shape[2]
        columns.append(
            _Column("product", [name for name in [*products, None][: shape[0] + has_shared] for _ in range(rows)])
        )
    if keywords["coordinates"] is not None:
        columns += (
            _Column(axis, each_row(each, each)) for axis, each in zip("xy", keywords["coordinates"].T, strict=True)
        )
    return columns


def _tables(model: Model, in_frames: bool) -> tuple[list[_Column], list[_Column], Settings]:
    keywords = keywords_of(model)
    if model.rounded and (keywords.get("supply_error") or keywords.get("round_supplies")):
        keywords.pop("demand", None)  # as they were given, the supplies would not balance
        keywords |= supplies_of(model)
    sites = keywords["nodes"]
    periods, products = keywords.get("periods", ()), keywords.get("products", ())
    unit = keywords["flow_unit"]
    is_whole = keywords["divisible"] is False or keywords.get("round_supplies")
    settings = Settings(
        in_order=True,
        json_nodes=need_json(sites, in_frames),
        json_periods=need_json(periods, in_frames),
        json_products=need_json(products, in_frames),
        surplus=keywords["surplus"],
        divisible=bool(keywords["divisible"]),
        flow_unit=unit or ("1" if is_whole else ""),
        one_route=keywords.get("one_route", False) and keywords["upper"].dtype.kind == "f",
        max_flow=keywords.get("max_flow", False),
    )
    names = (
        as_cells(sites, settings.json_nodes),
        as_cells(periods, settings.json_periods),
        as_cells(products, settings.json_products),
    )
    return _arc_columns(keywords, *names), _node_columns(keywords, *names), settings


def _file_cells(column: _Column, is_cost: bool) -> list[Any]:
    """An empty cell is no limit and no shortage. But it is no store, and an arc needs even an infinite cost."""
    cells = column.cells
    if not isinstance(cells, np.ndarray):
        return ["" if cell is None else cell for cell in cells]
    if cells.dtype.kind == "b":
        return np.where(cells, "yes", "").tolist()
    numbers = cells.tolist()
    if cells.dtype.kind == "f":
        numbers = [Number(repr(number).removesuffix(".0")) for number in numbers]
    for row in np.flatnonzero(~(np.abs(cells) < BEYOND)).tolist():
        numbers[row] = ("inf" if cells[row] > 0 else "-inf") if is_cost or column.name == "storage" else ""
    return numbers


def _rows(columns: list[_Column], costs: Sequence[str] = ()) -> Iterator[Sequence[Any]]:
    yield [column.name + MARKS.get(column.mark, "") for column in columns]
    cells = (_file_cells(each, each.name in costs and (each.name != "capacity" or bool(each.mark))) for each in columns)
    yield from zip(*cells, strict=True)


def write_tables(model: Model, path: FilePath, nodes: FilePath | None) -> None:
    arcs, sites, settings = _tables(model, in_frames=False)
    sites.append(_Column(SETTINGS, [str(settings), *[""] * len(sites[0].cells)][: len(sites[0].cells)]))
    nodes = nodes or (path if suffix(path) == ".xlsx" else table_beside(path))
    for place, columns in ((path, arcs), (nodes, sites)):
        if suffix(place) == ".xlsx" and len(columns[0].cells) >= MOST_ROWS:
            raise InputError(f"cannot write {place}: a sheet holds at most {MOST_ROWS:,} rows. Write CSV instead")
    if not is_same_file(path, nodes):
        write_files({nodes: {"nodes": _rows(sites)}, path: {"arcs": _rows(arcs, model.objectives)}})
    elif suffix(path) == ".xlsx":
        write_files({path: {"arcs": _rows(arcs, model.objectives), "nodes": _rows(sites)}})
    else:
        raise InputError(f"{path} cannot hold both the arcs and the nodes: give each table its own name")


def _frame_cells(cells: Any) -> Any:
    """With inf for BEYOND. Integers that a float would round stay Python's own."""
    if not isinstance(cells, np.ndarray):
        return cells
    endless = np.abs(cells) >= BEYOND
    if not endless.any():
        return cells.copy()
    is_long = cells.dtype.kind != "f" and largest(cells[~endless]) >= FLOAT_INTEGERS
    return np.where(endless, np.where(cells > 0, np.inf, -np.inf), cells.astype(object) if is_long else cells)


def frame_columns(model: Model) -> list[list[tuple[str, Any]]]:
    """Of the arcs and of the nodes. Headers keep their plain names where they can, and the settings have the marks."""
    arcs, sites, settings = _tables(model, in_frames=True)
    taken = {
        *_OWN_HEADERS,
        *_NODE_HEADERS.values(),
        "node",
        "x",
        "y",
        SETTINGS,
        *["product"] * ("products" in model.keywords),
        *["efficiency"] * ("gain" in model.keywords),
    }

    def header(column: _Column) -> str:
        is_plain = column.name not in taken and header_of(column.name).name == column.name
        return column.name if is_plain else column.name + MARKS.get(column.mark, "")

    marks = {column.name: column.mark for column in arcs if column.mark and header(column) == column.name}
    settings = settings._replace(marks=json.dumps(marks).replace(";", "\\u003b") if marks else "")
    sites.append(_Column(SETTINGS, [str(settings)] * len(sites[0].cells)))  # in each row, since any may be dropped
    return [[(header(column), _frame_cells(column.cells)) for column in columns] for columns in (arcs, sites)]
