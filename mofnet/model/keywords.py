"""The keywords of `Network`, checked and in one form: the user's own arcs and nodes, before any expansion or rounding.

They are what `replace` changes and what tables are written from. In this form every value of the arcs is an array, and
a value of the nodes is an array with no axis, an axis of nodes, axes of periods and nodes, or axes of products, periods
and nodes. Costs are `Columns` of those. BEYOND stands for no limit and for no shortage, and a keyword that asks for
nothing is absent.

A model stores only those keywords that its own arrays cannot give back.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mofnet.errors import InputError, ItemError, counted, did_you_mean
from mofnet.model.constraints import constraints_of
from mofnet.model.expansion_map import BACK, LANE, STOCK, THROUGH, UNMET, ExpansionMap, layer_in_words
from mofnet.model.gains import checked_gains
from mofnet.model.network_input import (
    SHARED_BOUNDS,
    Columns,
    NetworkInput,
    check_size,
    ends_of,
    maximised_of,
    node_amounts,
    node_names,
    objectives_of,
    per_arc,
    per_node,
    refuse,
)
from mofnet.model.numbers import BEYOND, NO_LIMIT, as_array, exact, in_units, total
from mofnet.model.scaled_model import Model, listed
from mofnet_kernels.constants import Array

Keywords = dict[str, Any]

# What each is called in a message, and what an empty value means.
AMOUNTS = {
    "demand": ("the demand", 0),
    "node_capacity": ("the capacity", BEYOND),
    "node_lower": ("the minimum throughput", 0),
    "storage": ("the storage", 0),
    "storage_lower": ("the safety stock", 0),
    "storage_gain": ("the storage gain", 1),
}
COSTS = {
    "node_costs": ("the cost", 0),
    "holding": ("the cost of holding", 0),
    "shortage": ("the cost of shortage", BEYOND),
    "node_fixed_costs": ("the fixed cost", 0),
}


def options_of(given: NetworkInput) -> Keywords:
    """Those that are single values."""
    options: Keywords = {
        "surplus": bool(given.surplus),
        "divisible": None if given.divisible is None else bool(given.divisible),
        "flow_unit": None if given.flow_unit is None else str(exact(given.flow_unit, "the unit of flow")),
    }
    flags = {name: True for name in ("round_supplies", "one_route", "masked") if getattr(given, name)}
    if given.single_precision:
        options["single_precision"] = list(given.single_precision)
    return options | flags | ({"supply_error": float(given.supply_error)} if given.supply_error else {})


def periods_of(periods: Any, *values: Any, has_products: bool = False) -> tuple[Hashable, ...]:
    """Their names. If none are given, values with a row for each period say how many there are."""
    if periods is None:
        counts = [np.shape(each)[-2] for each in values if np.ndim(each) == 2 + has_products]
        periods = max((count for count in counts if count > 1 or not has_products), default=0)
    if isinstance(periods, int | np.integer):
        check_size(int(periods), 0)
        return tuple(range(1, periods + 1))
    if len(set(periods)) < len(periods := tuple(periods)):
        raise InputError("two periods have the same name")
    return periods


def products_of(products: Any) -> tuple[Hashable, ...]:
    """Their names."""
    if isinstance(products, int | np.integer):
        check_size(int(products), 0)
        return tuple(range(1, products + 1))
    names = (
        () if products is None else tuple(products.tolist() if isinstance(products, np.ndarray) else listed(products))
    )
    if len(set(names)) < len(names) or None in names:
        raise InputError("each product needs a name of its own")
    return names


def in_layer(error: ItemError, keywords: Mapping[str, Any]) -> ItemError:
    """A fault in an entry for a layer and a site, as one in the site."""
    layer, site = divmod(error.index, len(keywords["nodes"]))
    products = keywords.get("products", ())
    words = layer_in_words(layer, keywords.get("periods", ()), products and (*products, "all products"))
    return ItemError("node", site, error.cause + (f" ({words.strip().removeprefix('in ')})" if layer else ""))


def _with_product_axis(values: Any, products: int, what: str) -> Any:
    """Supply and demand have a first axis for the products, and may lack that of the periods."""
    if values is None or np.ndim(values) < 2:
        return values
    if len(values) != products:
        raise InputError(f"{what} needs a first axis for the {counted(products, 'product')}, not {np.shape(values)}")
    return as_array(values)[:, None] if np.ndim(values) == 2 else as_array(values)


def checked_keywords(given: NetworkInput) -> Keywords:
    """Of a network that needs expansion."""
    products = products_of(given.products)
    supply = as_array(given.supply)
    if supply.ndim not in ((1, 2, 3) if products else (1, 2)):
        hint = "; a first axis for products needs their names, as products=" if supply.ndim == 3 else ""
        raise InputError(f"supply must have an amount for each node, or a row of those for each period{hint}")
    sites = node_names(given.nodes, supply.shape[-1])
    periods = periods_of(given.periods, supply, given.demand, has_products=bool(products))
    if products:
        supply, demand = (
            _with_product_axis(getattr(given, name), len(products), name) for name in ("supply", "demand")
        )
        given = replace(given, supply=supply, demand=demand)
    costs, objectives = objectives_of(given)
    keywords: Keywords = {"nodes": sites, "objectives": objectives} | ({"periods": periods} if periods else {})
    shape: tuple[int, ...] = max(1, len(periods)), len(sites)
    if products:
        keywords["products"], shape = products, (len(products), *shape)
    try:
        keywords |= _node_keywords(given, shape, objectives)
    except ItemError as error:
        raise in_layer(error, keywords) from None
    keywords["costs"] = Columns(
        per_arc(cost, given.arcs, f"the cost in {name!r}") for cost, name in zip(costs, objectives, strict=True)
    )
    keywords |= _arc_keywords(given, len(sites), periods)
    if given.product is not None:
        keywords["product"] = _names_of_lanes(given.product, given.arcs, "product", products)
    if (constraints := constraints_of(given.constraints, given.arcs)) is not None:
        keywords["constraints"] = constraints
    _add_fixed_costs(given, keywords)
    return keywords


def _add_fixed_costs(given: NetworkInput, keywords: Keywords) -> None:
    """A node's is paid once, so any rows for periods or products must agree or be empty."""
    objectives, sites = keywords["objectives"], len(keywords["nodes"])
    maximised = maximised_of(given.maximize, objectives)
    if given.fixed_costs is not None:
        columns = node_cost_columns(given.fixed_costs, len(objectives), given.arcs, "the fixed cost")
        keywords["fixed_costs"] = Columns(
            per_arc(column, given.arcs, f"the fixed cost in {name!r}", 0)
            for column, name in zip(columns, objectives, strict=True)
        )
    for k, name in enumerate(objectives if "node_fixed_costs" in keywords else ()):
        rows = np.reshape(keywords["node_fixed_costs"][k] + np.zeros(sites, np.int64), (-1, max(1, sites)))
        once = keywords["node_fixed_costs"][k] = rows[np.abs(rows).argmax(axis=0), np.arange(sites)]
        cause = f"its fixed cost in {name!r} is paid once, so it cannot differ between periods or products"
        refuse(((rows != 0) & (rows != once)).any(axis=0), "node", cause)
    is_signed = keywords["lower"] < 0
    for keyword, kind in (("fixed_costs", "arc"), ("node_fixed_costs", "node")):
        for k, costs in enumerate(keywords.get(keyword, ())):
            words, sign = (
                f"its fixed cost in {objectives[k]!r}",
                "positive, and that is maximised" if k in maximised else "negative",
            )
            refuse(
                costs > 0 if k in maximised else costs < 0, kind, f"{words} is {sign}, which would reward opening it"
            )
            refuse(np.abs(costs) >= BEYOND, kind, f"out of range: {words} must be under 1e18")
            is_paid = (costs if kind == "arc" else costs[keywords["tails"]]) != 0
            refuse(is_signed & is_paid, "arc", "with a fixed cost, its lower bound cannot be negative: make it two-way")
        if keyword in keywords and not np.any(keywords[keyword]):
            del keywords[keyword]


