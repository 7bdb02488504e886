"""Timing, checking that answers agree, and wording the results."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mofnet import Network

from ..networks import NETWORKS

Row = tuple[Any, ...]


class Cases(NamedTuple):
    seed: int
    folder: Path | None  # with the published assignments

    def generated(self, *names: str) -> Iterator[Network]:
        return (NETWORKS[name](seed=self.seed) for name in names)


class Race(NamedTuple):
    size: int
    seconds: float
    peers: dict[str, float]


def timed(work: Callable[[], Any], repeats: int = 5, budget: float = 1.5) -> tuple[Any, float]:
    """The result, and the least of a few timings."""
    seconds: list[float] = []
    while len(seconds) < repeats and sum(seconds) < budget:
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def agree(ours: Any, theirs: Any, what: str, tolerance: float = 0) -> None:
    if ours != theirs and not (tolerance and abs(ours - theirs) <= tolerance * abs(ours)):
        sys.exit(f"the answers differ on {what}: {ours} against {theirs}")


def race(size: int, ours: Callable[[], Any], peers: dict[str, Callable[[], Any]], tolerance: float = 0) -> Race:
    """Each returns the same answer. A peer that is not installed is left out."""
    (answer, seconds), others = timed(ours), {}
    for name, peer in peers.items():
        try:
            theirs, others[name] = timed(peer)
        except ModuleNotFoundError as error:
            print(f"{name} is left out: {error}", file=sys.stderr)
        else:
            agree(answer, theirs, f"a case for {name}", tolerance)
    return Race(size, seconds, others)


def brief(number: float, digits: int = 2) -> str:
    return f"{float(f'{number:.{digits}g}'):,.10g}"


def spread(numbers: Iterable[float], digits: int = 2) -> str:
    ordered = sorted(numbers)
    return " to ".join(dict.fromkeys(brief(each, digits) for each in (ordered[0], ordered[-1])))


def standings(size: str, jobs: dict[str, Iterable[Race]]) -> Iterator[Row]:
    """A row for each job, with its strongest peer first, in bold if that wins on some case."""
    yield "job", "cases", size, "mofnet, s", "times as fast as"
    for job, pending in jobs.items():
        races = list(pending)
        ratios: dict[str, list[float]] = {}
        for each in races:
            for peer, seconds in each.peers.items():
                ratios.setdefault(peer, []).append(seconds / each.seconds)
        ranked = sorted(ratios, key=lambda peer: min(ratios[peer]))
        marks = {peer: "**" if min(ratios[peer]) < 1 else "" for peer in ranked}
        said = "; ".join(f"{mark}{peer} {spread(ratios[peer])}{mark}" for peer, mark in marks.items())
        said = said or "not measured"
        yield job, len(races), spread((each.size for each in races), 9), spread(each.seconds for each in races), said
