"""Keywords of `Network` that name their arcs and nodes: names as ends, and mappings in place of arrays."""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np

from mofnet.errors import InputError, did_you_mean
from mofnet.model.keywords import AMOUNTS, COSTS, Keywords, periods_of
from mofnet.model.network_input import (
    ARC_KEYWORDS,
    NODE_AMOUNTS,
    NODE_COSTS,
    Columns,
    NetworkInput,
    node_names,
    objectives_of,
)
from mofnet.model.numbers import FLOAT_INTEGERS, as_array, as_numbers
from mofnet_kernels.constants import Array

_EMPTY = {"upper": math.inf, "supply": 0, "lower": 0, "lead_time": 0, "two_way": 0, "costs": math.nan}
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
    for name in ("costs", *ARC_KEYWORDS, *NODE_AMOUNTS, *NODE_COSTS):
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
        amounts = (self.keywords.get(name) for name in ("supply", "demand"))
        names = periods_of(self.keywords.get("periods"), *(each for each in amounts if not isinstance(each, Mapping)))
        return {name: place for place, name in enumerate(names)}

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

    def _entries(self, key: Any) -> tuple[Any, ...]:
        """A key is a node, or a node and a period."""
        if key in self.nodes or not (isinstance(key, tuple) and len(key) == 2 and self.periods):
            return ..., self.node(key)
        if key[1] not in self.periods:
            raise InputError(f"there is no period {key[1]!r}{did_you_mean(key[1], self.periods)}")
        return self.periods[key[1]], self.node(key[0])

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
        arcs = [arc for arc in arcs if {*map(str, key[2:])} <= {str(column[arc]) for column in columns}]
        if not arcs:
            labels = f" with the label {', '.join(map(repr, key[2:]))}" if key[2:] else ""
            raise InputError(f"the network has no arc from {key[0]!r} to {key[1]!r}{labels}")
        return np.array(arcs)

    def filled(self, name: str, changes: Mapping[Any, Any], before: Any) -> Any:
        if name not in ("costs", *NODE_COSTS):
            return self._column(name, changes, before)
        objectives = self.objectives
        columns = Columns(before if before is not None and len(before) == len(objectives) else [None] * len(objectives))
        for key, value in changes.items():
            if isinstance(key, str) and (name == "costs" or (key in objectives and key not in self.nodes)):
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
        shape: tuple[int, ...]
        if name in ("costs", *ARC_KEYWORDS):
            shape = (len(self.keywords["tails"]),)
            places = [(self._arcs(key),) for key in changes]
        else:
            places = list(map(self._entries, changes))
            is_timed = np.ndim(before) == 2 or any(place[0] is not ... for place in places)
            is_timed |= bool(self.periods) and any(map(np.ndim, changes.values()))
            shape = (len(self.periods), len(self.nodes)) if is_timed else (len(self.nodes),)
        values = [_numbers(name, key, value) for key, value in changes.items()]
        old = as_array(_EMPTY.get(name) if before is None else before)
        is_long = any(
            part.dtype.kind == "i" and (np.abs(part) % 10**18 >= FLOAT_INTEGERS).any() for part in (old, *values)
        )
        kind = object if is_long else np.result_type(*{part.dtype for part in (old, *values)})
        try:
            column = np.broadcast_to(old, shape).astype(kind)
            # A value for one period wins over the one for all.
            for place, value in sorted(zip(places, values, strict=True), key=lambda pair: pair[0][0] is not ...):
                column[place] = value
        except ValueError:
            raise InputError(f"the values of {name} do not fit its shape, {shape}") from None
        return column


def _numbers(name: str, key: Any, value: Any) -> Array:
    if name == "period":
        return np.fromiter([value], object, 1)
    try:
        return as_numbers(np.ravel(as_array(value)), name, "entry", _EMPTY[name]).reshape(np.shape(value))
    except InputError:
        raise InputError(f"{name} of {key!r} is {value!r}, not a number") from None
