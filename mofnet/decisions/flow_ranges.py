"""What holds across plans: the least and most flow on each lane."""

import numpy as np

from mofnet.errors import InputError, counted
from mofnet.formats.plan_table import arc_columns, listed_arcs
from mofnet.model.scaled_model import GAIN_TOLERANCE
from mofnet.problem.free_cycles import loop_components
from mofnet.problem.front_data import BY_COMPONENT, KEPT, FrontData
from mofnet.problem.replay import Replay
from mofnet.table import Table
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import Array

VERDICTS = UNUSED, FIXED, ALWAYS, OPTIONAL = "never used", "fixed", "always used", "optional"


def _extremes(front: FrontData) -> tuple[Array, Array]:
    """In the user's units."""
    model, found = front.model, front.found
    if (
        len(front) > current_tuning().range_kernel_min_plans
        and found.mixtures is None
        and model.is_pure
        and not found.bases.are_flows
        and not model.has_paying_arcs
    ):
        component = np.full(model.arcs, -1) if front.loops == KEPT else loop_components(model)
        if front.loops == BY_COMPONENT or component.max(initial=-1) < 0:
            replay = Replay(model, front.graph, front.postsolve, found, model.costs[:0], np.arange(len(front)))
            least, most = map(model.user_amounts, replay.ranges(component))
            return least, most
    least = most = front.flow(0)
    for flow in map(front.flow, range(1, len(front))):
        least = np.minimum(least, flow)
        most = np.maximum(most, flow)
    if model.gain is not None:
        most = np.where(most - least <= GAIN_TOLERANCE * np.abs(most), least, most)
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
