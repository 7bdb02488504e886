"""The result file: a NumPy archive of plain arrays and one JSON text, with no pickled data. Its members are these.

- `about`: JSON as bytes: `version`, names, labels, `cost_units` and `flow_unit` as fractions, `complete`, `finished`,
  `coverage`, `counts`; `all_extreme` if it has the whole hull.
- `network_*`: the network in integers: `tails`, `heads`, `costs`, `supply`, `lower`, `upper` (2^62 is no limit).
- `points_values`: each point's integer totals; times `cost_units` and `flow_unit` they are the user's.
- `points_kind`: 0 extreme, 1 supported, 2 unsupported, 3 not proven; from version 3, 4 unclassified.
- `graph_*`: the reduced graph that was solved: node 0 is a root, and the last arcs join each node to it.
- `bases_*`: arc states (1 at zero, −1 full, 0 in the tree): `first`, then a log of changes in `arc` and `state`.
- `points_basis`, `points_start`, `points_moves`, `points_arc`, `points_amount`: a point's flow: the basis after so
  many changes, with these arcs moved off their bounds.
- `expansion_*`: arc a carries `lower[a] + clip(flow[into[a]] - offset[a], 0, width[a])`.
- `twins_*`: if twins share lanes: `into`, `offset` and `width` give the flows of their stems and then of the lanes.
  With each kind laid end to end, `arc` also carries the overlap of its `stem` and its `lane`.
- `routes_*`: for a trip, in place of `expansion_*`: arc j of the graph is the route that ends at link `last[j]`; link
  i adds `arc[i]` to link `before[i]`, and link 0 is empty.
- `points_high`: if totals pass 64 bits: they are this times 2^62, plus `points_values`.
- `mixtures_parts`, `mixtures_shares`: if rows are divisible plans between points: which points each mixes, in parts
  of 2^50.
- `given_costs`, `points_corrections`: for the `rounded_objectives` in `about`: the costs as given, and what they add
  to each total.
- `origins_*`: for a model: each arc's `kind` (0 lane, 1 lane backwards, 2 through a node, 3 stock, 4 unmet), its
  `row` among the lanes or nodes, and its `period` among the `periods` in `about`; with products, the product's place
  times their number is added.
- `network_gain`, `graph_gain`: with gains; costs, amounts and flows are then floats.
- `flows_*`: from HiGHS, in place of `bases_*`: the same log, of flows.
- `designs_start`, `designs_is_open`: with fixed costs: the first basis of each design, and which nodes and then arcs
  with fixed costs it opens.
- `constraints_*`: each one's `lower` and `upper`; each term's `row`, `lane`, `period`, `product` and `coefficient`.
- `coordinates`: east and north of each node, if they were given.
- `loops_kept` in `about`: if false, free loops are taken out of each flow.
- `loops_by_component` in `about`: if true, that is done in each strong component of the free arcs by itself.
- `keywords_*`, and `keywords` in `about`: the keywords of `Network` that the arrays above do not give back; costs
  have an array for each objective.
- `self_supplied`: for nodes with both supply and demand: the lesser, by which `network_supply` is netted.
- `numbers`: of the rows, if they were chosen from another front.

Version 2 lacks those from `keywords_*` on, and all that are for gains, side rows and fixed costs. Version 1 also lacks
those from `twins_*` on.
"""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Hashable, Sequence
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.formats import RESULT_VERSION
from mofnet.formats.cells import names_from_json, names_to_json
from mofnet.formats.file_types import check_suffix
from mofnet.formats.files import FilePath, check_not_an_input, read_bytes, replacing
from mofnet.model.constraints import Constraints
from mofnet.model.expansion_map import BACK, UNMET, ExpansionMap
from mofnet.model.gains import GAIN_RANGE
from mofnet.model.keywords import recovered_keywords
from mofnet.model.network_input import NODE_AMOUNTS, NODE_COSTS, SHARED_BOUNDS, Columns, NetworkInput
from mofnet.model.numbers import BEYOND, largest
from mofnet.model.scaled_model import Model
from mofnet.problem.front_data import AT_ONCE, BY_COMPONENT, KEPT, FrontData
from mofnet.problem.graph import Graph
from mofnet.problem.points import WHOLE_SHARE, Bases, Designs, Mixtures, Points, SearchResult
from mofnet.problem.reduced_problem import Postsolve, Routes, Twins
from mofnet_kernels.constants import UNCLASSIFIED, Array

