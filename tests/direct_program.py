"""Random models with products and constraints, and the same models written out row by row for SciPy."""

import itertools

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def random_model(seed, objectives=2, divisible=True):
    """Keywords of `Network`. Shortage keeps most of them feasible."""
    random = np.random.default_rng([seed, objectives])
    nodes, arcs, products, periods = random.integers([3, 5, 1, 1], [6, 11, 4, 4] if divisible else [5, 8, 3, 3])

    def sometimes(share, values, other):
        return np.where(random.random(np.shape(values)) < share, values, other)

    tails = random.integers(nodes, size=arcs)
    amounts = random.integers(1, 9 if divisible else 4, (2, products, periods, nodes))
    is_source = np.arange(nodes) < 2
    model = {
        "tails": tails,
        "heads": (tails + random.integers(1, nodes, arcs)) % nodes,
        "costs": random.integers(20, size=(arcs, objectives)),
        "supply": 2 * amounts[0] * is_source,
        "demand": amounts[1] * ~is_source,
        "upper": sometimes(0.7, random.integers(1, 10 if divisible else 5, arcs), np.inf),
        "products": [f"p{each}" for each in range(products)],
        "periods": int(periods),
        "divisible": divisible,
    }
    if seed % 5:
        model["shortage"] = random.integers(30, 90, (nodes, objectives))
    if seed % 2:
        model["node_capacity"] = sometimes(0.5, random.integers(2, 12, nodes), np.inf)
    if seed % 3 == 0:
        model |= {"storage": random.integers(4, size=nodes), "holding": random.integers(3, size=(nodes, objectives))}
    if seed % 4 == 0:
        model["product"] = [
            model["products"][each] if each < products else None for each in random.integers(2 * products, size=arcs)
        ]
    if seed % 7 < 2:
        model["lower"] = sometimes(0.2, np.ones(arcs, int), 0)
    elif seed % 7 < 4:
        model["two_way"] = random.random(arcs) < 0.3
    if seed % 3 or products == 1:
        picked = random.random((2, arcs)) < 0.4
        model["constraints"] = {
            "share": LinearConstraint(picked[0] - 0.25 * np.ones(arcs), lb=0),
            "total": LinearConstraint(picked[1] * 1.0, ub=random.integers(3, 15)),
        }
    return model


class DirectProgram:
    def __init__(self, model):
        self.model, self.columns, self.costs, self.upper, self.rows = model, {}, [], [], []
        products, periods, nodes = model["supply"].shape
        self.cells = list(itertools.product(range(products), range(periods)))
        self.add_columns(periods, nodes)
        for (product, period), node in itertools.product(self.cells, range(nodes)):
            arriving = [key for key in self.columns if key[:2] == (product, period) and key[-1] == node]
            row = {key: model.get("gain", [1] * 99)[key[3]] if key[2] == "lane" else 1 for key in arriving}
            for key in self.columns:
                if key[:2] == (product, period) and key[2] in ("lane", "store") and key[-2] == node:
                    row[key] = -1
            if period and (key := (product, period - 1, "store", node, None)) in self.columns:
                row[key] = model.get("storage_gain", 1)
            self.rows.append((row, *[model["demand"][product, period, node]] * 2))
        for period in range(periods):
            self.add_shared_rows(period, nodes)
        for constraint in model.get("constraints", {}).values():
            row = {key: constraint.A[0, key[3]] for key in self.columns if key[2] == "lane"}
            self.rows.append((row, constraint.lb[0], constraint.ub[0]))

    def add(self, key, cost, upper):
        self.columns[key] = len(self.columns)
        self.costs.append(cost)
        self.upper.append(upper)

    def add_columns(self, periods, nodes):
        """A key ends with the node that the flow leaves, and the one that it enters in the same period."""
        model = self.model
        for product, period in self.cells:
            for lane, ends in enumerate(zip(model["tails"], model["heads"], strict=True)):
                if model.get("product", [None] * 99)[lane] in (None, model["products"][product]):
                    for way in [ends, ends[::-1]][: 1 + model.get("two_way", [0] * 99)[lane]]:
                        self.add((product, period, "lane", lane, *way), model["costs"][lane], np.inf)
            for node in range(nodes):
                self.add(
                    (product, period, "supply", None, node),
                    0 * model["costs"][0],
                    model["supply"][product, period, node],
                )
                if "shortage" in model:
                    self.add(
                        (product, period, "unmet", None, node),
                        model["shortage"][node],
                        model["demand"][product, period, node],
                    )
                if "storage" in model and period < periods - 1:
                    self.add((product, period, "store", node, None), model["holding"][node], np.inf)

    def add_shared_rows(self, period, nodes):
        model = self.model
        now = [key for key in self.columns if key[1] == period]
        for way in {key[2:] for key in now if key[2] == "lane"}:
            lower = model.get("lower", [0] * 99)[way[1]]
            self.rows.append(({key: 1 for key in now if key[2:] == way}, lower, model["upper"][way[1]]))
        for node, (kind, name) in itertools.product(range(nodes), [("lane", "node_capacity"), ("store", "storage")]):
            if name in model:
                self.rows.append(({key: 1 for key in now if key[2] == kind and key[-2] == node}, 0, model[name][node]))

    def solve(self, weights, limits=None):
        """The point of a best flow, or None."""
        matrix, costs = np.zeros((len(self.rows), len(self.columns))), np.array(self.costs, float)
        for place, (row, _, _) in enumerate(self.rows):
            matrix[place, [self.columns[key] for key in row]] = list(row.values())
        _, lower, upper = zip(*self.rows, strict=True)
        rows = [LinearConstraint(matrix, lower, upper)]
        rows += [LinearConstraint(costs[:, k], ub=limit) for k, limit in (limits or {}).items()]
        options = {"mip_rel_gap": 0}
        answer = milp(
            costs @ weights,
            integrality=int(not self.model["divisible"]),
            bounds=Bounds(0, self.upper),
            constraints=rows,
            options=options,
        )
        return None if answer.x is None else answer.x @ costs if self.model["divisible"] else np.rint(answer.x) @ costs
