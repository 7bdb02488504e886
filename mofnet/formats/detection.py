"""Telling a file's format from its content, and handing it to that reader."""

import re
from typing import Any

from mofnet.errors import InputError
from mofnet.formats.files import decode, read_bytes, suffix
from mofnet.formats.options import ReadOptions
from mofnet.formats.signatures import is_workbook, refuse_foreign
from mofnet.model.scaled import Model

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
DIMACS_SUFFIXES = (".min", ".asn", ".gr", ".dimacs")
_PROBLEM = re.compile(rb"p[ \t\xa0]+(min|asn|sp|max|edge)\b", re.IGNORECASE)
_DIMACS = re.compile(
    rb"^[ \t]*(p[ \t]+(min|asn|sp|max|edge)\b|a([ \t]+\d+){2}[ \t]+[-+.\d])", re.MULTILINE | re.IGNORECASE
)


def read_model(path: Any, nodes: Any, options: ReadOptions) -> Model:
    data, name = read_bytes(path)
    refuse_foreign(data, name)
    text = None if is_workbook(data) else _as_dimacs(data, name, nodes is not None, options.encoding)
    if text is None:
        from mofnet.formats.tables.reading import read_tables

        return read_tables(data, name, nodes, options)
    from mofnet.formats.dimacs import read_dimacs

    if nodes is not None or options.columns:
        raise InputError(f"{name} is a DIMACS file, which has no table of nodes and no named columns")
    return read_dimacs(text, name, options)


def _as_dimacs(data: bytes, name: str, has_nodes: bool, encoding: str | None) -> bytes | None:
    """The text with plain spaces, signs and line ends, if it is DIMACS."""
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
    found, tabular = _DIMACS.search(data), suffix(name) in TABLE_SUFFIXES or has_nodes
    return data if found and (found[2] or not tabular) else None
