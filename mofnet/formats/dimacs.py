"""DIMACS min, asn and sp files, with a cost column for each objective; and DIMACS solutions."""

import json
import re
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from mofnet.errors import InputError, ItemError
from mofnet.formats.names import names_from_json, names_to_json
from mofnet.model.numbers import BEYOND, NO_LIMIT, as_text
from mofnet.model.scaled import Columns, check_size
from mofnet.network import Network
from mofnet.solution import Solution
from mofnet_kernels.constants import Array
from mofnet_kernels.dimacs import FIELDS, NUMBER, START, UNREADABLE, scan

_PROBLEM = re.compile(r"p\s+(\w+)\s+(\d{1,30})\s+(\d{1,30})(\s+\d+)?(\s+(#|%|c\b).*)?", re.IGNORECASE)
_TERMINAL = re.compile(r"n\s+(\d{1,30})\s+([st])(\s+(#|%|c\b).*)?", re.IGNORECASE)
_DETAILS = b"c mofnet "  # a comment that keeps what DIMACS has no place for
_LAYOUTS = {
    "min": (4, "a TAIL HEAD LOWER UPPER COST...", 2, "n NODE SUPPLY"),
    "asn": (2, "a TAIL HEAD COST...", 1, "n NODE"),
    "sp": (2, "a TAIL HEAD COST...", 2, "n NODE s, n NODE t or n NODE SUPPLY"),
}


