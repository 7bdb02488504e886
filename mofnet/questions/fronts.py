"""The questions whose answer is a `Front`."""

import math
import os
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from mofnet import __version__
from mofnet.algorithms.coverage import Request
from mofnet.errors import BEYOND_NETWORKS, InputError, integer_flows_needed, pure_network_needed
from mofnet.front import Front, data_of
from mofnet.model.numbers import ROUNDED_UP, exact
from mofnet.model.scaled_model import Model
from mofnet.network import Network, model_of
from mofnet.presolve import dispatch
from mofnet.presolve.diagnosis import explained
from mofnet.presolve.dispatch import HULL_LABEL_FACTOR, PART_LABEL_FACTOR, Question, answered
from mofnet.presolve.ties import without_tied_points
from mofnet.problem.front_data import FrontData
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Pool
from mofnet.runtime.progress import progress_line
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNPROVEN

Path = str | os.PathLike[str]


def _front(
    net: Network, question: Question, pool: Pool, progress: bool, checkpoint: Path | None, hull: bool = False
) -> Front:
    """With `hull`, a finished answer has every extreme point."""
    control = pool.control
    if (model_of(net).choices or not model_of(net).is_pure) and (checkpoint is not None or pool.executor is not None):
        raise InputError(f"a model with {BEYOND_NETWORKS} takes no checkpoint or executor")

    def search(model: Model) -> Front:
        if model.choices:
            from mofnet.presolve.design_questions import answered_with_designs

            problem, found = answered_with_designs(model, question.wanted, pool)
        else:
            problem, found = answered(model, question, pool)
        found.all_extreme = hull and bool(found.finished)
        if found.scale is not None and len(found.points.kind):  # scaled to its own ranges, a front fills a unit cube
            found.coverage = min(found.coverage, math.sqrt(problem.objectives) * ROUNDED_UP)
        return Front(net, without_tied_points(FrontData.of(problem, found, control.counts)))

    with ExitStack() as stack:
        if checkpoint is not None:
            from mofnet.formats.checkpoint import Checkpoint

            pool.checkpoint = stack.enter_context(Checkpoint(checkpoint, model_of(net), __version__))
        stack.enter_context(progress_line(control, progress))
        return control.run(lambda: explained(model_of(net), search, control), keep="front")


def pareto_front(
    net: Network,
    *,
    method: str = "auto",
    workers: int | None = None,
    time_limit: float | None = None,
    checkpoint: Path | None = None,
    progress: bool = False,
    executor: Any = None,
) -> Front:
    """Every non-dominated point, each with a flow.

    Parameters:
        net: the network.
        method: "auto", or "epsilon" for the thesis's Algorithm 8 (two objectives, integer flows, one thread).
        workers: threads; by default one for each core. The points and flows are the same for any number.
        time_limit: seconds, after which the result is partial and says so.
        checkpoint: a file that records finished work. The same call resumes from it.
        progress: show the points and the coverage so far on standard error.
        executor: a Dask client, or a concurrent.futures executor, to search on instead of threads.

    Returns:
        The front. If flows are divisible its points are the extreme points, and every point of its `faces` is a plan.

    Raises:
        Infeasible: no flow meets the supplies and bounds.
        Unbounded: a cycle without a capacity beats an objective for ever.
        TooLarge: the front would not fit in memory, and there is no time limit. Its `front` is the partial result.
        InputError: an argument is malformed, or the numbers are out of range.
        Interrupted: on Ctrl-C. Its `front` is the partial result.

    Example:
        >>> mofnet.pareto_front(lanes)
        <Front of cost, co2: 3 points (2 extreme, 1 supported); complete>
    """
    model = model_of(net)
    control = Control(time_limit)
    algorithm = dispatch.choose(dispatch.FRONT, method, len(model.objectives))
    if (model.choices or not model.is_pure) and method != "auto":
        raise pure_network_needed(method)
    if method == "epsilon" and (checkpoint is not None or executor is not None):
        raise InputError("the method 'epsilon' takes no checkpoint and no executor")
    if model.divisible:
        if method == "epsilon":
            raise integer_flows_needed("the method 'epsilon'")
        algorithm = dispatch.load_method(dispatch.CONTINUOUS_FRONT, len(model.objectives))
    elif model.side_rows:
        algorithm = dispatch.load_method(dispatch.PROGRAM_FRONT, len(model.objectives))
    question = Question(algorithm, not model.divisible, UNPROVEN if method == "auto" else None, math.inf)
    return _front(net, question, Pool(control, workers, executor), progress, checkpoint)


