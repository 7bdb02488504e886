"""The best divisible plan within limits: the relaxation's own answer, made non-dominated."""

from contextlib import suppress
from fractions import Fraction

from mofnet.algorithms.constrained.answer import Answer, Tolerance
from mofnet.algorithms.constrained.master import Limits
from mofnet.algorithms.constrained.relaxation import Relaxation, only
from mofnet.runtime.control import Stopped


def best_divisible(relaxation: Relaxation, goal: int, limits: Limits, tolerance: Tolerance) -> Answer:
    objectives = relaxation.problem.objectives
    relaxation.ask(only(goal, objectives), limits)
    master, stopped, proven = relaxation.master, False, False

    def near_enough() -> bool:
        return relaxation.bound is not None and master.value() <= tolerance.enough(relaxation.bound)

    try:
        while relaxation.refine() and not (tolerance.gap and near_enough()):
            pass
    except Stopped:
        stopped = True
    if not master.feasible:
        return Answer([], finished=not stopped)
    shares, bound = master.shares(), relaxation.bound
    finished = bool(tolerance.gap) and near_enough()
    if not stopped and bound == master.value():
        with suppress(Stopped):
            shares = _non_dominated(relaxation, goal, limits)
            finished = proven = True
    return Answer([(share, relaxation.flow(place)) for share, place in shares], bound, proven, finished)


def _non_dominated(relaxation: Relaxation, goal: int, limits: Limits) -> list[tuple[Fraction, int]]:
    """Of the best mixtures, one that is least in each objective in turn. Positive weights on all settle that."""
    objectives, held = relaxation.problem.objectives, dict(limits)
    open_to_gain = {k for k, weight in enumerate(relaxation.master.weights()) if not weight}
    value, shares = relaxation.master.value(), relaxation.master.shares()
    if 0 < len(open_to_gain) == objectives - 1:
        place = relaxation.lexicographic(goal)
        if relaxation.meets(place, limits):
            return [(Fraction(1), place)]
    while open_to_gain:
        held[goal], goal = value, min(open_to_gain)
        relaxation.solve(only(goal, objectives), dict(held))
        value, shares = relaxation.master.value(), relaxation.master.shares()
        open_to_gain -= {k for k, weight in enumerate(relaxation.master.weights()) if weight}
    return shares
