"""Strips ordered by weight, in groups that share a compartment, and the coils to slit."""

from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import model_validator

from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import (
    Amount,
    Count,
    Flag,
    Margin,
    Name,
    PositiveCount,
    Size,
    listed,
    number_text,
    require_unique,
    unwritten,
)
from lotcut.solvers.data.grid import common_step, require_grid
from lotcut.solvers.data.schema import Instance, Record

#: The pricer fills tables as long as a coil is wide.
MAX_WIDTH_STEPS = 250_000
#: A strip's weight is seldom a finite decimal, so an ordered weight counts to nine digits.
WEIGHT_PRECISION = Fraction(1, 10**9)


class Coil(Record):
    name: Name
    width: Size
    weight: Amount
    waste_cost: Amount | None = None
    available: Count | None = None

    @model_validator(mode="after")
    def _has_weight(self) -> Self:
        if not self.weight:
            raise ValueError("weight must be above 0")
        return self

    @property
    def density(self) -> Fraction:
        """The weight of one unit of width."""
        return Fraction(self.weight) / Fraction(self.width)

    @property
    def waste_price(self) -> Fraction:
        """The cost of one unit of width left over, which is its weight unless given."""
        return self.density if self.waste_cost is None else Fraction(self.waste_cost)


class Strip(Record):
    name: Name
    width: Size
    demand: Amount
    under_tolerance: Amount = unwritten(Decimal(0))
    over_tolerance: Amount | None = None

    @model_validator(mode="after")
    def _tolerance_is_a_share(self) -> Self:
        if self.under_tolerance > 1:
            share = number_text(self.under_tolerance)
            raise ValueError(f"under_tolerance is a share of the demand, so at most 1, but is {share}")
        return self


class Group(Record):
    name: Name
    compartment_cost: Amount = Decimal(0)
    coils: Annotated[list[Name], listed(limits.MAX_STOCKS)] | None = None
    strips: Annotated[list[Strip], listed(limits.MAX_ITEMS)]

    @cached_property
    def _coil_names(self) -> frozenset[str]:
        return frozenset(self.coils or ())

    def may_use(self, coil: Coil) -> bool:
        return self.coils is None or coil.name in self._coil_names


class CoilsInstance(Instance):
    problem: Literal["coils"] = "coils"
    coil_trim: Margin = Decimal(0)
    compartment_trim: Margin = Decimal(0)
    compartment_min: Margin = Decimal(0)
    #: Without it, slitting has one stage: a coil is one compartment.
    compartment_max: Size | None = None
    over_tolerance: Amount = Decimal("0.05")
    surplus_cost: Amount = unwritten(Decimal(0))
    half_coils: Flag = False
    max_compartments: PositiveCount | None = None
    max_strips: PositiveCount | None = None
    coils: Annotated[list[Coil], listed(limits.MAX_STOCKS)]
    groups: Annotated[list[Group], listed(limits.MAX_STOCKS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        strips = self.strips
        if len(strips) > limits.MAX_ITEMS:
            raise ValueError(f"strips: {len(strips):,} is above the limit of {limits.MAX_ITEMS:,}")
        require_unique(self.coils, "coils")
        require_unique(self.groups, "groups")
        require_unique(strips, "strips")
        if self.compartment_max is not None and self.compartment_min > self.compartment_max:
            least, most = number_text(self.compartment_min), number_text(self.compartment_max)
            raise ValueError(f"compartment_min: {least} is above the compartment_max of {most}")
        known = {coil.name for coil in self.coils}
        for group in self.groups:
            for name in group.coils or ():
                if name not in known:
                    raise ValueError(f"group {group.name!r}: coils: there is no coil {name!r}")
        require_grid(self._sizes(), MAX_WIDTH_STEPS)
        self._require_countable_demands(strips)
        return self

    def _require_countable_demands(self, strips: list[Strip]) -> None:
        lightest = min((coil.weight / coil.width for coil in self.coils), default=None)
        for strip in strips:
            if lightest and strip.demand > lightest * strip.width * limits.MAX_COUNT:
                raise ValueError(
                    f"strip {strip.name!r}: a demand of {number_text(strip.demand)} takes more strips than "
                    f"the limit of {limits.MAX_COUNT:,}; give demands and coil weights in one unit"
                )

    def _sizes(self) -> list[Decimal]:
        widths = [coil.width for coil in self.coils] + [strip.width for strip in self.strips]
        return [self.coil_trim, self.compartment_trim, *widths]

    @property
    def strips(self) -> list[Strip]:
        return [strip for group in self.groups for strip in group.strips]

    @property
    def lots_per_coil(self) -> int:
        """A lot is the least that can be slit with one pattern: a coil, or half of one."""
        return 2 if self.half_coils else 1

    @property
    def compartment_limit(self) -> int | None:
        return 1 if self.compartment_max is None else self.max_compartments

    def allowed_weights(self, strip: Strip) -> tuple[Decimal, Decimal]:
        """The two ends of a strip's tolerance."""
        over = self.over_tolerance if strip.over_tolerance is None else strip.over_tolerance
        return strip.demand * (1 - strip.under_tolerance), strip.demand * (1 + over)

    def weight_range(self, strip: Strip) -> tuple[Fraction, Fraction]:
        """The least and the most that a plan may deliver."""
        with localcontext(prec=200):
            least, most = map(Fraction, self.allowed_weights(strip))
        return least * (1 - WEIGHT_PRECISION), most * (1 + WEIGHT_PRECISION)

    def cost_step(self) -> Fraction:
        width = common_step(self._sizes())
        costs = [width * common_step(coil.waste_price for coil in self.coils)]
        costs += [Fraction(group.compartment_cost) for group in self.groups]
        if self.surplus_cost:
            weights = [width * coil.density for coil in self.coils]
            weights += [Fraction(strip.demand) * self.lots_per_coil for strip in self.strips]
            costs.append(Fraction(self.surplus_cost) * common_step(weights))
        return common_step(costs) / self.lots_per_coil
