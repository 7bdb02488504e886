"""Which columns name products, or are each for one product."""

import re
from collections.abc import Sequence

from mofnet.errors import warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table
from mofnet.formats.tables.guessing.choosing import AS_NAMED_LABEL, choose, holds_amounts
from mofnet.formats.tables.guessing.ends import flag
from mofnet.formats.tables.guessing.periods import title_of
from mofnet.formats.tables.headers import header_of
from mofnet.formats.tables.values import is_every_period


def _products(columns: Sequence[Column]) -> set[str]:
    return {str(name) for column in columns for name in column.names_in_order if not is_every_period(name)}


def _only_describes(column: Column, tables: int) -> bool:
    """Whether each node has one row, and no product links a node with another."""
    count, names = len(column.table.lines), column.table.having("node")
    texts = [text for text in column.texts() if text]
    is_apart = tables == 1 and (len(set(texts)) == len(texts) or len(texts) < count)
    return is_apart and bool(names) and len(names[0].names[0]) == count


def _mark_product_headers(table: Table, products: set[str]) -> None:
    """Give a column such as "demand bolts" its product, and a header without it."""
    by_length = sorted(products, key=len, reverse=True)
    for column in filter(holds_amounts, table.unused):
        for name in by_length:
            stem, count = re.subn(rf"(?i)(?<![^\W_])((of|for) )?{re.escape(name)}(?![^\W_])", "", column.header.name)
            header = header_of(re.sub(r"\(\s*\)", "", stem).strip(" _-:,") or title_of(table) or "amount")
            if (
                count
                and not name.isdecimal()
                and header.has("supply", "demand", "amount", "capacity", "storage", "cost", "shortage")
            ):
                column.meaning.product, column.meaning.name = name, header.name
                column.header = header._replace(name=column.header.name)
                break


def choose_products(arcs: Sequence[Table], nodes: Sequence[Table], options: ReadOptions, is_written: bool) -> None:
    """There are products only if the nodes have them. Otherwise such a column of the arcs is a label."""

    def fit(column: Column) -> int:
        header = column.header
        is_free = header.name not in options.labels and not header.mark
        return (2 - header.has("id", "node")) if is_free and header.has("product") and column.sample else 0

    def chosen(tables: Sequence[Table]) -> list[Column]:
        own = [table for table in tables if name is None or table.find(name)]
        return [column for table in own if (column := choose(table, "product", options, fit))]

    name = options.columns.get("product")
    of_arcs, of_nodes = chosen(arcs), chosen(nodes)
    if name is not None and nodes and not of_arcs + of_nodes:
        nodes[0].named(name)
    products = _products(of_arcs + of_nodes)
    for table in nodes if len(products) > 1 else ():
        if not table.having("product"):
            _mark_product_headers(table, products)
    is_wide = any(column.meaning.product for table in nodes for column in table.columns)
    is_taken = is_written or name is not None or is_wide or (bool(of_nodes) and len(products) > 1)
    if (
        is_taken
        and not (is_written or name or is_wide or of_arcs)
        and all(_only_describes(each, len(of_nodes)) for each in of_nodes)
    ):
        is_taken = False
        warn(
            f"{of_nodes[0].table.name}: {of_nodes[0]} is left out, since it seems only to describe the nodes. "
            f"{flag('product')} makes it the product, and {AS_NAMED_LABEL}"
        )
    if not is_taken or not (of_nodes or is_wide):
        for column in of_arcs + of_nodes:
            column.role = ""
    elif of_nodes and not is_wide and not is_written:
        for column in of_arcs:
            for unknown in sorted(_products([column]) - _products(of_nodes))[:1]:
                warn(f"{column.table.name}: no node has the product {unknown!r}, so its arcs carry nothing")
