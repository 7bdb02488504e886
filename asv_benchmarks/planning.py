"""Generated models that are more than a network, each as the keywords of `Network`."""

import numpy as np
from scipy.optimize import LinearConstraint

ROAD, RAIL, VAN = range(3)


def _supply_chain(random, plants, depots, shops):
    """Each plant reaches each depot by road and by rail. Vans go to each shop from its five nearest depots."""
    places = random.random((plants + depots + shops, 2)) * 700
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    trunk = np.repeat(np.arange(plants), depots), plants + np.tile(np.arange(depots), plants)
    nearest = plants + apart[-shops:, plants : plants + depots].argsort(axis=1)[:, :5]
    tails = np.concatenate([trunk[0], trunk[0], nearest.ravel()])
    heads = np.concatenate([trunk[1], trunk[1], np.arange(plants + depots, len(places)).repeat(nearest.shape[1])])
    mode = np.repeat([ROAD, RAIL, VAN], [plants * depots, plants * depots, nearest.size])
    per_km = np.array([[0.09, 0.1], [0.06, 0.03], [0.22, 0.17]])[mode] * random.uniform(0.9, 1.1, (len(mode), 2))
    at_start = np.vstack([random.integers(15, 55, (plants, 2)), np.zeros((depots + shops, 2), int)])
    costs = np.rint(per_km * apart[tails, heads, None]).astype(int) + at_start[tails] + np.outer(mode == RAIL, [22, 3])
    return {"tails": tails, "heads": heads, "costs": costs, "surplus": True}, mode


def shared_depots(products, shops, weeks, seed=0):
    """Each product comes from half of six plants. All share the trains, and the depots with their stores."""
    random, depots = np.random.default_rng(seed), shops // 10
    model, mode = _supply_chain(random, 6, depots, shops)
    kind = np.repeat([0, 1, 2], [6, depots, shops])
    peak = random.uniform(0, weeks, (products, 1, 1))
    season = 1 + 0.3 * np.cos((np.arange(weeks)[:, None] - peak) * 2 * np.pi / weeks)
    demand = (random.uniform(1, 19, (products, weeks, len(kind))) * season).round(1) * (kind == 2)
    makes = np.pad(random.random((products, 1, 6)).argsort() < 3, ((0, 0), (0, 0), (0, depots + shops)))
    each = demand.sum() / weeks / depots
    return model | {
        "products": products,
        "periods": weeks,
        "supply": (makes * demand.sum(axis=2).max(axis=1)[:, None, None] / 2).round(1).repeat(weeks, axis=1),
        "demand": demand,
        "upper": np.where(mode == RAIL, each // 8, np.inf),
        "node_capacity": np.where(kind == 1, 1.8 * each // 1, np.inf),
        "storage": np.where(kind == 1, each // 2, 0),
        "divisible": True,
    }


def rail_quota(shops, seed=0):
    """One product, of which between 35 and 55% must leave the plants by rail."""
    random, depots = np.random.default_rng(seed), shops // 10
    model, mode = _supply_chain(random, 6, depots, shops)
    demand = np.pad(random.uniform(1, 19, shops).round(1), (6 + depots, 0))
    rows = [(mode == RAIL) - share * (mode != VAN) for share in (0.35, 0.55)]
    return model | {
        "supply": np.pad(np.full(6, demand.sum() // 3), (0, depots + shops)),
        "demand": demand,
        "constraints": LinearConstraint(rows, [0, -np.inf], [np.inf, 0]),
        "divisible": True,
    }


def depot_choice(depots, shops, seed=0):
    """Each depot has a cost and some CO2 for opening it, and can pass on 40% of all the demand."""
    random = np.random.default_rng(seed)
    model, _ = _supply_chain(random, 3, depots, shops)
    demand = np.pad(random.integers(1, 40, shops), (3 + depots, 0))
    kind, total = np.repeat([0, 1, 2], [3, depots, shops]), int(demand.sum())
    opening = (random.uniform(0.6, 1.4, (len(kind), 2)) * [2.5 * total, total]).astype(int) * (kind == 1)[:, None]
    return model | {
        "supply": total // 2 * (kind == 0),
        "demand": demand,
        "node_capacity": np.where(kind == 1, total * 2 // 5, np.inf),
        "node_fixed_costs": opening,
    }
