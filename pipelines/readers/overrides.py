"""The options that set a field of the instance: its stock, and the rules of the saw or the slitter."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from lotcut.pipelines.readers.materials import SEPARATOR, stock_by_material
from lotcut.pipelines.readers.numbers import share_of, tidy, typed_notation
from lotcut.pipelines.readers.options import ReadOptions, flag
from lotcut.pipelines.readers.source import Note, located
from lotcut.pipelines.readers.text import quoted
from lotcut.pipelines.readers.units import Measure, as_decimal
from lotcut.solvers import InputError
from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import exact_number

Data = dict[str, Any]

STOCK_LIST = {"cutting": "stock", "plates": "plates"}
SIZE_FIELDS = {"cutting": ("length",), "plates": ("width", "height"), "coils": ("width",)}
PLATE_TRIMS = ("trim_left", "trim_right", "trim_bottom", "trim_top")
STOCK_FORMS = {
    "cutting": "LENGTH[:COUNT[:COST]]",
    "plates": "WIDTHxHEIGHT[:COUNT[:COST]]",
    "coils": "WIDTH[:COUNT]",
}
_FAMILIES = {
    "stock": ("cutting", "plates"),
    "kerf": ("cutting", "plates", "modes"),
    "trim": ("cutting", "plates", "coils"),
    "stages": ("plates",),
    "rotate": ("plates",),
    "first_cut": ("plates",),
    "keep_offcuts": ("cutting", "plates"),
    "tolerance": ("coils",),
    "max_pieces": ("cutting", "mill", "coils"),
    **dict.fromkeys(("max_distinct", "max_waste", "min_run", "pattern_cost"), ("cutting", "mill")),
}


def given_overrides(options: ReadOptions) -> list[str]:
    return [option for option in _FAMILIES if getattr(options, option) not in (None, [])]


def problem_of_stock(options: ReadOptions) -> str | None:
    if not options.stock:
        return None
    return "plates" if len(_sides(options.stock[0].rpartition("=")[2].partition(":")[0])) > 1 else "cutting"


def with_overrides(data: Data, options: ReadOptions, note: Note) -> Data:
    """The fields of the instance with the options applied. Sizes are left as Measures."""
    if options.stock:
        _require_family("stock", data["problem"])
        items = [dict(item) for item in data["items"]]
        stock = stock_by_material(items, typed_stock(options.stock, data["problem"]), note)
        data = data | {"items": items, STOCK_LIST[data["problem"]]: with_unique_names(stock)}
    return with_rules(data, options)


def with_rules(data: Data, options: ReadOptions) -> Data:
    """The same for every option but --stock."""
    problem, data = data["problem"], dict(data)
    for option in given_overrides(options):
        if option != "stock":
            _require_family(option, problem)
    if options.kerf is not None:
        data["kerf"] = _margin("--kerf", options.kerf)
    if problem == "plates":
        _set_saw(data, options)
    elif problem == "coils":
        _set_coils(data, options)
    elif problem == "mill" and (rules := _slitter(options)):
        data["machines"] = _each(data["machines"], rules)
    elif problem == "cutting":
        data |= _slitter(options) | _margins(options, trim="edge_trim", keep_offcuts="min_offcut")
        if "max_waste" in data:
            data["stock"] = _each(data["stock"], {"max_waste": data.pop("max_waste")})
    return data


def _require_family(option: str, problem: str) -> None:
    if problem not in _FAMILIES[option]:
        families = " and ".join(_FAMILIES[option]).replace("coils", "coils (an order by weight)")
        raise InputError(f"{flag(option)}: is for {families}, but this instance is {problem}")


def _set_saw(data: Data, options: ReadOptions) -> None:
    if options.trim is not None:
        data["plates"] = _each(data["plates"], dict.fromkeys(PLATE_TRIMS, _margin("--trim", options.trim)))
    if options.stages:
        data["stages"] = options.stages
    if options.rotate is not None:
        data["items"] = _each(data["items"], {"rotate": options.rotate})
    if options.first_cut:
        # Vertical swaps the whole instance, whose cuts are then horizontal.
        data["first_cut"] = "either" if options.first_cut == "either" else "horizontal"
    if least := _margins(options, keep_offcuts="min_height"):
        data["leftovers"] = dict(data.get("leftovers") or {"value": "tie_break"}) | least
        # Or the most leftover area would come from spreading the pieces over all the free plates.
        plates = map(dict, data["plates"])
        data["plates"] = [
            plate | ({"is_leftover": True} if plate.get("cost") == 0 else {}) for plate in plates
        ]


def _set_coils(data: Data, options: ReadOptions) -> None:
    data |= _margins(options, trim="coil_trim")
    if options.max_pieces is not None:
        data["max_strips"] = _slitter(options)["max_pieces"]
    if options.tolerance is None:
        return
    with located("--tolerance"):
        value, percent = share_of(options.tolerance, typed_notation(options.tolerance))
        share = as_decimal(value / 100 if percent or value >= 1 else value)
        if share > 1:
            raise InputError("must be at most 100%")
    data["over_tolerance"], data["groups"] = share, [dict(group) for group in data["groups"]]
    for group in data["groups"]:
        strips = [dict(strip) for strip in group["strips"]]
        group["strips"] = [
            strip if _has_tolerance(strip) else strip | {"under_tolerance": share} for strip in strips
        ]


def _has_tolerance(strip: Data) -> bool:
    return strip.get("over_tolerance") is not None or bool(strip.get("under_tolerance"))


def _slitter(options: ReadOptions) -> Data:
    rules = _margins(options, max_waste="max_waste")
    for option in ("max_pieces", "max_distinct", "min_run", "pattern_cost"):
        if (text := getattr(options, option)) is not None:
            with located(flag(option)):
                rules[option] = _amount(text, whole=option != "pattern_cost")
    return rules


def _amount(text: str, *, whole: bool) -> Decimal:
    value = as_decimal(typed_notation(text).number(text))
    if whole and value < 1:
        raise InputError(f"must be at least 1, but is {value}")
    try:
        return exact_number(value, most=limits.MAX_COUNT, decimals=0) if whole else exact_number(value)
    except ValueError as error:
        raise InputError(str(error)) from None


def _each(records: Iterable[Any], fields: Data) -> list[Data]:
    return [dict(record) | fields for record in records]


def _margins(options: ReadOptions, **fields: str) -> Data:
    """The sizes that these options give, under the names of their fields."""
    texts = {option: getattr(options, option) for option in fields}
    return {fields[option]: _margin(flag(option), text) for option, text in texts.items() if text is not None}


def with_unique_names(records: Iterable[Data]) -> list[Data]:
    """The second of two records named A becomes A (2)."""
    records = list(records)
    taken = {record["name"] for record in records}
    last_number: dict[str, int] = {}
    for record in records:
        name = record["name"]
        while name in last_number and record["name"] in taken:
            last_number[name] += 1
            record["name"] = f"{name} ({last_number[name]})"
        last_number.setdefault(name, 1)
        taken.add(record["name"])
    return records


def size_name(sizes: Iterable[Measure]) -> str:
    return " x ".join(map(str, sizes))


def _sides(text: str) -> list[str]:
    return re.split(r" ?[x*] ?(?=[\d.])", tidy(text))


def _margin(option: str, text: str) -> Measure:
    with located(option):
        size = typed_notation(text).measure(text)
        if size.value < 0:
            raise InputError(f"must not be negative, but is {size}")
    return size


def typed_stock(texts: Iterable[str], problem: str) -> list[Data]:
    return [_stock(text, problem) for text in texts]


def _stock(text: str, problem: str) -> Data:
    material, _, terms_text = text.rpartition("=")
    size, *rest = terms_text.split(":")
    sides, count = _sides(size), len(SIZE_FIELDS[problem])
    fields = ("available",) if problem == "coils" else ("available", "cost")
    with located(f"--stock {quoted(text)}"):
        if len(sides) not in (count, 2 * count - 1) or len(rest) > len(fields):
            raise InputError(f"stock for {problem} has the form [MATERIAL=]{STOCK_FORMS[problem]}")
        sizes = [typed_notation(side).measure(side) for side in sides]
        terms = {
            field: as_decimal(typed_notation(term).number(term))
            for field, term in zip(fields, rest, strict=False)
            if term.strip()
        }
    # A third side is the thickness.
    label = SEPARATOR.join(filter(None, [material.strip(), *map(str, sizes[count:])]))
    record = {
        "name": size_name(sizes[:count]),
        **dict(zip(SIZE_FIELDS[problem], sizes, strict=False)),
        **terms,
    }
    return record | ({"material": label} if label else {})
