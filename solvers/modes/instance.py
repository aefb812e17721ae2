"""Products that can be built in several ways, and the bars to cut their parts from."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import model_validator

from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import Amount, Count, Margin, Name, Size, listed, require_unique
from lotcut.solvers.data.grid import common_step, require_grid
from lotcut.solvers.data.schema import Instance, Record

MAX_PARTS = 200_000


class Material(Record):
    name: Name
    length: Size
    cost: Amount | None = None
    available: Count | None = None

    @property
    def price(self) -> Decimal:
        """The cost of one bar, which is its length unless given."""
        return self.length if self.cost is None else self.cost


class Part(Record):
    material: Name
    length: Size
    count: Count


class Mode(Record):
    name: Name
    parts: Annotated[list[Part], listed(limits.MAX_ITEMS)]


class Product(Record):
    name: Name
    demand: Count
    modes: Annotated[list[Mode], listed(limits.MAX_STOCKS)]


class ModesInstance(Instance):
    problem: Literal["modes"] = "modes"
    kerf: Margin = Decimal(0)
    materials: Annotated[list[Material], listed(limits.MAX_STOCKS)]
    products: Annotated[list[Product], listed(limits.MAX_ITEMS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        parts = [part for product in self.products for mode in product.modes for part in mode.parts]
        if len(parts) > MAX_PARTS:
            raise ValueError(f"parts: {len(parts):,} is above the limit of {MAX_PARTS:,}")
        require_unique(self.materials, "materials")
        require_unique(self.products, "products")
        known = {material.name for material in self.materials}
        for product in self.products:
            _require_sound(product, known)
        lengths = [material.length for material in self.materials] + [part.length for part in parts]
        require_grid([self.kerf, *lengths])
        return self

    def cost_step(self) -> Fraction:
        return common_step(material.price for material in self.materials if material.available != 0)


def _require_sound(product: Product, materials: set[str]) -> None:
    require_unique(product.modes, f"product {product.name!r}: modes")
    for mode in product.modes:
        place = f"product {product.name!r}, mode {mode.name!r}"
        for part in mode.parts:
            if part.material not in materials:
                raise ValueError(f"{place}: there is no material {part.material!r}")
        pieces = product.demand * sum(part.count for part in mode.parts)
        if pieces > limits.MAX_COUNT:
            raise ValueError(f"{place}: {pieces:,} parts in all are above the limit of {limits.MAX_COUNT:,}")
