"""The table of an order's materials, with their total."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from lotcut.pipelines.reports.cells import Cell, Percent, Table, share
from lotcut.solvers.materials.records import MaterialPlan, OfMaterial


class Use(NamedTuple):
    """What one entry of a plan's cuts takes and yields in all. Sizes are lengths or areas."""

    material: str | None
    stock: int
    pieces: int
    size: Decimal
    waste: Decimal
    cost: Fraction


def stock_order(stock: Sequence[OfMaterial]) -> dict[str, tuple[int, int]]:
    """Sorts stock as it is listed, but with each material together."""
    first: dict[str | None, int] = {}
    return {row.name: (first.setdefault(row.material, at), at) for at, row in enumerate(stock)}


def material_table(unit: str, uses: Sequence[Use], plan: MaterialPlan) -> Table:
    """It has no rows, and so is not shown, where no material is named."""
    materials: dict[str | None, list[Use]] = {}
    for use in uses:
        materials.setdefault(use.material, []).append(use)
    gaps = {result.material: result.gap for result in plan.materials}
    rows = [_row(name or "(none)", own, gaps.get(name)) for name, own in materials.items()]
    if len(rows) > 1:
        rows.append(_row("Total", uses, plan.gap))
    columns = ["Material", unit, "Pieces", "Waste", "Cost", *(["Gap"] if gaps else [])]
    return Table("Materials", columns, [row[: len(columns)] for row in rows] if any(materials) else [])


def _row(name: str, uses: Sequence[Use], gap: float | None) -> list[Cell]:
    stock, pieces, size, waste, cost = (sum(column) for column in list(zip(*uses, strict=True))[1:])
    proof = None if gap is None else Percent(100 * gap)
    return [name, stock, pieces, Percent(share(float(waste), size)), float(cost), proof]
