"""A machine's times as floats, in which a load is decided as the exact decimals would decide it."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from lotcut.solvers.data.grid import common_step

#: A row in integers up to this is safe from the LP's tolerances.
_MOST_STEPS = 100_000
_MOST_DENOMINATOR = 3600
_NEAR = Fraction(1, 10**7)


class MachineTime(NamedTuple):
    """Usages and capacities in a unit near the largest usage."""

    usages: dict[Decimal, float]
    capacities: list[float]
    #: Where floats may still let a load pass that is a trace too high: the step of all usages. Else 0.
    fine_step: Fraction


def machine_time(usages: set[Decimal], capacities: Sequence[Decimal], *, tight: bool = True) -> MachineTime:
    """`tight` takes off the capacity that no integer load can use, which strengthens the LP."""
    step, largest = common_step(usages), Fraction(max(usages, default=0)) or Fraction(1)
    exact = {usage: Fraction(usage) / largest for usage in usages}
    rooms = {capacity: Fraction(capacity) / largest for capacity in set(capacities)}
    fine = bool(step) and largest / step > _MOST_STEPS
    if fine:
        exact, rooms = _magnified(exact, rooms)
    elif step:
        grain = step / largest
        spare = 0 if tight else grain - Fraction(1, _MOST_STEPS)
        rooms = {capacity: min(room, room // grain * grain + spare) for capacity, room in rooms.items()}
    unit = largest / Fraction(2.0 ** round(math.log2(largest)))
    return MachineTime(
        {usage: float(value * unit) for usage, value in exact.items()},
        [float(rooms[capacity] * unit) for capacity in capacities],
        step if fine else Fraction(0),
    )


def _magnified(
    usages: dict[Decimal, Fraction], rooms: dict[Decimal, Fraction]
) -> tuple[dict[Decimal, Fraction], dict[Decimal, Fraction]]:
    """Times such as 1.66666666666667 stand for thirds, and miss a capacity by less than an LP can see.

    Their small errors are magnified, as far as no load on the thirds' own grid changes sides.
    """
    simple = {key: usage.limit_denominator(_MOST_DENOMINATOR) for key, usage in usages.items()}
    if any(abs(usages[key] - simple[key]) > _NEAR * usages[key] for key in usages):
        return usages, rooms
    step = common_step(simple.values())
    drift = max(abs(usages[key] / near - 1) for key, near in simple.items() if near)
    full = {key: round(room / step) * step for key, room in rooms.items()}
    close = {key for key, room in rooms.items() if abs(room - full[key]) <= _NEAR * room}
    error = drift * (max(full.values()) + step) + max(
        (abs(rooms[key] - full[key]) for key in close), default=0
    )
    if not 0 < error < _NEAR * step * 100:
        return usages, rooms
    margin = min(step / 4, Fraction(1, 1000))
    factor = margin / error
    return {key: near + factor * (usages[key] - near) for key, near in simple.items()}, {
        key: full[key] + factor * (room - full[key]) if key in close else room // step * step + margin
        for key, room in rooms.items()
    }
