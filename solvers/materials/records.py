"""What the instances and plans of several materials have in common."""

from collections import defaultdict
from collections.abc import Sequence
from typing import ClassVar, Protocol, Self

from lotcut.solvers.data.fields import unwritten
from lotcut.solvers.data.schema import Finite, Instance, Plan, PlanRecord, Status
from lotcut.solvers.errors import InvalidPlanError


class OfMaterial(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def material(self) -> str | None: ...


def material_text(material: str | None) -> str:
    return "no material" if material is None else f"material {material!r}"


def require_same_material(item: OfMaterial, stock: OfMaterial, place: str) -> None:
    if item.material != stock.material:
        raise InvalidPlanError(
            f"{place}: item {item.name!r} ({material_text(item.material)}) cannot be cut from "
            f"{stock.name!r} ({material_text(stock.material)})"
        )


class MaterialInstance(Instance):
    """Its `items` and its stock each have a `material`. Having none is a material of its own."""

    stock_field: ClassVar[str]

    @property
    def mixed(self) -> bool:
        """Whether its rows name more than one material."""
        return len({row.material for field in ("items", self.stock_field) for row in self._rows(field)}) > 1

    def by_material(self) -> dict[str | None, Self]:
        """For each material of the items, the instance with only its items and its stock."""
        items, stock = self._grouped("items"), self._grouped(self.stock_field)
        return {
            material: self.model_copy(update={"items": own, self.stock_field: stock[material]})
            for material, own in items.items()
        }

    def _rows(self, field: str) -> Sequence[OfMaterial]:
        rows: Sequence[OfMaterial] = getattr(self, field)
        return rows

    def _grouped(self, field: str) -> dict[str | None, list[OfMaterial]]:
        groups = defaultdict(list)
        for row in self._rows(field):
            groups[row.material].append(row)
        return groups


class MaterialResult(PlanRecord):
    material: str | None = None
    status: Status = "feasible"
    objective: Finite | None = None
    bound: Finite | None = None
    gap: Finite | None = None


class MaterialPlan(Plan):
    #: What was found and proved for each material, where several were solved apart.
    materials: list[MaterialResult] = unwritten([])