def _node_keywords(given: NetworkInput, shape: tuple[int, ...], objectives: Sequence[str]) -> Keywords:
    keywords: Keywords = {"supply": per_node(given.supply, shape, "the supply", 0)}
    for name, (what, missing) in AMOUNTS.items():
        if getattr(given, name) is not None:
            values = getattr(given, name)
            has_total = name in SHARED_BOUNDS and len(shape) == np.ndim(values) == 3 and len(values) == shape[0] + 1
            keywords[name] = node_amounts(values, (shape[0] + has_total, *shape[1:]), what, missing)
    if "storage_gain" in keywords and (checked_gains(keywords["storage_gain"], "node", "storage gain") == 1).all():
        del keywords["storage_gain"]
    for name, (what, missing) in COSTS.items():
        if getattr(given, name) is not None:
            columns = node_cost_columns(getattr(given, name), len(objectives), shape[-1], what)
            keywords[name] = Columns(
                per_node(column, shape, f"{what} in {objective!r}", missing)
                for column, objective in zip(columns, objectives, strict=True)
            )
    return keywords


def node_cost_columns(values: Any, objectives: int, sites: int, what: str) -> list[Any]:
    """The last axis is that of the objectives, though one alone needs none."""
    if isinstance(values, Columns) and len(values) == objectives:
        return values
    table = as_array(None if isinstance(values, Columns) else values)
    if table.shape[-1:] == (objectives,) and not (objectives == 1 and table.shape == (sites,)):
        return [table[..., k] for k in range(objectives)]
    if objectives > 1 or isinstance(values, Columns):
        raise InputError(f"{what} needs a last axis with a value for each of the {objectives} objectives")
    return [values]


