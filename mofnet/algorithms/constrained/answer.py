"""What a search under limits is asked to reach, and what it returns. All is in the problem's own totals."""

from fractions import Fraction
from typing import NamedTuple

from mofnet_kernels.constants import Array


class Tolerance(NamedTuple):
    """A plan will do if it is within `gap` of the bound, as a share of whichever is nearer to zero."""

    gap: Fraction = Fraction(0)
    offset: Fraction = Fraction(0)  # what a total of 0 in the problem is to the user, in the problem's units

    def enough(self, bound: Fraction | int) -> Fraction:
        """The greatest value that will do."""
        size = bound + self.offset
        return (size * (1 + self.gap) if size > 0 else size / (1 + self.gap)) - self.offset

    def needed(self, value: Fraction | int) -> Fraction:
        """The least bound that makes this value do."""
        size = value + self.offset
        return (size / (1 + self.gap) if size > 0 else size * (1 + self.gap)) - self.offset


class Answer(NamedTuple):
    parts: list[tuple[Fraction, Array]]  # flows with their shares; none if no plan is known
    bound: Fraction | int | None = None  # on the goal of any plan within the limits, if one is known
    proven: bool = False  # the plan is best and non-dominated
    finished: bool = True  # it is within the tolerance; or there is proven to be none
