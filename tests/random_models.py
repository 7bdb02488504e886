"""Random models with hubs, periods and shortage, and their optima by HiGHS without any time expansion."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

NAMES = ["cost", "co2"]


def draw(seed):
    """The keywords of `Network`, with inf where there is no limit and where demand must be met."""
    random = np.random.default_rng(seed)
    sites, periods, lanes = 4, int(random.integers(1, 4)), 9

    def maybe(share, values, otherwise):
        return np.where(random.random(np.shape(values)) < share, values, otherwise)

    tails, shape = random.integers(sites, size=lanes), (periods, sites)
    optional = random.random((*shape, 1)) < (0.8 if seed % 4 else 0)
    return {
        "tails": tails,
        "heads": (tails + random.integers(1, sites, lanes)) % sites,
        "costs": random.integers(1, 9, (lanes, 2)),
        "upper": maybe(0.6, random.integers(1, 5, lanes), np.inf),
        "two_way": random.random(lanes) < 0.4,
        "lead_time": maybe(0.3, random.integers(3, size=lanes), 0),
        "period": [int(each) or None for each in maybe(0.2, random.integers(1, periods + 1, lanes), 0)],
        "periods": periods,
        "supply": maybe(0.5, random.integers(2, 9, shape), 0),
        "demand": maybe(0.5, random.integers(1, 4, shape), 0),
        "node_capacity": maybe(0.3, random.integers(5, size=shape), np.inf),
        "node_costs": maybe(0.3, random.integers(4, size=(*shape, 2)), 0),
        "storage": maybe(0.5, random.integers(4, size=shape), 0),
        "holding": random.integers(3, size=(*shape, 2)),
        "shortage": np.where(optional, random.integers(5, 25, (*shape, 2)), np.inf),
    }


def direct(model, whole):
    """A function from weights, and a cap on the second objective, to the least weighted total; None if infeasible."""
    periods, sites = model["supply"].shape
    variables = []  # the costs, the bound, and the coefficient in each row
    for lane, ends in enumerate(zip(model["tails"], model["heads"], strict=True)):
        for t in range(periods - model["lead_time"][lane]):
            for a, b in [ends, ends[::-1]][: 1 + model["two_way"][lane]] * (model["period"][lane] in (None, t + 1)):
                rows = {(0, t, a): -1, (0, t + model["lead_time"][lane], b): 1, (1, t, a): 1}
                variables.append((model["costs"][lane] + model["node_costs"][t, a], model["upper"][lane], rows))
    for t, v in np.ndindex(periods, sites):
        variables.append(([0, 0], model["supply"][t, v], {(0, t, v): 1}))
        if t + 1 < periods:
            variables.append((model["holding"][t, v], model["storage"][t, v], {(0, t, v): -1, (0, t + 1, v): 1}))
        if np.isfinite(model["shortage"][t, v]).all():
            variables.append((model["shortage"][t, v], model["demand"][t, v], {(0, t, v): 1}))
    costs, matrix = np.array([each[0] for each in variables], float), np.zeros((2, periods, sites, len(variables)))
    for place, (_, _, rows) in enumerate(variables):
        for row, value in rows.items():
            matrix[(*row, place)] = value
    balance, leaving = matrix.reshape(2, periods * sites, -1)

    def least(weights, cap=np.inf):
        found = milp(
            costs @ weights,
            integrality=np.full(len(costs), whole),
            bounds=Bounds(0, [each[1] for each in variables]),
            constraints=[
                LinearConstraint(balance, model["demand"].ravel(), model["demand"].ravel()),
                LinearConstraint(leaving, 0, model["node_capacity"].ravel()),
                LinearConstraint(costs[:, 1], -np.inf, cap),
            ],
            options={"mip_rel_gap": 0, "presolve": False},
        )
        return found.fun if found.success else None

    return least
