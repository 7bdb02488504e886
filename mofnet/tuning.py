"""The values that decide which method runs, and for how long. None of them changes which answers are right.

This record is internal. Tests and benchmarks pass another with `tuned`, to send a small network down the path of a
large one or to measure what a method gains:

    >>> from mofnet.tuning import tuned
    >>> with tuned(levels=False):
    ...     front = mofnet.pareto_front(lanes)

A value is here if it shares work among methods or picks one. A constant that shapes a single method stands beside that
method. Work is counted in the units of `work_meter.py`, a few nanoseconds each, and never in seconds. Unless a reason
is given, a value was found by trial on the benchmarks.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple


class Schedule(NamedTuple):
    """The budget of a first turn, and the factor by which each round's exceeds the last. See `scheduler.py`."""

    first: int
    growth: int


class Tuning(NamedTuple):
    # A switch for each special method. docs/performance.md says what each gains.
    twin_nodes: bool = True
    shortest_paths: bool = True
    corridor: bool = True
    far_zones: bool = True
    greedy_start: bool = True
    breadth_first: bool = True
    sifting: bool = True
    successive_paths: bool = True
    scaling: bool = True
    tree_renumbering: bool = True
    hull_approximation: bool = True
    hull_kernel: bool = True
    cold_restarts: bool = True
    levels: bool = True
    cost_classes: bool = True
    zone_branching: bool = True
    disjoint_cycles: bool = True
    ranking_alone: bool = True
    group_relaxation: bool = True
    biobjective_reduction: bool = True
    single_zone: bool = True
    branch_and_price: bool = True
    design_tree: bool = True
    generalised_simplex: bool = True  # a question on which it fails is asked again without it

    # Presolve and shortest paths.
    twin_min_arcs: int = 4  # out of a twin node; with fewer there is little to gain
    first_labels: int = 1 << 13  # room for most searches on roads, and too little to cost anything
    labels_before_corridor: int = 10_000  # a search that ends sooner would not repay the corridor's shortest paths
    labels_per_arc_before_corridor: int = 1
    labels_before_far_zones: float = 0.4  # quick searches: the whole front's first turn, if a few routes are wanted
    whole_front_share: float = 0.2  # of the work on far zones: its later turns

    # One objective.
    greedy_min_arcs: int = 1000  # from a source straight to a sink; fewer do not repay compiling the greedy start
    breadth_first_min_arcs: int = 8000  # with fewer, the usual block of the simplex method is small anyway
    cached_arcs: int = 100_000  # up to here, a network's order in memory matters little
    renumbering_min_nodes: int = 8000
    renumbering_period: int = 100  # times the nodes and arcs: the potentials that are changed between two renumberings
    simplex_max_arcs: int = 20_000  # under this the simplex method takes milliseconds, so no other is tried
    sifting_arcs_per_node: int = 40
    sifting_first_width: int = 8  # the arcs of each node that sifting starts with
    sifting_width: int = 4  # and that each pass adds
    paths_most_expected: int = 100  # the supply over a typical capacity; with more, shortest paths get no try
    paths_first_work: int = 10  # times the arcs: what a phase of theirs may take, to which is added
    paths_whole_work: int = 150  # this, times the share of its excess that it has shipped
    auction_min_rows: int = 2000
    scaling_min_nodes: int = 35_000
    scaling_arcs_per_node: float = 2.5  # with fewer, as on a mesh of one-way arcs, cost scaling loses
    scaling_min_paths: int = 50  # likewise if fewer paths are expected, as on roads

    # The convex hull.
    both_ends_min_arcs: int = 50_000  # so large a walk is seldom soon over, so both ends are solved at once
    walk_before_splitting: int = 30_000_000  # a tenth of a second or two; also the least work of a piece
    walk_before_representing: int = 8_000_000  # the same, where a few optima may be all that is asked for
    walks_per_solve: int = 4  # either has at least the work of a solve over this
    solves_per_piece: int = 5  # a piece of the walk has at least the work of so many weighted optima
    most_pieces: int = 32
    small_network_arcs: int = 4000  # up to here, a solve takes a moment from any basis
    quick_hull_work: int = 5_000_000  # solves times arcs: a hull that takes less needs no approximation
    float_hull_work: int = 10_000_000  # likewise, where a few plans are wanted of a model that is not pure
    hull_turns: Schedule = Schedule(1_000_000, 3)  # of the kernel, in solves times arcs, and of ranking
    hull_kernel_work: int = 20_000_000  # likewise: the kernel's longest turn before the approximation gets one
    hull_kernel_vertices: int = 256  # that it has room for at first

    # Two objectives. A window that runs out of its budget starts again, so budgets are ample and grow fast.
    window_rounds: Schedule = Schedule(10_000_000, 32)
    window_work_per_arc: int = 200  # is added to that first budget
    recorded_rounds: Schedule = Schedule(100_000, 8)  # the keys of a checkpoint include these budgets
    level_share: int = 8  # times the plain search's last turn; its next turn is as long
    level_separation: float = 4.5  # standard deviations between two clusters of arcs
    level_min_lift: float = 0.005  # of a step along the face: how far from its middle the levels at its ends must pass
    level_rounds: Schedule = Schedule(3_000_000, 8)  # of one interval of a level
    cost_class_turns: Schedule = Schedule(300_000, 2)
    cost_class_share: int = 6  # times the budget of ranking
    few_cost_classes: int = 24  # with so few, branching on them is nearly always the better search,
    few_cost_classes_share: int = 64  # and gets this share instead
    zone_work_per_column: int = 12  # search zones get no turn that could not give each of them this much
    crowded_zone_divisor: int = 4  # of their turns, where points lie closer than a whole step along the face

    # Three or more objectives.
    first_pass_budget: int = 1_000_000  # of a plane: a few milliseconds
    first_pass_space: int = 1 << 16  # for its points
    first_cell_budget: int = 3_000_000  # of a turn
    work_before_cells: int = 30_000_000  # the number of cells grows as the square root of the work over this
    most_cell_zones: int = 100_000  # each plane looks at all the zones of its cell
    work_before_zone_branching: int = 300_000  # of one pass of ranking
    first_branching_rate: int = 50_000  # the work that branching on a zone is taken to need, until it has been tried
    ranking_min_objectives: int = 5  # from here, ranking all flows takes turns with the search zones or the hull,
    ranking_share: float = 0.25  # for this share of their work, which doubles with each further objective
    classifying_hull_work: int = 100_000_000  # solves times arcs: a longer hull is not used to tell the points' kinds
    seconds_after_stop: float = 0.9  # for finishing the approximation

    # The best integer flow under limits.
    constrained_turns: Schedule = Schedule(4, 2)  # in nodes of branch and price
    work_per_node: int = 700_000  # what the other searches do in about the time of one such node,
    work_per_node_and_arc: int = 600  # with this much more for each arc
    group_first_labels: int = 8192  # before any branching: a few milliseconds
    group_divisor: int = 2  # of the group relaxation's later turns
    cost_class_factor: int = 4  # where costs repeat, the single zone gets so many turns, and ranking this part of one

    # Fixed costs. Their work is counted in arcs.
    most_exact_choices: int = 20  # with more, HiGHS takes over from branch and bound after this much work:
    plan_work_before_highs: int = 6_000_000  # some hundredths of a second
    front_work_before_highs: int = 1_000_000_000  # some seconds
    most_linear_nodes: int = 2000  # of a search on HiGHS's linear programs, before its branch and cut takes over
    most_single_plans: int = 60  # more representatives of integer flows are chosen from the whole front

    # Reading and reporting.
    long_text: int = 1_000_000  # characters, from which a fast reader of CSV pays
    range_kernel_min_plans: int = 100  # fewer flows are built one by one
    rebuilt_bases: int = 10_000_000  # times their arcs: the totals of more are taken from their differences
    verified_in_full: int = 200_000  # flows times arcs: so few are built one by one, in a hundredth of a second
    distances_at_a_time: int = 2_000_000  # that are held while shadow prices are found
    abatement_work: int = 500_000_000  # in arcs: naming the lanes of each step may take about ten seconds
    workbook_priced_plans: int = 50
    report_points: int = 2000
    report_pricing_work: int = 3_000_000  # in arcs: a few seconds
    progress_delay: float = 0.5  # seconds of work before the progress line appears
    advice_delay: float = 5  # and before its advice

    def moves_per_renumbering(self, nodes: int, arcs: int) -> int:
        is_large = self.tree_renumbering and nodes >= self.renumbering_min_nodes
        return self.renumbering_period * (nodes + arcs) if is_large else 1 << 62


_DEFAULT = Tuning()
_current = ContextVar("tuning", default=_DEFAULT)


def current_tuning() -> Tuning:
    """A search has it as `Control.tuning`."""
    return _current.get()


@contextmanager
def tuned(record: Tuning | None = None, **changes: Any) -> Iterator[None]:
    """Questions that this thread asks within the block use this record, or the current one, with these changes."""
    record = record or _current.get()
    token = _current.set(record._replace(**changes) if changes else record)
    try:
        yield
    finally:
        _current.reset(token)
