"""Reading and writing networks and results. A file's content tells its format; a new one's name chooses it."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from mofnet.errors import InputError
from mofnet.formats.detection import TABLE_SUFFIXES, read_model
from mofnet.formats.files import FilePath, replacing, suffix
from mofnet.formats.options import ReadOptions
from mofnet.model.scaled import Objective, listed
from mofnet.network import Network, model_of, network_of

if TYPE_CHECKING:
    from mofnet.front import Front


def read(
    path: Any,
    nodes: Any = None,
    *,
    objectives: Sequence[str] | None = None,
    maximize: Objective | Iterable[Objective] | None = None,
    surplus: bool | None = None,
    flow_unit: Any = None,
    divisible: bool | None = None,
    round_supplies: bool | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    source: Hashable | None = None,
    target: Hashable | None = None,
) -> Network:
    """Read a network from DIMACS, CSV, TSV or xlsx.

    Parameters:
        path: a file's name, an open file, or "-" for standard input.
        nodes: the table of supplies, unless it is another sheet or a file named like "arcs_nodes.csv".
        objectives: the cost columns to use; for DIMACS, names for all of them.
        maximize, surplus, flow_unit, divisible, round_supplies: as for `Network`.
        columns: the header for any of from, to, capacity, lower, node, supply and demand.
        decimal: "." or ",", where a table does not show which it uses.
        encoding: of a file that is not Unicode.
        sheet: the sheet of arcs, where a workbook has several.
        source, target: send one unit between these nodes, for a shortest-path problem.

    Returns:
        The network.

    Raises:
        InputError: the file cannot be read or understood. The message names the line and the cause.

    Example:
        >>> import io
        >>> mofnet.read(io.StringIO("from,to,cost\\nPorto,Faro,12"), source="Porto", target="Faro").nodes
        ('Porto', 'Faro')
    """
    if (source is None) != (target is None):
        raise InputError("give both a source and a target (--source and --target)")
    given = {
        "maximize": maximize,
        "surplus": surplus,
        "flow_unit": flow_unit,
        "divisible": divisible,
        "round_supplies": round_supplies,
    }
    options = ReadOptions(
        objectives=listed(objectives),
        columns=columns or {},
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        ends=None if source is None else (source, target),
        network={name: value for name, value in given.items() if value is not None},
    )
    return network_of(read_model(path, nodes, options))


def write(net: Network, path: FilePath, nodes: FilePath | None = None) -> None:
    """Write a network: as tables if the name ends in .csv, .tsv or .xlsx, else as DIMACS.

    Parameters:
        net: the network.
        path: the file. A last ".gz" packs it.
        nodes: where a CSV or TSV table of supplies goes; by default "arcs.csv" gets "arcs_nodes.csv".

    Raises:
        InputError: a file cannot be written. An earlier file of that name is then left whole.

    Example:
        >>> mofnet.write(lanes, "lanes.min")
        >>> mofnet.read("lanes.min").objectives
        ('cost', 'co2')
    """
    from mofnet.formats.dimacs import write_dimacs
    from mofnet.formats.tables import write_tables

    model = model_of(net)
    if suffix(path) in TABLE_SUFFIXES:
        write_tables(model, path, nodes)
    else:
        with replacing(path) as file:
            write_dimacs(model, file)


def load(path: Any) -> "Front":
    """Read a front that `Front.save` or the command wrote.

    Parameters:
        path: a file's name, an open file, or "-" for standard input.

    Returns:
        The front, with its network and flows.

    Raises:
        InputError: it is not a result file, is damaged, or is from a later mofnet.

    Example:
        >>> mofnet.pareto_front(lanes).save("front.npz")
        >>> mofnet.load("front.npz").flow(2).tolist()
        [0, 2]
    """
    from mofnet.formats.result import read_result
    from mofnet.front import Front

    data = read_result(path)
    return Front(network_of(data.model.at_full_precision()), data)
