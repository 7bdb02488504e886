"""A description as a TOML file that a person can edit. docs/model-files.md has its keys."""

import datetime
import json
import os
import re
import tomllib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mofnet.errors import InputError, did_you_mean, some
from mofnet.formats import MODEL_VERSION
from mofnet.formats.files import FilePath, decode, replacing
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.description import (
    ARC_NUMBERS,
    ARC_ROLES,
    AXES,
    CONSTRAINT_ROLES,
    FIXED_COST,
    FURTHER_COSTS,
    NODE_NUMBERS,
    NODE_ROLES,
    NOT_USED,
    OPENING_COST,
    Description,
    Listing,
    Margin,
    Matrix,
    Meaning,
    OtherInput,
    Part,
)
from mofnet.formats.tables.sheet import Range
from mofnet.formats.tables.units import duration

Kind = Any  # a type or several; or a list of one, for a list of such values
_NAME = (str, int, float, datetime.date)
_NETWORK: dict[str, Kind] = {"surplus": bool, "divisible": bool, "flow_unit": (str, int, float), "round_supplies": bool}
_OPTIONS: dict[str, Kind] = {"source": _NAME, "target": _NAME, "uncapacitated": bool, "decimal": str, "encoding": str}
_MODEL: dict[str, Kind] = {"objectives": [str], "maximize": [str], **_NETWORK, **_OPTIONS}
_OF_TABLES: dict[str, Kind] = {"periods": [_NAME], "spellings": dict, "period_length": str, "separate_ends": bool}
_OF_TABLES |= {"node_names": str}
_INPUT: dict[str, Kind] = {"files": [str], "nodes": [str], "labels": [str]}
_PLACE: dict[str, Kind] = {"file": str, "sheet": str, "delimiter": str}
_MEANING: dict[str, Kind] = dict.fromkeys(("role", "name", "unit", "per", "side"), str)
_MEANING |= {
    "multiple": int,
    "period": _NAME,
    "product": _NAME,
    "node": _NAME,
    "reverse": bool,
    "supply": [str],
    "demand": [str],
}
_LISTING: dict[str, Kind] = {**_PLACE, "range": str, "header_rows": int, "skip": [str], "columns": dict}
_SECTIONS: dict[str, dict[str, Kind]] = {
    "arcs": {**_LISTING, "lanes": str},
    "matrices": {**_PLACE, "lanes": str, "from": str, "to": str, **_MEANING},
    "nodes": _LISTING,
    "constraints": _LISTING,
    "margins": {**_PLACE, "names": str, "values": str, **_MEANING},
}
_WORDS = {str: "a text in quotation marks", int: "a whole number", bool: "true or false", dict: "a table"}


