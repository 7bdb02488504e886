"""Random networks with gains, and the same networks as plain linear programs for SciPy."""

import numpy as np
from scipy.optimize import linprog

GAINS = {
    "losses": [0.9, 0.95, 0.97, 1],
    "mixed": [0, 0.3, 0.8, 1, 1, 1.1, 2.5],
    "balanced": [0.5, 2, 1, 0.8, 1.25, 1 / 3, 3],  # so that many cycles have a gain of 1
    "nearly 1": [1, 0.999, 1.001, 0.9999],
}


def random_network(seed, kind, objectives=2):
    """Keywords of `Network`. Small whole numbers make most of them degenerate, and most have a flow."""
    random = np.random.default_rng([seed, objectives, len(kind)])
    nodes, arcs = random.integers([2, 3], [9, 25])
    tails, heads = random.integers(nodes, size=(2, arcs))
    gain = random.choice(GAINS[kind], arcs)
    gain[0] = next(each for each in GAINS[kind] if each != 1)
    upper = np.where(random.random(arcs) < 0.8, random.integers(6, size=arcs), np.inf)
    flow = np.minimum(upper, random.integers(4, size=arcs)) * (random.random(arcs) < 0.6)
    supply = np.bincount(tails, flow, nodes) - np.bincount(heads, gain * flow, nodes)
    supply = supply.round(12) + (seed % 11 == 0) * random.integers(-2, 2, nodes)
    surplus = seed % 3 > 0
    return {
        "tails": tails,
        "heads": heads,
        "costs": random.integers(-2 if seed % 4 == 0 else 0, 8, (arcs, objectives)) * (random.random((arcs, 1)) < 0.7),
        "supply": np.where(supply > 0, supply + surplus * random.integers(3, size=nodes), supply),
        "lower": np.minimum(flow, 1) * (random.random(arcs) < 0.3) * (seed % 5 == 0),
        "upper": upper,
        "gain": gain,
        "surplus": surplus,
    }


def in_other_units(model, seed):
    """The same problem with a unit for each node, so that its gains range from 1e-6 to 1e6."""
    unit = 10.0 ** np.random.default_rng(seed).integers(-3, 4, len(model["supply"]))
    leaving = unit[model["tails"]]
    return model | {
        "costs": model["costs"] / leaving[:, None],
        "supply": model["supply"] * unit,
        "lower": model["lower"] * leaving,
        "upper": model["upper"] * leaving,
        "gain": model["gain"] * unit[model["heads"]] / leaving,
    }


def solve(model, weights, limits=None):
    """SciPy's result. Its status is 2 if there is no flow, and 3 if the cost is unbounded."""
    supply, arcs, costs = model["supply"], np.arange(len(model["tails"])), model["costs"]
    balance = np.zeros((len(supply), len(arcs)))
    np.add.at(balance, (model["tails"], arcs), 1)
    np.add.at(balance, (model["heads"], arcs), -model["gain"])
    unused = np.maximum(supply, 0) * model["surplus"]
    rows = np.pad(costs[:, list(limits or {})].T, ((0, 0), (0, len(supply))))
    return linprog(
        np.pad(costs @ np.array(weights, float), (0, len(supply))),
        rows,
        list((limits or {}).values()),
        np.hstack([balance, np.identity(len(supply))]),
        supply,
        np.column_stack([np.append(model["lower"], 0 * unused), np.append(model["upper"], unused)]),
        options={"presolve": False, "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
