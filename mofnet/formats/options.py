"""What the user says about an input, as it travels to the readers."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mofnet.errors import InputError
from mofnet.model.constraints import are_linear_constraints
from mofnet.model.scaled_model import listed


@dataclass(frozen=True)
class ReadOptions:
    """`mofnet.read` documents these."""

    objectives: Sequence[str] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    labels: Sequence[str] = ()
    uncapacitated: bool = False
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    source: Hashable | None = None
    target: Hashable | None = None
    constraints: Sequence[Any] = ()  # files or frames; those of SciPy are among the keywords of `Network`
    network: Mapping[str, Any] = field(default_factory=dict)  # keywords of `Network`, which win over the file's own

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        """From the keywords of `mofnet.read` and of `Network`. None is as good as absent."""
        given = {name: value for name, value in keywords.items() if value is not None}
        plain = ("uncapacitated", "decimal", "encoding", "sheet", "source", "target")
        own = {name: given.pop(name) for name in plain if name in given}
        objectives, labels = listed(given.pop("objectives", None)), listed(given.pop("labels", ()))
        columns = {
            str(role).replace(" ", "_").replace("-", "_"): name for role, name in given.pop("columns", {}).items()
        }
        if (tables := one_or_many(given.get("constraints"))) and not are_linear_constraints(given["constraints"]):
            own["constraints"] = tables
            del given["constraints"]
        return cls(objectives, columns, labels, **own, network=given)

    @property
    def ends(self) -> tuple[Hashable, Hashable] | None:
        """A source and a target, in place of supplies."""
        return None if self.source is None or self.target is None else (self.source, self.target)

    def check_ends(self) -> None:
        if (self.source is None) != (self.target is None):
            raise InputError("give both a source and a target (--source and --target)")

    def over(self, stored: Mapping[str, Any]) -> dict[str, Any]:
        """The network's keywords: the user's, and a file's own where the user says nothing."""
        overruled = {"flow_unit"} if self.network.get("divisible") else set()
        if self.network.keys() & {"flow_unit", "round_supplies"}:
            overruled.add("divisible")
        return {name: value for name, value in stored.items() if name not in overruled} | dict(self.network)


def numbered_node(given: Any, count: int, file: str) -> int:
    """The place of a source or a target, in a file whose nodes are numbered from 1."""
    if not str(given).isdecimal() or not 1 <= int(given) <= count:
        raise InputError(f"{file} has no node {given!r}: the nodes are 1 to {count}")
    return int(given) - 1


def one_or_many(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