LOW_BITS = 62  # a total that passes 64 bits is stored as its last so many bits, and the rest

# The arrays of every version are stored as group_field. These are the types that they are read as.
_GROUPS: dict[str, dict[str, Any]] = {
    "network": dict.fromkeys(("tails", "heads", "costs", "supply", "lower", "upper"), np.int64),
    "graph": {"tail": np.int32, "head": np.int32, "capacity": np.int64, "supply": np.int64},
    "expansion": {"into": np.int32, "offset": np.int64, "width": np.int64},
    "twins": {"into": np.int32, **dict.fromkeys(("offset", "width", "arc", "stem", "lane"), np.int64)},
    "origins": {"kind": np.int8, "row": np.int64, "period": np.int64},
    "routes": {"last": np.int64, "before": np.int32, "arc": np.int32},  # in place of the expansion
    "bases": {"first": np.int8, "arc": np.int32, "state": np.int8},
    "flows": {"first": np.int64, "arc": np.int32, "state": np.int64},  # in place of the bases
    "designs": {"start": np.int64, "is_open": np.int8},
    "constraints": dict.fromkeys(("row", "lane", "period", "product"), np.int64)
    | dict.fromkeys(("lower", "upper", "coefficient"), float),
    "points": {
        "values": np.int64,
        "kind": np.int8,
        "basis": np.int64,
        "start": np.int64,
        "moves": np.int32,
        "arc": np.int32,
        "amount": None,
    },
}
_FLOATS_WITH_GAINS = {
    "network": ("costs", "supply", "lower", "upper", "gain"),
    "graph": ("capacity", "supply", "gain"),
    "expansion": ("offset", "width"),
    "flows": ("first", "state"),
}
_DAMAGE = (
    ValueError,
    KeyError,
    IndexError,
    TypeError,
    OSError,
    EOFError,
    ZeroDivisionError,
    RuntimeError,
    MemoryError,
    zipfile.BadZipFile,
    zlib.error,
)
_MISFIT = "its arrays do not fit together"
_END = np.iinfo(np.int64).max


# The keywords that are stored as arrays, with the names keywords_NAME; or for costs, keywords_NAME_OBJECTIVE.
_OF_ARCS = ("tails", "heads", "costs", "lower", "upper", "two_way", "lead_time", "gain", "fixed_costs")
_ARRAYS = (*_OF_ARCS, *NODE_AMOUNTS, *NODE_COSTS)


def _as_json(value: Any) -> Any:
    if isinstance(value, Constraints):
        return value.names
    return value.tolist() if isinstance(value, np.ndarray) else value


def _about(data: FrontData) -> dict[str, Any]:
    model, found = data.model, data.found
    names = model.sites
    numbered = isinstance(names, range) and names.step == 1
    return {
        "format": "mofnet result",
        "version": RESULT_VERSION,
        "objectives": model.objectives,
        "nodes": {"first": next(iter(names), 0), "count": len(names)} if numbered else list(names),
        "periods": list(model.expansion.periods if model.expansion else ()),
        "keys": model.keys,
        "labels": model.labels,
        "cost_units": list(map(str, model.cost_units)),
        "flow_unit": str(model.flow_unit),
        "divisible": model.divisible,
        "surplus": model.surplus,
        "rounded_objectives": list(model.given_costs),
        "loops_kept": data.loops == KEPT,
        "loops_by_component": data.loops == BY_COMPONENT,
        "complete": bool(found.complete),
        "all_extreme": found.all_extreme,
        "finished": bool(found.finished),
        "coverage": found.coverage if found.coverage < np.inf else None,
        "scale": None if found.scale is None else found.scale.tolist(),
        "counts": data.counts,
        "doubt": model.doubt,
        "rounded": model.rounded,
        "keywords": {name: _as_json(value) for name, value in model.keywords.items() if name not in _ARRAYS},
    }


