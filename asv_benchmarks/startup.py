"""Importing, compiling and reading."""

import tempfile
from pathlib import Path

import numpy as np

import mofnet

SOLVE = "import mofnet; mofnet.pareto_front(mofnet.generate.netgen(10, 30))"


def timeraw_import():
    return "import mofnet"


class Warm:
    def setup(self):
        exec(SOLVE)

    def timeraw_first_front(self):
        return SOLVE


class Cold:
    repeat = rounds = number = 1

    def timeraw_compile(self):
        empty_cache = (
            "import os, tempfile; folder = tempfile.TemporaryDirectory(); os.environ['MOFNET_CACHE_DIR'] = folder.name"
        )
        return SOLVE, empty_cache


def time_unfolding_a_year():
    sites = np.arange(70)
    supply = np.random.default_rng(0).integers(-5, 9, (8760, len(sites)))
    mofnet.Network(sites, np.roll(sites, 1), sites + 1, supply, two_way=True, storage=4, shortage=1000)


class Reading:
    params = ["min", "csv", "xlsx"]
    param_names = ["format"]

    def setup(self, ending):
        self.folder = tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name, f"net.{ending}")
        mofnet.write(mofnet.generate.netgen(5000, 50_000), self.path)
        mofnet.read(self.path)

    def teardown(self, ending):
        self.folder.cleanup()

    def time_read(self, ending):
        mofnet.read(self.path)
