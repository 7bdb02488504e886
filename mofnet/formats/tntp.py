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
from mofnet.formats.options import ReadOptions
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
        """The first numbers of each line. Between tabs a cell may be empty, and is then NaN."""
        rows = [re.sub("[;,]", " ", text).split()[:most] for _, text in lines]
        width = max(least, *map(len, rows), 0)
        for (line, text), row in zip(lines, rows, strict=True):
            if len(row) < width and len(cells := text.rstrip(";").split("\t")) >= width:
                row[:] = [cell.strip() or "nan" for cell in cells[:width]]
            if len(row) != width:
                raise self.fault(line, f"expected {width} numbers but found {len(row)}")
            if not re.fullmatch(rf"(?:(?:{_NUMBER}|inf|nan) )*", " ".join([*row, ""])):
                odd = next(word for word in row if not re.fullmatch(rf"{_NUMBER}|inf|nan", word))
                raise self.fault(line, f"{odd[:40]!r} is not a number")
        return np.array(rows, float).reshape(len(rows), width)

    def nodes(self, ids: Array, lines: Sequence[tuple[int, str]], known: Array) -> Array:
        """The place of each among the `known` ones, which are in order."""
        for row in np.flatnonzero(~np.isin(ids, known))[:1]:
            raise self.fault(lines[row][0], f"there is no node {ids[row]:.15g}: {_listing(known)}")
        return np.searchsorted(known, ids)

    @property
    def has_trips(self) -> bool:
        return bool(re.search(r"^\s*Origin\s+\d", self.text, re.MULTILINE | re.IGNORECASE))


def _listing(ids: Array) -> str:
    is_dense = not len(ids) or ids[-1] == len(ids)
    return f"the nodes are 1 to {len(ids)}" if is_dense else f"the nodes are {some(ids[:9].tolist())}"


def _node_ids(ends: Array, count: int) -> Array:
    """From 1 to the count; or those that the links have, if some are outside that and there are no more of them."""
    ids = np.unique(ends)
    is_sparse = 0 < len(ids) <= count and (ids[0] == 0 or ids[-1] > count) and ids[0] >= 0 and ids[-1] < 1e15
    return ids.astype(np.int64) if is_sparse and (ids == np.rint(ids)).all() else np.arange(1, count + 1)


def _place(given: Any, ids: Array, file: str) -> int:
    if not str(given).isdecimal() or len(str(given)) > 15 or int(given) not in ids:
        raise InputError(f"{file} has no node {given!r}: {_listing(ids)}")
    return int(np.searchsorted(ids, int(given)))


def read_tntp(data: bytes, name: str, others: Sequence[Any], options: ReadOptions) -> Model:
    """No traffic may pass through a zone. So a link that leaves one is only for the trips that start there."""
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
    ids = _node_ids(np.append(links["init_node"], links["term_node"]), count)
    tails, heads = (file.nodes(links[end], lines, ids) for end in FIELDS[:2])

    files = [_File(*read_bytes(each), options.encoding) for each in others or _beside(name, options)]
    sources, supply = _supply(name, [each for each in files if each.has_trips], ids, options)
    upper = (
        np.full(len(lines), np.inf)
        if options.uncapacitated
        else np.nan_to_num(links["capacity"], nan=np.inf, posinf=np.inf)
    )
    if "toll" in links:
        links["toll"] = np.where(np.isnan(links["toll"]), 0, links["toll"])
    leaves_zone = ids[tails] < file.count("FIRST THRU NODE", 1)
    upper[leaves_zone & ~np.isin(tails, sources)] = 0
    products: dict[str, Any] = {}
    if options.source is None:
        own = np.where(leaves_zone & np.isin(tails, sources), ids[tails].astype(object), np.array(None))
        products = {"products": ids[sources].tolist(), "product": own}
    usual = ["length", "free_flow_time", "toll"] if np.any(links.get("toll")) else ["length", "free_flow_time"]
    objectives = [_field(each, links, name) for each in options.objectives or usual]
    labels = [_field(each, links, name) for each in options.labels]
    given = NetworkInput(
        tails,
        heads,
        Columns(links[each] for each in objectives),
        supply if products else supply[0],
        upper=upper,
        objectives=options.objectives or usual,
        nodes=range(1, count + 1) if np.array_equal(ids, np.arange(1, count + 1)) else ids.tolist(),
        labels={each: [f"{value:.15g}" for value in links[each]] for each in labels},
        coordinates=next((_coordinates(each, ids) for each in files if not each.has_trips), None),
        one_route=not any(each.has_trips for each in files),
        **products | dict(options.network),
    )
    try:
        model = build_model(given)
    except ItemError as error:
        if error.kind == "arc":
            raise file.fault(lines[error.index][0], error.cause) from None
        raise InputError(f"{name}, node {ids[error.index]}: {error.cause}") from None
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


