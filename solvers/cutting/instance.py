"""An order of lengths, and the stock to cut them from."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import (
    Amount,
    Count,
    Margin,
    Name,
    PositiveCount,
    Size,
    listed,
    require_unique,
    unwritten,
)
from lotcut.solvers.data.grid import common_step, require_grid
from lotcut.solvers.data.schema import Record
from lotcut.solvers.materials.records import MaterialInstance


class Stock(Record):
    name: Name
    length: Size
    cost: Amount | None = None
    available: Count | None = None
    material: Name | None = None
    max_waste: Margin | None = None

    @property
    def price(self) -> Decimal:
        """The cost of one bar, which is its length unless given."""
        return self.length if self.cost is None else self.cost


class Item(Record):
    name: Name
    length: Size
    demand: Count
    material: Name | None = None
    extra: Count = unwritten(0)
    extra_value: Amount = unwritten(Decimal(0))


class CuttingInstance(MaterialInstance):
    stock_field: ClassVar[str] = "stock"

    problem: Literal["cutting"] = "cutting"
    kerf: Margin = Decimal(0)
    edge_trim: Margin = Decimal(0)
    #: A bar's rest of at least this length is an offcut to keep, not waste. It changes no cost.
    min_offcut: Margin | None = None
    max_pieces: PositiveCount | None = None
    max_distinct: PositiveCount | None = None
    min_run: PositiveCount = unwritten(1)
    pattern_cost: Amount = unwritten(Decimal(0))
    stock: Annotated[list[Stock], listed(limits.MAX_STOCKS)]
    items: Annotated[list[Item], listed(limits.MAX_ITEMS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_unique(self.stock, "stock")
        require_unique(self.items, "items")
        lengths = [bar.length for bar in self.stock] + [item.length for item in self.items]
        require_grid([self.kerf, self.edge_trim, *lengths])
        return self

    def cost_step(self) -> Fraction:
        prices = [bar.price for bar in self.stock if bar.available != 0]
        values = [item.extra_value for item in self.items if item.extra]
        return common_step([self.pattern_cost, *prices, *values])

    def plant_rules(self) -> list[str]:
        """The fields in use that the textbook problem lacks."""
        in_use = {
            "max_waste": any(bar.max_waste is not None for bar in self.stock),
            "max_distinct": self.max_distinct is not None,
            "min_run": self.min_run > 1,
            "pattern_cost": self.pattern_cost > 0,
            "extra": any(item.extra for item in self.items),
        }
        return [field for field, used in in_use.items() if used]
