"""Machines, grades and the demand for their items, period by period."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import (
    Amount,
    Count,
    Margin,
    Name,
    PositiveCount,
    Size,
    exact_number,
    listed,
    plain_number,
    require_unique,
)
from lotcut.solvers.data.grid import common_step, require_grid
from lotcut.solvers.data.schema import Instance, Record


def _per_period(value: object) -> Decimal | list[Decimal]:
    if not isinstance(value, list | tuple):
        return exact_number(value)
    if len(value) > limits.MAX_PERIODS:
        raise ValueError(f"has more entries than the limit of {limits.MAX_PERIODS:,} periods")
    numbers = []
    for period, entry in enumerate(value, 1):
        try:
            numbers.append(exact_number(entry))
        except ValueError as error:
            raise ValueError(f"period {period}: {error}") from None
    return numbers


def _plain(value: Decimal | list[Decimal]) -> object:
    return [plain_number(entry) for entry in value] if isinstance(value, list) else plain_number(value)


_AMOUNT = {"type": "number", "minimum": 0}
#: One amount for all periods, or one for each.
PerPeriod = Annotated[
    Decimal | list[Decimal],
    PlainValidator(_per_period),
    PlainSerializer(_plain),
    WithJsonSchema({"anyOf": [_AMOUNT, {"type": "array", "items": _AMOUNT}]}),
]


def in_period(value: Decimal | list[Decimal], period: int) -> Decimal:
    """The amount in a period, counted from 0."""
    return value[period] if isinstance(value, list) else value


class Machine(Record):
    name: Name
    width: Size
    capacity: PerPeriod
    edge_trim: Margin = Decimal(0)
    max_pieces: PositiveCount | None = None


class MachineRun(Record):
    """Says that a machine can make a grade, and on what terms."""

    machine: Name
    roll_usage: Amount
    setup_usage: Amount = Decimal(0)
    roll_cost: PerPeriod = Decimal(0)
    setup_cost: PerPeriod = Decimal(0)
    holding_cost: PerPeriod = Decimal(0)
    opening_stock: Count = 0
    opening_cost: Amount | None = None


class Item(Record):
    name: Name
    width: Size
    demand: Annotated[list[Count], listed(limits.MAX_PERIODS)]
    holding_cost: PerPeriod = Decimal(0)
    opening_stock: Count = 0
    opening_cost: Amount | None = None
    closing_max: Count | None = None


class Grade(Record):
    name: Name
    waste_cost: PerPeriod
    runs: Annotated[list[MachineRun], listed(limits.MAX_STOCKS)]
    items: Annotated[list[Item], listed(limits.MAX_ITEMS)]


class MillInstance(Instance):
    problem: Literal["mill"] = "mill"
    periods: PositiveCount
    machines: Annotated[list[Machine], listed(limits.MAX_STOCKS)]
    grades: Annotated[list[Grade], listed(limits.MAX_STOCKS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        items = [item for grade in self.grades for item in grade.items]
        self._require_within_limits(len(items))
        require_unique(self.machines, "machines")
        require_unique(self.grades, "grades")
        require_unique(items, "items")
        for grade in self.grades:
            self._require_known_machines(grade)
        for place, record in self._records():
            for field, value in record:
                if field not in ("runs", "items") and isinstance(value, list) and len(value) != self.periods:
                    raise ValueError(f"{place}: {field} has {len(value)} entries for {self.periods} periods")
        sizes = [size for machine in self.machines for size in (machine.width, machine.edge_trim)]
        require_grid(sizes + [item.width for item in items])
        return self

    def _require_within_limits(self, items: int) -> None:
        if self.periods > limits.MAX_PERIODS:
            raise ValueError(f"periods: {self.periods:,} is above the limit of {limits.MAX_PERIODS:,}")
        if items > limits.MAX_ITEMS:
            raise ValueError(f"items: {items:,} is above the limit of {limits.MAX_ITEMS:,}")
        stocked = items + sum(len(grade.runs) for grade in self.grades)
        if stocked * self.periods > limits.MAX_ITEM_PERIODS:
            raise ValueError(
                f"periods: {self.periods:,} periods of {stocked:,} items and runs are above "
                f"the limit of {limits.MAX_ITEM_PERIODS:,} in all"
            )

    def _require_known_machines(self, grade: Grade) -> None:
        known, seen = {machine.name for machine in self.machines}, set()
        for run in grade.runs:
            if run.machine not in known:
                raise ValueError(f"grade {grade.name!r}: runs: there is no machine {run.machine!r}")
            if run.machine in seen:
                raise ValueError(f"grade {grade.name!r}: runs: machine {run.machine!r} has two runs")
            seen.add(run.machine)

    def _records(self) -> Iterator[tuple[str, Record]]:
        yield from ((f"machine {machine.name!r}", machine) for machine in self.machines)
        for grade in self.grades:
            yield f"grade {grade.name!r}", grade
            yield from ((f"grade {grade.name!r} on {run.machine!r}", run) for run in grade.runs)
            yield from ((f"item {item.name!r}", item) for item in grade.items)

    def cost_step(self) -> Fraction:
        costs: list[Decimal | Fraction] = []
        for grade in self.grades:
            widths = [machine.width for machine in self.machines] + [item.width for item in grade.items]
            costs.append(common_step(widths) * common_step(_entries(grade.waste_cost)))
            for run in grade.runs:
                costs += _entries(run.roll_cost, run.setup_cost, run.holding_cost, run.opening_cost)
            for item in grade.items:
                costs += _entries(item.holding_cost, item.opening_cost)
        return common_step(costs)


def _entries(*values: Decimal | list[Decimal] | None) -> list[Decimal]:
    return [entry for value in values if value for entry in (value if isinstance(value, list) else [value])]
