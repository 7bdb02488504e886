"""Where the cells of a network are, and what they mean. A model file holds the same: see docs/model-files.md."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from mofnet.formats.options import ReadOptions

if TYPE_CHECKING:
    from mofnet.formats.tables.columns import Table

NOT_USED = "not used"
DIRECTIONS = ("two way", "one way", "directed", "direction")
STATES = ("active", "closed")
FIXED_COST, OPENING_COST = "fixed cost", "opening cost"  # of an arc, and of a node
NODE_COSTS = {"node cost": "node_costs", "holding cost": "holding", "shortage cost": "shortage"}  # and their keywords
NODE_COSTS[OPENING_COST] = "node_fixed_costs"
FURTHER_COSTS = (FIXED_COST, *NODE_COSTS)  # each is in an objective
ARC_SHARES = ("gain", "loss")
NODE_SHARES = ("storage gain", "storage loss")
SHARES = (*ARC_SHARES, *NODE_SHARES)
ARC_NUMBERS = ("objective", FIXED_COST, "capacity", "lower", "lead time", *ARC_SHARES)
NODE_RATES = ("supply", "demand", "amount", "supply or capacity", "node capacity", "min throughput")
NODE_STOCKS = ("storage", "safety stock", "opening stock")
NODE_NUMBERS = (*NODE_RATES, *NODE_STOCKS, *NODE_COSTS, *NODE_SHARES, "east", "north")
AXES = ("period", "product")
ARC_ROLES = ("from", "to", *AXES, *ARC_NUMBERS, *DIRECTIONS, *STATES, "sign", "label", "terms", NOT_USED)
BOUNDS = ("min", "max")
CONSTRAINT_ROLES = ("name", "from", "to", *AXES, "label", *BOUNDS, "share of", NOT_USED)
NODE_ROLES = ("node", *AXES, *NODE_NUMBERS, "kind", *STATES, "settings", NOT_USED)

Key = tuple[str, str]  # a role, and the name of the objective or the label that it is for, if any


@dataclass
class Meaning:
    """Of one column."""

    role: str = ""
    name: str = ""  # of the objective or the label
    unit: str = ""
    multiple: int = 1  # as in "thousand tonnes"
    per: str = ""  # the length of time that an amount is for
    period: str = ""  # if the column is for one period
    product: str = ""  # or one product
    node: str = ""  # or one node
    reverse: bool = False  # it is for the arc in the other direction
    side: str = ""  # of an amount: "supply" or "demand", unless a column of kinds says
    supply: list[str] = field(default_factory=list)  # in a column of kinds: the cells that mark a supply
    demand: list[str] = field(default_factory=list)

    @property
    def in_words(self) -> str:
        """Its role, as `Network.columns` gives it."""
        words = f"{self.role} in {self.name}" if self.role in FURTHER_COSTS else self.role
        words = "whether the amount is a supply or a demand" if self.role == "kind" else words
        words = self.side or "supply or demand" if self.role == "amount" else words
        words = f"reverse {words}" if self.reverse else words
        words = f"{words} of {self.node}" if self.node else words
        words = f"{words} for {self.product}" if self.product else words
        return f"{words} in period {self.period}" if self.period else words


@dataclass(kw_only=True)
class Part:
    """Some cells of one sheet or text file. Ranges are written as in a spreadsheet."""

    file: str = ""
    sheet: str = ""
    delimiter: str = ""
    lanes: str = ""  # parts of arcs with the same name are joined by their ends; others are further arcs
    table: "Table | None" = field(default=None, repr=False, compare=False)  # its cells, once they have been loaded

    @property
    def loaded(self) -> "Table":
        assert self.table is not None
        return self.table


@dataclass(kw_only=True)
class Listing(Part):
    """A header, and under it a row for each arc, node or constraint."""

    range: str = ""  # with the header; by default the whole sheet
    header_rows: int = 1
    skip: list[str] = field(default_factory=list)  # totals and notes: rows that start with this, or have it as period
    columns: dict[str, Meaning] = field(default_factory=dict)

    @classmethod
    def of(cls, table: "Table") -> "Listing":
        """For a table that is no range of cells, such as a frame."""
        return cls(table=table, lanes=table.name)


@dataclass(kw_only=True)
class Matrix(Part):
    """A value for each arc, where the row and the column of its two ends cross."""

    tails: str
    heads: str
    meaning: Meaning


@dataclass(kw_only=True)
class Margin(Part):
    """A value for each node, in a row or a column that runs beside their names."""

    names: str
    values: str
    meaning: Meaning


@dataclass
class Description:
    options: ReadOptions  # only those that are not about roles
    arcs: list[Listing | Matrix] = field(default_factory=list)
    nodes: list[Listing | Margin] = field(default_factory=list)
    constraints: list[Listing] = field(default_factory=list)
    objectives: list[str] = field(default_factory=list)
    maximize: list[str] = field(default_factory=list)
    periods: list[Hashable] = field(default_factory=list)
    spellings: dict[str, Hashable] = field(default_factory=dict)  # other ways in which periods are written
    period_length: str = ""  # such as "week" or "6 hours"
    separate_ends: bool = False  # a name on both sides of a matrix is two nodes
    node_names: str = ""  # the attribute that names the nodes of a graph file, in place of their ids
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)  # of those nodes, once it is loaded
    unused: list[str] = field(default_factory=list)  # the names of sheets, for the summary

    @property
    def parts(self) -> list[Part]:
        return [*self.arcs, *self.nodes, *self.constraints]


class OtherInput(NamedTuple):
    """Files of a format that says by itself where everything is, such as DIMACS."""

    files: list[str]
    nodes: list[str]
    options: ReadOptions