def _arrays(data: FrontData) -> dict[str, Array]:
    found = data.found
    sparse = 2 * found.points.moves.sum() < len(found.points.arc)
    parts: dict[str, Any] = {
        "network": data.model,
        "graph": data.graph,
        "routes" if isinstance(data.postsolve, Routes) else "expansion": data.postsolve,
        "bases": found.bases,
        "points": found.points.packed() if sparse else found.points,
    }
    if isinstance(data.postsolve, Postsolve) and data.postsolve.twins:
        parts["twins"] = data.postsolve.twins
    arrays = {f"{group}_{name}": getattr(part, name) for group, part in parts.items() for name in _GROUPS[group]}
    if expansion := data.model.expansion:
        arrays |= {"origins_kind": expansion.kind, "origins_row": expansion.row, "origins_period": expansion.layer}
    if found.bases.are_flows:
        arrays |= {f"flows_{name}": arrays.pop(f"bases_{name}") for name in _GROUPS["bases"]}
    if constraints := data.model.keywords.get("constraints"):
        arrays |= {f"constraints_{name}": getattr(constraints, name) for name in _GROUPS["constraints"]}
    if data.model.gain is not None:
        arrays |= {"network_gain": data.model.gain, "graph_gain": data.graph.gain}
    if data.model.coordinates is not None:
        arrays["coordinates"] = data.model.coordinates
    for name in data.model.keywords.keys() & _ARRAYS:
        stored = data.model.keywords[name]
        parts = {f"_{k}": column for k, column in enumerate(stored)} if isinstance(stored, Columns) else {"": stored}
        arrays |= {f"keywords_{name}{ending}": np.asarray(part) for ending, part in parts.items()}
    if data.model.self_supplied is not None:
        arrays["self_supplied"] = data.model.self_supplied
    if data.own_numbers is not None:
        arrays["numbers"] = data.own_numbers
    values = found.points.values
    if values.dtype == object:
        if largest(values) >> 2 * LOW_BITS:
            raise InputError("the totals are too large for a result file, beside the demands: use other units")
        arrays["points_values"] = (values % (1 << LOW_BITS)).astype(np.int64)
        arrays["points_high"] = (values >> LOW_BITS).astype(np.int64)
    if found.designs is not None:
        arrays |= {"designs_start": found.designs.start, "designs_is_open": found.designs.is_open.astype(np.int8)}
    if found.mixtures is not None:
        arrays["mixtures_parts"], arrays["mixtures_shares"] = found.mixtures
    if data.corrections is not None:
        arrays["given_costs"] = np.array(list(data.model.given_costs.values()), float)
        arrays["points_corrections"] = data.corrections
    return arrays


def save(data: FrontData, path: FilePath) -> None:
    check_suffix(path, "a result with its flows", (".npz",))
    check_not_an_input(path, data.model.files)
    arrays = _arrays(data) | {"about": np.frombuffer(names_to_json(_about(data)).encode(), np.uint8)}
    packed = io.BytesIO()  # an archive goes back over what it has written, which a packed file or a pipe cannot
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    with replacing(path) as file:
        file.write(packed.getbuffer())


def is_result(content: bytes) -> bool:
    return content.startswith(b"PK") and b"network_tails.npy" in content[:200] + content[-4096:]


