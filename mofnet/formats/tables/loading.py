"""Guessing a description, and reading by it, for the readers of files, frames and graphs."""

from collections.abc import Sequence
from typing import Any

from mofnet.formats.files import File
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Table
from mofnet.formats.tables.description import Description, Listing
from mofnet.formats.tables.guessing.layout import Layout
from mofnet.formats.tables.guessing.roles import guess_roles
from mofnet.formats.tables.reading.assembly import assemble
from mofnet.model.scaled_model import Model


def guess_description(files: Sequence[File], nodes: Sequence[Any], options: ReadOptions) -> Description:
    description = Layout(options).describe(files, nodes)
    guess_roles(description)
    return description


def node_tables_in(files: Sequence[Any], options: ReadOptions) -> list[Table]:
    return [listing.loaded for listing in Layout(options).node_lists_in(files)]


def model_of_tables(arcs: Table, nodes: Sequence[Table], options: ReadOptions) -> Model:
    """From frames, or the attributes of a graph."""
    description = Description(options, [Listing.of(arcs)], list(map(Listing.of, nodes)))
    guess_roles(description)
    return assemble(description)
