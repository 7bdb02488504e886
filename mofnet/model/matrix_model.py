"""The network of a matrix of costs, whose arcs need not be written out.

Filling fresh memory with millions of ends and bounds takes longer than solving for one objective does.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array


class Matrix(NamedTuple):
    """An arc from each row to each column, in row order. The rows are the first nodes."""

    rows: int
    columns: int
    backward: bool = False  # the arcs run from the columns to the rows

    def ends(self, arcs: Array | None = None) -> tuple[Array, Array]:
        """The tails and heads of these arcs, or of all."""
        if arcs is None:
            rows = np.arange(self.rows).repeat(self.columns)
            columns = np.tile(self.rows + np.arange(self.columns), self.rows)
        else:
            rows = arcs // self.columns
            columns = self.rows + arcs % self.columns
        return (columns, rows) if self.backward else (rows, columns)


def _fixed(array: Array) -> Array:
    array.flags.writeable = False
    return array


class MatrixModel(Model):
    """With no lower bounds, and one capacity for all arcs. Ends and bounds are made on first use."""

    matrix: Matrix
    capacity: int

    def __new__(cls, **fields: Any) -> Any:
        """A copy with changes, from `dataclasses.replace`, is a plain model."""
        return Model(**fields) if fields else super().__new__(cls)

    @classmethod
    def of(cls, pattern: Model, matrix: Matrix) -> "MatrixModel":
        """`pattern` has the costs of all arcs, no ends, and the bounds of one arc."""
        model: MatrixModel = cls.__new__(cls)
        vars(model).update(vars(pattern), matrix=matrix, capacity=int(pattern.upper[0]))
        for name in ("tails", "heads", "lower", "upper"):
            del vars(model)[name]
        return model

    @cached_property
    def _ends(self) -> tuple[Array, ...]:
        return tuple(map(_fixed, self.matrix.ends()))

    @cached_property
    def tails(self) -> Array:
        return self._ends[0]

    @cached_property
    def heads(self) -> Array:
        return self._ends[1]

    @cached_property
    def lower(self) -> Array:
        return _fixed(np.zeros(self.arcs, np.int64))

    @cached_property
    def upper(self) -> Array:
        return _fixed(np.full(self.arcs, self.capacity))

    def among(self, arcs: Array) -> Model:
        """A plain model with only these arcs, whose costs are taken as exact."""
        tails, heads = self.matrix.ends(arcs)
        lower = np.zeros(len(arcs), np.int64)
        upper = np.full(len(arcs), self.capacity)
        return replace(
            self, tails=tails, heads=heads, costs=self.costs[:, arcs], lower=lower, upper=upper, given_costs={}
        )
