"""Keywords of `Network` that name their arcs and nodes: names as ends, and mappings in place of arrays."""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np

from mofnet.errors import InputError, did_you_mean
from mofnet.model.keywords import AMOUNTS, COSTS, Keywords, periods_of, products_of
from mofnet.model.network_input import (
    ARC_COSTS,
    ARC_KEYWORDS,
    NODE_AMOUNTS,
    NODE_COSTS,
    SHARED_BOUNDS,
    Columns,
    NetworkInput,
    node_names,
    objectives_of,
)
from mofnet.model.numbers import BEYOND, FLOAT_INTEGERS, as_array, as_numbers
from mofnet_kernels.constants import Array

ALL = slice(None)
_EMPTY = {
    "upper": math.inf,
    "supply": 0,
    "lower": 0,
    "lead_time": 0,
    "two_way": 0,
    "gain": 1,
    "fixed_costs": 0,
    "costs": math.nan,
}
_EMPTY |= {name: missing for name, (_, missing) in (AMOUNTS | COSTS).items()}


def _are_names(ends: Any) -> bool:
    if getattr(getattr(ends, "dtype", None), "kind", "O") in "biuf" or not hasattr(ends, "__len__"):
        return False
    kinds = set(map(type, ends))
    return not kinds <= {type(None), list} and any(not issubclass(kind, Number | None) for kind in kinds)


def is_labelled(values: Any) -> bool:
    """Whether it is a pandas series whose index does more than number its rows."""
    return hasattr(values, "iloc") and values.ndim == 1 and type(values.index).__name__ != "RangeIndex"


def without_names(keywords: Keywords, before: Mapping[str, Any]) -> Keywords:
    """With places as ends, and arrays for mappings. What a mapping leaves out is as in `before`, or else empty."""
    keywords = dict(keywords)
    has_names = _are_names(keywords["tails"]) or _are_names(keywords["heads"])
    for name in (*NODE_AMOUNTS, *NODE_COSTS) if has_names or before else ():
        if is_labelled(keywords.get(name)):
            keywords[name] = dict(keywords[name].items())
    if keywords.get("nodes") is None and (has_names or isinstance(keywords["supply"], Mapping)):
        keywords["nodes"] = _nodes_named_in(keywords)
        has_names = True
    places = _Places(keywords)
    for end in ("tails", "heads") if has_names else ():
        if keywords[end] is not before.get(end):
            keywords[end] = np.array([places.node(name) for name in keywords[end]], np.int64)
    for name in (*ARC_COSTS, *ARC_KEYWORDS, *NODE_AMOUNTS, *NODE_COSTS):
        if isinstance(keywords.get(name), Mapping):
            keywords[name] = places.filled(name, keywords[name], before.get(name))
    return keywords


def _nodes_named_in(keywords: Keywords) -> list[Hashable]:
    """In the order in which the arcs name them; or if all are whole numbers, in theirs."""
    if not isinstance(keywords["supply"], Mapping):
        raise InputError(
            "the arcs name their nodes, so the order of the supplies is not known: "
            "give nodes= with the names in that order, or the supply as a mapping from names"
        )
    names = dict.fromkeys(name for ends in zip(keywords["tails"], keywords["heads"], strict=False) for name in ends)
    plain = [name.item() if isinstance(name, np.generic) else name for name in names]
    return sorted(plain) if all(isinstance(name, int) for name in plain) else plain


