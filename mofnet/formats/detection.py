"""Telling a file's format from its content, and handing it to that reader."""

import os
import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mofnet.errors import InputError
from mofnet.formats.file_types import is_graph, is_parquet, is_tntp, is_workbook, refuse_foreign
from mofnet.formats.files import decode, read_bytes, read_file, suffix, without_utf16
from mofnet.formats.options import ReadOptions, one_or_many
from mofnet.model.scaled_model import Model

if TYPE_CHECKING:
    from mofnet.formats.tables.description import Description, OtherInput

_MODEL_FILE = re.compile(rb"^\[(model|\[arcs\]|\[matrices\])\]\s*$", re.MULTILINE)
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
DIMACS_SUFFIXES = (".min", ".asn", ".gr", ".dimacs")
_PROBLEM = re.compile(rb"p[ \t\xa0]+(min|asn|sp|max|edge)\b", re.IGNORECASE)
_PLACES = re.compile(rb"^p[ \t]+aux[ \t]+sp[ \t]+co\b", re.MULTILINE)
_DIMACS = re.compile(
    rb"^[ \t]*(p[ \t]+(min|asn|sp|max|edge)\b|a([ \t]+\d+){2}[ \t]+[-+.\d])", re.MULTILINE | re.IGNORECASE
)


def read_model(path: Any, nodes: Any, options: ReadOptions) -> tuple[Model, "Description | OtherInput"]:
    """And how it was read, which a model file can record."""
    from mofnet.formats.tables.description import OtherInput

    files = list(map(read_file, one_or_many(path) or [path]))
    nodes = one_or_many(nodes)
    data, name = files[0]
    if data is not None and (suffix(name) == ".toml" or _MODEL_FILE.search(data, 0, 2000)):
        if nodes or options.constraints or len(files) > 1:
            raise InputError(f"{name} is a model file, so all the other files are named there")
        return _by_model_file(data, name, options)
    contents = [(data, name) for data, name in files if data is not None]
    if len(contents) == len(files) and (model := _read_other(contents, nodes, options)):
        if options.constraints:
            raise InputError(f"a table of constraints goes with tables of arcs: convert {name} to those first")
        return model, OtherInput([name for _, name in files], list(map(str, nodes)), options)
    from mofnet.formats.tables.loading import guess_description
    from mofnet.formats.tables.reading.assembly import assemble

    options.check_ends()
    description = guess_description(files, nodes, options)
    return assemble(description), description


def _by_model_file(data: bytes, name: str, options: ReadOptions) -> tuple[Model, "Description | OtherInput"]:
    from mofnet.formats.tables.description import OtherInput
    from mofnet.formats.tables.model_file import read_model_file
    from mofnet.formats.tables.model_parts import load_parts
    from mofnet.formats.tables.reading.assembly import assemble

    source = read_model_file(data, name, options)
    if not isinstance(source, OtherInput):
        load_parts(source)
        return assemble(source), source
    if not source.files or not (
        model := _read_other(list(map(read_bytes, source.files)), source.nodes, source.options)
    ):
        raise InputError(f"{name}: [input] is for DIMACS and TNTP. Tables and graphs go under [[arcs]] and [[nodes]]")
    return model, source


def _read_other(files: list[tuple[bytes, str]], nodes: list[Any], options: ReadOptions) -> Model | None:
    """None if they are tables or a graph."""
    data, name = files[0]
    if not data:
        raise InputError(f"{name} is empty")
    data = without_utf16(data, name)
    if is_tntp(data) and len(files) == 1:
        from mofnet.formats.tntp import read_tntp

        return read_tntp(data, name, nodes, options)
    options.check_ends()
    if len(files) > 1 and (is_tntp(data) or is_graph(data) or _as_dimacs(data, name, False, options.encoding)):
        return _read_dimacs([(_further_dimacs(*file, options), file[1]) for file in files], nodes, options)
    if is_graph(data):
        return None
    refuse_foreign(data, name)
    text = _as_dimacs(data, name, bool(nodes), options.encoding)
    return None if text is None else _read_dimacs([(text, name)], nodes, options)


def is_dimacs_file(path: str) -> bool:
    """Anything but a plain file, which may not be read twice, is taken for one unless its name says otherwise."""
    if not os.path.isfile(path):
        return suffix(path) not in (*TABLE_SUFFIXES, ".npz")
    data, name = read_bytes(path)
    return (
        not is_tntp(data)
        and not is_graph(data)
        and not data.startswith(b"PK")
        and bool(_as_dimacs(data, name, False, None))
    )


def _further_dimacs(data: bytes, name: str, options: ReadOptions) -> bytes:
    if (text := _as_dimacs(data, name, False, options.encoding)) is None:
        raise InputError(
            f"{name} is no DIMACS file, and only those come as one file for each cost. Nodes and trips go with --nodes"
        )
    return text


def _read_dimacs(files: list[tuple[bytes, str]], nodes: list[Any], options: ReadOptions) -> Model:
    from mofnet.formats.dimacs import coordinates_of, read_dimacs

    places = list(map(read_bytes, nodes))
    if options.columns or len(places) > 1 or not all(_PLACES.search(data, 0, 100_000) for data, _ in places):
        raise InputError(f"{files[0][1]} is a DIMACS file, which has no table of nodes and no named columns")
    model = read_dimacs(files, options)
    return replace(model, coordinates=coordinates_of(*places[0], len(model.nodes))) if places else model


def _as_dimacs(data: bytes, name: str, has_nodes: bool, encoding: str | None) -> bytes | None:
    """The text with plain spaces, signs and line ends, if it is DIMACS."""
    if is_workbook(data) or is_parquet(data):
        return None
    if (
        (suffix(name) in TABLE_SUFFIXES or has_nodes)
        and b"\0" not in data[:400]
        and not _PROBLEM.search(data, 0, 100_000)
    ):
        return None
    plain = data.isascii() and b"\0" not in data and (b"\r" not in data or b"\n" in data[:4096])
    if not plain:
        data = re.sub("[\xa0\u202f]", " ", decode(data, name, encoding, False)).replace("−", "-").encode()
    if suffix(name) in DIMACS_SUFFIXES:
        return data
    found = _DIMACS.search(data)
    tabular = suffix(name) in TABLE_SUFFIXES or has_nodes
    return data if found and (found[2] or not tabular) else None
