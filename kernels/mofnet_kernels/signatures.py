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
from mofnet_kernels.containers.kd_tree import new_kd_tree
from mofnet_kernels.containers.moves import new_output
from mofnet_kernels.flow.basis import new_basis
from mofnet_kernels.multiobjective.facet_passes import JOB, Facets, Zones, new_facet_workspace


def argument_types() -> dict[str, tuple[Any, ...]]:
    longs, ends, states = (np.zeros(1, kind) for kind in (np.int64, np.int32, np.int8))
    basis = new_basis(1, 0, ends, ends, longs, states)
    output = new_output(2, 1, 1)
    windows = new_window_workspace(1, 1, 1, longs)
    facets = new_facet_workspace(1, 1, 3, 1, longs)
    search = windows.search
    walk = Walk(longs, 0.0, longs, longs, 0)
    zones = Zones(new_kd_tree(3, 1), longs)
    entries = {
        "window_search.search_windows": (basis, walk, np.zeros(1, WINDOW), Options(0, 0, 0, 0, 0), windows, output),
        "facet_passes.search_facets": (
            basis,
            Facets(longs, longs, states, longs, longs),
            zones,
            np.zeros(1, JOB),
            facets,
            output,
        ),
    }
    helpers = {
        "block_search.rank_block": (search, 0, 0, 0),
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
