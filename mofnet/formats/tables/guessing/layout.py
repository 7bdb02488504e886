"""Which sheets and files hold arcs, which hold nodes, and whether as lists or as matrices."""

import os
import re
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from mofnet.errors import InputError, warn
from mofnet.formats.files import NAMELESS, File, FilePath, read_file
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.description import Description, Listing
from mofnet.formats.tables.guessing.blocks import find_blocks
from mofnet.formats.tables.guessing.constraints import constraint_score, holds_constraints
from mofnet.formats.tables.guessing.ends import choose_ends, end_places
from mofnet.formats.tables.guessing.finding import Score, best_header, drop_footer, listing_of
from mofnet.formats.tables.guessing.matrices import describe_matrices, is_solution
from mofnet.formats.tables.guessing.node_roles import node_score
from mofnet.formats.tables.guessing.regions import regions_of
from mofnet.formats.tables.headers import Header, header_of, looks, words_of
from mofnet.formats.tables.parts import sheets_of, titled
from mofnet.formats.tables.sheet import Region, Row, Sheet, as_text
from mofnet.formats.tables.values import is_number
from mofnet.formats.tables.words import MODES


def table_beside(path: FilePath, kind: str = "nodes") -> str:
    return re.sub(r"((\.\w+)?(\.(gz|bz2|xz))?)$", rf"_{kind}\1", os.fspath(path), count=1, flags=re.IGNORECASE)


def _arc_score(headers: Sequence[Header], options: ReadOptions) -> int:
    tails, heads = end_places(headers, options.columns)
    if not (tails and heads and len({*tails, *heads}) > 1 and len(headers) > 2):
        return 0
    return 2 + sum(bool(header.topics or header.mark) for header in headers)


def _whole(sheet: Sheet) -> Sheet:
    return sheet.sheet if isinstance(sheet, Region) else sheet


def _fitting(sheets: Sequence[Sheet], score: Score) -> list[Sheet]:
    return [sheet for sheet in sheets if best_header(sheet.top, score).score]


