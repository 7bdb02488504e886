"""DIMACS min, asn and sp files, with a cost column for each objective; and DIMACS solutions."""

import json
import os
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import IO, Any, NamedTuple

import numpy as np

from mofnet.errors import BEYOND_NETWORKS, InputError, ItemError
from mofnet.formats.cells import names_from_json, names_to_json
from mofnet.formats.dimacs_lines import Lines
from mofnet.formats.options import ReadOptions, numbered_node
from mofnet.model.building import build_model
from mofnet.model.network_input import Columns, NetworkInput, check_objectives, check_size, numbered_costs
from mofnet.model.numbers import NO_LIMIT, as_text, exact
from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array
from mofnet_kernels.dimacs_parser import UNREADABLE

_PROBLEM = re.compile(r"p\s+(\w+)\s+(\d{1,30})\s+(\d{1,30})(\s+\d+)?(\s+(#|%|c\b).*)?", re.IGNORECASE)
_TERMINAL = re.compile(r"n\s+(\d{1,30})\s+([st])(\s+(#|%|c\b).*)?", re.IGNORECASE)
_DETAILS = b"c mofnet "  # a comment that keeps what DIMACS has no place for
_STORED = ("objectives", "maximize", "nodes", "surplus", "flow_unit", "divisible", "labels", "keys", "self_supplied")
_LINES_AT_A_TIME = 1 << 16


class _Layout(NamedTuple):
    leading: int  # the numbers of an arc line before its costs
    arc: str
    node_width: int
    node: str


_LAYOUTS = {
    "min": _Layout(4, "a TAIL HEAD LOWER UPPER COST...", 2, "n NODE SUPPLY"),
    "asn": _Layout(2, "a TAIL HEAD COST...", 1, "n NODE"),
    "sp": _Layout(2, "a TAIL HEAD COST...", 2, "n NODE s, n NODE t or n NODE SUPPLY"),
}


def _arcs(lines: Lines) -> tuple[str, int, Array, list[Array]]:
    """The kind of problem and its count of nodes; the lines of the arcs, and their columns."""
    kind, nodes, arcs = _problem(lines)
    layout = _LAYOUTS[kind]
    rows = lines.of("a")
    width = _arc_width(lines.fields[rows], layout.leading + 1)
    try:
        check_objectives(width - layout.leading)
    except InputError as error:
        raise lines.fault(rows[0], str(error)) from None
    columns = lines.numbers(rows, width, layout.arc)
    if len(rows) != arcs:
        raise lines.fault(lines.of("p")[0], f"this line promises {arcs:,} arcs, but the file has {len(rows):,}")
    return kind, nodes, rows, columns


def _more_costs(lines: Lines, kind: str, first: list[Array], name: str) -> list[Array]:
    """Those of a further file, which must have the same arcs in the same order as the `first`."""
    own, _, rows, columns = _arcs(lines)
    if own != kind or len(rows) != len(first[0]):
        raise lines.fault(lines.of("p")[0], f"expected p {kind} with {len(first[0]):,} arcs, as in {name}")
    leading = _LAYOUTS[kind].leading
    if (odd := np.any([columns[k] != first[k] for k in range(leading)], axis=0)).any():
        raise lines.fault(rows[odd.argmax()], f"this is not arc {odd.argmax() + 1:,} of {name}, as it must be")
    return columns[leading:]


def _cost_names(files: Sequence[str]) -> list[str]:
    """The words by which their names differ. The road graphs of the DIMACS challenge have d and t."""
    words = [re.findall(r"[^\W_]+", os.path.basename(file)) for file in files]
    names = ["_".join(word for word in own if not all(word in other for other in words)) for own in words]
    usable = all(names) and len(set(names)) == len(names)
    return [{"d": "distance", "t": "time"}.get(name, name) for name in names] if usable else []


def coordinates_of(data: bytes, name: str, nodes: int) -> Array:
    """From lines `v NODE X Y`."""
    lines = Lines(data, name)
    found = np.full((nodes, 2), np.nan)
    ids, *axes = lines.numbers(lines.of("v"), 3, "v NODE X Y")
    found[lines.nodes(lines.of("v"), ids, nodes)] = np.column_stack(axes)
    return found


