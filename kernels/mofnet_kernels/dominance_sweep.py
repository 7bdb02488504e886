"""Which of many points of three objectives are dominated, for `verify`. No search uses this code."""

from mofnet_kernels.compiler.decorators import entry
from mofnet_kernels.constants import Array


@entry
def mark_dominated(second: Array, third: Array, least: Array, beaten: Array) -> None:
    """Mark each point that an earlier one is as good as in both these ranks.

    `least` is a Fenwick tree of the least third rank up to each second one. It starts above all ranks.
    """
    for row in range(len(beaten)):
        place = second[row] + 1
        while place and least[place] > third[row]:
            place -= place & -place
        beaten[row] = place > 0
        place = second[row] + 1
        while place < len(least):
            least[place] = min(least[place], third[row])
            place += place & -place