def _checked(table: Any, kinds: Mapping[str, Kind], place: str, needed: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{place} must be a table of keys")
    for key, value in table.items():
        if key not in kinds:
            raise InputError(
                f"{place} has the unknown key {key!r}{did_you_mean(key, kinds)}: it can have {some(list(kinds), 20)}"
            )
        is_list = isinstance(kinds[key], list)
        kind = kinds[key][0] if is_list else kinds[key]
        fits = (
            isinstance(each, kind) and isinstance(each, bool) == (kind is bool)
            for each in (value if isinstance(value, list) else [value])
        )
        if is_list != isinstance(value, list) or not all(fits):
            words = _WORDS.get(kind, "a text or a number")
            raise InputError(
                f"{place}: {key!r} must be {'a list, each ' if is_list else ''}{words}, not {str(value)[:40]}"
            )
    for key in needed:
        if key not in table:
            raise InputError(f"{place} lacks the key {key!r}")
    return dict(table)


def _meaning(given: Any, roles: Sequence[str], place: str, key: str = "cost") -> Meaning:
    """`key` is the name of an objective or a label that has no other."""
    values = _checked({"role": given} if isinstance(given, str) else given, _MEANING, place, ["role"])
    values.update({each: str(values[each]) for each in (*AXES, "node") if each in values})
    meaning = Meaning(**values)
    meaning.role = meaning.role.replace("_", " ")
    if meaning.role not in roles:
        raise InputError(
            f"{place} has the unknown role {meaning.role!r}{did_you_mean(meaning.role, roles)}: "
            f"choose from {', '.join(roles)}"
        )
    if meaning.per and not duration(meaning.per):
        raise InputError(f"{place}: 'per' must be a length of time such as day or week, not {meaning.per!r}")
    if meaning.side not in ("", "supply", "demand") or meaning.multiple < 1:
        raise InputError(f"{place}: 'side' must be supply or demand, and 'multiple' at least 1")
    if meaning.role in ("objective", "label") and "name" not in values:
        meaning.name = key
    return meaning


def _part(section: str, given: Any, place: str, folder: str) -> Any:
    needed = {"matrices": ("from", "to", "role"), "margins": ("names", "values", "role")}.get(section, ("columns",))
    values = _checked(given, _SECTIONS[section], place, ("file", *needed))
    values["file"] = os.path.join(folder, values["file"])
    for key in values.keys() & {"range", "from", "to", "names", "values"}:
        try:
            list(map(Range.of, values[key].split(",") if key not in ("range", "values") else [values[key]]))
        except InputError as error:
            raise InputError(f"{place}, {key!r}: {error}") from None
    if len(values.get("delimiter", ",")) != 1 or values.get("header_rows", 1) < 1:
        raise InputError(f"{place}: 'delimiter' must be one character, and 'header_rows' at least 1")
    own = {key: values.pop(key) for key in _MEANING if key in values}
    if section == "matrices":
        return Matrix(
            tails=values.pop("from"),
            heads=values.pop("to"),
            meaning=_meaning(own, (*ARC_NUMBERS, "label"), place),
            **values,
        )
    if section == "margins":
        return Margin(meaning=_meaning(own, (*NODE_NUMBERS, NOT_USED), place), **values)
    roles = {"arcs": ARC_ROLES, "nodes": NODE_ROLES, "constraints": CONSTRAINT_ROLES}[section]
    columns = {
        key: _meaning(each, roles, f"{place}, column {key!r}", key) for key, each in values.pop("columns").items()
    }
    counts = Counter(
        (each.role, each.name, each.period, each.product, each.node, each.reverse) for each in columns.values()
    )
    for (role, *_), count in counts.items():
        if count > 1 and role not in ("label", NOT_USED):
            raise InputError(f"{place} has {count} columns with the role {role!r}")
    naming = ("from", "to") if section == "arcs" else () if any(each.node for each in columns.values()) else ("node",)
    if section == "arcs" and any(each.product for each in columns.values()):
        raise InputError(f"{place}: a column of arcs cannot be for one product. Give a row for each product")
    for role in naming if section != "constraints" else ():
        if all(each.role != role for each in columns.values()):
            raise InputError(f"{place} has no column with the role {role!r}")
    values.setdefault("lanes", place.rpartition(", ")[2])
    return Listing(columns=columns, **values)


def _meanings(part: Part) -> list[Meaning]:
    return list(part.columns.values()) if isinstance(part, Listing) else [part.meaning]  # type: ignore[attr-defined]


def _set_objectives(description: Description, wanted: Sequence[str] | None, name: str) -> None:
    """Columns of costs that are not among them are left out."""
    meanings = [each for part in (*description.arcs, *description.nodes) for each in _meanings(part)]
    known = list(dict.fromkeys(each.name for each in meanings if each.role == "objective"))
    known += list(
        dict.fromkeys(
            each.name for each in meanings if each.role in (FIXED_COST, OPENING_COST) and each.name not in ("", *known)
        )
    )
    for objective in [
        *(wanted or ()),
        *description.maximize,
        *(each.name for each in meanings if each.role in FURTHER_COSTS and each.name),
    ]:
        if objective not in known:
            raise InputError(f"{name}: no column is the objective {objective!r}{did_you_mean(objective, known)}")
    description.objectives = known if wanted is None else list(wanted)
    if not description.objectives:
        raise InputError(f"{name}: no column has the role 'objective'")
    description.maximize = [each for each in description.maximize if each in description.objectives]
    for meaning in meanings:
        if meaning.role in FURTHER_COSTS and not meaning.name:
            if len(known) > 1:
                raise InputError(f"{name}: a {meaning.role} needs the key 'name', to say which objective it is in")
            meaning.name = known[0]
        if meaning.role in FURTHER_COSTS and meaning.name not in description.objectives:
            meaning.role = NOT_USED


def read_model_file(data: bytes, name: str, given: ReadOptions) -> Description | OtherInput:
    """The options that the user has `given` win over the file's."""
    try:
        whole = tomllib.loads(decode(data, name, None))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}") from None
    if isinstance(version := whole.get("version", MODEL_VERSION), int) and version > MODEL_VERSION:
        raise InputError(
            f"{name} has format version {version}, and this mofnet reads up to {MODEL_VERSION}: upgrade it"
        )
    _checked(whole, {"version": int, "model": dict, "input": dict} | {section: [dict] for section in _SECTIONS}, name)
    if given.columns or given.labels or given.sheet:
        raise InputError(f"{name} is a model file, so sheets and the roles of columns are given there")
    model = _checked(whole.get("model", {}), _MODEL if "input" in whole else _MODEL | _OF_TABLES, f"{name}, [model]")
    own = {key: value for key in _OPTIONS if (value := getattr(given, key)) is not None and value is not False}
    options = ReadOptions.of({key: model[key] for key in _OPTIONS if key in model} | own)
    options = replace(options, network=given.over({key: model[key] for key in _NETWORK if key in model}))
    objectives = given.objectives or model.get("objectives")
    folder = os.path.dirname(name) if os.path.isfile(name) else ""
    if "input" in whole:
        other = _checked(whole["input"], _INPUT, f"{name}, [input]", ["files"])
        network = {"maximize": model["maximize"], **options.network} if "maximize" in model else options.network
        options = replace(options, objectives=objectives, labels=other.get("labels", ()), network=network)
        files, nodes = ([os.path.join(folder, each) for each in other.get(key, ())] for key in ("files", "nodes"))
        return OtherInput(files, nodes, options)

    options.check_ends()
    if (options.decimal or ".") not in (".", ","):
        raise InputError(f"{name}, [model]: 'decimal' must be a point or a comma")
    description = Description(options, **{key: model[key] for key in ("maximize", *_OF_TABLES) if key in model})
    for section in _SECTIONS:
        parts = getattr(description, {"matrices": "arcs", "margins": "nodes"}.get(section, section))
        for number, each in enumerate(whole.get(section, ()), 1):
            parts.append(_part(section, each, f"{name}, {section} {number}", folder))
    if not description.arcs or not (description.nodes or options.ends):
        raise InputError(f"{name} needs [[arcs]] or [[matrices]]; and [[nodes]], [[margins]], or a source and a target")
    periods = list(map(str, description.periods))
    if len(set(periods)) < len(periods) or not set(map(str, description.spellings.values())) <= set(periods):
        raise InputError(f"{name}, [model]: 'periods' must have each period once, and all that 'spellings' leads to")
    if description.period_length and not duration(description.period_length):
        raise InputError(
            f"{name}, [model]: 'period_length' must be such as week or 6 hours, not {description.period_length!r}"
        )
    _set_objectives(description, objectives, name)
    return description


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        items = list(map(_toml, value))
        if sum(map(len, items)) + 2 * len(items) < 100:
            return f"[{', '.join(items)}]"
        each = max(1, 100 // (max(map(len, items)) + 2))
        return (
            "[\n"
            + "".join(f"    {', '.join(items[start : start + each])},\n" for start in range(0, len(items), each))
            + "]"
        )
    if isinstance(value, datetime.date):
        return value.isoformat()
    return json.dumps(value if isinstance(value, int | float) else str(value), ensure_ascii=False).replace(
        "\x7f", "\\u007f"
    )


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key)