def _supply(name: str, trips: list[_File], ids: Array, options: ReadOptions) -> tuple[list[int], Array]:
    """The origins, and a row of supplies for each: its trips, only those to a target, or without trips one unit."""
    source, target = (None if end is None else _place(end, ids, name) for end in (options.source, options.target))
    if len(trips) > 1:
        raise InputError(f"both {trips[0].name} and {trips[1].name} have trips: give one")
    if trips:
        demands = {
            origin: wanted
            for origin, own in _demands(trips[0], source, ids).items()
            if (
                wanted := {
                    node: each for node, each in own.items() if each and node != origin and target in (None, node)
                }
            )
        }
        if not demands:
            ends = [f" {word} {ids[end]}" for word, end in (("from", source), ("to", target)) if end is not None]
            raise InputError(f"{trips[0].name} has no trips{''.join(ends)}")
    elif source is None or target is None:
        raise InputError(f"{name} has only links: give the file of trips (--nodes FILE), or a --source and a --target")
    else:
        demands = {source: {target: Decimal(1)}}
    check_size(len(demands) * len(ids), 0)
    supply = np.zeros((len(demands), len(ids)))
    for row, (origin, own) in zip(supply, demands.items(), strict=True):
        row[list(own)] = [-float(each) for each in own.values()]
        row[origin] += float(sum(own.values()))
    return list(demands), supply


def _demands(file: _File, source: int | None, ids: Array) -> dict[int, dict[int, Decimal]]:
    """By origin and destination: from the source, or from every origin."""
    places = {name: place for place, name in enumerate(ids.tolist())}
    demands = dict[int, dict[int, Decimal]]()

    def place(name: str, line: int) -> int:
        if len(name) > 18 or int(name) not in places:
            raise file.fault(line, f"there is no node {name[:20]}: {_listing(ids)}")
        return places[int(name)]

    origin = None
    for line, text in file.lines():
        if start := re.match(r"Origin\s+(\d{1,18})", text, re.IGNORECASE):
            origin = place(start[1], line) if source is None or int(start[1]) == ids[source] else None
            text = text[start.end() :]
        if origin is None:
            continue
        if odd := _TRIP.sub("", text).strip(" \t;"):
            raise file.fault(line, f"expected DESTINATION : AMOUNT; but found {odd[:40]!r}")
        own = demands.setdefault(origin, {})
        for destination, amount in _TRIP.findall(text):
            if (node := place(destination, line)) in own or Decimal(amount) < 0:
                raise file.fault(
                    line, f"the trips to {destination} are {'listed twice' if node in own else 'negative'}"
                )
            own[node] = Decimal(amount)
    return demands


def _coordinates(file: _File, ids: Array) -> Array:
    """The header may be missing, and may have the latitude first. Nodes that no link has are passed over."""
    lines = list(file.lines())
    words = re.findall(r"[^\s,;]+", lines[0][1].lower()) if lines else []
    has_header = bool(words) and not re.fullmatch(_NUMBER, words[0])
    axes = "".join(word[:2] if word[0] == "l" else word[0] for word in words[1:3])
    if len(words) < 3 or (has_header and axes not in ("xy", "yx", "lola", "lalo", "lnla", "laln", "en")):
        raise InputError(f"{file.name} is no TNTP file of trips (Origin 1 ...) or of nodes (Node X Y)")
    table = file.table(lines[has_header:], 3, 3)
    table = table[np.isin(table[:, 0], ids)]
    found = np.full((len(ids), 2), np.nan)
    found[np.searchsorted(ids, table[:, 0])] = (
        table[:, :0:-1] if has_header and axes.startswith(("y", "la")) else table[:, 1:]
    )
    return found
