"""Machines, grades and the demand for their items, period by period."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import (
    Amount,
    Count,
    Flag,
    Margin,
    Name,
    PositiveCount,
    Size,
    exact_number,
    listed,
    plain_number,
    require_unique,
    unwritten,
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


_RECORDS = ("runs", "items", "changeovers")


class Changeover(Record):
    """What a change between two grades takes beyond the new grade's own setup."""

    model_config = ConfigDict(serialize_by_alias=True)

    from_: Name = Field(alias="from")
    to: Name
    cost: Amount = Decimal(0)
    usage: Amount = Decimal(0)
    forbidden: Flag = False


class Machine(Record):
    name: Name
    width: Size
    capacity: PerPeriod
    edge_trim: Margin = Decimal(0)
    max_pieces: PositiveCount | None = None
    max_waste: Margin | None = None
    max_distinct: PositiveCount | None = None
    min_run: PositiveCount = unwritten(1)
    pattern_cost: Amount = unwritten(Decimal(0))
    carry_over: Flag = unwritten(False)
    initial_grade: Name | None = None
    changeovers: Annotated[list[Changeover], listed(limits.MAX_CHANGEOVERS)] = unwritten([])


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
    min_rolls: Count = unwritten(0)


class Item(Record):
    name: Name
    width: Size
    demand: Annotated[list[Count], listed(limits.MAX_PERIODS)]
    holding_cost: PerPeriod = Decimal(0)
    opening_stock: Count = 0
    opening_cost: Amount | None = None
    closing_max: Count | None = None
    late_cost: PerPeriod | None = None
    short_cost: Amount | None = None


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
        for machine in self.machines:
            self._require_sound(machine)
        for item in items:
            if item.short_cost is not None and item.late_cost is None:
                raise ValueError(f"item {item.name!r}: short_cost needs late_cost, which may be 0")
        for place, record in self._records():
            for field, value in record:
                if field not in _RECORDS and isinstance(value, list) and len(value) != self.periods:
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

        makers = Counter(run.machine for grade in self.grades for run in grade.runs)
        pairs = sum(makers[machine.name] ** 2 for machine in self.machines if machine.carry_over)
        if pairs * self.periods > limits.MAX_CHANGEOVER_PERIODS:
            raise ValueError(
                f"carry_over: {self.periods:,} periods of {pairs:,} pairs of grades are above "
                f"the limit of {limits.MAX_CHANGEOVER_PERIODS:,} in all"
            )

    def _require_known_machines(self, grade: Grade) -> None:
        known, seen = {machine.name for machine in self.machines}, set()
        for run in grade.runs:
            if run.machine not in known:
                raise ValueError(f"grade {grade.name!r}: runs: there is no machine {run.machine!r}")
            if run.machine in seen:
                raise ValueError(f"grade {grade.name!r}: runs: machine {run.machine!r} has two runs")
            seen.add(run.machine)

    def _require_sound(self, machine: Machine) -> None:
        place, grades = f"machine {machine.name!r}", {grade.name for grade in self.grades}
        if machine.max_waste is not None and machine.max_waste < machine.edge_trim:
            raise ValueError(
                f"{place}: max_waste is below edge_trim, which counts as waste, so no roll could be slit"
            )
        for field in ("initial_grade", "changeovers"):
            if getattr(machine, field) and not machine.carry_over:
                raise ValueError(f"{place}: {field} needs carry_over to be true")
        if machine.initial_grade is not None and machine.initial_grade not in grades:
            raise ValueError(f"{place}: initial_grade: there is no grade {machine.initial_grade!r}")
        seen = set()
        for position, change in enumerate(machine.changeovers):
            here, pair = f"{place}: changeovers[{position}]", (change.from_, change.to)
            for name in pair:
                if name not in grades:
                    raise ValueError(f"{here}: there is no grade {name!r}")
            if change.from_ == change.to:
                raise ValueError(f"{here}: from and to are both {change.to!r}, which is no change")
            if pair in seen:
                raise ValueError(f"{here}: the change from {change.from_!r} to {change.to!r} is listed twice")
            seen.add(pair)

    def _records(self) -> Iterator[tuple[str, Record]]:
        yield from ((f"machine {machine.name!r}", machine) for machine in self.machines)
        for grade in self.grades:
            yield f"grade {grade.name!r}", grade
            yield from ((f"grade {grade.name!r} on {run.machine!r}", run) for run in grade.runs)
            yield from ((f"item {item.name!r}", item) for item in grade.items)

    def cost_step(self) -> Fraction:
        costs: list[Decimal | Fraction] = [machine.pattern_cost for machine in self.machines]
        costs += [change.cost for machine in self.machines for change in machine.changeovers]
        for grade in self.grades:
            widths = [machine.width for machine in self.machines] + [item.width for item in grade.items]
            costs.append(common_step(widths) * common_step(_entries(grade.waste_cost)))
            for run in grade.runs:
                costs += _entries(run.roll_cost, run.setup_cost, run.holding_cost, run.opening_cost)
            for item in grade.items:
                costs += _entries(item.holding_cost, item.opening_cost, item.late_cost, item.short_cost)
        return common_step(costs)


def _entries(*values: Decimal | list[Decimal] | None) -> list[Decimal]:
    return [entry for value in values if value for entry in (value if isinstance(value, list) else [value])]
