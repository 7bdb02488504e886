"""What each special method gains: the same questions with its switch in `mofnet/tuning.py` on and off."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

import mofnet
from mofnet import Network, generate
from mofnet.tuning import tuned

from ..networks import stock
from ..planning import depot_choice
from .measuring import Cases, Row, agree, spread, timed

LIMIT = 10  # seconds
Question = Callable[[], Any]

_front = partial(mofnet.pareto_front, workers=1)
_hull = partial(mofnet.extreme_points, workers=1)
_ten = partial(mofnet.represent, size=10, workers=1)


def _asked(question: Callable[..., Any], *nets: Iterable[Network]) -> Iterator[Question]:
    return (partial(question, net, time_limit=LIMIT) for net in chain(*nets))


def _under_limits(*nets: Iterable[Network]) -> Iterator[Question]:
    """Each other objective is limited to its mean over the lexicographic optima."""
    for net in chain(*nets):
        count = len(net.objectives)
        middle = np.mean([mofnet.lexicographic(net, [k]).point for k in range(count)], axis=0)
        yield partial(mofnet.best_under, net, 0, {k: int(middle[k]) for k in range(1, count)}, time_limit=LIMIT)


def _with_long_floats(net: Network) -> Network:
    return net.replace(costs=net.costs * np.random.default_rng(0).uniform(1, 1.1, net.costs.shape))


def _questions(cases: Cases) -> dict[str, tuple[str, Iterator[Question]]]:
    seed, made = cases.seed, cases.generated
    netgen, freight = partial(generate.netgen, seed=seed), partial(generate.freight, objectives=3, seed=seed)
    transport = partial(generate.transport, objectives=1, seed=seed)
    dense = [transport(5, 20_000), transport(30, 20_000), transport(300, 3000)]
    limited = [netgen(100, 800, objectives=3), netgen(500, 5000), freight(30), *made("dispatch_24", "opposed_40")]
    limited += made("power_grid_hour", "power_grid_day", "power_grid_day_3")
    stocks = [*(stock(3, 6, 10, seed + k) for k in range(3)), freight(8)]
    return {
        "twin_nodes": ("the front of 9,000 orders", _asked(_front, made("orders_9000"))),
        "shortest_paths": ("fronts of trips", _asked(_front, made("route_150", "lattice_30_3"))),
        "corridor": ("the front of a trip", _asked(_front, made("route_150"))),
        "far_zones": ("ten routes of three objectives", _asked(_ten, made("route_60_3"))),
        "greedy_start": (
            "one objective",
            _asked(mofnet.min_cost_flow, dense, made("dispatch_8760", "power_month", "torus_400", "orders_9000")),
        ),
        "breadth_first": (
            "one objective over time",
            _asked(mofnet.min_cost_flow, made("power_month", "dispatch_8760")),
        ),
        "successive_paths": (
            "few paths",
            _asked(mofnet.min_cost_flow, made("mesh_long", "deliveries_200", "mesh_square")),
        ),
        "sifting": ("dense, one objective", _asked(mofnet.min_cost_flow, dense)),
        "scaling": (
            "sparse, one objective",
            _asked(mofnet.min_cost_flow, made("netgen_8_16", "sparse_10000"), [generate.grid(300, objectives=1)]),
        ),
        "tree_renumbering": (
            "large networks",
            chain(_asked(_hull, [netgen(40_000, 80_000)]), _asked(mofnet.min_cost_flow, [netgen(30_000, 240_000)])),
        ),
        "hull_approximation": ("ten plans", _asked(_ten, made("netgen_2000"), [netgen(20_000, 160_000)])),
        "hull_kernel": ("extreme points", _asked(mofnet.extreme_points, made("assign_20_3", "assign_8_5"))),
        "cold_restarts": ("ten plans, three objectives", _asked(_ten, [netgen(2000, 20_000, objectives=3)])),
        "levels": ("a front with opposed costs", _asked(_front, made("opposed_40"))),
        "cost_classes": ("a front of dispatch", _asked(_front, made("dispatch_24"))),
        "zone_branching": ("fronts of three objectives", _asked(_front, stocks)),
        "disjoint_cycles": (
            "assignments of three and four objectives",
            _asked(_front, made("assign_20_3", "assign_12_4")),
        ),
        "ranking_alone": ("few flows and many objectives", _asked(_front, made("assign_8_6", "assign_5_10"))),
        "group_relaxation": ("plans under limits", _under_limits(limited)),
        "biobjective_reduction": ("plans under limits", _under_limits(limited)),
        "single_zone": ("plans under limits", _under_limits(limited)),
        "generalised_simplex": ("ten plans with losses", _asked(_ten, made("lossy_week"))),
        "design_tree": (
            "fronts with fixed costs",
            _asked(_front, [Network(**depot_choice(n, 6 * n, seed)) for n in (10, 15)]),
        ),
        "branch_and_price": (
            "the same, and with long floats",
            _under_limits(limited, [_with_long_floats(netgen(60, 400, objectives=3))]),
        ),
    }


def _answer(question: Question) -> Any:
    """None if it is not finished. Representatives may differ, so of those only the number is compared."""
    try:
        result = question()
    except mofnet.OutOfTime:
        return None
    if not result.finished:
        return None
    if isinstance(result, mofnet.Front):
        return result.points.tolist() if result.complete else len(result)
    return result.point[0] if result.value is None else result.value


def switches(cases: Cases) -> Iterator[Row]:
    yield "switch", "question", "cases", "time without it, over the time with it"
    for switch, (job, questions) in _questions(cases).items():
        ratios, count, unfinished = [], 0, 0
        for question in questions:
            answer, seconds = timed(partial(_answer, question))
            if answer is None:
                continue
            with tuned(**{switch: False}):
                other, seconds_without = timed(partial(_answer, question))
            count += 1
            if other is None:
                unfinished += 1
            else:
                agree(answer, other, f"a case without {switch}")
                ratios.append(seconds_without / seconds)
        said = [spread(ratios)] if ratios else []
        if unfinished:
            said.append(f"{unfinished} not finished in {LIMIT} s")
        yield f"`{switch}`", job, count, "; ".join(said) or f"none finished in {LIMIT} s"
