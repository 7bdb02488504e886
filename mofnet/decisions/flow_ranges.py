"""What holds across plans: the least and most flow on each lane."""

import numpy as np

from mofnet.errors import InputError, counted
from mofnet.formats.plan_table import arc_columns, listed_arcs
from mofnet.problem.free_cycles import may_have_loops
from mofnet.problem.front_data import FrontData
from mofnet.problem.points import Points
from mofnet.problem.reduced_problem import Postsolve
from mofnet.table import Table
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.stored_flows import new_ranges, range_points

VERDICTS = UNUSED, FIXED, ALWAYS, OPTIONAL = "never used", "fixed", "always used", "optional"


def _extremes(front: FrontData) -> tuple[Array, Array]:
    """In the user's units. The kernel serves where each arc's flow only rises with that of one arc that was solved."""
    model, found, postsolve, graph = front.model, front.found, front.postsolve, front.graph
    direct = isinstance(postsolve, Postsolve) and not postsolve.twins and found.mixtures is None
    if (
        len(front) <= current_tuning().range_kernel_min_plans
        or not direct
        or (not front.loops_kept and may_have_loops(model))
    ):
        least = most = front.flow(0)
        for flow in map(front.flow, range(1, len(front))):
            least = np.minimum(least, flow)
            most = np.maximum(most, flow)
        return least, most
    points = found.points._replace(values=found.points.kind).take(np.argsort(found.points.basis, kind="stable"))
    points = Points._make(np.ascontiguousarray(column, np.int64) for column in points)
    ranges = new_ranges(len(graph.tail))
    range_points(graph.basis(found.bases.first.copy()), graph.supply, found.bases, points, ranges)
    least, most = (model.user_amounts(postsolve.apply(model, flow)) for flow in (ranges.least, ranges.most))
    return least, most


def range_table(front: FrontData) -> Table:
    if not len(front):
        raise InputError("the front has no plans to take the ranges of")
    arcs = listed_arcs(front.model, np.arange(len(front.model.tails)))
    least, most = (flow[arcs] for flow in _extremes(front))
    cases = [(least == 0) & (most == 0), least == most, (least > 0) | (most < 0)]
    verdict = np.select(cases, VERDICTS[:3], OPTIONAL)
    fixed, always, optional, unused = (np.count_nonzero(verdict == each) for each in (FIXED, ALWAYS, OPTIONAL, UNUSED))
    summary = f"Lanes across {counted(len(front), 'plan')}: {fixed:,} with a fixed flow, {always:,} always used in "
    summary += f"varying amounts, {optional:,} optional and {unused:,} never used."
    number, ends, labels = arc_columns(front.model, arcs)
    columns = [number, *ends, *labels, ("least", least), ("most", most), ("verdict", verdict)]
    return Table(columns, summary if front.found.finished else f"PARTIAL: {summary}", front.model.files)
