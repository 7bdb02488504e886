"""TNTP, as Transportation Networks for Research publishes it: a file of links, and others of trips and of nodes."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from mofnet.errors import InputError, ItemError, did_you_mean, some
from mofnet.formats.files import decode, read_bytes
from mofnet.formats.options import ReadOptions, numbered_node
from mofnet.model.building import build_model
from mofnet.model.network_input import Columns, NetworkInput, check_size
from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array

# The format fixes their order, whatever a file calls them.
FIELDS = ("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
LEAST_FIELDS = 5
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_TRIP = re.compile(rf"\s*(\d+)\s*:\s*({_NUMBER})\s*;?")


class _File:
    def __init__(self, data: bytes, name: str, encoding: str | None) -> None:
        self.name = name
        self.text = decode(data, name, encoding, False)
        self.metadata = {
            " ".join(key.upper().split()): value.strip()
            for key, value in re.findall(r"^[ \t]*<([^<>\n]*)>(.*)", self.text, re.MULTILINE)
        }

    def lines(self) -> Iterator[tuple[int, str]]:
        """Without metadata, comments and blanks."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if (content := line.partition("~")[0].strip()) and content[0] != "<":
                yield number, content

    def fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def count(self, key: str, default: int) -> int:
        if not (value := self.metadata.get(key, str(default))).isdecimal() or len(value) > 18:
            raise InputError(f"{self.name}: <{key}> must be a whole number, not {value[:40]!r}")
        return int(value)

    def table(self, lines: Sequence[tuple[int, str]], least: int, most: int) -> Array:
        """The first numbers of each line."""
        rows = [text.replace(";", " ").split()[:most] for _, text in lines]
        width = max(least, *map(len, rows[:1]), 0)
        for (line, _), row in zip(lines, rows, strict=True):
            if len(row) != width:
                raise self.fault(line, f"expected {width} numbers but found {len(row)}")
            if not re.fullmatch(rf"(?:(?:{_NUMBER}|inf) )*", " ".join([*row, ""])):
                odd = next(word for word in row if not re.fullmatch(rf"{_NUMBER}|inf", word))
                raise self.fault(line, f"{odd[:40]!r} is not a number")
        return np.array(rows, float).reshape(len(rows), width)

    def nodes(self, ids: Array, lines: Sequence[tuple[int, str]], count: int) -> Array:
        """Zero-based nodes from one-based ones."""
        for row in np.flatnonzero((ids < 1) | (ids > count) | (ids != np.rint(ids)))[:1]:
            raise self.fault(lines[row][0], f"there is no node {ids[row]:g}: the nodes are 1 to {count}")
        return ids.astype(np.int64) - 1

    @property
    def has_trips(self) -> bool:
        return bool(re.search(r"^\s*Origin\s+\d", self.text, re.MULTILINE | re.IGNORECASE))


def read_tntp(data: bytes, name: str, others: Sequence[Any], options: ReadOptions) -> Model:
    """Links that leave a zone other than the source get a capacity of 0, since no traffic may pass through zones."""
    file = _File(data, name, options.encoding)
    if file.has_trips:
        raise InputError(f"{name} has trips: give the file of links first, and this one with --nodes")
    lines = list(file.lines())
    links = dict(zip(FIELDS, file.table(lines, LEAST_FIELDS, len(FIELDS)).T, strict=False))
    if (promised := file.count("NUMBER OF LINKS", len(lines))) != len(lines):
        raise InputError(f"{name} promises {promised:,} links, but has {len(lines):,}")
    if "NUMBER OF NODES" not in file.metadata:
        raise InputError(f"{name} has no line <NUMBER OF NODES>")
    count = file.count("NUMBER OF NODES", 0)
    check_size(count, len(lines))
    tails, heads = (file.nodes(links[end], lines, count) for end in FIELDS[:2])

    files = [_File(*read_bytes(each), options.encoding) for each in others or _beside(name, options)]
    source, supply = _supply(name, [each for each in files if each.has_trips], count, options)
    upper = np.full(len(lines), np.inf) if options.uncapacitated else links["capacity"].copy()
    upper[(tails + 1 < file.count("FIRST THRU NODE", 1)) & (tails != source)] = 0
    usual = ["length", "free_flow_time", "toll"] if np.any(links.get("toll")) else ["length", "free_flow_time"]
    objectives = [_field(each, links, name) for each in options.objectives or usual]
    labels = [_field(each, links, name) for each in options.labels]
    given = NetworkInput(
        tails,
        heads,
        Columns(links[each] for each in objectives),
        supply,
        upper=upper,
        objectives=options.objectives or usual,
        nodes=range(1, count + 1),
        labels={each: [f"{value:.15g}" for value in links[each]] for each in labels},
        coordinates=next((_coordinates(each, count) for each in files if not each.has_trips), None),
        one_route=not any(each.has_trips for each in files),
        **options.network,
    )
    try:
        model = build_model(given)
    except ItemError as error:
        if error.kind == "arc":
            raise file.fault(lines[error.index][0], error.cause) from None
        raise InputError(f"{name}, node {error.index + 1}: {error.cause}") from None
    uses = dict.fromkeys(links, "not used") | {"init_node": "from", "term_node": "to"}
    uses |= {} if options.uncapacitated else {"capacity": "capacity"}
    uses |= dict.fromkeys(labels, "label") | dict.fromkeys(objectives, "objective")
    return replace(model, reading={name: uses}, lines=np.array([line for line, _ in lines], np.int64))