def extreme_points(
    net: Network,
    *,
    method: str = "auto",
    workers: int | None = None,
    time_limit: float | None = None,
    checkpoint: Path | None = None,
    progress: bool = False,
    executor: Any = None,
) -> Front:
    """The vertices of the hull of the front: each is the only best point for some weights.

    Parameters:
        net: the network.
        method: "parametric" (Algorithm 4), "primal_dual" (Algorithm 5) and "primal_dual_modified" (Algorithm 6)
            are for two objectives, "dichotomic" for any number. "auto" takes the fastest.
        workers, time_limit, checkpoint, progress, executor: as for `pareto_front`. Only the parametric method is
            shared among workers and recorded in a checkpoint.

    Returns:
        A front of those points.

    Raises:
        Infeasible: no flow meets the supplies and bounds.
        Unbounded: a cycle without a capacity beats an objective for ever.
        InputError: the method is unknown, or not for so many objectives.
        Interrupted: on Ctrl-C. Its `front` is the partial result.

    Example:
        >>> mofnet.extreme_points(lanes).points.tolist()
        [[2, 10], [6, 4]]
    """
    model = model_of(net)
    algorithm = dispatch.choose(dispatch.EXTREME_POINTS, method, len(model.objectives))
    if model.choices and method != "auto":
        raise pure_network_needed(method)
    if not model.is_pure:
        if method not in ("auto", "dichotomic") and (method != "parametric" or model.side_rows):
            raise pure_network_needed(method)
        own = dispatch.CONTINUOUS_FRONT if model.divisible else dispatch.EXTREME_POINTS["dichotomic"]
        algorithm = dispatch.load_method(own, len(model.objectives))
    wanted = EXTREME if method == "auto" else None
    question = Question(algorithm, False, wanted, HULL_LABEL_FACTOR)
    return _front(net, question, Pool(Control(time_limit), workers, executor), progress, checkpoint, hull=True)


def supported_points(net: Network, *, time_limit: float | None = None, progress: bool = False) -> Front:
    """Every point that is best for some strictly positive weights: the extreme ones, and those between them.

    Parameters:
        net: the network.
        time_limit: seconds, after which the result is partial and says so.
        progress: show the points and the coverage so far on standard error.

    Returns:
        A front of those points. If flows are divisible, that is the whole front.

    Raises:
        Infeasible: no flow meets the supplies and bounds.
        Unbounded: a cycle without a capacity beats an objective for ever.
        TooLarge: the points would not fit in memory, and there is no time limit. Its `front` is the partial result.
        Interrupted: on Ctrl-C. Its `front` is the partial result.

    Example:
        >>> mofnet.supported_points(lanes).kinds.tolist()
        ['extreme', 'supported', 'extreme']
    """
    model = model_of(net)
    method = (
        dispatch.CONTINUOUS_FRONT
        if model.divisible
        else dispatch.PROGRAM_SUPPORTED_POINTS
        if model.side_rows
        else dispatch.SUPPORTED_POINTS
    )
    algorithm = dispatch.load_method(method, len(model.objectives))
    question = Question(algorithm, not model.divisible, SUPPORTED, HULL_LABEL_FACTOR)
    return _front(net, question, Pool(Control(time_limit), None), progress, None, hull=True)


def represent(
    net: Network | Front,
    *,
    coverage: float | None = None,
    spacing: float | None = None,
    size: int | None = None,
    relative: bool = False,
    workers: int | None = None,
    time_limit: float | None = None,
    checkpoint: Path | None = None,
    progress: bool = False,
    executor: Any = None,
) -> Front:
    """A few non-dominated points that stand for all of them, found without the whole front (Algorithm 9).

    Parameters:
        net: the network; or a front, to choose among its points. They keep their numbers in files and workbooks.
        coverage: every non-dominated point is proven to be within this distance of a point.
        spacing: points are at least this far apart.
        size: at most this many points.
        relative: measure distances with each objective scaled to its range, so that 0.1 is 10%.
        workers, time_limit, checkpoint, progress, executor: as for `pareto_front`.

    Returns:
        A front whose `coverage` is proven in every case. Spacing and size always hold; if they or the time limit
        leave the coverage unmet, `finished` is False. If flows are divisible, points lie anywhere on the faces.

    Raises:
        Infeasible: no flow meets the supplies and bounds.
        Unbounded: a cycle without a capacity beats an objective for ever.
        InputError: nothing is asked for, or something negative.
        TooLarge: so many points would not fit in memory, and there is no time limit. Its `front` has fewer.
        Interrupted: on Ctrl-C. Its `front` is the partial result.

    Example:
        >>> few = mofnet.represent(lanes, size=2)
        >>> few.points.tolist(), round(few.coverage, 2)
        ([[2, 10], [6, 4]], 3.61)
    """
    if coverage is None and spacing is None and size is None and time_limit is None:
        raise InputError("say how to choose: give a coverage, a spacing, a size or a time limit")
    radius = None if coverage is None else exact(coverage, "coverage")
    apart = None if spacing is None else exact(spacing, "spacing")
    if (radius or 0) < 0 or (apart or 0) < 0:
        raise InputError("the coverage and the spacing cannot be negative")
    if size is not None and (not isinstance(size, int | np.integer) or size < 1):
        raise InputError(f"the size must be a whole number of at least 1, not {size!r}")
    request = Request(radius, apart or None, size, bool(relative))
    if isinstance(net, Front) and not data_of(net).has_faces:
        from mofnet.algorithms.subset_selection import among_rows

        data = data_of(net)
        control = Control(time_limit)
        return Front(net.network, control.run(lambda: among_rows(data, request, control)))
    net = net.network if isinstance(net, Front) else net
    model = model_of(net)
    method = (
        dispatch.CONTINUOUS_REPRESENTATION
        if model.divisible
        else dispatch.PROGRAM_REPRESENTATION
        if model.side_rows
        else dispatch.REPRESENTATION
    )
    algorithm = partial(dispatch.load_method(method, len(model.objectives)), request=request)
    question = Question(algorithm, not model.divisible, request, PART_LABEL_FACTOR)
    return _front(net, question, Pool(Control(time_limit), workers, executor), progress, checkpoint)
