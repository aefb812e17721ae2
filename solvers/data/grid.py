"""The whole-number grid on which every fit is decided."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm

from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import number_text


def common_step(numbers: Iterable[Decimal | Fraction | int]) -> Fraction:
    """The largest number of which all are whole multiples; 0 when all are 0."""
    ratios = [number.as_integer_ratio() for number in set(numbers)]
    return Fraction(gcd(*(top for top, _ in ratios)), lcm(*(bottom for _, bottom in ratios)))


@dataclass(frozen=True)
class Grid:
    step: Fraction

    @classmethod
    def of(cls, sizes: Iterable[Decimal]) -> "Grid":
        """The coarsest grid that holds every size."""
        return cls(common_step(sizes) or Fraction(1))

    def steps(self, size: Decimal | Fraction) -> int:
        """The whole steps in a size, rounded down. For a size on the grid that is exact."""
        top, bottom = size.as_integer_ratio()
        return top * self.step.denominator // (bottom * self.step.numerator)

    def size(self, steps: int) -> Decimal:
        return Decimal(steps * self.step.numerator) / self.step.denominator


def require_grid(sizes: Iterable[Decimal], most: int = limits.MAX_GRID_STEPS) -> None:
    """Refuse sizes whose decimals make the grid finer than a pricer can handle."""
    distinct = set(sizes)
    grid = Grid.of(distinct)
    if distinct and grid.steps(max(distinct)) > most:
        finest = max(distinct, key=lambda size: size.as_integer_ratio()[1])
        raise ValueError(
            f"size grid: {number_text(max(distinct))} in steps of {number_text(grid.size(1))} is above the "
            f"limit of {most:,} steps; round sizes such as {number_text(finest)}"
        )