def read_result(path: Any) -> FrontData:
    content, name = read_bytes(path)
    if not is_result(content):
        raise InputError(f"{name} is not a mofnet result file")
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            about = json.loads(archive["about"].tobytes())
            if about["version"] > RESULT_VERSION:
                raise InputError(
                    f"{name} has format version {about['version']}, "
                    f"and this mofnet reads up to {RESULT_VERSION}: upgrade it"
                )
            return _front(about, archive)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} is damaged: {error}") from None


def _typed(array: Array, kind: Any) -> Array:
    if array.dtype.kind != ("f" if kind is float else "i"):
        raise ValueError("an array holds the wrong kind of number")
    return np.ascontiguousarray(array, kind)


def _group(archive: Any, group: str) -> dict[str, Any]:
    kinds = _GROUPS[group] | (
        dict.fromkeys(_FLOATS_WITH_GAINS.get(group, ()), float) if "network_gain" in archive else {}
    )
    return {name: _typed(archive[f"{group}_{name}"], kind) for name, kind in kinds.items()}


def _check(shape: int | tuple[int, ...], least: float, most: float, *arrays: Array) -> None:
    """The kernels trust their indices, so none may be out of range."""
    for array in arrays:
        if array.shape != (shape if isinstance(shape, tuple) else (shape,)):
            raise ValueError(_MISFIT)
        if array.size and not least <= array.min() <= array.max() <= most:
            raise ValueError(_MISFIT)


def _names(about: dict[str, Any], archive: Any, nodes: int, arcs: int) -> Sequence[Hashable]:
    listed = about["nodes"]
    if isinstance(listed, dict):
        names: Sequence[Hashable] = range(listed["first"], listed["first"] + listed.get("count", nodes))
    else:
        names = names_from_json(listed)
    if "origins_kind" not in archive:
        return names
    products = names_from_json(about.get("keywords", {}).get("products", []))
    kind, row, layer = _group(archive, "origins").values()
    expansion = ExpansionMap(names, names_from_json(about["periods"]), kind, row, layer, products)
    _check(arcs, 0, UNMET, expansion.kind)
    _check(arcs, 0, expansion.layers - 1, expansion.layer)
    _check(arcs, 0, len(names) - 1, np.where(expansion.kind > BACK, expansion.row, 0))
    if expansion.entries > nodes:
        raise ValueError(_MISFIT)
    return expansion


def _model(about: dict[str, Any], archive: Any) -> Model:
    arrays = _group(archive, "network")
    nodes, arcs, objectives = len(arrays["supply"]), len(arrays["tails"]), len(about["objectives"])
    rounded = about.get("rounded_objectives", [])
    given = _typed(archive["given_costs"], float) if rounded else np.empty((0, arcs))
    names = _names(about, archive, nodes, arcs)
    coordinates = _typed(archive["coordinates"], float) if "coordinates" in archive else None
    if coordinates is not None and coordinates.shape != (len(getattr(names, "sites", names)), 2):
        raise ValueError(_MISFIT)
    model = Model(
        **arrays,
        cost_units=tuple(map(Fraction, about["cost_units"])),
        flow_unit=Fraction(about["flow_unit"]),
        divisible=bool(about["divisible"]),
        surplus=bool(about["surplus"]),
        objectives=tuple(about["objectives"]),
        nodes=names,
        coordinates=coordinates,
        keys=None if about["keys"] is None else names_from_json(about["keys"]),
        labels=dict(about["labels"]),
        given_costs=dict(zip(rounded, given, strict=True)),
        self_supplied=_typed(archive["self_supplied"], float if "gain" in arrays else np.int64)
        if "self_supplied" in archive
        else None,
        doubt=int(about.get("doubt", 0)),
        rounded=bool(about.get("rounded")),
    )
    _check(arcs, 0, nodes - 1, model.tails, model.heads)
    _check(arcs, -_END, _END, model.lower, model.upper)
    _check(nodes, -_END, _END, model.supply)
    _check((objectives, arcs), -math.inf, math.inf, model.costs)
    if model.gain is not None:
        _check(arcs, 0, GAIN_RANGE, model.gain)
    _check((len(rounded), arcs), -BEYOND, BEYOND, given)
    _check(len(rounded), 0, objectives - 1, np.array(rounded, np.int64))
    if len(model.cost_units) != objectives or len(model.nodes) != nodes:
        raise ValueError(_MISFIT)
    if any(len(texts) != arcs for texts in model.labels.values()):
        raise ValueError("its labels do not fit its arcs")
    if model.self_supplied is not None:
        _check(nodes, 0, BEYOND, model.self_supplied)
    return replace(
        model, keywords=_keywords(about, archive, model) if "keywords" in about else recovered_keywords(model)
    )


