"""Time, memory and counts of each method, on generated networks. Each setup loads the kernels first."""

import mofnet
from mofnet import generate

NETWORKS = {
    "thesis": lambda: generate.thesis_class(72),
    "netgen": lambda: generate.netgen(300, 3000),
    "ties": lambda: generate.netgen(100, 1000, min_cost=1, max_cost=5),
    "bulk": lambda: generate.netgen(30, 300, supply=20_000, max_cost=1000, max_capacity=2400),
    "grid": lambda: generate.grid(30),
    "assignment": lambda: generate.assignment(100, max_cost=1000),
    "freight": lambda: generate.freight(300, plants=5, hubs=15),
    "tolls": lambda: generate.tolls(15, supply=20),
    "three": lambda: generate.assignment(20, min_cost=1, max_cost=20, objectives=3),
}


class Front:
    params = list(NETWORKS)
    param_names = ["network"]

    def setup(self, name):
        self.net = NETWORKS[name]()
        self.counts = mofnet.pareto_front(self.net, workers=1).counts

    def time_front(self, name):
        mofnet.pareto_front(self.net, workers=1)

    def peakmem_front(self, name):
        mofnet.pareto_front(self.net, workers=1)

    def track_pivots(self, name):
        return self.counts["pivots"]

    def track_flows(self, name):
        return self.counts["flows"]

    def track_nodes(self, name):
        return self.counts["nodes"]


def _dense():
    return generate.netgen(60, 1400, supply=800, max_capacity=40)


def _small():
    return generate.netgen(20, 100)


def _count(listing):
    return lambda net: sum(1 for _ in listing(net))


def _by(function, method):
    return lambda net: function(net, method=method)


QUESTIONS = {
    **{
        f"min_cost_flow {method}": (lambda: generate.netgen(2000, 20_000), _by(mofnet.min_cost_flow, method))
        for method in ("simplex", "primal_dual", "cycle_cancel")
    },
    **{
        f"extreme_points {method}": (_dense, _by(mofnet.extreme_points, method))
        for method in ("parametric", "dichotomic", "primal_dual", "primal_dual_modified")
    },
    "lexicographic": (_dense, mofnet.lexicographic),
    "supported_points": (_dense, mofnet.supported_points),
    "extreme_flows": (_dense, _count(mofnet.extreme_flows)),
    "supported_flows": (_dense, _count(mofnet.supported_flows)),
    "efficient_flows": (_small, _count(mofnet.efficient_flows)),
    "epsilon": (_small, _by(mofnet.pareto_front, "epsilon")),
    "best_under": (_dense, lambda net: mofnet.best_under(net, 0, {1: 25_000})),
    "represent": (NETWORKS["netgen"], lambda net: mofnet.represent(net, coverage=0.01, relative=True)),
    "two threads": (NETWORKS["netgen"], lambda net: mofnet.pareto_front(net, workers=2)),
}


class Methods:
    params = list(QUESTIONS)
    param_names = ["question"]

    def setup(self, name):
        make, self.ask = QUESTIONS[name]
        self.net = make()
        self.ask(self.net)

    def time_question(self, name):
        self.ask(self.net)