class Layout:
    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.of_arcs, self.of_nodes = partial(_arc_score, options=options), partial(node_score, named=options.columns)

    def of_either(self, headers: Sequence[Header]) -> int:
        return max(self.of_arcs(headers), self.of_nodes(headers))

    def sheets(self, file: File, score: Score) -> list[Sheet]:
        """Without those that are hidden, if any other looks like a table. One that is named is never left out."""

        def fit(top: list[Row]) -> int:
            """A header counts for more with each row that is as wide."""
            found, headers, _, _ = best_header(top, score)
            return found * sum(len(cells) == len(headers) for _, cells in top)

        sheets = sheets_of(file, self.options, fit)
        named = ((self.options.sheet or "").casefold(), "arcs", "nodes")
        hidden = [sheet for sheet in sheets if sheet.hidden and sheet.title.casefold() not in named]
        for sheet in _fitting(hidden, self.of_either):
            warn(f"{sheet.name} is hidden, and is not used")
        return [sheet for sheet in sheets if sheet not in hidden] or sheets

    def regions(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        return [region for sheet in sheets for region in regions_of(sheet, self.of_either)]

    def has_plain_ends(self, sheet: Sheet) -> bool:
        """Whether it has columns that can only be the ends of arcs."""
        headers = best_header(sheet.top, self.of_arcs).headers
        return bool(headers and self.options.columns.keys() & {"from", "to"}) or all(
            any(header.only(end, "node", "id") and header.has(end) and len(header.name) > 1 for header in headers)
            for end in ("from", "to")
        )

    def node_lists(self, sheets: list[Sheet], needed: bool = True) -> list[Listing]:
        """All that look like it. One called "nodes" stands alone, but for the amounts that it lacks."""
        sheets = [sheet for sheet in sheets if sheet.top] or sheets
        fitting = _fitting(sheets, self.of_nodes)
        fitting = [sheet for sheet in fitting if len(sheets) == 1 or not best_header(sheet.top, self.of_arcs).score]
        called_so = [sheet for sheet in sheets if sheet.title.casefold() == "nodes"]
        lists = [listing_of(sheet, self.of_nodes) for sheet in fitting or called_so or (sheets[:1] if needed else [])]
        own = next((each for each in lists if each.loaded.title.casefold() == "nodes"), None)
        if own is None:
            return lists
        given = {role for column in own.loaded.columns for role in ("supply", "demand") if column.header.has(role)}
        return [
            each
            for each in lists
            if each is own or not any(column.header.has(*given) for column in each.loaded.columns)
        ]

    def node_lists_in(self, files: Sequence[Any]) -> list[Listing]:
        lists = []
        for number, (data, name) in enumerate(map(read_file, files), 2):
            sheets = self.sheets((data, f"file {number}" if name == NAMELESS else name), self.of_nodes)
            lists += self.node_lists(self.regions(sheets))
        return lists

    def without_constraints(self, sheets: list[Sheet], description: Description) -> list[Sheet]:
        """Those go to the description. So does a file of them beside the arcs, unless the user names another."""
        found = self._holding_constraints(sheets)
        if not self.options.constraints:
            beside = filter(os.path.isfile, [table_beside(sheets[0].file, "constraints")])
            named = {os.path.realpath(sheet.file) for sheet in sheets}
            description.constraints += map(_constraint_list, found)
            description.constraints += self.constraint_lists_in(
                [each for each in beside if os.path.realpath(each) not in named]
            )
        return [sheet for sheet in sheets if sheet not in found] or sheets

    def _holding_constraints(self, sheets: list[Sheet]) -> list[Sheet]:
        if len(sheets) < 2:
            return []
        headers = {sheet: best_header(sheet.top, self.of_arcs).headers for sheet in sheets}
        return [
            sheet
            for sheet in sheets
            if holds_constraints(
                sheet.title or Path(sheet.file).stem,
                best_header(sheet.top, constraint_score).headers,
                {looks(header.name) for other in sheets if other is not sheet for header in headers[other]},
            )
        ]

    def constraint_lists_in(self, files: Sequence[Any]) -> list[Listing]:
        """Of a workbook, the sheet that is called so, or else the one that looks most like it."""

        def fit(sheet: Sheet) -> tuple[bool, int]:
            return header_of(sheet.title).has("constraint"), best_header(sheet.top, constraint_score).score

        return [
            _constraint_list(max(sheets_of(read_file(file), self.options, _constraint_fit), key=fit)) for file in files
        ]

    def describe(self, files: Sequence[File], node_files: Sequence[Any]) -> Description:
        """With its tables loaded, but no roles yet for the columns of lists."""
        options, name = self.options, files[0][1]
        description = Description(options)
        sheets = [
            each
            for place, file in enumerate(files)
            for each in self.sheets(file, self.of_either if place else self.of_arcs)
        ]
        sheets = self.without_constraints(sheets, description)
        regions = self.regions(sheets)
        beside = [table_beside(name)] if not node_files and len(regions) == 1 else []
        beside = list(filter(os.path.isfile, beside))
        node_lists = list[Listing]()
        with suppress(InputError) if options.ends else nullcontext():  # a trip is solved without them
            node_lists = self.node_lists_in(node_files or beside)

        wanted = titled(sheets, options.sheet) if options.sheet else None
        wanted = wanted or next(
            (each for each in _fitting(sheets, self.of_arcs) if each.title.casefold() == "arcs"), None
        )
        candidates = [region for region in regions if wanted in (None, _whole(region))]
        plain = list(filter(self.has_plain_ends, candidates))
        known = {
            as_text(cell) for sheet in plain for _, cells in sheet.top[1:] for cell in cells if not is_number(cell)
        }
        known |= {str(cell) for each in node_lists for column in each.loaded.columns[:2] for cell in column.names[0]}
        others = [each for each in sheets if wanted in (None, each) and each not in map(_whole, plain)]
        blocks = find_blocks(others, known - {""}, has_lists=bool(plain))
        with_matrices = {block.grid.sheet for block in blocks}
        rest = [region for region in regions if _whole(region) not in with_matrices]
        arcs = _fitting([region for region in candidates if region in rest], self.of_arcs)
        arcs = [each for each in arcs if each in plain or not (plain or blocks) or not _fitting([each], self.of_nodes)]
        arcs = [each for each in arcs if not is_solution(each.title)] or arcs
        if not arcs and not blocks:
            arcs = ([each for each in candidates if each.title.casefold() == "arcs"] or candidates)[:1]
        description.arcs += map(self._arc_list, arcs)

        rest = [region for region in rest if region not in arcs and region.top]
        if not node_files:
            node_lists += self.node_lists(rest, needed=not (blocks or options.ends))
        if blocks:
            describe_matrices(blocks, description, *_sources_and_sinks(node_lists))
        if len(node_lists) + len(description.nodes) > 1 and not options.ends:
            node_lists = _of_these_arcs(node_lists, description)
        description.nodes += node_lists
        if not description.nodes and not options.ends:
            for part in description.arcs[:1] if arcs else ():
                choose_ends(part.loaded, [], options.columns)
            raise InputError(f"{name} has only arcs: give the table of nodes and their supplies too (--nodes FILE)")

        used = {part.loaded.name for part in (*description.arcs, *description.nodes)}
        for sheet in (each for each in regions if each.name not in used and _whole(each).name not in used):
            description.unused.append(sheet.name)
            if not (node_files or options.ends or options.sheet) and _whole(sheet) not in with_matrices:
                self._tell_unused(sheet)
        return description

    def _arc_list(self, sheet: Sheet) -> Listing:
        listing = listing_of(sheet, self.of_arcs)
        headers = listing.loaded.columns
        modes = [word for column in headers for word in words_of(column.header.name) if word in MODES.split()]
        is_one = isinstance(sheet, Region) and not sheet.title
        listing.lanes = sheet.title or (
            modes[0] if modes and is_one else sheet.name if is_one else Path(sheet.file).stem
        )
        drop_footer(listing)
        return listing

    def _tell_unused(self, sheet: Sheet) -> None:
        if best_header(sheet.top, self.of_either).score:
            warn(f"{sheet.name} looks like a table of arcs or nodes, but is not used. --sheet names the one of arcs")
        elif sum(any(map(is_number, cells[1:])) for _, cells in sheet.top) > 1:
            warn(f"{sheet.name} has numbers, but is not understood, and is not used. --sheet names the one of arcs")


def _constraint_fit(top: list[Row]) -> int:
    return best_header(top, constraint_score).score


def _constraint_list(sheet: Sheet) -> Listing:
    listing = listing_of(sheet, constraint_score)
    drop_footer(listing)
    return listing


def _sources_and_sinks(lists: Sequence[Listing]) -> list[set[str]]:
    """Roughly: the names in the first column of the rows that fill a column of supply, and of demand."""
    return [
        {
            name
            for table in (each.loaded for each in lists)
            for column in table.columns
            if column.header.has(role)
            for name, text in zip(table.columns[0].texts(), column.texts(), strict=True)
            if text.strip("0.") and not text.startswith("-")
        }
        for role in ("supply", "demand")
    ]


def _of_these_arcs(lists: list[Listing], description: Description) -> list[Listing]:
    """Without any that has none of their names, as a summary or a list of assumptions has not."""
    known = {
        str(name)
        for part in description.arcs
        for column in part.loaded.columns
        if column.role in ("from", "to") or not (column.role or column.header.has("cost", "capacity"))
        for name in column.names[0]
    } - {"None"}
    naming = [
        each
        for each in lists
        if any(
            column.header.name in known or not known.isdisjoint(map(str, column.names[0]))
            for column in each.loaded.columns
            if not column.header.has("supply", "demand", "amount")
        )
    ]
    return naming or ([] if description.nodes else lists)
