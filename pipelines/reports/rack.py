"""The stock that a plan leaves, with its new offcuts, as a table that --stock-file reads."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from lotcut.pipelines.reports.cells import Table
from lotcut.solvers import InputError, Instance, Plan
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.cutting.plan import CuttingPlan, offcuts
from lotcut.solvers.data import limits
from lotcut.solvers.plates.instance import TRIMS, Plate, PlatesInstance
from lotcut.solvers.plates.plan import Cut, PlatesPlan, leftover_plates

Data = dict[str, Any]
#: Length and height keep their sides, whichever two sizes the next order has.
_HEADERS = {"name": "Name", "material": "Material", "length": "Length", "width": "Length", "height": "Height"}
_HEADERS |= {"available": "Quantity", "cost": "Cost", "is_leftover": "Offcut"}
_HEADERS |= {field: field.replace("_", " ").capitalize() for field in ("max_waste", *TRIMS)}
_SIZES = ("length", "width", "height", "max_waste", *TRIMS)
_OFFCUT = "offcut"


def require_rack(instance: Instance) -> None:
    if instance.problem not in ("cutting", "plates"):
        raise InputError(f"--stock-out: is for cutting and plates, but this instance is {instance.problem}")


def is_rack_header(headers: list[str]) -> bool:
    """Whether a table has no column that `rack_table` would drop."""
    return {header.partition(" (")[0].casefold() for header in headers} <= {
        *map(str.casefold, _HEADERS.values())
    }


def rack_table(instance: Instance, plan: Plan, unit: str | None = None, *, transposed: bool = False) -> Table:
    """`transposed` says that the instance has the widths and heights of its file swapped."""
    if isinstance(instance, CuttingInstance) and isinstance(plan, CuttingPlan):
        rows = list(_bars(instance, plan))
    else:
        assert isinstance(instance, PlatesInstance) and isinstance(plan, PlatesPlan)
        rows = [
            dict(plate.facing("vertical" if transposed else "horizontal"))
            for plate in _plates(instance, plan)
        ]
    sides = ("length",) if instance.problem == "cutting" else ("width", "height")
    always = ("name", *sides, "available", "cost")
    fields = [field for field in _HEADERS if field in always or any(_says(row, field) for row in rows)]
    headers = [_HEADERS[field] + (f" ({unit})" if unit and field in _SIZES else "") for field in fields]
    cells = ([_cell(row.get(field)) for field in fields] for row in _merged(rows) if row["available"] != 0)
    return Table("Stock", headers, list(cells))


def _bars(instance: CuttingInstance, plan: CuttingPlan) -> Iterator[Data]:
    used: Counter[str] = Counter()
    for cut in plan.cuts:
        used[cut.stock] += cut.count
    bars = {bar.name: bar for bar in instance.stock}
    for bar in instance.stock:
        yield dict(bar) | {"available": _left(bar.available, used[bar.name])}
    for (name, length), count in sorted(offcuts(instance, plan).items(), key=lambda pair: -pair[0][1]):
        yield dict(bars[name]) | {"name": _OFFCUT, "length": length, "available": count, "cost": Decimal(0)}


def _plates(instance: PlatesInstance, plan: PlatesPlan) -> Iterator[Plate]:
    used: Counter[str] = Counter()
    for cut in plan.cuts:
        used[cut.plate] += cut.count
    for plate in instance.plates:
        yield plate.model_copy(update={"available": _left(plate.available, used[plate.name])})
    plates = {plate.name: plate for plate in instance.plates}
    for plate in leftover_plates(
        instance, [_with_rest(instance, plates[cut.plate], cut) for cut in plan.cuts]
    ):
        yield plate.model_copy(update={"name": _OFFCUT, "cost": Decimal(0)})


def _with_rest(instance: PlatesInstance, plate: Plate, cut: Cut) -> Cut:
    """In a plan an offcut yields no leftover, but what is left of it goes back on the rack all the same."""
    if not (instance.leftovers and plate.is_leftover):
        return cut
    rest = plate.facing(cut.first_cut).usable_height - sum(
        strip.height + instance.kerf for strip in cut.strips
    )
    return cut.model_copy(update={"leftover_height": rest}) if rest >= instance.leftovers.min_height else cut


def _left(available: int | None, used: int) -> int | None:
    return None if available is None else available - used


def _merged(rows: list[Data]) -> Iterator[Data]:
    """Equal rows add up. A name loses the material or the number that made it unique."""
    same: dict[object, list[Data]] = {}
    for row in rows:
        name = row["name"].removesuffix(f", {row['material']}")
        row = row | {"name": _OFFCUT if name.partition(" (")[0] == _OFFCUT else name}
        same.setdefault(tuple((row | {"available": None}).items()), []).append(row)
    for group in same.values():
        counts = [row["available"] for row in group]
        yield group[0] | {"available": None if None in counts else min(sum(counts), limits.MAX_COUNT)}


def _says(row: Data, field: str) -> bool:
    return row.get(field) is not None if field == "max_waste" else bool(row.get(field))


def _cell(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value