def _arc_keywords(given: NetworkInput, sites: int, periods: Sequence[Hashable]) -> Keywords:
    lanes = given.arcs
    keywords = dict(zip(("tails", "heads"), ends_of(given, sites), strict=True))
    keywords["lower"] = per_arc(given.lower, lanes, "the lower bound")
    keywords["upper"] = per_arc(given.upper, lanes, "the capacity", math.inf)
    both = per_arc(given.two_way, lanes, "two way") != 0
    lead = per_arc(given.lead_time, lanes, "the lead time")
    refuse((lead < 0) | (lead != np.rint(lead)), "arc", "its lead time must be a whole number of periods, 0 or more")
    refuse((lead != 0) & (not periods), "arc", "it has a lead time, but the network has no periods")
    refuse(both & (keywords["lower"] != 0), "arc", "a two-way arc cannot have a lower bound: give an arc each way")
    keywords |= {name: values for name, values in (("two_way", both), ("lead_time", lead)) if values.any()}
    if given.gain is not None and ((gain := per_arc(given.gain, lanes, "the gain", 1)) != 1).any():
        keywords["gain"] = checked_gains(gain, "arc", "gain")
    if given.period is not None:
        keywords["period"] = _names_of_lanes(given.period, lanes, "period", periods)
    return keywords | {"keys": given.keys, "labels": given.labels}


def _names_of_lanes(given: Any, lanes: int, what: str, known: Sequence[Hashable]) -> Array:
    """The period or the product of each; None stands for all."""
    is_single = isinstance(given, Hashable) and given in known
    names = [given] * lanes if is_single or np.ndim(given) == 0 else list(given)
    if len(names) != lanes:
        raise InputError(f"there are {lanes:,} arcs but {len(names):,} values for the {what}")
    allowed = {None, *known}
    if unknown := [name for name in dict.fromkeys(names) if name not in allowed]:
        cause = f"there is no {what} {unknown[0]!r}{did_you_mean(unknown[0], known)}"
        raise ItemError("arc", names.index(unknown[0]), cause)
    return np.fromiter(names, object, lanes)


def lane_places(keywords: Mapping[str, Any], what: str) -> Array:
    """The place of each lane's "period" or "product"; -1 if it has all."""
    if what not in keywords:
        return np.full(len(keywords["tails"]), -1)
    places = {None: -1} | {name: place for place, name in enumerate(keywords.get(f"{what}s", ()))}
    return np.fromiter(map(places.__getitem__, keywords[what].tolist()), np.int64, len(keywords[what]))


def keywords_of(model: Model) -> Keywords:
    """All of a model's keywords. Besides those of `NetworkInput`, "max_flow" says that `Network.max_flow` made it."""
    keywords: Keywords = {"nodes": model.sites, "objectives": model.objectives, "maximize": model.maximize}
    keywords["coordinates"] = model.coordinates
    if "tails" not in model.keywords:
        keywords |= _lanes_of(model)
    if "supply" not in model.keywords:
        keywords |= supplies_of(model)
    return keywords | dict(model.keywords)


