"""Side constraints from tables: rows that pick arcs and bound their total, or the terms that `write` leaves on arcs."""

import itertools
import json
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mofnet.errors import InputError, did_you_mean
from mofnet.formats.tables.columns import Column, Table, as_name, as_word
from mofnet.formats.tables.description import BOUNDS
from mofnet.formats.tables.headers import looks
from mofnet.formats.tables.reading.axes import EVERY, Axes, Axis
from mofnet.formats.tables.reading.lanes import Lanes
from mofnet.formats.tables.reading.measures import Measures
from mofnet.formats.tables.units import PERCENT
from mofnet.formats.tables.values import is_every_period
from mofnet.model.constraints import Constraints
from mofnet.model.numbers import BEYOND, exact
from mofnet_kernels.constants import Array

EACH = ("each", "per")  # in place of a period or a product: there is a constraint for each


class Term(NamedTuple):
    """Of a written table, where a cell holds those of one arc as a JSON list. A bound that is None is absent."""

    name: str
    coefficient: float
    lower: float | None
    upper: float | None
    period: str | None = None
    product: str | None = None


class Pick(NamedTuple):
    """What one row of a table selects. A place is None if there is to be a constraint for each."""

    lanes: Array
    period: int | None
    product: int | None


@dataclass
class Rule:
    """The rows that have one name."""

    table: Table
    row: int  # the first
    picks: list[Pick] = field(default_factory=list)
    bounds: dict[str, tuple[float, bool]] = field(default_factory=dict)  # by role, with whether each is a percentage
    base: str = ""  # the name of the rule that its bounds are shares of

    def fault(self, cause: str) -> InputError:
        return self.table.fault(self.row, cause)


