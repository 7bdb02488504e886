"""Reading and writing networks and results. A file's content tells its format; a new one's name chooses it."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mofnet.errors import check_choice, refusing_warnings
from mofnet.formats.detection import DIMACS_SUFFIXES, TABLE_SUFFIXES, read_model
from mofnet.formats.example_tables import example_folder, example_names
from mofnet.formats.file_types import check_suffix
from mofnet.formats.files import FilePath, noting_inputs, replacing, suffix
from mofnet.formats.options import ReadOptions
from mofnet.model.scaled_model import Objective
from mofnet.network import Network, finished_network, model_of, network_of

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
    labels: Sequence[str] | None = None,
    uncapacitated: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    source: Hashable | None = None,
    target: Hashable | None = None,
    strict: bool = False,
    constraints: Any = None,
) -> Network:
    """Read a network from tables, a workbook, DIMACS, TNTP, GraphML, node-link JSON or a model file.

    Parameters:
        path: a file's name, an open file, or "-" for standard input; or a list of tables, or of DIMACS files.
        nodes: the table of nodes, or a list of them; unless they are other sheets, or a file like "arcs_nodes.csv".
            For TNTP, the files of trips and of nodes; for DIMACS, one of coordinates.
        objectives: the cost columns to use; for DIMACS, names for all of them.
        maximize, surplus, flow_unit, divisible, round_supplies: as for `Network`.
        columns: the header for any of from, to, capacity, lower, two_way, lead_time, gain, loss, period, product, node,
            supply, demand, node_capacity and storage.
        labels: columns of arcs to carry along as text, and of nodes to leave out, whatever they look like.
        uncapacitated: leave out the capacities of arcs and nodes.
        decimal: "." or ",", where a table does not show which it uses.
        encoding: of a file that is not Unicode.
        sheet: the sheet of arcs, where a workbook has several.
        source, target: send one unit between these nodes, for a shortest-path problem. With TNTP trips, the source
            alone sends all of its own; with no source, each origin is a product.
        strict: refuse whatever would get a warning.
        constraints: the table of constraints, unless it is another sheet, or a file like "arcs_constraints.csv". Or as
            for `Network`.

    Returns:
        The network.

    Raises:
        InputError: the file cannot be read or understood. The message names the line and the cause.

    Example:
        >>> import io
        >>> mofnet.read(io.StringIO("from,to,cost\\nPorto,Faro,12"), source="Porto", target="Faro").nodes
        ('Porto', 'Faro')
    """
    keywords = {name: value for name, value in locals().items() if name not in ("path", "nodes")}
    return read_described(path, nodes, **keywords)[0]


def read_described(path: Any, nodes: Any, strict: bool = False, **keywords: Any) -> tuple[Network, Any]:
    """The network, and the description that it was read by."""
    with noting_inputs() as inputs, refusing_warnings(strict):
        model, description = read_model(path, nodes, ReadOptions.of(keywords))
    files = tuple(os.path.realpath(each) for each in inputs if not isinstance(each, int))
    return finished_network(replace(model, files=files)), description


def example(name: str = "lanes", **options: Any) -> Network:
    """Read one of the example networks that come with mofnet. `mofnet examples` copies their tables to a folder.

    Parameters:
        name: "lanes" (freight by road, rail and ship), "hubs" (with handling costs), "stock" (twelve weeks), "power"
            (a day with a battery), "grid" (another, with losses), "products" (three, with a rail quota) or
            "depots" (with fixed costs; it needs surplus=True).
        options: as for `read`.

    Returns:
        The network.

    Raises:
        InputError: there is no example of that name.

    Example:
        >>> mofnet.example("stock").objectives
        ('cost', 'co2')
    """
    check_choice("example", name, example_names())
    return read(example_folder() / f"{name}.csv", **options)


def write(net: Network, path: FilePath, nodes: FilePath | None = None) -> None:
    """Write a network: as tables if the name ends in .csv, .tsv or .xlsx, else as DIMACS.

    Parameters:
        net: the network.
        path: the file. A last ".gz", ".bz2" or ".xz" packs it.
        nodes: where a CSV or TSV table of supplies goes; by default "arcs.csv" gets "arcs_nodes.csv".

    Raises:
        InputError: a file cannot be written, or its suffix names another format. Earlier files are then left whole.

    Example:
        >>> mofnet.write(lanes, "lanes.min")
        >>> mofnet.read("lanes.min").objectives
        ('cost', 'co2')
    """
    from mofnet.formats.dimacs import write_dimacs
    from mofnet.formats.tables.writing import write_tables

    model = model_of(net)
    check_suffix(path, "a network", (*TABLE_SUFFIXES, *DIMACS_SUFFIXES))
    if nodes is not None:
        check_suffix(nodes, "a table of nodes", TABLE_SUFFIXES)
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
    from mofnet.formats.result_file import read_result
    from mofnet.front import Front

    data = read_result(path)
    return Front(network_of(data.model.at_full_precision()), data)
