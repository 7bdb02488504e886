"""The result file: a NumPy archive of plain arrays and one JSON text. docs/formats.md describes it."""

import io
import json
import zipfile
import zlib
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.files import FilePath, read_bytes, replacing
from mofnet.formats.names import names_from_json, names_to_json
from mofnet.front import Front
from mofnet.model.scaled import Model
from mofnet.network import Network
from mofnet.problem.graph import Graph
from mofnet.problem.points import UNPROVEN, Bases, Found, Points
from mofnet.problem.reduced import Expansion
from mofnet_kernels.constants import Array

VERSION = 1
# The arrays are stored as group_field. These are the types that they are read as.
_GROUPS: dict[str, dict[str, Any]] = {
    "network": dict.fromkeys(("tails", "heads", "costs", "supply", "lower", "upper"), np.int64),
    "graph": {"tail": np.int32, "head": np.int32, "capacity": np.int64, "supply": np.int64},
    "expansion": {"into": np.int32, "offset": np.int64, "width": np.int64},
    "bases": {"first": np.int8, "arc": np.int32, "state": np.int8},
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


def save(front: Front, path: FilePath) -> None:
    net, model, found = front.network, front.network._model, front._found
    about = {
        "format": "mofnet result",
        "version": VERSION,
        "objectives": net.objectives,
        "nodes": {"first": net.nodes[0] if net.nodes else 0}
        if isinstance(net.nodes, range) and net.nodes.step == 1
        else list(net.nodes),
        "keys": net._keys,
        "labels": net._labels,
        "cost_units": list(map(str, model.cost_units)),
        "flow_unit": str(model.flow_unit),
        "divisible": bool(model.divisible),
        "surplus": model.surplus,
        "complete": front.complete,
        "finished": front.finished,
        "coverage": front.coverage if front.coverage < np.inf else None,
        "scale": None if found.scale is None else found.scale.tolist(),
        "counts": front.counts,
    }
    sparse = 2 * found.points.moves.sum() < len(found.points.arc)
    parts = (model, front._graph, front._expansion, found.bases, found.points.packed() if sparse else found.points)
    arrays = {
        f"{group}_{field}": getattr(part, field)
        for (group, fields), part in zip(_GROUPS.items(), parts, strict=True)
        for field in fields
    }
    arrays["about"] = np.frombuffer(names_to_json(about).encode(), np.uint8)
    with replacing(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def is_result(data: bytes) -> bool:
    return data.startswith(b"PK") and b"network_tails.npy" in data[:200] + data[-4096:]


def load(path: FilePath) -> Front:
    """Read a front that `Front.save` or the command wrote."""
    data, name = read_bytes(path)
    if not is_result(data):
        raise InputError(f"{name} is not a mofnet result file")
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            about = json.loads(archive["about"].tobytes())
            if about["version"] > VERSION:
                raise InputError(
                    f"{name} has format version {about['version']}, and this mofnet reads up to {VERSION}: upgrade it"
                )
            groups = [
                [_typed(archive[f"{group}_{field}"], kind) for field, kind in fields.items()]
                for group, fields in _GROUPS.items()
            ]
        return _front(about, *groups)
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        OSError,
        EOFError,
        ZeroDivisionError,
        RuntimeError,
        MemoryError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(f"{name} is damaged: {error}") from None


def _typed(array: Array, kind: Any) -> Array:
    if array.dtype.kind != "i":
        raise ValueError("an array does not hold integers")
    return np.ascontiguousarray(array, kind)


def _check(length: int, least: float, most: float, *arrays: Array) -> None:
    """The kernels trust their indices, so none may be out of range."""
    if any(
        array.shape != (length,) or array.min(initial=most) < least or array.max(initial=least) > most
        for array in arrays
        if length or array.size
    ):
        raise ValueError("its arrays do not fit together")


def _front(about: dict[str, Any], *groups: list[Array]) -> Front:
    units = tuple(map(Fraction, about["cost_units"]))
    model = Model(*groups[0], units, Fraction(about["flow_unit"]), about["divisible"], about["surplus"])  # type: ignore[call-arg,arg-type]
    graph, expansion, bases, points = Graph(*groups[1]), Expansion(*groups[2]), Bases(*groups[3]), Points(*groups[4])
    nodes, arcs, width, count, end = (
        len(model.supply),
        len(model.tails),
        len(graph.tail),
        len(points.kind),
        np.iinfo(np.int64).max,
    )
    first = about["nodes"]["first"] if isinstance(about["nodes"], dict) else None
    names = names_from_json(about["nodes"]) if first is None else range(first, first + nodes)
    shapes = (
        model.costs.shape,
        points.values.shape,
        len(about["objectives"]),
        len(names),
        graph.supply.ndim,
        model.supply.ndim,
    )
    if (
        shapes != ((len(units), arcs), (count, len(units)), len(units), nodes, 1, 1)
        or graph.arcs < 0
        or not graph.nodes
    ):
        raise ValueError("its arrays do not fit together")
    _check(arcs, 0, nodes - 1, model.tails, model.heads)
    _check(arcs, -end, end, model.lower, model.upper, expansion.offset, expansion.width)
    _check(arcs, 0, max(0, width - 1), expansion.into)
    _check(width, 0, graph.nodes - 1, graph.tail, graph.head)
    _check(width, 0, end, graph.capacity)
    _check(width, -1, 1, bases.first)
    _check(len(bases.arc), 0, width - 1, bases.arc)
    _check(len(bases.arc), -1, 1, bases.state)
    _check(count, 0, UNPROVEN, points.kind)
    _check(count, 0, len(bases.arc), points.basis)
    _check(count, 0, len(points.arc), points.start, points.moves, points.start + points.moves)
    _check(len(points.amount), 0, width - 1, points.arc)
    net = Network._of(model, about["objectives"], names)
    net._keys = None if about["keys"] is None else names_from_json(about["keys"])
    net._labels = dict(about["labels"])
    if any(len(texts) != arcs for texts in net._labels.values()):
        raise ValueError("its labels do not fit its arcs")
    coverage, scale = about["coverage"], about["scale"] and np.array(about["scale"], float)
    found = Found(points, bases, np.inf if coverage is None else coverage, about["complete"], about["finished"], scale)
    return Front(net, graph, expansion, found, about["counts"])
