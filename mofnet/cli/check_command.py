"""`mofnet check`: the model as it was understood, and the model file that records it."""

import math
from argparse import Namespace
from collections.abc import Iterator

from mofnet.cli import say
from mofnet.cli.file_arguments import expect, read
from mofnet.cli.output import describe, first_and_last
from mofnet.errors import InputError, counted
from mofnet.formats.tables.description import Description, Listing, Margin, Matrix, Meaning
from mofnet.formats.tables.model_file import write_model_file
from mofnet.model.keywords import by_site
from mofnet.model.numbers import number, total
from mofnet.model.scaled_model import Model
from mofnet.network import Network, model_of

MOST_SHOWN = 60


def _in_words(meaning: Meaning, key: str = "") -> str:
    name = f" {meaning.name}" if meaning.role == "objective" and meaning.name != key else ""
    unit = " ".join(filter(None, [f"{meaning.multiple:,}" if meaning.multiple > 1 else "", meaning.unit]))
    per = f"per {meaning.per}" if meaning.per and meaning.per not in meaning.unit else ""
    return ", ".join(filter(None, [meaning.in_words + name, unit and f"in {unit}", per]))


def _parts(description: Description) -> Iterator[str]:
    for part in description.parts:
        table = part.loaded
        if isinstance(part, Listing):
            yield f"{table.name}: {len(table.lines):,} rows" + (f" in {part.range}" if part.range else "")
            width = min(40, max(map(len, part.columns), default=0))
            yield from (f"  {key:{width}}  {_in_words(meaning, key)}" for key, meaning in part.columns.items())
        elif isinstance(part, Matrix):
            yield f"{table.name}: a matrix from {part.tails} to {part.heads}: {_in_words(part.meaning)}"
        elif isinstance(part, Margin):
            yield f"{table.name}: {part.values} for the nodes in {part.names}: {_in_words(part.meaning)}"
    yield from (f"{name}: not used" for name in description.unused)


def _constraints(model: Model) -> Iterator[str]:
    constraints = model.keywords.get("constraints")
    for row, name in enumerate(constraints.names[:MOST_SHOWN] if constraints else ()):
        assert constraints is not None
        lanes = len(set(constraints.lane[constraints.row == row].tolist()))
        bounds = zip(("at least", "at most"), (constraints.lower[row], constraints.upper[row]), strict=True)
        words = " and ".join(f"{side} {bound:,.12g}" for side, bound in bounds if math.isfinite(bound))
        kind = "the total" if (constraints.coefficient[constraints.row == row] == 1).all() else "a weighted sum"
        yield f"constraint {name!r}: {kind} on {counted(lanes, 'arc')} is {words or 'free'}"


def _totals(model: Model) -> str:
    supply, demand = (
        number(total(by_site(each, model).ravel()) * model.flow_unit) for each in (model.offered, model.demanded)
    )
    totals = f"total supply {supply:,.12g}, total demand {demand:,.12g}"
    if model.surplus:
        return f"{totals}; supply that is not needed stays unused"
    return totals if supply == demand else f"{totals}; they do not balance"


def check(args: Namespace) -> None:
    expect(args, args.output, "a model file", [".toml"])
    if not isinstance(net := read(args), Network):
        raise InputError(f"{args.file} is a saved result: mofnet verify checks that")
    model, description = model_of(net), args.description
    lines = describe(net).splitlines()
    if isinstance(description, Description):
        lines = [lines[0], *_parts(description)]
        if description.periods:
            length = description.period_length or "not known"
            lines.append(f"periods: {first_and_last(description.periods, MOST_SHOWN)}; their length: {length}")
    if products := model.keywords.get("products"):
        lines.append(f"products: {first_and_last(products, MOST_SHOWN)}")
    lines += _constraints(model)
    print(*lines, _totals(model), sep="\n")
    if args.output:
        write_model_file(args.output, description, net.maximize)
        say(f"wrote {args.output}")
