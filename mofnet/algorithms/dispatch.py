"""Which algorithm answers a question about the front. Each takes a problem and a pool, and returns what it found.

An algorithm's module is imported when it is chosen, so that a run loads only the kernels that it needs.
"""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import NamedTuple

from mofnet.errors import InputError, check_choice
from mofnet.problem.points import Found
from mofnet.problem.reduced import Problem
from mofnet.runtime.pool import Pool

Algorithm = Callable[[Problem, Pool], Found]


class Method(NamedTuple):
    """Where the algorithm is, as "module:function", by the number of objectives; None if it is not for so many."""

    one: str
    two: str
    more: str | None = None


DICHOTOMIC = "hull.quick_hull:extreme_points"
PARAMETRIC = "biobjective.front:extreme_points"
FRONT = {
    "auto": Method(DICHOTOMIC, "biobjective.front:pareto_front", "multiobjective.front:pareto_front"),
    "epsilon": Method(DICHOTOMIC, "biobjective.epsilon_constraint:pareto_front"),
}
EXTREME_POINTS = {
    "auto": Method(DICHOTOMIC, PARAMETRIC, DICHOTOMIC),
    "parametric": Method(DICHOTOMIC, PARAMETRIC),
    "dichotomic": Method(DICHOTOMIC, DICHOTOMIC, DICHOTOMIC),
    "primal_dual": Method(DICHOTOMIC, "hull.primal_dual:extreme_points"),
    "primal_dual_modified": Method(DICHOTOMIC, "hull.primal_dual:extreme_points_modified"),
}
SUPPORTED_POINTS = Method(
    "multiobjective.front:supported_points",
    "biobjective.front:supported_points",
    "multiobjective.front:supported_points",
)
REPRESENTATION = Method(
    "multiobjective.representation:represent",
    "biobjective.representation:represent",
    "multiobjective.representation:represent",
)
DIVISIBLE_FRONT = Method(*["divisible.front:pareto_front"] * 3)
DIVISIBLE_REPRESENTATION = Method(*["divisible.representation:represent"] * 3)


def load_method(method: Method, objectives: int, name: str = "") -> Callable[..., Found]:
    place = method[min(objectives, 3) - 1]
    if place is None:
        raise InputError(f"the method {name!r} is for two objectives, and this network has {objectives}")
    module, function = place.split(":")
    return getattr(import_module(f"mofnet.algorithms.{module}"), function)


def choose(methods: Mapping[str, Method], name: str, objectives: int) -> Algorithm:
    check_choice("method", name, methods)
    return load_method(methods[name], objectives, name)
