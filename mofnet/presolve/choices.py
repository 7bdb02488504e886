"""A model with fixed costs as a problem. Nothing is merged, since choices tell arcs apart."""

from dataclasses import replace

import numpy as np

from mofnet.model.scaled_model import Model
from mofnet.presolve.capacity_bounds import presolve
from mofnet.problem.reduced_problem import Postsolve, Problem, ReducedChoices
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array


def problem_with_choices(model: Model, control: Control, narrow: bool) -> Problem:
    """Its totals are the model's own, less those at the lower bounds."""
    problem = presolve(model, control, narrow=narrow)
    model, postsolve, choices = problem.model, problem.postsolve, problem.model.choices
    assert choices is not None and isinstance(postsolve, Postsolve)
    arcs = np.flatnonzero(postsolve.width)
    of_site, of_lane = np.full((2, problem.graph.arcs), choices.size, np.int32)
    of_site[postsolve.into[arcs]], of_lane[postsolve.into[arcs]] = choices.of_site[arcs], choices.of_lane[arcs]
    return replace(
        problem,
        cost=problem.cost * np.array(problem.divisor)[:, None],
        divisor=(1,) * problem.objectives,
        units=[abs(unit) for unit in model.units],
        choices=ReducedChoices(of_site, of_lane, model.fixed_totals, choices.used(model.lower)),
    )


def on_graph(problem: Problem, flow: Array) -> Array:
    """A flow of the model as one from which the postsolve gives it back."""
    postsolve = problem.postsolve
    assert isinstance(postsolve, Postsolve)
    arcs, placed = np.flatnonzero(postsolve.width), np.zeros_like(problem.graph.capacity)
    placed[postsolve.into[arcs]] = (flow - problem.model.lower)[arcs]
    return placed