class _Places:
    """Finds the entries that the key of a mapping stands for."""

    def __init__(self, keywords: Keywords) -> None:
        self.keywords = keywords

    @cached_property
    def nodes(self) -> dict[Hashable, int]:
        names = self.keywords.get("nodes")
        supply = self.keywords["supply"]
        count = np.shape(supply)[-1] if names is None else len(names)
        return {name: place for place, name in enumerate(node_names(names, count))}

    @cached_property
    def periods(self) -> dict[Hashable, int]:
        amounts = [each for name in ("supply", "demand") if not isinstance(each := self.keywords.get(name), Mapping)]
        names = periods_of(self.keywords.get("periods"), *amounts, has_products=bool(self.products))
        return {name: place for place, name in enumerate(names)}

    @cached_property
    def products(self) -> dict[Hashable, int]:
        return {name: place for place, name in enumerate(products_of(self.keywords.get("products")))}

    @cached_property
    def objectives(self) -> Sequence[str]:
        costs = self.keywords["costs"]
        names = self.keywords.get("objectives")
        if isinstance(costs, Mapping):
            self.keywords["objectives"] = names = list(costs) if names is None else names
            costs = Columns(None for _ in ([names] if isinstance(names, str) else names))
        return objectives_of(NetworkInput((), (), costs, (), objectives=names))[1]

    def node(self, name: Any) -> int:
        if not isinstance(name, Hashable) or name not in self.nodes:
            raise InputError(f"the network has no node {name!r}{did_you_mean(name, self.nodes)}")
        return self.nodes[name]

    def _entries(self, key: Any) -> tuple[Any, Any, int]:
        """A key is a node, alone or with a period, a product or both. Returns its product, period and node."""
        if key in self.nodes or not (
            isinstance(key, tuple) and 1 < len(key) <= 1 + bool(self.periods) + bool(self.products)
        ):
            return ALL, ALL, self.node(key)
        axes = [(role, names) for role, names in (("period", self.periods), ("product", self.products)) if names]
        if len(key) <= len(axes):
            if key[1] in self.periods and key[1] in self.products:
                raise InputError(f"{key[1]!r} is both a period and a product: give (node, period, product)")
            axes = [axes[key[1] in self.products]]
        places = {}
        for (role, names), name in zip(axes, key[1:], strict=True):
            if name not in names:
                raise InputError(f"there is no {role} {name!r}{did_you_mean(name, [*self.periods, *self.products])}")
            places[role] = names[name]
        return places.get("product", ALL), places.get("period", ALL), self.node(key[0])

    def _flattened(self, changes: Mapping[Any, Any]) -> dict[Any, Any]:
        """A product may stand before a mapping of its own."""
        flat = dict[Any, Any]()
        for key, value in changes.items():
            if isinstance(value, Mapping) and key in self.products:
                flat |= {
                    (*([own] if own in self.nodes else own), key) if isinstance(own, tuple) else (own, key): each
                    for own, each in value.items()
                }
            else:
                flat[key] = value
        return flat

    def _arcs(self, key: Any) -> Array:
        """A key is an arc's place, or its ends and any of its labels."""
        tails, heads = (np.asarray(self.keywords[end]) for end in ("tails", "heads"))
        if isinstance(key, int | np.integer) and not isinstance(key, bool) and 0 <= key < len(tails):
            return np.array([key])
        if not isinstance(key, tuple) or len(key) < 2:
            raise InputError(
                f"there is no arc {key!r}: give its place from 0 to {len(tails) - 1:,}, or (from, to), "
                "or (from, to, label)"
            )
        tail, head = self.node(key[0]), self.node(key[1])
        both = self.keywords.get("two_way", False)
        backward = (tails == head) & (heads == tail) & (False if isinstance(both, Mapping) else np.asarray(both, bool))
        arcs = np.flatnonzero(((tails == tail) & (heads == head)) | backward).tolist()
        columns = [*self.keywords.get("labels", {}).values(), *filter(None, [self.keywords.get("keys")])]
        columns += [each for each in [self.keywords.get("product")] if isinstance(each, np.ndarray)]
        arcs = [arc for arc in arcs if {*map(str, key[2:])} <= {str(column[arc]) for column in columns}]
        if not arcs:
            labels = f" with the label {', '.join(map(repr, key[2:]))}" if key[2:] else ""
            raise InputError(f"the network has no arc from {key[0]!r} to {key[1]!r}{labels}")
        return np.array(arcs)

    def filled(self, name: str, changes: Mapping[Any, Any], before: Any) -> Any:
        if name not in (*ARC_COSTS, *NODE_COSTS):
            return self._column(name, changes, before)
        objectives = self.objectives
        columns = Columns(before if before is not None and len(before) == len(objectives) else [None] * len(objectives))
        for key, value in changes.items():
            if isinstance(key, str) and (name in ARC_COSTS or (key in objectives and key not in self.nodes)):
                if key not in objectives:
                    raise InputError(f"there is no objective {key!r}{did_you_mean(key, objectives)}")
                k = objectives.index(key)
                columns[k] = self._column(name, value, columns[k]) if isinstance(value, Mapping) else value
                continue
            values = [value] * len(objectives) if value is None else np.ravel(np.array(value, object)).tolist()
            if len(values) != len(objectives):
                raise InputError(f"{name} of {key!r} needs a value for each of {', '.join(objectives)}")
            columns = Columns(self._column(name, {key: each}, old) for each, old in zip(values, columns, strict=True))
        return columns

    def _column(self, name: str, changes: Mapping[Any, Any], before: Any) -> Array:
        old = as_array(_EMPTY.get(name) if before is None else before)
        places: list[tuple[Any, ...]]
        shape: tuple[int, ...]
        if name in (*ARC_COSTS, *ARC_KEYWORDS):
            shape, places = (len(self.keywords["tails"]),), [(self._arcs(key),) for key in changes]
        else:
            changes = self._flattened(changes)
            places = list(map(self._entries, changes))
            is_timed = any(place[1] is not ALL for place in places) or any(map(np.ndim, changes.values()))
            is_timed = bool(self.periods) and (is_timed or old.ndim > 1)
            is_by_product = old.ndim == 3 or any(place[0] is not ALL for place in places)
            shape = len(self.products), max(1, len(self.periods)), len(self.nodes)
            if name in SHARED_BOUNDS and is_by_product:
                old = self._with_shared_row(name, old, places)
                shape = len(old), *shape[1:]
                places = [(-1 if product is ALL else product, *rest) for product, *rest in places]
            elif not (is_by_product or (self.products and is_timed and name in ("supply", "demand"))):
                shape = shape[2 - is_timed :]
            places = [place[-len(shape) :] for place in places]
        values = [_numbers(name, key, value) for key, value in changes.items()]
        is_long = any(
            part.dtype.kind == "i" and (np.abs(part) % 10**18 >= FLOAT_INTEGERS).any() for part in (old, *values)
        )
        kind = object if is_long else np.result_type(*{part.dtype for part in (old, *values)})
        try:
            column = np.broadcast_to(old, shape).astype(kind)
            # A value for one period or product wins over the one for all.
            for place, value in sorted(
                zip(places, values, strict=True), key=lambda pair: [each is not ALL for each in pair[0]]
            ):
                column[place] = value
        except ValueError:
            raise InputError(f"the values of {name} do not fit its shape, {shape}") from None
        return column

    def _with_shared_row(self, name: str, old: Array, places: list[tuple[Any, ...]]) -> Array:
        """A bound with a row for each product and a last one for all. A new row sets no limit to the old ones."""
        count, shape = len(self.products), (max(1, len(self.periods)), len(self.nodes))
        free = 0 if name.endswith("lower") else BEYOND
        if old.ndim == 3:
            return old if len(old) > count else np.concatenate([old, np.full((1, *shape), free)])
        old = np.concatenate([np.full((count, *shape), free), np.broadcast_to(old, (1, *shape))])
        if name == "storage":  # a product's own store needs room among all
            for _, period, node in (place for place in places if place[0] is not ALL):
                is_new = old[-1, :, node] == 0
                old[:-1, is_new, node] = 0
                old[-1, period, node] = np.where(is_new, BEYOND, old[-1, :, node])[period]
        return old


def _numbers(name: str, key: Any, value: Any) -> Array:
    if name in ("period", "product"):
        return np.fromiter([value], object, 1)
    try:
        return as_numbers(np.ravel(as_array(value)), name, "entry", _EMPTY[name]).reshape(np.shape(value))
    except InputError:
        raise InputError(f"{name} of {key!r} is {value!r}, not a number") from None
