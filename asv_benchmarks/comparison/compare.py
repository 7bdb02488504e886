"""Time mofnet beside its peers, check that the answers agree, and print the tables of docs/performance.md.

python -m asv_benchmarks.comparison.compare [--cases FOLDER] [--seed N] [TABLE ...]
"""

import argparse
import os
import sys
import warnings
from pathlib import Path

from mofnet.resources import cores
from mofnet.warmup import compile_all

from .against_programs import fronts, plans
from .against_specialists import hulls, single, trips
from .alone import horizon, many, methods, overheads, published, reading, results, scale, unfinished
from .measuring import Cases
from .richer_models import models
from .switches import switches

TABLES = (
    fronts,
    many,
    published,
    unfinished,
    plans,
    hulls,
    trips,
    single,
    horizon,
    models,
    overheads,
    results,
    methods,
    switches,
    reading,
    scale,
)


def main() -> None:
    tables = {table.__name__: table for table in TABLES}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)} (default: all)")
    parser.add_argument("--cases", type=Path, help="a folder with the assignments of Kirlik and Sayın, at any depth")
    parser.add_argument("--seed", type=int, default=1, help="for the generated networks and the queries")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table {min(unknown)}")
    if arguments.cases and not any(arguments.cases.rglob("AP_p-3_*.dat")):
        parser.error(f"there is no file AP_p-3_*.dat in {arguments.cases}")
    cases = Cases(arguments.seed, arguments.cases)
    warnings.simplefilter("ignore")
    compile_all(cores(), lambda step: print("compiling", step, file=sys.stderr))
    out = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # HiGHS and Bensolve print notes of their own
    for name in arguments.tables or tables:
        for count, row in enumerate(tables[name](cases)):
            line = f"| {' | '.join(map(str, row))} |"
            print(line if count else f"\n{line}\n{'|---' * len(row)}|", file=out, flush=True)


if __name__ == "__main__":
    main()
