"""Random models with fixed costs, and their answers by trying every design."""

import itertools
from contextlib import suppress

import numpy as np

import mofnet
from direct_program import DirectProgram, random_model


def model_with_fixed_costs(seed, objectives=2, divisible=False, kind="pure"):
    """It has up to four choices. In some, the last objective has only fixed costs, or none."""
    model, random = random_model(seed, objectives, divisible), np.random.default_rng([seed, 1])
    if kind != "side rows":
        for name in ("products", "product", "constraints"):
            model.pop(name, None)
        model["supply"], model["demand"] = model["supply"][:1], model["demand"][:1]
    if kind == "gains":
        model["gain"] = random.choice([1, 0.9, 0.75], len(model["tails"]))
    nodes, arcs = model["supply"].shape[-1], len(model["tails"])
    fixed = np.zeros((nodes + arcs, objectives), int)
    fixed[random.choice(nodes + arcs, 4, replace=False)] = random.integers(0, 25 * (1 + seed % 4), (4, objectives))
    if seed % 6 == 1 and objectives > 1:
        fixed[:, -1] = fixed.any(axis=1)
        for name in {"costs", "holding", "shortage"} & set(model):
            model[name][:, -1] = 0
    elif seed % 6 == 2 and objectives > 1:
        fixed[:, -1] = 0
    return model | {"node_fixed_costs": fixed[:nodes], "fixed_costs": fixed[nodes:]}


def network_of(model):
    plain = {} if "products" in model else {name: model[name][0] for name in ("supply", "demand")}
    return mofnet.Network(**model | plain, surplus=True)


def designs_of(model):
    """For each: the model with the rest closed and no fixed costs, and what it pays."""
    fixed, nodes = np.vstack([model["node_fixed_costs"], model["fixed_costs"]]), len(model["node_fixed_costs"])
    choices = np.flatnonzero(fixed.any(axis=1))
    plain = {name: value for name, value in model.items() if "fixed" not in name}
    for count in range(len(choices) + 1):
        for closed in itertools.combinations(choices, count):
            is_closed = np.isin(np.arange(len(fixed)), closed)
            upper = np.where(is_closed[nodes:], 0, model["upper"])
            capacity = np.where(is_closed[:nodes], 0, model.get("node_capacity", np.inf))
            if (upper >= model.get("lower", 0)).all():
                yield plain | {"upper": upper, "node_capacity": capacity}, fixed[~is_closed].sum(axis=0)


class EveryDesign:
    def __init__(self, model):
        self.designs = list(designs_of(model))
        self.programs = [(DirectProgram({"products": ["p"]} | own), paid) for own, paid in self.designs]

    def least(self, weights, limits=None):
        """The least weighted total by HiGHS, or None."""
        values = []
        for program, paid in self.programs:
            point = program.solve(weights, {k: limit - paid[k] for k, limit in (limits or {}).items()})
            values += [] if point is None else [(point + paid) @ weights]
        return min(values, default=None)

    def front(self):
        """Of integer flows, from the front of each design."""
        points = set()
        for own, paid in self.designs:
            with suppress(mofnet.Infeasible):
                points |= set(map(tuple, (mofnet.pareto_front(network_of(own)).points + paid).tolist()))
        table = np.array(sorted(points))
        return [point for point in sorted(points) if (table <= point).all(axis=1).sum() == 1]
