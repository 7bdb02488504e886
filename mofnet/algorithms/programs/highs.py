"""One HiGHS model that keeps its basis as it grows, heeds a stop, and takes no status but an optimum for a proof."""

import enum
from typing import Any

import numpy as np

from mofnet.errors import MofnetError, TooLarge, require
from mofnet.model.side_rows import TOLERANCE
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

FEASIBLE_SOLUTION = 2  # HiGHS's `primal_solution_status`
PRIMAL_SIMPLEX, DUAL_SIMPLEX = 4, 1  # its `simplex_strategy`
AT_LOWER, BASIC, AT_UPPER = range(3)


class Outcome(enum.Enum):
    OPTIMAL = enum.auto()  # for an integer program: within the gap
    INFEASIBLE = enum.auto()  # or nothing is under the objective's bound, if it has one
    UNBOUNDED = enum.auto()
    STOPPED = enum.auto()


class Highs:
    """HiGHS tells an unbounded linear program from an infeasible one. No integer program here is unbounded."""

    def __init__(self, control: Control) -> None:
        self.control, self.library = control, require("highspy", "highs")
        self.model = self.library.Highs()
        self.model.silent()
        self.set(threads=1, primal_feasibility_tolerance=TOLERANCE / 100, dual_feasibility_tolerance=TOLERANCE / 100)
        stop = control.stop  # the callback must not hold this object, which HiGHS would then keep alive

        def heed_stop(event: Any) -> None:
            event.data_in.user_interrupt = bool(stop[0])

        self.model.cbMipInterrupt.subscribe(heed_stop)
        self.model.cbSimplexInterrupt.subscribe(heed_stop)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self._check(self.model.setOptionValue(name, value), f"the option {name}")

    def _check(self, status: Any, what: str) -> None:
        if status == self.library.HighsStatus.kError:
            raise MofnetError(f"HiGHS refused {what}. Its numbers may be out of range: try other units")

    def add_rows(self, lower: Array, upper: Array) -> None:
        """With no entries yet."""
        starts, none = np.zeros(len(lower), np.int32), np.empty(0, np.int32)
        self._check(
            self.model.addRows(len(lower), lower, upper, 0, starts, none, np.empty(0)), "the rows of this model"
        )

    def add_columns(self, lower: Array, upper: Array, entries: Any) -> None:
        """With no costs yet. entries: a sparse matrix by columns."""
        arrays = entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32), entries.data
        status = self.model.addCols(len(lower), np.zeros(len(lower)), lower, upper, entries.nnz, *arrays)
        self._check(status, "the columns of this model")

    def set_basis(self, columns: Array, rows: Array) -> None:
        """Where too few are basic, HiGHS adds rows."""
        kinds = self.library.HighsBasisStatus
        statuses = np.array([kinds.kLower, kinds.kBasic, kinds.kUpper], object)
        basis = self.library.HighsBasis()
        basis.col_status, basis.row_status = statuses[columns].tolist(), statuses[rows].tolist()
        self.model.clearSolver()
        self._check(self.model.setBasis(basis), "a first basis")

    def set_costs(self, cost: Array) -> None:
        self._check(self.model.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost), "the costs")

    def bound_columns(self, columns: Array, lower: Array, upper: Array) -> None:
        self._check(self.model.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper), "the bounds")

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._check(self.model.changeRowBounds(row, lower, upper), "a limit")

    def make_integer(self, columns: Array) -> None:
        kinds = np.full(len(columns), self.library.HighsVarType.kInteger.value, np.uint8)
        self._check(self.model.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds), "integers")

    def run(self, primal: bool = False) -> Outcome:
        """A run that ends in any other way is made once more, from nothing and by the safest method."""
        statuses = self.library.HighsModelStatus
        self.set(simplex_strategy=PRIMAL_SIMPLEX if primal else DUAL_SIMPLEX)
        for _ in range(2):
            self.model.run()
            status = self.model.getModelStatus()
            self.control.count(iterations=1, program_pivots=max(0, self.model.getInfo().simplex_iteration_count))
            if status in (statuses.kOptimal, statuses.kModelEmpty):
                return Outcome.OPTIMAL
            if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible, statuses.kObjectiveBound):
                return Outcome.INFEASIBLE
            if status == statuses.kUnbounded:
                return Outcome.UNBOUNDED
            if self.control.stopped:
                return Outcome.STOPPED
            if status == statuses.kMemoryLimit:
                raise TooLarge("HiGHS ran out of memory on this model")
            self.model.clearSolver()
            self.set(presolve="off", simplex_strategy=DUAL_SIMPLEX)
        raise MofnetError(
            f"HiGHS could not solve this model, and says: {self.model.modelStatusToString(status)}. "
            "Its costs or amounts may differ too much in size"
        )

    @property
    def has_solution(self) -> bool:
        return bool(self.model.getInfo().primal_solution_status == FEASIBLE_SOLUTION)

    @property
    def dual_bound(self) -> float:
        """Of an integer program."""
        return float(self.model.getInfo().mip_dual_bound)

    def solution(self) -> tuple[Array, Array]:
        """The columns' values, and the rows' duals."""
        solution = self.model.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def reduced_costs(self) -> Array:
        return np.array(self.model.getSolution().col_dual)