def _section(title: str, values: Mapping[str, Any]) -> str:
    return "".join([f"\n{title}\n", *(f"{_key(key)} = {_toml(value)}\n" for key, value in values.items())])


def _changed(item: Any, keys: Collection[str], usual: Any) -> dict[str, Any]:
    return {key: getattr(item, key) for key in keys if getattr(item, key) != getattr(usual, key)}


def _relative(file: str, path: FilePath) -> str:
    if not os.path.exists(file):
        raise InputError(f"a model file cannot name {file}: save it as a file first")
    try:
        return os.path.relpath(os.path.realpath(file), os.path.dirname(os.path.realpath(path))).replace(os.sep, "/")
    except ValueError:  # it is on another drive
        return os.path.realpath(file)


def _part_text(part: Part, section: str, is_alone: bool, path: FilePath) -> str:
    place = {"file": _relative(part.file, path)} | _changed(part, ["sheet"], Part())
    if part.delimiter not in ("", "\t" if part.file.endswith(".tsv") else ","):
        place["delimiter"] = part.delimiter
    if not is_alone:
        place["lanes"] = part.lanes
    if isinstance(part, Matrix):
        return _section(
            "[[matrices]]", place | {"from": part.tails, "to": part.heads} | _changed(part.meaning, _MEANING, Meaning())
        )
    if isinstance(part, Margin):
        return _section(
            "[[margins]]",
            place | {"names": part.names, "values": part.values} | _changed(part.meaning, _MEANING, Meaning()),
        )
    assert isinstance(part, Listing)
    columns = dict[str, Any]()
    for key, meaning in part.columns.items():
        values = _changed(meaning, _MEANING, Meaning(name=key if meaning.role in ("objective", "label") else ""))
        columns[key] = values if len(values) > 1 else meaning.role
    place |= _changed(part, ("range", "header_rows", "skip"), Listing())
    return _section(f"[[{section}]]", place) + _section(f"[{section}.columns]", columns)[1:]


def write_model_file(path: FilePath, source: Description | OtherInput, maximize: Sequence[str]) -> None:
    options = source.options
    objectives = source.objectives if isinstance(source, Description) else options.objectives
    model: dict[str, Any] = {
        key: list(names) for key, names in (("objectives", objectives), ("maximize", maximize)) if names
    }
    model |= {key: options.network[key] for key in _NETWORK if key in options.network}
    model |= _changed(options, _OPTIONS, ReadOptions())
    if isinstance(source, Description):
        model |= _changed(source, _OF_TABLES, Description(options))
        parts = [_part_text(part, "arcs", len(source.arcs) == 1, path) for part in source.arcs]
        parts += [_part_text(part, "nodes", True, path) for part in source.nodes]
        parts += [_part_text(part, "constraints", True, path) for part in source.constraints]
    else:
        files = {key: [_relative(each, path) for each in getattr(source, key)] for key in ("files", "nodes")}
        other = files | {"labels": list(options.labels)}
        parts = [_section("[input]", {key: value for key, value in other.items() if value})]
    start = f"# How mofnet reads this network. Paths are relative to this file.\nversion = {MODEL_VERSION}\n"
    text = "".join([start, _section("[model]", model), *parts])
    with replacing(path) as file:
        file.write(text.encode())