def read_dimacs(files: Sequence[tuple[bytes, str]], options: ReadOptions) -> Model:
    """Each file after the first adds only its costs."""
    data, name = files[0]
    lines = Lines(*files[0])
    kind, nodes, rows, columns = _arcs(lines)
    layout = _LAYOUTS[kind]
    stored = _details(data, name, nodes, len(rows))
    if len(files) > 1:
        columns += [cost for file in files[1:] for cost in _more_costs(Lines(*file), kind, columns, name)]
        names = _cost_names([name for _, name in files]) if len(columns) == layout.leading + len(files) else []
        if stored.pop("maximize", None) or any(_details(*file, nodes, len(rows)).get("maximize") for file in files[1:]):
            raise InputError(f"{name}: files with maximised objectives cannot be joined")
        stored["objectives"] = names or numbered_costs(len(columns) - layout.leading)
    tails, heads = (lines.nodes(rows, ids, nodes) for ids in columns[:2])
    supply, node_rows = _supplies(lines, kind, nodes, options.ends)
    if options.ends:
        stored.pop("self_supplied", None)
    details = _keywords({"nodes": range(1, nodes + 1), **stored}, options)
    bounds: dict[str, Any] = (
        {"lower": columns[2], "upper": columns[3]} if kind == "min" else {"upper": 1 if kind == "asn" else None}
    )
    if options.uncapacitated:
        bounds["upper"] = None
    costs = columns[layout.leading :]
    if not len(rows):
        costs = [costs[0] for _ in details.get("objectives", ["cost"])]
    if own := details.pop("self_supplied", None):
        demand = np.zeros(nodes, object)
        demand[[int(node) - 1 for node in own]] = list(map(Fraction, own.values()))
        net = np.array([exact(amount, "a supply") for amount in supply.tolist()], object)
        details["demand"] = demand = demand + np.maximum(-net, 0)
        supply = demand + net
    try:
        return build_model(
            NetworkInput(tails, heads, Columns(costs), supply, one_route=bool(options.ends), **bounds, **details)
        )
    except ItemError as error:
        raise lines.fault((rows if error.kind == "arc" else node_rows)[error.index], error.cause) from None


def _arc_width(fields: Array, least: int) -> int:
    """How many numbers most arc lines have. The odd one out may be the first."""
    if len(fields) and (fields != fields[0]).any():
        return max(least, int(np.bincount(fields + 1).argmax()) - 1)
    return max(least, int(fields[0])) if len(fields) else least


def _supplies(lines: Lines, kind: str, nodes: int, ends: tuple[Any, Any] | None) -> tuple[Array, Array]:
    """Each node's supply, and the line that gives it."""
    layout = _LAYOUTS[kind]
    rows = lines.of("n")
    marks = {row: _TERMINAL.fullmatch(lines.text(row)) for row in rows[lines.fields[rows] == UNREADABLE]}
    terminals = {mark[2].lower(): mark[1] for mark in marks.values() if mark and kind == "sp"}
    if terminals and all(marks.values()) and len(rows) == len(terminals) == 2:
        ends = ends or (terminals["s"], terminals["t"])
        rows = rows[:0]
    ids, *amounts = lines.numbers(rows, layout.node_width, layout.node)
    named = lines.nodes(rows, ids, nodes)
    order = np.argsort(named, kind="stable")
    repeated = order[1:][np.diff(named[order]) == 0]
    if len(repeated):
        raise lines.fault(rows[repeated[0]], f"node {ids[repeated[0]]} is listed twice")
    supply = np.full(nodes, -1 if kind == "asn" else 0, amounts[0].dtype if amounts else np.int64)
    supply[named] = amounts[0] if amounts else 1
    if ends:
        supply[:] = 0
        for end, amount in zip(ends, (1, -1), strict=True):
            supply[numbered_node(end, nodes, lines.name)] += amount
    elif kind == "sp" and not len(named):
        raise InputError(f"{lines.name} is a shortest-path file: give a source and a target (--source and --target)")
    row_of = np.full(nodes, lines.of("p")[0])
    row_of[named] = rows
    return supply, row_of


