"""The exact searches of a whole front, put to one corner of a problem whose arcs are mostly fixed."""

from collections.abc import Sequence

from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.errors import TooLarge
from mofnet.model.numbers import TOTAL_RANGE
from mofnet.problem.reduced import Part
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array


def search_part(part: Part, goal: int, corner: Sequence[int], control: Control, work: int) -> tuple[Array | None, bool]:
    """The best non-dominated flow with its point at or below the corner, or None; and whether the work was enough.

    If it was not, or if there are two objectives, the flow may be past the corner.
    """
    problem, rationed = part.problem, control.rationed(work)
    limits = [
        max(-TOTAL_RANGE, min(TOTAL_RANGE, most - fixed)) for most, fixed in zip(corner, part.totals, strict=True)
    ]
    try:
        if problem.objectives == 2:
            from mofnet.algorithms.biobjective import epsilon_constraint

            found = epsilon_constraint.best_under(
                problem if goal else problem.swapped(), limits[1 - goal], rationed, work
            )
        else:
            from mofnet.algorithms.multiobjective import facet_search

            found = facet_search.best_under(problem, goal, limits, rationed)
    except NoFlow:
        return None, True
    except (Stopped, TooLarge):
        return None, False
    if not len(found.points.kind):
        return None, found.finished
    return part.whole_flow(found.points.flow(0, problem.graph, found.bases)), found.finished
