"""Reading and writing networks. The content of a file tells its format; the name of a new file chooses it."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from mofnet.errors import InputError
from mofnet.formats.files import FilePath, decode, read_bytes, suffix

if TYPE_CHECKING:
    from mofnet.model.scaled import Objective
    from mofnet.network import Network

_DIMACS = re.compile(
    rb"^[ \t]*(p[ \t]+(min|asn|sp|max|edge)\b|a([ \t]+\d+){2}[ \t]+[-+.\d])", re.MULTILINE | re.IGNORECASE
)
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


def read(
    path: Any,
    nodes: Any = None,
    *,
    objectives: Sequence[str] | None = None,
    maximize: "Objective | Iterable[Objective] | None" = None,
    surplus: bool | None = None,
    flow_unit: Any = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    source: Hashable | None = None,
    target: Hashable | None = None,
) -> "Network":
    """Read a network from DIMACS, CSV, TSV or xlsx. `path` may also be an open file, or "-" for standard input.

    nodes: the table of supplies, unless it is another sheet or a file named like "arcs_nodes.csv".
    objectives: the cost columns to use; for DIMACS, names for all of them.
    maximize, surplus, flow_unit: as for `Network`.
    columns: the header for any of from, to, capacity, lower, node, supply and demand.
    decimal: "." or ",", where a table does not show which it uses.
    encoding: of a file that is not Unicode.
    sheet: the sheet of arcs, where a workbook has several.
    source, target: send one unit between these nodes, for a shortest-path problem.
    """
    given = {"maximize": maximize, "surplus": surplus, "flow_unit": flow_unit}
    options = {name: value for name, value in given.items() if value is not None}
    objectives = [objectives] if isinstance(objectives, str) else objectives
    if (source is None) != (target is None):
        raise InputError("give both a source and a target (--source and --target)")
    ends = None if source is None else (source, target)
    data, name = read_bytes(path)
    workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    if not workbook:
        plain = data.isascii() and b"\0" not in data and (b"\r" not in data or b"\n" in data[:4096])
        text = data if plain else " ".join(re.split("[\xa0\u202f]", decode(data, name, encoding, False))).encode()
        tabular = suffix(name) in TABLE_SUFFIXES or nodes is not None
        if suffix(name) in (".min", ".asn", ".gr", ".dimacs") or (
            (found := _DIMACS.search(text)) and (found[2] or not tabular)
        ):
            from mofnet.formats.dimacs import read_dimacs

            if nodes is not None or columns:
                raise InputError(f"{name} is a DIMACS file, which has no table of nodes and no named columns")
            return read_dimacs(text if plain else text.replace("−".encode(), b"-"), name, objectives, ends, options)
    from mofnet.formats.tables import read_tables

    return read_tables(data, name, nodes, objectives, columns or {}, decimal, encoding, sheet, ends, options)


def write(net: "Network", path: FilePath, nodes: FilePath | None = None) -> None:
    """Write a network: as tables if the name ends in .csv, .tsv or .xlsx, else as DIMACS. A last ".gz" packs it.

    nodes: where a CSV or TSV table of supplies goes; by default "arcs.csv" gets "arcs_nodes.csv".
    """
    from mofnet.formats.dimacs import write_dimacs
    from mofnet.formats.files import replacing
    from mofnet.formats.tables import write_tables
    from mofnet.network import check_network

    check_network(net)
    if suffix(path) in TABLE_SUFFIXES:
        write_tables(net, path, nodes)
    else:
        with replacing(path) as file:
            write_dimacs(net, file)
