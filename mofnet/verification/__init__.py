"""Checking a front by plain arithmetic and by HiGHS, with none of the search's code."""

import time
from dataclasses import dataclass, field

import numpy as np

from mofnet.errors import InputError
from mofnet.front import Front, data_of
from mofnet.model.numbers import checked_seconds
from mofnet.problem.front_data import FrontData
from mofnet.tuning import current_tuning
from mofnet.verification import arithmetic
from mofnet.verification.point_kinds import kind_faults
from mofnet_kernels.constants import Array

BUILT_FLOWS = 3
ARCS_PER_FLOW = 4000  # building and checking a flow takes as long as if the network had so many more


@dataclass
class Verification:
    """What was checked, and what was wrong. It is true if nothing was."""

    flows: int = 0
    gaps: int = 0  # that HiGHS confirmed
    undecided: int = 0  # gaps where HiGHS gave no answer that holds in exact arithmetic
    faults: list[str] = field(default_factory=list)
    finished: bool = True  # False if the time limit left some of the checks undone

    def __bool__(self) -> bool:
        return not self.faults


def _evenly_spread(count: int, most: int) -> Array:
    return np.arange(count) if most >= count else np.unique(np.linspace(0, count - 1, most).round().astype(int))


def _check_flows(data: FrontData, rows: Array, deadline: float, result: Verification) -> None:
    """Where there are many, only a few and those that seem wrong are built in full, as `Front.flow` builds them."""
    tuning = current_tuning()
    work = len(rows) * (data.model.arcs + ARCS_PER_FLOW)
    if (
        work > tuning.verified_in_full
        and len(rows) > BUILT_FLOWS
        and data.model.is_pure
        and not data.found.bases.are_flows
    ):
        is_checked, is_right = arithmetic.screened(data, rows, deadline)
        is_right[_evenly_spread(len(rows), BUILT_FLOWS)] = False
        result.flows = int(np.count_nonzero(is_checked & is_right))
        result.finished = bool(is_checked.all())
        rows = rows[is_checked & ~is_right]
    for row in rows.tolist():
        if time.monotonic() >= deadline:
            result.finished = False
            break
        result.flows += 1
        if fault := arithmetic.flow_fault(data, row):
            result.faults.append(f"the flow of point {row + 1} {fault}")


def verify(
    front: Front, *, against_milp: int = 0, sample: int | None = None, seed: int = 0, time_limit: float | None = None
) -> Verification:
    """Check that each flow is feasible and gives its point, that no point dominates another, and the points' kinds.

    Parameters:
        front: any front, such as one that was loaded.
        against_milp: also ask HiGHS about this many gaps between neighbours, the widest and some at random. If
            the front is not complete, ask it instead whether that many rows are dominated. If flows are divisible,
            the gaps are the ends of the front and the middles of its faces.
        sample: check only this many flows, evenly spread.
        seed: of the random choice of gaps.
        time_limit: seconds, after which no more flows or gaps are checked.

    Returns:
        A result that is true if no fault was found, with its `faults`, `flows`, `gaps`, `undecided` and `finished`.

    Raises:
        InputError: a count is negative.

    Example:
        >>> result = mofnet.verify(mofnet.pareto_front(lanes), against_milp=10)
        >>> bool(result), result.flows, result.gaps
        (True, 3, 4)
    """
    data = data_of(front)
    if against_milp < 0 or (sample is not None and sample < 1):
        raise InputError("the numbers of gaps and of flows to check must be positive")
    rows = _evenly_spread(len(front), sample or len(front))
    result = Verification()
    deadline = time.monotonic() + checked_seconds(time_limit)
    if not arithmetic.points_match(data, front.points):
        result.faults.append("the points differ from their stored totals")
    _check_flows(data, rows, deadline, result)
    result.faults += [
        f"point {row + 1} is dominated by another, or repeats it" for row in arithmetic.dominated(data.values)
    ]
    is_sound = not result.faults
    if against_milp and is_sound and len(front) and len(data.model.tails):
        from mofnet.verification.highs import ask_highs

        for verdict in ask_highs(data, front.faces, against_milp, np.random.default_rng(seed), deadline):
            if verdict.better:
                result.faults.append(
                    f"HiGHS found a flow with the point ({verdict.better}), which no row is as good as"
                )
            elif verdict.confirmed:
                result.gaps += 1
            elif time.monotonic() >= deadline:
                result.finished = False
                break
            else:
                result.undecided += 1
    if is_sound:  # last, since a missing point also makes its neighbours' kinds seem wrong
        result.faults += kind_faults(data)
    return result