def _beside(name: str, options: ReadOptions) -> list[str]:
    trips = re.sub(r"_net(\.\w+(\.\w+)?)$", r"_trips\1", name)
    return [trips] if trips != name and not options.ends and os.path.isfile(trips) else []


def _field(name: str, links: dict[str, Array], file: str) -> str:
    if (field := name.lower().replace(" ", "_")) not in links:
        raise InputError(f"{file} has no column {name!r}{did_you_mean(name, links)}: it has {some(list(links), 12)}")
    return field


def _supply(name: str, trips: list[_File], count: int, options: ReadOptions) -> tuple[int, Array]:
    """The source, and each node's supply: the source's trips, only those to a target, or without trips one unit."""
    if options.source is None:
        raise InputError(
            f"{name} is a road network, and mofnet ships one commodity: choose an origin with --source, and give "
            "its trips with --nodes or one destination with --target"
        )
    source, target = (
        None if end is None else numbered_node(end, count, name) for end in (options.source, options.target)
    )
    assert source is not None
    if len(trips) > 1:
        raise InputError(f"both {trips[0].name} and {trips[1].name} have trips: give one")
    if trips:
        demands = _demands(trips[0], source, count)
        demands = {node: each for node, each in demands.items() if each and node != source and target in (None, node)}
        if not demands:
            where = "" if target is None else f" to {target + 1}"
            raise InputError(f"{trips[0].name} has no trips from {source + 1}{where}")
    elif target is None:
        raise InputError(f"{name} has only links: give the file of trips (--nodes FILE), or a target (--target)")
    else:
        demands = {target: Decimal(1)}
    supply = np.zeros(count)
    supply[list(demands)] = [-float(each) for each in demands.values()]
    supply[source] += float(sum(demands.values()))
    return source, supply


def _demands(file: _File, source: int, count: int) -> dict[int, Decimal]:
    demands = dict[int, Decimal]()
    origin = None
    for line, text in file.lines():
        if start := re.match(r"Origin\s+(\d{1,18})", text, re.IGNORECASE):
            origin = int(start[1]) - 1
            text = text[start.end() :]
        if origin != source:
            continue
        if odd := _TRIP.sub("", text).strip(" \t;"):
            raise file.fault(line, f"expected DESTINATION : AMOUNT; but found {odd[:40]!r}")
        for destination, amount in _TRIP.findall(text):
            node = int(file.nodes(np.array([float(destination)]), [(line, text)], count)[0])
            if node in demands or Decimal(amount) < 0:
                raise file.fault(
                    line, f"the trips to {destination} are {'listed twice' if node in demands else 'negative'}"
                )
            demands[node] = Decimal(amount)
    return demands


def _coordinates(file: _File, count: int) -> Array:
    lines = list(file.lines())
    if not lines or re.findall(r"\w+", lines[0][1].lower())[1:3] != ["x", "y"]:
        raise InputError(f"{file.name} is no TNTP file of trips (Origin 1 ...) or of nodes (Node X Y)")
    table = file.table(lines[1:], 3, 3)
    found = np.full((count, 2), np.nan)
    found[file.nodes(table[:, 0], lines[1:], count)] = table[:, 1:]
    return found
