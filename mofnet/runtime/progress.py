"""Showing how far a search has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

DELAY = 0.5  # seconds of work before the bar appears


@contextmanager
def progress_bar(shown: bool) -> Iterator[Callable[[int, int], None] | None]:
    """A function that moves a bar on standard error to so many steps of so many; None if it is not shown."""
    if not shown:
        yield None
        return
    from tqdm import tqdm

    with tqdm(desc="searching", delay=DELAY, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar:

        def report(done: int, steps: int) -> None:
            bar.total = steps
            bar.update(done - bar.n)

        yield report