def recovered_keywords(model: Model) -> Keywords:
    """What a model is to store that comes from a result file without keywords.

    Values that had no effect on its expanded network are lost, such as a cost of shortage where there is no demand.
    """
    unit = None if model.divisible or model.flow_unit == 1 else str(model.flow_unit)
    keywords = {"surplus": model.surplus, "divisible": model.divisible or None, "flow_unit": unit}
    return keywords | (_sites_of(model, model.expansion) if model.expansion else {})


def _bounds(model: Model, arcs: Array) -> Array:
    unlimited = model.upper[arcs] == NO_LIMIT
    return np.where(unlimited, BEYOND, in_units(np.where(unlimited, 0, model.upper[arcs]), model.flow_unit))


def _costs(model: Model, arcs: Array) -> Columns:
    return Columns(model.user_costs(k, arcs) for k in range(len(model.objectives)))


def _lanes_of(model: Model) -> Keywords:
    """From the first arc of each lane."""
    expansion = model.expansion or ExpansionMap.plain(model.nodes, model.arcs)
    copies = np.flatnonzero(expansion.kind == LANE)
    _, first, runs = np.unique(expansion.row[copies], return_index=True, return_counts=True)
    arcs = copies[first]
    keywords: Keywords = dict(zip(("tails", "heads"), expansion.ends(model.tails, model.heads, arcs), strict=True))
    keywords |= {"costs": _costs(model, arcs), "upper": _bounds(model, arcs)}
    keywords["lower"] = in_units(model.lower[arcs], model.flow_unit)
    keywords["keys"] = model.keys and [model.keys[arc] for arc in arcs.tolist()]
    keywords["labels"] = {name: [texts[arc] for arc in arcs.tolist()] for name, texts in model.labels.items()}
    if (both := np.append(expansion.kind, LANE)[arcs + 1] == BACK).any():
        keywords["two_way"] = both
    if periods := tuple(expansion.periods):
        lead = model.heads[arcs] // len(expansion.sites) - expansion.period[arcs]
        own = np.where(runs + lead < len(periods), expansion.period[arcs], -1)
        names = np.fromiter([*periods, None], object, len(periods) + 1)
        keywords |= {"periods": periods, "lead_time": lead, "period": names[own]}
    return keywords


def by_site(values: Array, model: Model) -> Array:
    """Values of the expanded network's nodes as those of the user's, with an axis for any products and any periods."""
    if model.expansion and model.expansion.products:
        return values[: model.expansion.entries].reshape(len(model.expansion.products), -1, len(model.sites))
    periods = len(model.expansion.periods) if model.expansion else 0
    sites = len(model.sites)
    return values[: periods * sites].reshape(periods, sites) if periods else values[:sites]


def _sites_of(model: Model, expansion: ExpansionMap) -> Keywords:
    """From the arcs that stand for hubs, stores and unmet demand."""
    keywords: Keywords = {}

    def spread(values: Array, arcs: Array, default: int) -> Array:
        entries = np.full(expansion.entries, default, values.dtype)
        entries[expansion.entries_of(arcs)] = values
        return by_site(entries, model)

    kinds = {THROUGH: ("node_capacity", "node_costs"), STOCK: ("storage", "holding"), UNMET: ("demand", "shortage")}
    for kind, (amount, cost) in kinds.items():
        if len(arcs := np.flatnonzero(expansion.kind == kind)):
            keywords[amount] = spread(_bounds(model, arcs), arcs, AMOUNTS[amount][1])
            keywords[cost] = Columns(spread(values, arcs, COSTS[cost][1]) for values in _costs(model, arcs))
    if (unmet := expansion.kind == UNMET).any():
        supply = model.supply.copy()
        supply[model.heads[unmet]] += model.upper[unmet]
        keywords["supply"] = by_site(in_units(supply, model.flow_unit), model)
        keywords["max_flow"] = bool(model.supply[-1] < total(model.upper[unmet]))
    return keywords


def supplies_of(model: Model) -> Keywords:
    """After any rounding. The supply is a net one, unless some node has both supply and demand."""
    amounts = {"supply": model.supply}
    if model.self_supplied is not None:
        amounts = {"supply": model.offered, "demand": model.demanded}
    return {name: by_site(in_units(values, model.flow_unit), model) for name, values in amounts.items()}
