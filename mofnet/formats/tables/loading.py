"""Guessing a description, and reading by it, for the readers of files and frames."""

from collections.abc import Sequence
from typing import Any

from mofnet.formats.file_types import is_graph
from mofnet.formats.files import File, without_utf16
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Table
from mofnet.formats.tables.description import Description, Listing
from mofnet.formats.tables.guessing.graphs import describe_graph
from mofnet.formats.tables.guessing.layout import Layout
from mofnet.formats.tables.guessing.roles import guess_roles
from mofnet.formats.tables.reading.assembly import assemble
from mofnet.model.scaled_model import Model


def guess_description(files: Sequence[File], nodes: Sequence[Any], options: ReadOptions) -> Description:
    data, name = files[0]
    if data is not None and is_graph(data := without_utf16(data, name)):
        description = describe_graph(data, name, nodes, options)
    else:
        description = Layout(options).describe(files, nodes)
    description.constraints += Layout(options).constraint_lists_in(options.constraints)
    guess_roles(description)
    return description


def model_of_tables(arcs: Table, nodes: Sequence[Table], constraints: Sequence[Table], options: ReadOptions) -> Model:
    """From frames."""
    description = Description(
        options, [Listing.of(arcs)], list(map(Listing.of, nodes)), list(map(Listing.of, constraints))
    )
    guess_roles(description)
    return assemble(description)
