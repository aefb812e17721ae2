"""The files that packingsolver keeps beside a list of items, and what they mean to it."""

import re
from typing import Any

from lotcut.pipelines.readers.numbers import Notation
from lotcut.pipelines.readers.options import ReadOptions
from lotcut.pipelines.readers.source import Source, located
from lotcut.pipelines.readers.tables.files import sheets_of
from lotcut.pipelines.readers.tables.header import Table
from lotcut.pipelines.readers.tables.records import Records
from lotcut.pipelines.readers.tables.sheet import cell_text
from lotcut.pipelines.readers.text import quoted
from lotcut.pipelines.readers.units import as_decimal
from lotcut.solvers import InputError

Data = dict[str, Any]
_ITEMS = "items.csv"
_FEWEST, _WITH_LEFTOVERS, _CHEAPEST = "binpacking", "binpackingwithleftovers", "variablesizedbinpacking"
_OBJECTIVES = {"bpp": _FEWEST, "bppl": _WITH_LEFTOVERS, "vbpp": _CHEAPEST}
_PLATE_DEFAULTS = {"stages": 3, "first_cut": "vertical"}
_HARMLESS_COLUMNS = ("ID", "PROFIT", "WEIGHT")
#: Columns of rules that lotcut lacks, with the values that ask for nothing.
_RULE_COLUMNS = {
    "COPIES_MIN": ("0",),
    "MAXIMUM_WEIGHT": ("inf",),
    "MAXIMUM_WEIGHT_AFTER": ("inf",),
    "MAXIMUM_STACKABILITY": ("2147483647",),
    "STACK_ID": ("-1",),
}
#: Values that ask for nothing beyond lotcut's own rules.
_NO_RULE = {
    "cut_type": ("nonexact",),
    "minimum_distance_1_cuts": ("0",),
    "maximum_distance_1_cuts": ("-1",),
    "minimum_distance_2_cuts": ("0",),
    "maximum_number_2_cuts": ("-1",),
    "cut_through_defects": ("0", "1"),
    "minimum_waste_length": ("0", "1"),
}


def companion(source: Source, kind: str) -> Source | None:
    name = source.path.name
    return source.beside(f"{name.removesuffix(_ITEMS)}{kind}.csv") if name.endswith(_ITEMS) else None


def is_its_order(items: Table, source: Source, options: ReadOptions) -> bool:
    """Whether the sizes and the quantity have packingsolver's headers, with one of its other files beside."""
    columns = (
        column for role in ("length", "width", "height", "quantity") for column in items.candidates(role)
    )
    headed = {items.text(column).upper() for column in columns} - {"COPIES"} in ({"X"}, {"WIDTH", "HEIGHT"})
    return options.format == "packingsolver" or (
        headed and any(companion(source, kind) for kind in ("bins", "parameters"))
    )


def apply_its_rules(
    order: Records,
    items: list[Data],
    bins: Records | None,
    stock: list[Data],
    problem: str,
    source: Source,
    options: ReadOptions,
) -> Data:
    """Gives the items and the stock packingsolver's defaults, and returns the fields of its parameters."""
    if (defects := companion(source, "defects")) and len(defects.data.strip().splitlines()) > 1:
        raise InputError(f"{defects.path.name} lists defects, which lotcut cannot cut around")
    fields = (_PLATE_DEFAULTS if problem == "plates" else {}) | _parameters(source, problem, options)
    objective = fields.pop("objective", _CHEAPEST)
    for records in filter(None, [order, bins]):
        _warn_of_rules(records)
    for item in items if problem == "plates" else ():
        item.setdefault("rotate", True)
    if bins and not options.stock_file:
        for row in stock:
            row |= {"available": 1} if bins.reader.quantity is None else {}
            row |= {"cost": None} if row.get("cost") == -1 else {}
        if objective != _CHEAPEST and len(stock) > 1:
            for row in stock:
                row["cost"] = 1
            bins.note(
                "warning: the objective counts bins, so each costs 1; packingsolver takes them in the order "
                "listed, and lotcut any that need the fewest"
            )
    if (objective, problem) == (_WITH_LEFTOVERS, "plates"):
        fields["leftovers"] = {"value": "tie_break"}
    return fields


def _warn_of_rules(records: Records) -> None:
    table = records.table
    for column in table.columns:
        header = table.text(column).upper()
        if header in (*_HARMLESS_COLUMNS, *_RULE_COLUMNS):
            records.pass_over([column])
        values = (
            [cell_text(entry.row[column]) for entry in records.entries] if header in _RULE_COLUMNS else []
        )
        binding = [value for value in values if value not in ("", *_RULE_COLUMNS[header])]
        # A stack of one item type puts nothing in order.
        if len(binding) > (len(set(binding)) if header == "STACK_ID" else 0):
            records.note(
                f"warning: column {table.label(column)} is a rule that lotcut lacks, and is not applied"
            )


def _parameters(source: Source, problem: str, options: ReadOptions) -> Data:
    file = companion(source, "parameters")
    if file is None:
        return {}
    fields: Data = {}
    with located(file.path.name):
        rows = sheets_of(file, options)[0].rows
        if [cell_text(cell).upper() for cell in rows[0].cells] != ["NAME", "VALUE"]:
            source.note(f"{file.path.name} is not read, since its header is not NAME,VALUE")
            return {}
        for row in rows[1:]:
            name, value = cell_text(row[0]).lower(), cell_text(row[1])
            with located(f"row {row.number}"):
                meant = _fields(name, value, problem)
            if meant is None:
                source.note(f"{file.path.name}: warning: {quoted(name)} = {quoted(value)} is not applied")
            fields |= meant or {}
    return fields


def _fields(name: str, value: str, problem: str) -> dict[str, Any] | None:
    """None where lotcut has no such rule."""
    word = re.sub(r"(?<=[a-z])[-_]", "", value.lower())
    if name == "objective":
        if (objective := _OBJECTIVES.get(word, word)) not in _OBJECTIVES.values():
            raise InputError(
                f"the objective {quoted(value)} is not one of cutting all items from least stock"
            )
        return {"objective": objective}
    if name == "cut_thickness":
        return {"kerf": Notation("point").measure(value)}
    if problem == "plates" and name == "number_of_stages":
        stages = as_decimal(Notation("point").number(value))
        return {"stages": stages} if stages <= 3 else None
    if (
        problem == "plates"
        and name == "first_stage_orientation"
        and word in ("horizontal", "vertical", "any")
    ):
        return {"first_cut": "either" if word == "any" else word}
    return {} if word in _NO_RULE.get(name, ()) else None
