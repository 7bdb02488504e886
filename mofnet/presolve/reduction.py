"""Shifting lower bounds away, and dropping and merging arcs."""

from collections.abc import Iterable

import numpy as np

from mofnet.errors import SHORTAGE_HINT, Unbalanced
from mofnet.model.numbers import NO_LIMIT, number, sample_of, total, totals
from mofnet.model.scaled_model import Model
from mofnet.presolve.twin_nodes import with_hubs
from mofnet.problem.pricing_order import in_pricing_order, pricing_order
from mofnet.problem.reduced_problem import Arcs, Postsolve, Problem, Twins
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.merge_arcs import merge_arcs, new_arc_merger


def uses_own_supply_first(model: Model, costs: Iterable[Array]) -> bool:
    """Whether it costs nothing to have each node meet its demand from its own supply, before it takes any by an arc.

    That holds unless some cost is negative or a lower bound forces flow. It keeps plans free of pointless shipments.
    """
    if model.self_supplied is None or not model.surplus:
        return True
    return not model.lower.any() and all(cost.min(initial=0) >= 0 for cost in costs)


def shifted_arcs(model: Model, own_supply_first: bool | None = None) -> Arcs:
    """By default, a node uses its own supply first if that costs nothing in any objective."""
    tail, head, capacity, cost, supply = model.tails, model.heads, model.upper, model.costs, model.supply
    excess = int(supply.sum())
    if excess < 0 or (excess and not model.surplus):
        offered, needed = (number(total(side) * model.flow_unit) for side in (model.offered, model.demanded))
        hint = "; surplus=True (--surplus) lets the rest stay at the sources" if excess > 0 else f". {SHORTAGE_HINT}"
        raise Unbalanced(f"the network is unbalanced: supply totals {offered:,} and demand {needed:,}{hint}")
    if model.lower.any():
        capacity = np.where(capacity == NO_LIMIT, NO_LIMIT, capacity - model.lower)
        supply = supply.copy()
        np.subtract.at(supply, tail, model.lower)
        np.add.at(supply, head, model.lower)
    if excess:
        if own_supply_first is None:
            own_supply_first = uses_own_supply_first(model, model.costs)
        unused = np.maximum(model.supply, 0) if own_supply_first else model.offered
        sources = np.flatnonzero(unused)
        tail = np.append(tail, sources)
        head = np.append(head, np.full(len(sources), len(supply)))
        capacity = np.append(capacity, unused[sources])
        supply = np.append(supply, -excess)
        cost = np.pad(cost, ((0, 0), (0, len(sources))))
    return Arcs(tail, head, capacity, cost, supply)


def _with_supply_drawn(arcs: Arcs, unused: slice) -> Arcs:
    """The arcs for unused supply are turned round, to carry the supply that is used.

    A source with one arc out then has no supply of its own, so its two arcs are in series and can be merged.
    """
    if unused.start == unused.stop:
        return arcs
    tail, head, supply = arcs.tail.copy(), arcs.head.copy(), arcs.supply.copy()
    tail[unused], head[unused] = arcs.head[unused], arcs.tail[unused]
    supply[head[unused]] -= arcs.capacity[unused]
    supply[tail[unused.start]] += arcs.capacity[unused].sum()
    return arcs._replace(tail=tail, head=head, supply=supply)


def _without_lone_nodes(arcs: Arcs) -> Arcs:
    """Merging leaves nodes that no arc touches."""
    live = np.flatnonzero(arcs.capacity)
    is_kept = arcs.supply != 0
    is_kept[arcs.tail.take(live)] = is_kept[arcs.head.take(live)] = True
    if is_kept.all() or not len(live):
        return arcs
    place = np.cumsum(is_kept, dtype=np.int32) - 1
    given = slice(len(arcs.capacity))
    return arcs._replace(
        tail=place.take(arcs.tail[given]), head=place.take(arcs.head[given]), supply=arcs.supply[is_kept]
    )


def _merged(arcs: Arcs) -> tuple[Arcs, Postsolve]:
    """With an arc added for each series or parallel pair. The arcs that went into one are left with no capacity."""
    given = len(arcs.tail)
    merging = new_arc_merger(*arcs)
    count = merge_arcs(merging, given)
    cost = merging.cost.reshape(len(arcs.cost), -1)
    merged = Arcs(merging.tail, merging.head, merging.capacity[:count], cost, arcs.supply)
    return merged, Postsolve(merging.into, merging.offset, merging.width)


def reduce(model: Model, arcs: Arcs, merge: bool) -> Problem:
    """Drop the arcs that can carry nothing, merge those that act as one, and divide costs by their common factor."""
    objectives = len(arcs.cost)
    real = model.arcs
    given = len(arcs.tail)
    if model.given_costs:  # arcs are equal only if their remainders are
        arcs = arcs._replace(cost=np.vstack([arcs.cost, np.pad(model.remainders, ((0, 0), (0, given - real)))]))
    sharing = None
    if merge:
        arcs, sharing = with_hubs(arcs)
        added = slice(given, len(arcs.tail))
        arcs, into = _merged(_with_supply_drawn(arcs, slice(real, given)))
        arcs = _without_lone_nodes(arcs)
    else:
        into = Postsolve(np.arange(given), np.zeros(given, np.int64), arcs.capacity)
    graph, kept = in_pricing_order(arcs, pricing_order(arcs))
    place = np.zeros(len(arcs.capacity), np.int32)
    place[kept] = np.arange(len(kept))
    postsolve = Postsolve(place[into.into[:real]], into.offset[:real].copy(), into.width[:real].copy())
    if sharing:
        twins = Twins(place[into.into[added]], into.offset[added].copy(), into.width[added].copy(), *sharing)
        postsolve = postsolve._replace(twins=twins)
    cost, remainders = np.split(graph.padded(arcs.cost.take(kept, axis=1)), [objectives])
    divisors = tuple(map(_divide_out, cost))
    units = [abs(unit) * divisor for unit, divisor in zip(model.units, divisors, strict=True)]
    return Problem(model, graph, cost, remainders, tuple(totals(model.costs, model.lower)), divisors, postsolve, units)


def _divide_out(cost: Array) -> int:
    """Divide a row of costs by its greatest common divisor, and return that."""
    if np.gcd.reduce(sample_of(cost)) == 1:
        return 1
    divisor = max(1, int(np.gcd.reduce(cost)))
    if divisor > 1:
        cost //= divisor
    return divisor


def closed_problem(model: Model) -> Problem:
    """With no arc open: all that a result with no points needs."""
    if model.gain is not None:
        from mofnet.presolve.gains import problem_with_gains

        return problem_with_gains(model)
    arcs = shifted_arcs(model)
    return reduce(model, arcs._replace(capacity=np.zeros_like(arcs.capacity)), merge=False)
