"""What the user says about an input, as it travels to the readers."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    """`mofnet.read` documents these."""

    objectives: Sequence[str] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    ends: tuple[Hashable, Hashable] | None = None  # a source and a target, in place of supplies
    network: Mapping[str, Any] = field(default_factory=dict)  # keywords of `Network`, which win over the file's own
