"""A machine's load as a row that floating point decides as the exact decimals would."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from lotcut.solvers.data.grid import common_step

#: A row in integers up to this is safe from the LP's tolerances.
_MOST_STEPS = 100_000
_MOST_DENOMINATOR = 3600
_NEAR = Fraction(1, 10**7)


def safe_load(usages: Sequence[Decimal], capacity: Decimal, *, tight: bool) -> tuple[list[float], float]:
    """Usages and a capacity that admit the same integer loads, in a unit near the largest usage.

    Times such as 1.66666666666667 stand for thirds, and miss the capacity by less than an LP can see.
    Their small errors are magnified as far as no load on the thirds' own grid changes sides.
    `tight` also takes off the capacity that no integer load can use, which strengthens the LP.
    """
    exact, room = [Fraction(usage) for usage in usages], Fraction(capacity)
    step, unit = common_step(exact), max(exact, default=Fraction(0)) or Fraction(1)
    if step and unit / step <= _MOST_STEPS:
        full = room // step * step
        room = full if tight else min(room, full + step - unit / _MOST_STEPS)
    elif step:
        *exact, room = _magnified([value / unit for value in (*exact, room)])
        unit = Fraction(1)
    unit = Fraction(2.0 ** round(math.log2(unit)))
    return [float(usage / unit) for usage in exact], float(room / unit)


def _magnified(values: list[Fraction]) -> list[Fraction]:
    """The last value is the capacity."""
    *usages, room = values
    near = [usage.limit_denominator(_MOST_DENOMINATOR) for usage in usages]
    if any(abs(usage - simple) > _NEAR * usage for usage, simple in zip(usages, near, strict=True)):
        return values
    step = common_step(near)
    full = round(room / step) * step
    drift = max(abs(usage / simple - 1) for usage, simple in zip(usages, near, strict=True) if simple)
    error = drift * (full + step) + abs(room - full)
    if not 0 < 4 * error < step:
        return values
    factor = min(step / 4, Fraction(1, 1000)) / error
    pairs = zip(values, [*near, full], strict=True)
    return [simple + max(Fraction(1), factor) * (value - simple) for value, simple in pairs]


def exact_load(usages: Sequence[Decimal], capacity: Decimal) -> tuple[list[int], int] | None:
    """The row in integers, where `safe_load` alone may let a load pass that is a trace too high."""
    step = common_step(usages)
    if not step or Fraction(max(usages)) / step <= _MOST_STEPS:
        return None
    return [int(Fraction(usage) / step) for usage in usages], Fraction(capacity) // step
