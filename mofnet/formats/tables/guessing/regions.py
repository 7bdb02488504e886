"""Sheets that hold several tables, side by side or one under another."""

from collections.abc import Sequence
from itertools import groupby, islice, zip_longest

from mofnet.formats.tables.guessing.finding import Score, best_header, headers_of
from mofnet.formats.tables.headers import Header
from mofnet.formats.tables.sheet import ENDLESS, Range, Region, Sheet, as_text
from mofnet.formats.tables.values import is_number

MOST_ROWS = 2000  # of a sheet that is searched for a second table under the first


def _starts_table(headers: Sequence[Header], score: Score) -> bool:
    """Whether it is a header with a column of names, and not just more columns of another table."""
    named = [header for header in headers if header.name]
    return score(headers) > 1 and any(each.has("from", "node") or each.link is not None for each in named[:2])


def _beside_each_other(sheet: Sheet, score: Score) -> list[Sheet]:
    header = best_header(sheet.top, score)
    rows = [cells for _, cells in sheet.top[max(header.start, header.end - 1) :]]
    filled = [any(cell != "" for cell in column) for column in zip_longest(*rows, fillvalue="")]
    runs = [list(run) for is_filled, run in groupby(range(len(filled)), filled.__getitem__) if is_filled]
    if len(runs) < 2:
        return [sheet]
    regions = [Region(sheet, Range(1, sheet.left + run[0], ENDLESS, sheet.left + run[-1])) for run in runs]
    tables = [region for region in regions if _starts_table(best_header(region.top, score).headers, score)]
    if len(tables) < 2:
        return [sheet]
    ends = [region.left - 2 for region in tables[1:]] + [ENDLESS]
    return [Region(sheet, region.cells._replace(right=end)) for region, end in zip(tables, ends, strict=True)]


def _under_each_other(sheet: Sheet, score: Score) -> list[Sheet]:
    """A second table has a header of its own, or a caption, after a blank row."""
    rows = [(number, list(map(sheet.tidy, cells))) for number, cells in islice(sheet.rows(), MOST_ROWS + 1)]
    rows = (
        [(number, cells) for number, cells in rows if any(cell != "" for cell in cells)]
        if len(rows) <= MOST_ROWS
        else []
    )
    header = best_header(sheet.top, score)
    starts, first = (
        [0],
        next((cells for _, cells in rows if not any(map(is_number, cells)) and score(headers_of([cells]))), None),
    )
    for place, (_, cells) in enumerate(rows):
        start = place - 1 if place and sum(cell != "" for cell in rows[place - 1][1]) == 1 else place
        is_apart = start > 0 and rows[start][0] > rows[start - 1][0] + 1 and any(map(is_number, rows[start - 1][1]))
        is_new = is_apart and (start < place or cells != first) and not any(map(is_number, cells))
        if header.score and is_new and _starts_table(headers_of([cells]), score):
            starts.append(rows[start][0])
    if len(starts) < 2:
        return [sheet]
    whole, bounds = (sheet.sheet, sheet.cells) if isinstance(sheet, Region) else (sheet, Range(left=sheet.left))
    ends = [start - 1 for start in starts[1:]] + [ENDLESS]
    return [Region(whole, bounds._replace(top=start, bottom=end)) for start, end in zip(starts, ends, strict=True)]


def regions_of(sheet: Sheet, score: Score) -> list[Sheet]:
    """Each has its caption as its title, if it has one."""
    regions = [part for side in _beside_each_other(sheet, score) for part in _under_each_other(side, score)]
    for number, region in enumerate(regions if len(regions) > 1 else (), 1):
        filled = [as_text(cell) for cell in region.top[0][1] if cell != ""]
        region.title = filled[0] if len(filled) == 1 else ""
        region.name = f"{sheet.name}, table {repr(region.title) if region.title else number}"
    return regions
