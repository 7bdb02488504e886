"""Time, memory and counts of each method, on generated networks. Each setup loads the kernels first."""

import mofnet

from .networks import NETWORKS, power_system
from .planning import depot_choice, rail_quota, shared_depots


class Front:
    params = [
        "thesis_hardest",
        "netgen_300",
        "ties_100",
        "bulk",
        "grid_30",
        "assign_100",
        "freight_300",
        "tolls_15",
        "dispatch_24",
        "opposed_40",
        "assign_20_3",
        "netgen_20_3",
        "netgen_15_4",
        "assign_8_6",
    ]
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


def _count(listing):
    return lambda net: sum(1 for _ in listing(net))


def _by(function, method):
    return lambda net: function(net, method=method)


FAMILIES = "mesh_long", "mesh_wide", "mesh_square", "torus_400", "deliveries_200"
QUESTIONS = {
    **{
        f"min_cost_flow {method}": ("netgen_2000", _by(mofnet.min_cost_flow, method))
        for method in ("simplex", "primal_dual", "cycle_cancel")
    },
    **{
        f"extreme_points {method}": ("dense_60", _by(mofnet.extreme_points, method))
        for method in ("parametric", "dichotomic", "primal_dual", "primal_dual_modified")
    },
    "dense assignment": ("assign_500", mofnet.min_cost_flow),
    "sparse assignment": ("sparse_10000", mofnet.min_cost_flow),
    "cost scaling": ("netgen_8_16", mofnet.min_cost_flow),
    "a year of dispatch": ("dispatch_8760", mofnet.min_cost_flow),
    **{name.replace("_", " "): (name, mofnet.min_cost_flow) for name in FAMILIES},
    "hull, two threads": ("netgen_10000", lambda net: mofnet.extreme_points(net, workers=2)),
    "verify": ("grid_30", lambda net: mofnet.verify(mofnet.pareto_front(net))),
    "extreme_points, five objectives": ("assign_8_5", mofnet.extreme_points),
    "bottlenecks": ("netgen_300", lambda net: mofnet.min_cost_flow(net).bottlenecks()),
    "abatement": ("netgen_300", lambda net: mofnet.extreme_points(net).abatement()),
    "lexicographic": ("dense_60", mofnet.lexicographic),
    "supported_points": ("dense_60", mofnet.supported_points),
    "extreme_flows": ("dense_60", _count(mofnet.extreme_flows)),
    "supported_flows": ("dense_60", _count(mofnet.supported_flows)),
    "efficient_flows": ("netgen_20", _count(mofnet.efficient_flows)),
    "epsilon": ("netgen_20", _by(mofnet.pareto_front, "epsilon")),
    "best_under": ("dense_60", lambda net: mofnet.best_under(net, 0, {1: 25_000})),
    "best_under, two limits": ("assign_20_3", lambda net: mofnet.best_under(net, 0, {1: 120, 2: 120})),
    "trip": ("route_150", mofnet.pareto_front),
    "trip, three objectives": ("lattice_30_3", mofnet.pareto_front),
    "ten routes, three objectives": ("route_60_3", lambda net: mofnet.represent(net, size=10)),
    "trip, shortest": ("route_150", mofnet.min_cost_flow),
    "divisible": ("divisible_300", mofnet.pareto_front),
    "represent": ("netgen_300", lambda net: mofnet.represent(net, coverage=0.01, relative=True)),
    "ten plans": ("netgen_10000", lambda net: mofnet.represent(net, size=10)),
    "two threads": ("netgen_300", lambda net: mofnet.pareto_front(net, workers=2)),
}


class Methods:
    params = list(QUESTIONS)
    param_names = ["question"]

    def setup(self, name):
        network, self.ask = QUESTIONS[name]
        self.net = NETWORKS[network]()
        self.ask(self.net)

    def time_question(self, name):
        self.ask(self.net)


MODELS = {"five products": lambda: shared_depots(5, 80, 12), "rail quota": lambda: rail_quota(2000)}


class RicherModels:
    params = list(MODELS)
    param_names = ["model"]

    def setup(self, name):
        self.net = mofnet.Network(**MODELS[name]())
        self.limit = sum(mofnet.lexicographic(self.net, [k]).point[1] for k in range(2)) / 2

    def time_under_a_limit(self, name):
        mofnet.best_under(self.net, 0, {1: self.limit})

    def time_ten_plans(self, name):
        mofnet.represent(self.net, size=10)


class Gains:
    params = ["lossy_month", "lossy_wide"]
    param_names = ["network"]

    def setup(self, name):
        mofnet.pareto_front(power_system(8, 2, lossy=True))
        self.net = NETWORKS[name]()

    def time_least_cost(self, name):
        mofnet.min_cost_flow(self.net, [1, 0])

    def time_front(self, name):
        mofnet.pareto_front(self.net)

    def track_pivots(self, name):
        return mofnet.min_cost_flow(self.net, [1, 0]).counts["pivots"]


class FixedCosts:
    def setup(self):
        mofnet.pareto_front(mofnet.Network(**depot_choice(5, 10)))
        self.few, self.many = (mofnet.Network(**depot_choice(*size)) for size in ((14, 100), (40, 200)))

    def time_front(self):
        mofnet.pareto_front(self.few, workers=1)

    def time_plan_with_many_choices(self):
        mofnet.min_cost_flow(self.many)

    def track_nodes(self):
        return mofnet.extreme_points(self.few, workers=1).counts["nodes"]


class Horizon:
    """The time for each hour should be the same for both."""

    params = ["power_month", "power_year"]
    param_names = ["network"]
    timeout = 300

    def setup(self, name):
        small = power_system(40, 200)
        mofnet.best_under(small, 0, {1: mofnet.represent(small, size=3).points[1, 1]})
        self.net = NETWORKS[name]()

    def time_least_cost(self, name):
        mofnet.min_cost_flow(self.net, [1, 0])

    def time_ten_plans(self, name):
        mofnet.represent(self.net, size=10, workers=1)

    def peakmem_least_cost(self, name):
        mofnet.min_cost_flow(self.net, [1, 0])
