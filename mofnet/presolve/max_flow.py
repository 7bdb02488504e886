"""The network whose plans all meet as much demand as can be met."""

from dataclasses import replace

import numpy as np

from mofnet.algorithms.mincost.network_simplex import solve
from mofnet.model.expansion_map import UNMET, ExpansionMap
from mofnet.model.numbers import NO_LIMIT, total
from mofnet.model.scaled_model import Model
from mofnet.model.time_expansion import limit_shortage
from mofnet.presolve.diagnosis import explained
from mofnet.presolve.reduction import shifted_arcs
from mofnet.problem.graph import flow_of
from mofnet.problem.pricing_order import in_pricing_order
from mofnet.runtime.control import Control


def with_most_flow(model: Model) -> Model:
    control = Control()

    def limited(short: Model) -> Model:
        if not short.expansion:  # there is no demand
            return short
        if not short.is_pure:
            from mofnet.presolve.program_plans import least_unmet

            return limit_shortage(short, least_unmet(short, control))
        graph, order = in_pricing_order(shifted_arcs(short))
        unmet = np.flatnonzero(np.isin(order, np.flatnonzero(short.expansion.kind == UNMET)))
        cost = np.zeros(len(graph.tail), np.int64)
        cost[unmet] = 1
        return limit_shortage(short, total(flow_of(solve(graph, [cost], control)[0])[unmet]))

    return control.run(lambda: explained(_with_shortage(model), limited, control))


def _with_shortage(model: Model) -> Model:
    """Any demand that had to be met may now go unmet, for nothing."""
    expansion = model.expansion or ExpansionMap.plain(model.nodes, model.arcs)
    had = expansion.kind == UNMET
    entries = np.setdiff1d(np.flatnonzero(model.demanded[: expansion.entries]), model.heads[had])
    layer, site = np.divmod(entries, max(1, len(expansion.sites)))
    count = len(entries)
    parts = (
        np.append(expansion.kind, np.full(count, UNMET, np.int8)),
        np.append(expansion.row, site),
        np.append(expansion.layer, layer),
    )
    wider = ExpansionMap(expansion.sites, expansion.periods, *parts, expansion.products)
    own = model.self_supplied
    short = replace(
        model,
        tails=np.append(model.tails, np.full(count, len(wider) - 1)),
        heads=np.append(model.heads, entries),
        costs=np.pad(model.costs, ((0, 0), (0, count))),
        supply=np.pad(model.supply, (0, len(wider) - len(model.supply))),
        lower=np.pad(model.lower, (0, count)),
        upper=np.append(model.upper, np.full(count, NO_LIMIT)),
        self_supplied=None if own is None else np.pad(own, (0, len(wider) - len(own))),
        keywords={**model.keywords, "max_flow": True},
        surplus=True,
        gain=None if model.gain is None else np.pad(model.gain, (0, count), constant_values=1),
        nodes=wider if count else model.nodes,
        keys=model.keys and [*model.keys, *[None] * count],
        labels={name: texts + [""] * count for name, texts in model.labels.items()},
        given_costs={objective: np.pad(costs, (0, count)) for objective, costs in model.given_costs.items()},
    )
    return limit_shortage(short)