class _Lines:
    """The lines that are not comments: the letter of each, and its numbers."""

    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        source = np.full(len(data) + 9, ord("\n"), np.uint8)
        source[: len(data)] = np.frombuffer(data, np.uint8)
        most = len(data) // 2 + 2  # pages that are never written cost nothing
        lines, self.digits, self.powers = (
            np.empty((np.count_nonzero(source == ord("\n")), 3), np.int64),
            np.empty(most, np.int64),
            np.empty(most, np.int16),
        )
        rows, count = scan(source, len(data), lines, self.digits, self.powers)
        self.lines, self.whole = lines[:rows], not self.powers[:count].any()
        self.letter, self.fields = source[self.lines[:, START]] | 32, self.lines[:, FIELDS].copy()
        widths = np.maximum(self.fields, 0)
        self.first = np.cumsum(widths) - widths

    def of(self, letter: str) -> Array:
        return np.flatnonzero(self.letter == ord(letter))

    def text(self, row: int) -> str:
        start = self.lines[row, START]
        return self.data[start : start + 2000].partition(b"\n")[0].decode(errors="replace").strip()

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines[row, NUMBER]}: {cause}")

    def numbers(self, rows: Array, width: int, layout: str) -> list[Array]:
        """The columns of these lines, which must each have `width` numbers."""
        for row in rows[self.fields[rows] != width][:1]:
            if self.fields[row] != UNREADABLE:
                raise self.fault(row, f"expected {width} numbers ({layout}) but found {self.fields[row]}")
            letter, *words = self.text(row).split()
            odd = [word for word in words if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|inf", word)]
            raise self.fault(
                row, f"{odd[0][:40]!r} is not a number" if odd and len(letter) == 1 else f"expected {layout}"
            )
        first = self.first[rows]
        if len(rows) and first[-1] - first[0] == (len(rows) - 1) * width:
            digits, powers = (
                part[first[0] : first[-1] + width].reshape(-1, width) for part in (self.digits, self.powers)
            )
        else:
            digits, powers = (part[first[:, None] + np.arange(width)] for part in (self.digits, self.powers))
        return [digits[:, k] if self.whole else _values(digits[:, k], powers[:, k]) for k in range(width)]

    def nodes(self, rows: Array, ids: Array, count: int) -> Array:
        """Zero-based nodes from one-based ones."""
        nodes = ids - 1
        if nodes.dtype.kind == "f" or (len(nodes) and (nodes.min() < 0 or nodes.max() >= count)):
            place = ((nodes < 0) | (nodes >= count) | (nodes % 1 != 0)).argmax()
            raise self.fault(rows[place], f"there is no node {ids[place]}: the nodes are 1 to {count}")
        return nodes


def _values(digits: Array, powers: Array) -> Array:
    tens = 10.0 ** np.minimum(np.abs(powers), 280)
    floats = np.where(powers < 0, digits / tens, digits * tens)
    if (powers < 0).any():
        return floats
    return np.where(
        np.abs(floats) >= BEYOND, np.sign(digits) * BEYOND, digits * 10 ** np.minimum(powers, 18).astype(np.int64)
    )


def read_dimacs(
    data: bytes, name: str, objectives: Sequence[str] | None, ends: Any, options: dict[str, Any]
) -> Network:
    lines = _Lines(data, name)
    kind, nodes, arcs = _problem(lines)
    leading, arc_layout, node_width, node_layout = _LAYOUTS[kind]
    rows, node_rows = lines.of("a"), lines.of("n")
    width = max(leading + 1, int(lines.fields[rows[0]])) if len(rows) else leading + 1
    if (lines.fields[rows] != width).any():  # the odd one out may be the first
        width = max(leading + 1, int(np.bincount(lines.fields[rows] + 1).argmax()) - 1)
    columns = lines.numbers(rows, width, arc_layout)
    if len(rows) != arcs:
        raise lines.fault(lines.of("p")[0], f"this line promises {arcs:,} arcs, but the file has {len(rows):,}")
    tails, heads = (lines.nodes(rows, ids, nodes) for ids in columns[:2])

    marks = {row: _TERMINAL.fullmatch(lines.text(row)) for row in node_rows[lines.fields[node_rows] == UNREADABLE]}
    terminals = {mark[2].lower(): mark[1] for mark in marks.values() if mark and kind == "sp"}
    if terminals and all(marks.values()) and len(node_rows) == len(terminals) == 2:
        ends, node_rows = ends or (terminals["s"], terminals["t"]), node_rows[:0]
    ids, *amounts = lines.numbers(node_rows, node_width, node_layout)
    listed = lines.nodes(node_rows, ids, nodes)
    order = np.argsort(listed, kind="stable")
    for place in order[1:][np.diff(listed[order]) == 0][:1]:
        raise lines.fault(node_rows[place], f"node {ids[place]} is listed twice")
    supply = np.full(nodes, -1 if kind == "asn" else 0, amounts[0].dtype if amounts else np.int64)
    supply[listed] = amounts[0] if amounts else 1
    if ends:
        supply[:] = 0
        for end, amount in zip(ends, (1, -1), strict=True):
            if not str(end).isdecimal() or not 1 <= int(end) <= nodes:
                raise InputError(f"{name} has no node {end!r}: the nodes are 1 to {nodes}")
            supply[int(end) - 1] += amount
    elif kind == "sp" and not len(listed):
        raise InputError(f"{name} is a shortest-path file: give a source and a target (--source and --target)")

    details = {"nodes": range(1, nodes + 1), **_details(data, name)}
    if objectives is not None:
        stored = details.get("objectives", [])
        details |= {
            "objectives": objectives,
            "maximize": [stored.index(each) for each in details.get("maximize", []) if each in stored],
        }
    bounds = {"lower": columns[2], "upper": columns[3]} if kind == "min" else {"upper": 1 if kind == "asn" else None}
    costs = columns[leading:] * (1 if len(rows) else len(details.get("objectives", "1")))
    try:
        return Network(tails, heads, Columns(costs), supply, **bounds, **(details | options))
    except ItemError as error:
        row = rows[error.index] if error.kind == "arc" else node_rows[listed == error.index][0]
        raise lines.fault(row, error.cause) from None


def _problem(lines: _Lines) -> tuple[str, int, int]:
    known = (lines.letter == ord("a")) | (lines.letter == ord("n")) | (lines.letter == ord("p"))
    for row in np.flatnonzero(~known)[:1]:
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


def _details(data: bytes, name: str) -> dict[str, Any]:
    start = data.find(_DETAILS + b"{", 0, 4096)
    if start < 0:
        return {}
    try:
        end = data.find(b"\n", start)
        details = json.JSONDecoder().raw_decode(data[start + len(_DETAILS) : end if end > 0 else None].decode())[0]
        if "nodes" in details:
            details["nodes"] = names_from_json(details["nodes"])
        return {
            key: details[key] for key in ("objectives", "maximize", "nodes", "surplus", "flow_unit") if key in details
        }
    except (ValueError, TypeError):
        line = data.count(b"\n", 0, start) + 1
        raise InputError(f"{name}, line {line}: the comment that holds the names is damaged") from None


def write_dimacs(net: Network, file: IO[bytes]) -> None:
    model, unit = net._model, net._model.flow_unit
    details = {
        "objectives": net.objectives,
        "maximize": net.maximize,
        "surplus": net.surplus,
        "flow_unit": None if model.divisible or unit == 1 else str(unit),
        "nodes": None if isinstance(net.nodes, range) else net.nodes,
    }
    file.write(_DETAILS + names_to_json({key: value for key, value in details.items() if value}).encode())
    file.write(f"\np min {len(net.nodes)} {len(net.tails)}\n".encode())
    listed = np.flatnonzero(model.supply)
    _write_lines(file, "n", (listed + 1).tolist(), as_text(model.supply[listed], unit))
    for start in range(0, len(net.tails), 1 << 16):
        part = slice(start, start + (1 << 16))
        upper = np.where(
            model.upper[part] == NO_LIMIT, "inf", as_text(np.fmod(model.upper[part], NO_LIMIT), unit)
        ).tolist()
        costs = (as_text(row[part], cost_unit) for row, cost_unit in zip(model.costs, model.cost_units, strict=True))
        ends = ((nodes[part] + 1).tolist() for nodes in (model.tails, model.heads))
        _write_lines(file, "a", *ends, as_text(model.lower[part], unit), upper, *costs)


def write_solution(solution: Solution, file: IO[bytes]) -> None:
    """An s line with the value, or else the totals; then an f line for every arc, in order."""
    net = solution.network
    values = solution.point.tolist() if solution.value is None else [solution.value]
    file.write(f"s {' '.join(map(str, values))}\n".encode())
    _write_lines(file, "f", (net.tails + 1).tolist(), (net.heads + 1).tolist(), solution.flow.tolist())


def _write_lines(file: IO[bytes], letter: str, *columns: list[Any]) -> None:
    file.write("".join(map((letter + " {}" * len(columns) + "\n").format, *columns)).encode())