class ConstraintReader:
    def __init__(self, lanes: Lanes, sites: Sequence[Hashable], axes: Axes, measures: Measures) -> None:
        """The ends of the lanes are places among `sites`."""
        self.lanes, self.axes, self.measures = lanes, axes, measures
        self.choices = {"from": (list(map(str, sites)), lanes.tails), "to": (list(map(str, sites)), lanes.heads)}
        self.bounds: dict[str, tuple[float, float]] = {}
        self.terms: list[Array] = []  # blocks with a row for each field of `Constraints` that is per term

    def _add(self, name: str, bounds: tuple[float, float], terms: Array) -> None:
        """terms: rows of lanes, periods, products and coefficients."""
        self.terms.append(np.vstack([np.full(terms.shape[1], len(self.bounds)), terms]))
        self.bounds[name] = bounds

    def constraints(self) -> Constraints | None:
        if not self.bounds:
            return None
        terms = np.hstack(self.terms)
        row, lane, period, product = terms[:-1].astype(np.int64)
        lower, upper = np.array(list(self.bounds.values())).T
        return Constraints(tuple(self.bounds), lower, upper, row, lane, period, product, terms[-1])

    def read_terms(self, tables: Sequence[Table]) -> None:
        """From the tables of arcs."""
        terms, bounds = dict[str, list[tuple[float, ...]]](), dict[str, tuple[float, float]]()
        for place, table in enumerate(tables):
            for column in table.having("terms"):
                texts = column.texts()
                for lane in np.flatnonzero(self.lanes.table == place).tolist():
                    row = self.lanes.row[lane]
                    try:
                        for term in (Term(*each) for each in json.loads(texts[row] or "[]")):
                            own = _bound(term.lower, -np.inf), _bound(term.upper, np.inf)
                            if bounds.setdefault(str(term.name), own) != own:
                                raise table.fault(row, f"the constraint {term.name!r} has other bounds in another row")
                            layer = map(self._known, self.axes, (term.period, term.product), [table] * 2, [row] * 2)
                            terms.setdefault(str(term.name), []).append((lane, *layer, float(term.coefficient)))
                    except InputError:
                        raise
                    except (ValueError, TypeError, RecursionError):
                        raise table.fault(row, f"the cell in {column} is damaged") from None
        for name, own_terms in terms.items():
            self._add(name, bounds[name], np.array(own_terms, float).T)

    def _known(self, axis: Axis, name: Hashable, table: Table, row: int) -> int:
        if (place := axis.place(name)) is None:
            raise table.fault(row, axis.unknown(name))
        return place

    def _having(self, column: Column, row: int, name: Hashable) -> Array:
        """Which lanes have this end or label."""
        key = column.role if column.role != "label" else f"label {column.meaning.name}"
        if key not in self.choices:
            labels = {looks(title): texts for title, texts in self.lanes.labels.items()}
            if (title := looks(column.meaning.name)) not in labels:
                hint = did_you_mean(column.meaning.name, self.lanes.labels)
                raise InputError(f"{column.table.name}: the arcs have no column of labels {column}{hint}")
            texts, codes = np.unique(np.array(labels[title], str), return_inverse=True)
            self.choices[key] = [str(as_name(text)) for text in texts.tolist()], codes
        names, codes = self.choices[key]
        found = [place for place, each in enumerate(names) if each == str(name)]
        found = found or [place for place, each in enumerate(names) if looks(each) == looks(name)]
        if not found:
            raise column.table.fault(row, f"no arc has {name!r}{did_you_mean(name, names)} in {column}")
        return np.isin(codes, found)

    def _pick(self, table: Table, row: int) -> tuple[Pick, str]:
        """And a name for it."""
        is_picked, words = np.ones(len(self.lanes.row), bool), []
        layer: dict[str, int | None] = {"period": EVERY, "product": EVERY}
        for column in table.having("from", "to", "label", "period", "product"):
            name = as_name(column.cells.at(row))
            if is_every_period(name) and not (column.role in ("from", "to") and name in self.choices["to"][0]):
                continue
            if column.role not in layer:
                is_picked &= self._having(column, row, name)
            elif as_word(name) in EACH:
                layer[column.role] = None
                continue
            else:
                axis = self.axes[column.role == "product"]
                layer[column.role] = place = self._known(axis, name, table, row)
                is_picked &= np.isin(getattr(self.lanes, column.role), (EVERY, place))
            words.append(f"{column.role} {name}" if column.role in ("from", "to", "period") else str(name))
        if not is_picked.any():
            raise table.fault(row, f"no arc fits all of {', '.join(words)}")
        return Pick(np.flatnonzero(is_picked), **layer), " ".join(words) or "all arcs"

    def _rules(self, tables: Sequence[Table]) -> dict[str, Rule]:
        rules = dict[str, Rule]()
        for table in tables:
            texts = {column.role: column.texts() for column in table.having("name", "share of")}
            numbers = {column: self.measures.of(column) for column in table.having(*BOUNDS)}
            for row in range(len(table.lines)):
                pick, words = self._pick(table, row)
                name, base = (as_name(texts[role][row]) if role in texts else None for role in ("name", "share of"))
                rule = rules.setdefault(str(name or words), Rule(table, row))
                rule.picks.append(pick)
                if base and rule.base not in ("", base):
                    raise table.fault(row, f"{name or words!r} is already a share of {rule.base!r}")
                rule.base = str(base or rule.base)
                for column, (values, filled, _) in numbers.items():
                    if filled[row] and abs(values[row]) < BEYOND:
                        is_percent = column.unit == PERCENT or "%" in str(column.cells.at(row))
                        bound = float((self.measures.numbers[column].values if base else values)[row]), is_percent
                        if rule.bounds.setdefault(column.role, bound) != bound:
                            raise table.fault(row, f"{name or words!r} has another {column.role} in an earlier row")
        return rules

    def _layers(self, rules: Sequence[Rule]) -> Iterator[tuple[int, int]]:
        """The period and the product of each constraint that these rules make together."""
        picks = [pick for rule in rules for pick in rule.picks]
        ranges = [
            range(len(axis.names))
            if axis.names and any(getattr(pick, axis.role) is None for pick in picks)
            else [EVERY]
            for axis in self.axes
        ]
        return itertools.product(ranges[0], ranges[1])

    def _cells(self, rule: Rule, layer: tuple[int, int], coefficient: float) -> Array:
        """Its terms within a layer. A flow that several of its rows pick counts once."""
        blocks = []
        for pick in rule.picks:
            own = [EVERY if place is None else place for place in pick[1:]]
            if any(EVERY not in pair and pair[0] != pair[1] for pair in zip(own, layer, strict=True)):
                continue
            places = []
            for axis, (role, place) in enumerate(zip(("period", "product"), map(max, own, layer), strict=True)):
                is_mixed = place == EVERY and any(getattr(each, role) not in (None, EVERY) for each in rule.picks)
                places.append(range(len(self.axes[axis].names)) if is_mixed else [place])
            blocks.append(np.reshape(np.meshgrid(pick.lanes, *places), (3, -1)))
        cells = np.unique(np.hstack(blocks), axis=1) if blocks else np.empty((3, 0))
        return np.vstack([cells, np.full(cells.shape[1], coefficient)])

    def _share(self, rule: Rule, base: Rule, role: str) -> float:
        value, is_percent = rule.bounds[role]
        if is_percent:
            return float(exact(value, "a share") * Fraction(1, 100))
        own, theirs = (np.concatenate([pick.lanes for pick in each.picks]) for each in (rule, base))
        if value > 1 and np.isin(own, theirs).all():
            raise rule.fault(f"a share of {value:g} is more than the whole: write {value:g}% or {value / 100:g}")
        return value

    def read_rules(self, tables: Sequence[Table]) -> None:
        rules = self._rules(tables)
        bases = {rule.base for rule in rules.values()}
        for name, rule in rules.items():
            if rule.base and rule.base not in rules:
                raise rule.fault(f"no row has the name {rule.base!r}{did_you_mean(rule.base, rules)}")
            if not rule.bounds and name not in bases:
                raise rule.fault(f"{name!r} has neither a min nor a max, and no row is a share of it")
            if not rule.base and any(is_percent for _, is_percent in rule.bounds.values()):
                raise rule.fault(
                    f"{name!r} is a percentage: name the row that it is a share of, in a column 'share of'"
                )
            base = rules.get(rule.base)
            bounds = {role: self._share(rule, base, role) if base else each[0] for role, each in rule.bounds.items()}
            lower, upper = bounds.get("min", -np.inf), bounds.get("max", np.inf)
            if lower > upper:
                raise rule.fault(f"the min of {name!r} is more than its max")
            for layer in self._layers([rule, base] if base else [rule]) if bounds else ():
                title = name + "".join(
                    f" {word} {axis.names[place]}"
                    for word, axis, place in zip(("in period", "for"), self.axes, layer, strict=True)
                    if place != EVERY
                )
                own = self._cells(rule, layer, 1)
                if base is None:
                    self._add(self._new(title, rule), (lower, upper), own)
                for role, share in bounds.items() if base else ():
                    assert base is not None
                    terms = np.hstack([own, self._cells(base, layer, -share)])
                    side = (0, np.inf) if role == "min" else (-np.inf, 0)
                    self._add(self._new(f"{title} ({role})" if len(bounds) > 1 else title, rule), side, terms)

    def _new(self, name: str, rule: Rule) -> str:
        if name in self.bounds:
            raise rule.fault(f"there is another constraint called {name!r}")
        return name


def _bound(value: float | None, absent: float) -> float:
    return absent if value is None else float(value)