def _keywords(stored: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """The network's keywords: the user's, and the file's own where the user says nothing."""
    if options.objectives is not None:
        names = stored.get("objectives", [])
        maximised = [names.index(each) for each in stored.get("maximize", []) if each in names]
        stored = stored | {"objectives": options.objectives, "maximize": maximised}
    return options.over(stored)


def _problem(lines: Lines) -> tuple[str, int, int]:
    known = (lines.letter == ord("a")) | (lines.letter == ord("n")) | (lines.letter == ord("p"))
    if not known.all():
        row = int(known.argmin())
        raise lines.fault(row, f"a line must start with c, p, n or a, not {lines.text(row)[:30]!r}")
    rows = lines.of("p")
    if not len(rows):
        raise InputError(
            f"{lines.name} has no problem line (p min NODES ARCS)" if len(known) else f"{lines.name} is empty"
        )
    if len(rows) > 1:
        raise lines.fault(rows[1], "this is a second problem line")
    found = _PROBLEM.fullmatch(lines.text(rows[0]))
    if not found or found[1].lower() not in _LAYOUTS:
        raise lines.fault(rows[0], f"expected p min, p asn or p sp, then NODES ARCS; not {lines.text(rows[0])[:60]!r}")
    try:
        check_size(int(found[2]), int(found[3]))
    except InputError as error:
        raise lines.fault(rows[0], str(error)) from None
    return found[1].lower(), int(found[2]), int(found[3])


def _details(data: bytes, name: str, nodes: int, arcs: int) -> dict[str, Any]:
    start = data.find(_DETAILS + b"{", 0, 4096)
    if start < 0:
        return {}
    try:
        end = data.find(b"\n", start)
        details = json.JSONDecoder().raw_decode(data[start + len(_DETAILS) : end if end > 0 else None].decode())[0]
        for key in details.keys() & {"nodes", "keys"}:
            details[key] = names_from_json(details[key])
        if not all(
            isinstance(texts, list) and len(texts) == arcs for texts in dict(details.get("labels", {})).values()
        ):
            del details["labels"]  # arcs have been added or taken out since
        if len(details.get("keys", range(arcs))) != arcs:
            del details["keys"]
        if any(
            not 0 < int(node) <= nodes or Fraction(own) < 0
            for node, own in dict(details.get("self_supplied", {})).items()
        ):
            raise ValueError
        return {key: details[key] for key in _STORED if key in details}
    except (ValueError, TypeError, ZeroDivisionError, RecursionError):
        line = data.count(b"\n", 0, start) + 1
        raise InputError(
            f"{name}, line {line}: the comment that holds the names is damaged, or nested too deeply"
        ) from None


def write_dimacs(model: Model, file: IO[bytes]) -> None:
    if model.choices or not model.is_pure:
        raise InputError(f"a DIMACS file cannot hold {BEYOND_NETWORKS}: write tables instead")
    unit = model.flow_unit
    own = model.self_supplied if model.surplus else None
    details = {
        "objectives": model.objectives,
        "maximize": model.maximize,
        "surplus": model.surplus,
        "flow_unit": None if model.divisible or unit == 1 else str(unit),
        "divisible": model.divisible,
        "nodes": None if isinstance(model.nodes, range) else list(model.nodes),
        "labels": model.labels,
        "keys": model.keys,
        "self_supplied": own is not None
        and {node + 1: str(int(own[node]) * unit) for node in np.flatnonzero(own).tolist()},
    }
    file.write(_DETAILS + names_to_json({key: value for key, value in details.items() if value}).encode())
    file.write(f"\np min {len(model.nodes)} {model.arcs}\n".encode())
    supplied = np.flatnonzero(model.supply)
    _write_lines(file, "n", (supplied + 1).tolist(), as_text(model.supply[supplied], unit))
    for start in range(0, model.arcs, _LINES_AT_A_TIME):
        part = slice(start, start + _LINES_AT_A_TIME)
        finite = as_text(np.fmod(model.upper[part], NO_LIMIT), unit)
        upper = np.where(model.upper[part] == NO_LIMIT, "inf", finite).tolist()
        costs = (model.costs_as_text(k, part) for k in range(len(model.objectives)))
        ends = ((nodes[part] + 1).tolist() for nodes in (model.tails, model.heads))
        _write_lines(file, "a", *ends, as_text(model.lower[part], unit), upper, *costs)


def write_solution(model: Model, values: Sequence[float], flow: Array, file: IO[bytes]) -> None:
    """An s line with the values, then an f line for every arc, in order."""
    file.write(f"s {' '.join(map(str, values))}\n".encode())
    _write_lines(file, "f", (model.tails + 1).tolist(), (model.heads + 1).tolist(), flow.tolist())


def _write_lines(file: IO[bytes], letter: str, *columns: list[Any]) -> None:
    file.write("".join(map((letter + " {}" * len(columns) + "\n").format, *columns)).encode())
