"""Print a pin for the oldest version that pyproject.toml allows of each package that mofnet or its tests import."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = [needs for name, needs in project["optional-dependencies"].items() if name not in ("bench", "lint")]
for needs in [project["dependencies"], *extras]:
    for need in needs:
        if ">=" in need:
            print(need.replace(">=", "=="))
