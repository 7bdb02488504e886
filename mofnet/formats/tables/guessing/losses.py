"""Which columns are efficiencies or losses, and whether they are in percent."""

from statistics import median

from mofnet.errors import InputError, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table
from mofnet.formats.tables.guessing.choosing import AS_NAMED_LABEL, choose, holds_amounts
from mofnet.formats.tables.headers import topics_of
from mofnet.formats.tables.units import PERCENT, STEP_OF
from mofnet.formats.tables.values import readings
from mofnet.formats.tables.words import OF_LOSSES

MOST_SHARE = 10  # an efficiency that is mostly greater is in percent; a heat pump's is less
LEAST_PERCENT = 0.1  # losses that are all less, under a header of percent, may be a workbook's formatted shares
_SETTLE = "Write % in each cell, or the unit in a model file: see mofnet check"


def _bare_numbers(column: Column) -> list[float]:
    """Those that are not 0, unless any cell has a unit."""
    found = [each[0] for cell in column.sample if (each := readings(cell))]
    return [] if any(each.unit for each in found) else [float(each.value) for each in found if each.value]


def _fits(column: Column, topic: str, is_stored: bool) -> bool:
    header = column.header
    units = [header.unit, *(each[0].unit for cell in column.sample[:20] if (each := readings(cell)))]
    if not holds_amounts(column) or any(
        unit and unit.head != "%" and not (is_stored and unit.is_time) for unit in units
    ):
        return False
    if is_stored and header.has("self discharge"):
        return topic == "loss"
    others = [word for word in header.words if not topics_of(word) & {topic, "storage"} and word not in STEP_OF]
    is_placed = header.has("storage") == is_stored or (is_stored and header.says("spoilage decay shrinkage"))
    is_share = topic == "gain" or max(_bare_numbers(column), default=0) <= 100
    return header.has(topic) and is_placed and is_share and set(others) <= set(OF_LOSSES.split())


def _settle_percent(column: Column, is_written: bool) -> None:
    header, numbers, where = column.header, _bare_numbers(column), f"{column.table.name}: {column}"
    is_loss, is_percent = column.role.endswith("loss"), header.says("% percent pct percentage")
    if not numbers or is_written:
        is_percent = False
    elif is_percent and max(numbers) <= 1 and not is_loss:
        is_percent = False
        warn(f"{where} says percent, but has no number above 1, so 0.9 is taken as 90%. {_SETTLE}")
    elif is_percent and max(numbers) < LEAST_PERCENT:
        is_percent = bool(column.table.delimiter)
        taken = "0.03%" if is_percent else "3%"
        warn(f"{where} says percent, but its numbers are small. 0.03 is taken as {taken}. {_SETTLE}")
    elif not is_percent and (max(numbers) > 1 if is_loss else median(numbers) > MOST_SHARE and max(numbers) <= 100):
        is_percent = not header.says("gain multiplier")
        if is_percent:
            warn(f"{where} is taken to be in percent, by the size of its numbers. Write % in its header to say so")
    column.meaning.unit = str(PERCENT) if is_percent else ""
    column.meaning.per = header.step if column.role.startswith("storage") else ""


def choose_losses(table: Table, options: ReadOptions, is_stored: bool, is_written: bool) -> None:
    """Of the arcs, or of the nodes' stores. An earlier mofnet wrote objectives called gain or yield with no mark."""
    for topic in ("gain", "loss"):

        def fit(column: Column, topic: str = topic) -> bool:
            is_free = not (is_written and table.is_file) or column.header.says("efficiency loss losses")
            return is_free and _fits(column, topic, is_stored)

        choose(table, f"storage_{topic}" if is_stored else topic, options, fit)
    gains, losses = (table.having(f"storage {topic}" if is_stored else topic) for topic in ("gain", "loss"))
    if gains and losses:
        raise InputError(
            f"{table.name}: both {gains[0]} and {losses[0]} say what is lost. Keep one; or {AS_NAMED_LABEL}"
        )
    for column in (*gains, *losses):
        _settle_percent(column, is_written and not column.header.says("%"))