def _keywords(about: dict[str, Any], archive: Any, model: Model) -> dict[str, Any]:
    keywords = dict(about["keywords"])
    if unknown := keywords.keys() - {field.name for field in fields(NetworkInput)} - {"max_flow"}:
        raise ValueError(f"it has the unknown keyword {unknown.pop()!r}")
    for name in keywords.keys() & {"periods", "period", "products", "product", "keys"}:
        keywords[name] = keywords[name] and names_from_json(keywords[name])
    for name in keywords.keys() & {"period", "product"}:
        keywords[name] = np.fromiter(keywords[name], object, len(keywords[name]))
    for name in _ARRAYS:
        if f"keywords_{name}" in archive:
            keywords[name] = archive[f"keywords_{name}"]
        elif f"keywords_{name}_0" in archive:
            keywords[name] = Columns(archive[f"keywords_{name}_{k}"] for k in range(len(model.objectives)))
    periods = max(1, len(model.expansion.periods if model.expansion else ()))
    sites = len(model.sites)
    products = len(keywords.get("products", ()))
    arcs = len(keywords["tails"]) if "tails" in keywords else len(keywords.get("upper", ()))
    for name in keywords.keys() & _ARRAYS:
        for array in keywords[name] if isinstance(keywords[name], Columns) else [keywords[name]]:
            shapes: list[tuple[int, ...]] = [(arcs,)]
            if name not in _OF_ARCS:
                shapes = [(), (sites,), (periods, sites), (products, periods, sites)]
            if name in SHARED_BOUNDS:
                shapes.append((products + 1, periods, sites))
            if array.shape not in shapes or array.dtype.kind not in "bif":
                raise ValueError(_MISFIT)
    if "tails" in keywords:
        _check(arcs, 0, sites - 1, keywords["tails"], keywords["heads"])
    if "constraints" in keywords:
        side = keywords["constraints"] = Constraints(tuple(keywords["constraints"]), **_group(archive, "constraints"))
        _check(len(side.names), -math.inf, math.inf, side.lower, side.upper)
        _check(len(side.row), -math.inf, math.inf, side.coefficient, side.period, side.product)
        _check(len(side.row), 0, len(side.names) - 1, side.row)
        _check(len(side.row), 0, arcs - 1, side.lane)
    return {"surplus": False, "divisible": None, "flow_unit": None} | keywords


