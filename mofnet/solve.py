"""The questions about the front. Each checks its arguments, prepares the problem and picks an algorithm."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from mofnet.algorithms.biobjective import front as face_search
from mofnet.algorithms.biobjective.windows import face_windows
from mofnet.algorithms.hull.parametric import walk_hull
from mofnet.errors import Infeasible, InputError, check_choice
from mofnet.front import Front
from mofnet.model.numbers import NO_LIMIT, exact, number
from mofnet.model.scaled import Objective
from mofnet.network import Network, check_network
from mofnet.prepare.bounds import explained, prepare
from mofnet.problem.graph import flow_of
from mofnet.problem.points import Bases, Found, Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Pool
from mofnet.solution import Solution, solution_of

FRONT_METHODS = ("auto", "epsilon")
EXTREME_METHODS = ("auto", "parametric", "dichotomic", "primal_dual", "primal_dual_modified")


def _front(net: Network, control: Control, algorithm: Callable[[Problem], Found], whole: bool = True) -> Front:
    def work() -> Front:
        with explained(net, control):
            problem = prepare(net, Control(), whole=whole)
            try:
                found = algorithm(problem)
            except Stopped:  # before any point was known to be of use
                nothing = Points.of(np.empty((0, len(net.objectives)), np.int64), 0, 0)
                found = Found(nothing, Bases.of([problem.graph.star().state])[0], math.inf, False, False)
        return Front._of(problem, found, control.counts)

    return control.run(work)


def _check_two(net: Network, method: str) -> None:
    if len(net.objectives) > 2:
        raise InputError(f"the method {method!r} is for two objectives, and this network has {len(net.objectives)}")


@contextmanager
def _progress_bar(shown: bool) -> Iterator[Callable[[int, int], None] | None]:
    """A bar on standard error that appears once the work has taken half a second."""
    if not shown:
        yield None
        return
    from tqdm import tqdm

    with tqdm(desc="searching", delay=0.5, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar:

        def report(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report


def whole_front(problem: Problem, pool: Pool) -> Found:
    if len(problem.cost) == 2:
        return face_search.pareto_front(problem, pool)
    if len(problem.cost) == 1:
        return _dichotomic(problem, pool.control)
    from mofnet.algorithms.multiobjective import front as facet_search

    return facet_search.pareto_front(problem, pool)


def pareto_front(
    net: Network,
    *,
    method: str = "auto",
    workers: int | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    executor: Any = None,
) -> Front:
    """Every non-dominated point of the integer flows, each with a flow.

    method: "auto", or "epsilon" for the thesis's Algorithm 8 (two objectives, one thread).
    workers: threads; by default one for each core. The points and flows are the same for any number.
    time_limit: seconds, after which the result is partial and says so.
    checkpoint: a file that records finished work. The same call resumes from it.
    progress: show a bar on standard error.
    executor: a Dask client, or a concurrent.futures executor, to search on instead of threads.

    Ctrl-C raises `Interrupted`, whose `front` is the partial result.
    """
    check_network(net)
    check_choice("method", method, FRONT_METHODS)
    algorithm, control = whole_front, Control(time_limit)
    if method == "epsilon":
        from mofnet.algorithms.biobjective import epsilon_constraint

        _check_two(net, method)
        if checkpoint is not None or executor is not None:
            raise InputError("the method 'epsilon' takes no checkpoint and no executor")
        algorithm = epsilon_constraint.pareto_front if len(net.objectives) == 2 else whole_front
    with ExitStack() as stack:
        pool = Pool(control, workers, executor, progress=stack.enter_context(_progress_bar(progress)))
        if checkpoint is not None:
            from mofnet.formats.checkpoint import Checkpoint

            pool.checkpoint = stack.enter_context(Checkpoint(checkpoint, net))
        return _front(net, control, lambda problem: algorithm(problem, pool))


def _dichotomic(problem: Problem, control: Control) -> Found:
    from mofnet.algorithms.hull.dichotomic import Dichotomy, hull_points

    dichotomy = Dichotomy(problem, control).run()
    return hull_points(problem, *dichotomy.extreme_points(), dichotomy)


def extreme_points(net: Network, *, method: str = "auto") -> Front:
    """The vertices of the hull of the front: each is the only best point for some weights.

    method: "parametric" (Algorithm 4), "primal_dual" (Algorithm 5) and "primal_dual_modified"
        (Algorithm 6) are for two objectives, "dichotomic" for any number. "auto" takes the fastest.
    """
    check_network(net)
    check_choice("method", method, EXTREME_METHODS)
    if method not in ("auto", "dichotomic"):
        _check_two(net, method)
    control = Control()

    def algorithm(problem: Problem) -> Found:
        if len(problem.cost) != 2 or method == "dichotomic":
            found = _dichotomic(problem, control)
        elif method in ("auto", "parametric"):
            hull = walk_hull(problem, control)
            found = face_search.assemble(problem, hull, face_windows(hull), [], hull.finished)
        else:
            from mofnet.algorithms.hull import primal_dual

            found = primal_dual.extreme_points(problem, control, modified=method == "primal_dual_modified")
            found.coverage = math.inf
        if len(problem.cost) == 2 and found.finished:
            # The missing points lie in the boxes between neighbours; if flows are divisible, on their diagonals.
            sides = np.diff(found.points.values[np.argsort(found.points.values[:, 0])], axis=0)
            diagonal = float(np.hypot(*(sides * problem.scale).T).max(initial=0)) * (1 + 1e-12)
            found.coverage = diagonal / 2 if net._model.divisible else min(found.coverage, diagonal)
            found.complete = found.coverage == 0
        return found

    return _front(net, control, algorithm, whole=False)


def supported_points(net: Network) -> Front:
    """Every point that is best for some strictly positive weights: the extreme ones, and those between them."""
    control = Control()

    def algorithm(problem: Problem) -> Found:
        if len(problem.cost) == 2:
            return face_search.pareto_front(problem, Pool(control, None), supported=True)
        from mofnet.algorithms.multiobjective import front as facet_search

        return facet_search.supported_points(problem, Pool(control, None))

    return _front(net, control, algorithm)


def represent(
    net: Network,
    *,
    coverage: float | None = None,
    spacing: float | None = None,
    size: int | None = None,
    relative: bool = False,
    time_limit: float | None = None,
) -> Front:
    """A few non-dominated points that stand for all of them, found without the whole front (Algorithm 9).

    coverage: every non-dominated point is proven to be within this distance of a row.
    spacing: rows are at least this far apart, each the nearest such point to the last.
    size: at most this many rows.
    relative: measure distances with each objective scaled to its range, so that 0.1 is 10%.
    time_limit: seconds.

    Spacing and size always hold. If they or the time limit leave the coverage unmet, `finished` is
    False. The result's `coverage` is proven in every case.
    """
    from mofnet.algorithms.coverage import Request

    if coverage is None and spacing is None and size is None and time_limit is None:
        raise InputError("say how to choose: give a coverage, a spacing, a size or a time limit")
    radius, apart = (
        None if value is None else exact(value, name) for name, value in (("coverage", coverage), ("spacing", spacing))
    )
    if (radius or 0) < 0 or (apart or 0) < 0:
        raise InputError("the coverage and the spacing cannot be negative")
    if size is not None and (not isinstance(size, int | np.integer) or size < 1):
        raise InputError(f"the size must be a whole number of at least 1, not {size!r}")
    request, control = Request(radius, apart or None, size, bool(relative)), Control(time_limit)

    def algorithm(problem: Problem) -> Found:
        if len(problem.cost) == 2:
            from mofnet.algorithms.biobjective.representation import represent
        else:
            from mofnet.algorithms.multiobjective.representation import represent
        return represent(problem, request, Pool(control, None))

    return _front(net, control, algorithm)


def best_under(net: Network, objective: Objective, limits: Mapping[Objective, float]) -> Solution:
    """The non-dominated flow that is best in one objective, within limits on others.

    A limit is the most for a minimised objective, and the least for a maximised one. If the limits
    cannot be met, `Infeasible` says what can be reached.
    """
    check_network(net)
    if not isinstance(limits, Mapping):
        raise InputError("the limits must be a mapping from objectives to numbers, such as {1: 143.5}")
    goal, control, units = net._objective(objective), Control(), net._model.units
    given = {net._objective(name): limit for name, limit in limits.items()}
    given = {k: limit for k, limit in given.items() if limit != math.copysign(math.inf, units[k])}

    def work() -> Solution:
        with explained(net, control):
            problem = prepare(net, control)
            bounds = {
                k: max(
                    -NO_LIMIT,
                    min(NO_LIMIT, (exact(limit, "a limit") / units[k] - problem.base[k]) // problem.divisor[k]),
                )
                for k, limit in given.items()
            }
            best = _best_under(problem, goal, bounds, control)
            if best is not None:
                return best
            # Find the first limit that fails, given those before it.
            for count, k in enumerate(bounds):
                earlier = dict(list(bounds.items())[:count])
                if _best_under(problem, k, {**earlier, k: bounds[k]}, control) is None:
                    break
            reached = _best_under(problem, k, earlier, control)
        assert reached is not None
        within = f" within the limit on {' and '.join(net.objectives[j] for j in earlier)}" if earlier else ""
        raise Infeasible(
            f"no flow has {net.objectives[k]} at {'least' if units[k] < 0 else 'most'} "
            f"{number(exact(given[k], 'a limit'))}: "
            f"the best reachable{within} is {reached.point[k]}"
        )

    return control.run(work)


def _best_under(problem: Problem, goal: int, bounds: dict[int, int], control: Control) -> Solution | None:
    net, p = problem.net, len(problem.cost)
    if p == 2 and 1 - goal in bounds:
        from mofnet.algorithms.biobjective import epsilon_constraint

        points, hull = epsilon_constraint.best_under(problem if goal else problem.swapped(), bounds[1 - goal], control)
        found = Found(points._replace(values=points.values if goal else points.values[:, ::-1]), hull.bases)
    elif bounds.keys() - {goal}:
        from mofnet.algorithms.multiobjective import front as facet_search

        found = facet_search.best_under(problem, goal, [bounds.get(k, NO_LIMIT) for k in range(p)], control)
    else:
        from mofnet.algorithms.mincost import network_simplex

        basis, _ = network_simplex.solve(problem.graph, [problem.cost[goal], *problem.cost], control)
        found = Found(Points.of(problem.point(flow_of(basis))[None], 0, 0), Bases.of([basis.state])[0])
    if not len(found.points.kind) or any(found.points.values[0, k] > bound for k, bound in bounds.items()):
        return None
    flow = found.points.flow(0, problem.graph, found.bases)
    return solution_of(net, problem.expansion.apply(net, flow), counts=control.counts)
