"""A network that differs from another: in some keywords, or by being one trip."""

import copy
from collections.abc import Hashable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.model.building import build_model
from mofnet.model.keywords import Keywords, by_site, keywords_of
from mofnet.model.naming import without_names
from mofnet.model.network_input import ARC_KEYWORDS, NetworkInput, numbered_costs, objectives_of
from mofnet.model.numbers import TOTAL_RANGE, number
from mofnet.model.scaled_amounts import MOST_SUPPLY
from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array

_OF_SUPPLIES = ("supply", "demand", "shortage", "supply_error", "max_flow")  # which a trip does without


def _rebuilt(model: Model, keywords: Keywords) -> Model:
    """It is read from the same files. `max_flow` is only recorded: the caller has to find that flow."""
    is_max_flow = keywords.pop("max_flow", False)
    new = build_model(NetworkInput(**keywords))
    lines = model.lines if model.lines is not None and len(model.lines) == len(keywords["tails"]) else None
    marked = {**new.keywords, "max_flow": True} if is_max_flow else new.keywords
    return replace(new, reading=model.reading, lines=lines, files=model.files, keywords=marked)


def with_changes(model: Model, changes: Keywords) -> Model:
    before = keywords_of(model)
    before["maximize"] = [k for k, name in enumerate(model.objectives) if name in model.maximize]
    _drop_overruled(before, changes)
    if "tails" in changes and np.shape(changes["tails"])[:1] != before["tails"].shape:
        _drop_old_arcs(before)
    keywords = without_names(before | changes, before)
    if (
        "supply" in changes
        and "demand" not in changes
        and _has_demand(keywords["supply"]) > _has_demand(before["supply"])
    ):
        keywords.pop("demand", None)  # it is a net supply, as `Network.supply` is
    if before["coordinates"] is not None and np.shape(keywords["supply"])[-1:] != (len(model.sites),):
        keywords["coordinates"] = None
    return _rebuilt(model, keywords)


def _has_demand(supply: Any) -> bool:
    try:
        return bool((np.asarray(supply, float) < 0).any())
    except (ValueError, TypeError):  # it is refused where it is read
        return False


def _drop_overruled(before: Keywords, changes: Mapping[str, Any]) -> None:
    """Take out of the old keywords what would contradict the new ones."""
    if changes.get("divisible"):
        before |= {"flow_unit": None, "round_supplies": False}
    elif changes.get("flow_unit") is not None or changes.get("round_supplies"):
        before["divisible"] = None
    if changes.keys() & {"supply", "demand"}:
        before["one_route"] = False
    gives_demand = changes.get("demand") is not None and "supply" not in changes
    if gives_demand and "demand" not in before:  # the demand was given as negative supplies
        before |= {"supply": np.maximum(before["supply"], 0), "demand": np.maximum(-before["supply"], 0)}
    if isinstance(before["nodes"], range) and before["nodes"].start == 0 and np.ndim(changes.get("supply", 0)):
        before["nodes"] = None
    if "costs" in changes and not isinstance(changes["costs"], Mapping):
        before["single_precision"], count = (), len(before["objectives"])
        usual = objectives_of(NetworkInput((), (), changes["costs"], ()))[1]
        if len(usual) != count and list(before["objectives"]) in (["cost"], numbered_costs(count)):
            before["objectives"] = usual


def _drop_old_arcs(before: Keywords) -> None:
    """For another number of arcs, only a value that they all shared still holds."""
    before |= {"keys": None, "labels": {}}
    for name in before.keys() & ARC_KEYWORDS:
        if len(set(before[name].tolist())) == 1:
            before[name] = before[name][0]


def with_trip(model: Model, source: Hashable, target: Hashable, amount: Fraction) -> Model:
    """With only this supply and demand. All that is known of the arcs is shared, unless the unit of flow changes.

    One unit takes one route, unless continuous flows were asked for: a fractional capacity is no reason to split it.
    """
    one_route = (
        amount == 1
        and model.gain is None
        and model.keywords["divisible"] is None
        and model.keywords["flow_unit"] is None
    )
    was_floored = model.keywords.get("one_route") and np.asarray(model.keywords.get("upper", 0)).dtype.kind == "f"
    if model.divisible if one_route else was_floored:
        if ("map", one_route) not in model.indexes:
            model.indexes["map", one_route] = _with_supply(model, np.zeros(len(model.supply)), one_route=one_route)
        model = model.indexes["map", one_route]
    direction = np.zeros(len(model.supply), np.int64)
    direction[model.node(source)] += 1
    direction[model.node(target)] -= 1
    units = amount / model.flow_unit
    if amount > 0 and model.divisible and (units.denominator > 1 or units >= MOST_SUPPLY or model.gain is not None):
        return _with_supply(model, direction * number(amount), divisible=True)
    if units.denominator > 1 or not 0 < units < TOTAL_RANGE:
        kind = "number" if model.divisible else f"multiple of {number(model.flow_unit)}"
        raise InputError(f"the amount must be a positive {kind}, not {number(amount)}")
    supply = direction * int(units)
    supply.flags.writeable = False
    trip = copy.copy(model)
    keywords = {name: value for name, value in model.keywords.items() if name not in _OF_SUPPLIES}
    vars(trip).update(supply=supply, self_supplied=None, keywords=keywords | {"one_route": one_route})
    return trip


def _with_supply(model: Model, supply: Array, **options: Any) -> Model:
    """`supply` has an amount for each node of the expanded network."""
    keywords = {name: value for name, value in keywords_of(model).items() if name not in _OF_SUPPLIES}
    return _rebuilt(model, keywords | options | {"supply": by_site(supply, model)})
