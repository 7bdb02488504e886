"""Models that are more than a network, beside HiGHS on the program that a user of it would write."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack, kron

import mofnet

from ..networks import lossy_netgen, power_keywords
from ..planning import depot_choice, rail_quota, shared_depots
from .measuring import Cases, Race, Row, race, standings


class DirectProgram:
    """Its columns are the lanes, then the stores, then the supplies: each by product, period and place."""

    def __init__(self, model: dict[str, Any]) -> None:
        products, periods, nodes = model.get("products", 1), model.get("periods", 1), model["supply"].shape[-1]
        both = np.flatnonzero(np.broadcast_to(model.get("two_way", False), len(model["tails"])))
        lane = np.append(np.arange(len(model["tails"])), both)
        lanes, layers = len(lane), eye_array(products * periods)

        def per_lane(name: str, default: float) -> np.ndarray:
            return np.broadcast_to(model.get(name, default), len(model["tails"]))[lane]

        leaving, entering = (
            csr_array((amounts, (np.append(model[end], model[other][both]), np.arange(lanes))), (nodes, lanes))
            for amounts, end, other in ((np.ones(lanes), "tails", "heads"), (per_lane("gain", 1.0), "heads", "tails"))
        )
        own, kept = eye_array(nodes), model.get("storage_gain", 1) * eye_array(periods, k=-1) - eye_array(periods)
        blocks = [kron(layers, entering - leaving), kron(eye_array(products), kron(kept, own)), kron(layers, own)]
        demand = model["demand"].ravel()
        self.rows = [LinearConstraint(hstack(blocks, format="csr"), demand, demand)]
        upper, storage = per_lane("upper", np.inf), np.broadcast_to(model.get("storage", 0), nodes)
        copies = products * periods
        self.upper = np.concatenate([np.tile(upper, copies), np.tile(storage, copies), model["supply"].ravel()])
        self.costs = np.pad(np.tile(model["costs"][lane], (copies, 1)), ((0, 2 * copies * nodes), (0, 0))).astype(float)

        def add_shared(matrix: Any, start: int, limits: np.ndarray) -> None:
            is_bound = (limits > 0) & (limits < np.inf)
            summed = kron(np.ones((1, products)), kron(eye_array(periods), csr_array(matrix)[is_bound]))
            self.add_rows(summed, start, -np.inf, np.tile(limits[is_bound], periods))

        add_shared(leaving, 0, np.broadcast_to(model.get("node_capacity", np.inf), nodes))
        if products > 1:
            add_shared(eye_array(lanes), 0, upper)
            add_shared(own, copies * lanes, storage)
        if side := model.get("constraints"):
            self.add_rows(kron(np.ones((1, copies)), csr_array(side.A)), 0, side.lb, side.ub)
        self.integer = np.zeros(len(self.upper))
        if "node_fixed_costs" in model:
            self.add_choices(model)

    def add_choices(self, model: dict[str, Any]) -> None:
        """For one period and product. Each lane out of a depot carries at most its shop's demand, if that is open."""
        depots = np.flatnonzero(model["node_fixed_costs"].any(axis=1))
        lanes, width = np.flatnonzero(np.isin(model["tails"], depots)), len(self.upper)
        self.rows = [
            LinearConstraint(hstack([row.A, csr_array((row.A.shape[0], len(depots)))]), row.lb, row.ub)
            for row in self.rows
        ]
        owner = csr_array((model["tails"][lanes, None] == depots) * 1.0)
        flows = eye_array(width, format="csr")[lanes]
        self.rows.append(
            LinearConstraint(hstack([flows, -owner.multiply(model["demand"][model["heads"][lanes], None])]), ub=0)
        )
        self.rows.append(
            LinearConstraint(hstack([owner.T @ flows, csr_array(-np.diag(model["node_capacity"][depots]))]), ub=0)
        )
        self.costs = np.vstack([self.costs, model["node_fixed_costs"][depots]])
        self.upper = np.append(self.upper, np.ones(len(depots)))
        self.integer = np.ones(len(self.upper))

    def add_rows(self, matrix: Any, start: int, lower: Any, upper: Any) -> None:
        if height := matrix.shape[0]:
            parts = csr_array((height, start)), matrix, csr_array((height, len(self.upper) - start - matrix.shape[1]))
            self.rows.append(LinearConstraint(hstack(parts, format="csr"), lower, upper))

    def least_under(self, limit: float) -> float:
        rows = [*self.rows, LinearConstraint(self.costs[:, 1], ub=limit)]
        return milp(self.costs[:, 0], bounds=Bounds(0, self.upper), constraints=rows, integrality=self.integer).fun


def _under_a_limit(model: dict[str, Any]) -> Race:
    net, program = mofnet.Network(**model), DirectProgram(model)
    limit = np.mean([mofnet.lexicographic(net, [k]).point[1] for k in range(2)])
    peers = {"HiGHS": lambda: program.least_under(limit)}
    gap = 0 if net.divisible else 1e-4  # as HiGHS has
    return race(len(net.tails), lambda: mofnet.best_under(net, 0, {1: limit}, gap=gap).point[0], peers, gap + 1e-6)


def models(cases: Cases) -> Iterator[Row]:
    sizes = (5, 80, 12), (10, 100, 12)
    jobs = {
        "5 and 10 products that share depots": (_under_a_limit(shared_depots(*size, cases.seed)) for size in sizes),
        "a rail quota": (_under_a_limit(rail_quota(shops, cases.seed)) for shops in (1000, 4000)),
        "a power grid with losses, a week and a month": (
            _under_a_limit(power_keywords(40, hours, cases.seed, lossy=True)) for hours in (168, 720)
        ),
        "NETGEN with losses": (_under_a_limit(lossy_netgen(n, 8 * n, seed=cases.seed)) for n in (1000, 8000)),
        "15 and 30 depots to choose among": (_under_a_limit(depot_choice(n, 6 * n, cases.seed)) for n in (15, 30)),
    }
    return standings("arcs", jobs)