def _found(about: dict[str, Any], archive: Any, width: int) -> SearchResult:
    bases = Bases(**_group(archive, "flows" if "flows_first" in archive else "bases"))
    points = Points(**_group(archive, "points"))
    count = len(points.kind)
    mixtures = None
    most = math.inf if bases.are_flows else 1
    _check(width, -1, most, bases.first)
    _check(len(bases.arc), 0, width - 1, bases.arc)
    _check(len(bases.arc), -1, most, bases.state)
    _check((count, len(about["objectives"])), -_END, _END, points.values)
    _check(count, 0, UNCLASSIFIED, points.kind)
    _check(count, 0, len(bases.arc), points.basis)
    _check(count, 0, len(points.arc), points.start, points.moves, points.start + points.moves)
    _check(len(points.amount), 0, width - 1, points.arc)
    if "points_high" in archive:
        high = _typed(archive["points_high"], np.int64)
        _check(points.values.shape, -_END, _END, high)
        points = points._replace(values=(high.astype(object) << LOW_BITS) + points.values.astype(object))
    if "mixtures_parts" in archive:
        mixtures = Mixtures(_typed(archive["mixtures_parts"], np.int64), _typed(archive["mixtures_shares"], np.int64))
        _check(mixtures.parts.shape, 0, WHOLE_SHARE, mixtures.shares)
        _check((len(mixtures.parts), mixtures.parts.shape[1]), 0, count - 1, mixtures.parts)
    coverage = np.inf if about["coverage"] is None else about["coverage"]
    scale = None if about["scale"] is None else np.array(about["scale"], float)
    all_extreme = bool(about.get("all_extreme"))
    return SearchResult(points, bases, coverage, about["complete"], about["finished"], scale, mixtures, all_extreme)


def _twins(archive: Any, graph: Graph, arcs: int) -> Twins:
    twins = Twins(**_group(archive, "twins"))
    _check(len(twins.into), -_END, _END, twins.offset, twins.width)
    _check(len(twins.into), 0, len(graph.tail) - 1, twins.into)
    _check(max(1, len(twins.arc)), 0, arcs - 1, twins.arc)
    _check(len(twins.arc), 0, len(twins.into) - 1, twins.stem, twins.lane)
    return twins


def _postsolve(archive: Any, graph: Graph, arcs: int) -> Postsolve | Routes:
    if "routes_last" not in archive:
        postsolve = Postsolve(**_group(archive, "expansion"))
        _check(arcs, -_END, math.inf, postsolve.offset, postsolve.width)
        _check(arcs, 0, max(0, len(graph.tail) - 1), postsolve.into)
        return postsolve._replace(twins=_twins(archive, graph, arcs) if "twins_arc" in archive else None)
    routes = Routes(**_group(archive, "routes"))
    links = len(routes.arc)
    _check(graph.arcs, 1, links - 1, routes.last)
    _check(links, 0, arcs - 1, routes.arc)
    _check(links, 0, links, routes.before)
    _check(links - 1, 1, links, np.arange(1, links) - routes.before[1:])  # so that every route ends
    return routes


def _front(about: dict[str, Any], archive: Any) -> FrontData:
    model = _model(about, archive)
    graph = Graph(**_group(archive, "graph"))
    width = len(graph.tail)
    if graph.arcs < 0 or not graph.nodes:
        raise ValueError(_MISFIT)
    _check(graph.nodes, -math.inf, math.inf, graph.supply)
    _check(width, 0, graph.nodes - 1, graph.tail, graph.head)
    _check(width, 0, math.inf, graph.capacity)
    if graph.gain is not None:
        _check(width, 1 / GAIN_RANGE, GAIN_RANGE, graph.gain)
    postsolve = _postsolve(archive, graph, model.arcs)
    found = _found(about, archive, width)
    if "designs_start" in archive:
        start, is_open = _group(archive, "designs").values()
        _check((len(start), model.choices.size if model.choices else -1), 0, 1, is_open)
        _check(len(start) - 1, 0, _END, np.diff(start))
        _check(len(found.points.basis), start[0], _END, found.points.basis)
        found.designs = Designs(start, is_open > 0)
    elif model.choices and len(found.points.kind):
        raise ValueError("it lacks its designs")
    corrections = None
    if model.given_costs:
        corrections = _typed(archive["points_corrections"], float)
        _check(found.points.values.shape, -math.inf, math.inf, corrections)
    numbers = _typed(archive["numbers"], np.int64) if "numbers" in archive else None
    loops = KEPT if about.get("loops_kept", True) else BY_COMPONENT if about.get("loops_by_component") else AT_ONCE
    data = FrontData(model, graph, postsolve, found, about["counts"], corrections, loops, numbers)
    _check(len(data), 1, _END, data.numbers)
    return data
