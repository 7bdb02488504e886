"""The types with which the largest kernels are called, so that they can be compiled before their data exists.

`python -m mofnet_kernels.signatures NAME` compiles one into the cache.
"""

import sys
from typing import Any

import numba
import numpy as np

from mofnet_kernels.biobjective.window_schedule import Options, new_window_workspace
from mofnet_kernels.biobjective.window_search import WINDOW, Walk
from mofnet_kernels.compiler.decorators import dispatchers
from mofnet_kernels.compiler.intrinsics import bare_type
from mofnet_kernels.compiler.memory import new_record
from mofnet_kernels.constants import Array
from mofnet_kernels.containers.moves import new_output
from mofnet_kernels.flow.basis import Basis, new_basis
from mofnet_kernels.flow.weighted_solves import new_weighted_solves
from mofnet_kernels.multiobjective.local_upper_bounds import new_zones
from mofnet_kernels.multiobjective.passes import new_passes
from mofnet_kernels.multiobjective.planes import Planes
from mofnet_kernels.multiobjective.zone_search import PROGRESS, TURN, CellSearch
from mofnet_kernels.multiobjective.zone_weights import new_weighing
from mofnet_kernels.ranking.point_filter import CORNERS, new_point_filter


def _cell_search(basis: Basis, longs: Array) -> CellSearch:
    floats, costs = np.zeros(1), longs[None]
    zones = new_zones(costs, 0, longs, 1)
    passes = new_passes(basis, costs, 0, 0, new_point_filter(zones.tree, CORNERS), 1, longs)
    planes, weighing = (
        Planes(longs, longs, longs, longs, floats, floats),
        (new_weighted_solves(basis, costs), new_weighing(floats, costs)),
    )
    records = new_record(PROGRESS), new_record(TURN)
    return CellSearch(*records, zones, floats, planes, *weighing, passes, longs, longs, basis.state, longs)


def argument_types() -> dict[str, tuple[Any, ...]]:
    longs, ends, states = (np.zeros(1, kind) for kind in (np.int64, np.int32, np.int8))
    basis = new_basis(1, 0, ends, ends, longs, states)
    output = new_output(2, 1, 1)
    windows = new_window_workspace(1, 1, 1, longs)
    cell = _cell_search(basis, longs)
    search = windows.search
    walk = Walk(longs, 0.0, longs, longs, 0)
    entries = {
        "window_search.search_windows": (basis, walk, np.zeros(1, WINDOW), Options(0, 0, 0, 0, 0), windows, output),
        "zone_search.search_cell": (basis, cell, output),
    }
    helpers = {
        "block_search.rank_block": (search, 0, 0, 0),
        "block_search.rank_wanted_of_block": (search, 0, 0, cell.passes.wanted),
        "neighbours.spread": (search.core, search.blocks, search.moves.total, longs, windows.stairs, search.meter, 0),
        "branch_and_bound.branch_and_bound": (
            windows.branching,
            search.core,
            search.blocks.reach,
            windows.stairs,
            search.meter,
            0,
            0,
        ),
    }
    kinds = {name: tuple(map(numba.typeof, arguments)) for name, arguments in (entries | helpers).items()}
    return {name: tuple(map(bare_type, each)) if name in helpers else each for name, each in kinds.items()}


def compile_kernel(name: str) -> None:
    dispatchers[name].compile(argument_types()[name])


if __name__ == "__main__":
    compile_kernel(sys.argv[1])
