"""Showing how far a search has come."""

import math
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from mofnet.errors import counted
from mofnet.runtime.control import Control, Progress, compiling

SCREEN = 100, 24
ADVICE = (
    "This may take long. Ctrl-C stops and keeps what is found so far, as a time limit does. "
    "To ask for less: `represent` with a size gives a few plans, and `best_under` (mincost --limit) one."
)


def _news(progress: Progress) -> str:
    parts = [counted(progress.points, "point")]
    if progress.coverage < math.inf:
        parts.append(f"coverage {100 * progress.coverage:.2g}% of the front's length")
    if progress.done:
        parts.append(f"{math.floor(100 * progress.done)}% searched")
    return ", ".join(parts)


@contextmanager
def progress_line(control: Control, shown: bool) -> Iterator[None]:
    """If it is shown, a line on standard error ticks for as long as the control runs."""
    if not shown:
        yield
        return
    from tqdm import tqdm

    start = compiling.clock()
    advised = False
    width, height = shutil.get_terminal_size(SCREEN)  # tqdm would show nothing on a terminal that has no size
    form = "searching {elapsed}: {desc}"
    with tqdm(
        delay=control.tuning.progress_delay, leave=False, miniters=0, ncols=width - 1, nrows=height, bar_format=form
    ) as line:

        def tick() -> None:
            nonlocal advised
            seconds = compiling.clock() - start
            if seconds > control.tuning.advice_delay and not advised:
                advised = True
                line.write(ADVICE, sys.stderr)
            if seconds > control.tuning.progress_delay:
                line.set_description_str(_news(control.progress), refresh=False)
                line.update(0)

        control.watcher = tick
        yield
