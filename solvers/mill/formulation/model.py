"""The model of a scope: grade after grade, and then the rows that the grades share."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.cuts import Cuts, joined
from lotcut.solvers.engine.model import Column, ExactRow, Model, ModelBuilder, Solution
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.mill.draft import Draft, Slitting
from lotcut.solvers.mill.formulation.arrays import NONE, add_rows, get, put
from lotcut.solvers.mill.formulation.grade import GradeRows
from lotcut.solvers.mill.formulation.scope import Scope
from lotcut.solvers.mill.formulation.sequences import Sequence
from lotcut.solvers.mill.instance import in_period


class Formulation:
    def __init__(self, scope: Scope, step: float = 0.0, between: Callable[[], None] = lambda: None) -> None:
        """`between` is called now and then while it builds, to look at the clock."""
        self.scope, self.mill, builder = scope, scope.mill, ModelBuilder()
        self.grades: list[GradeRows] = []
        for grade in scope.grades:
            between()
            self.grades.append(GradeRows(builder, scope, grade, between))
        #: How many rows the grades have of their own.
        self.grade_rows = builder.size[1]
        self.lines = {line.line: line for grade in self.grades for line in grade.lines}
        self.sequences: list[Sequence] = []
        #: By machine and period of the window.
        self.capacity_rows, self._overtime = np.full((2, *scope.capacity.shape), NONE)
        for machine in [] if scope.prices and scope.reserved is None else scope.machines:
            between()
            self._add_machine(builder, machine)
        self._places = {
            block: (line.line, period)
            for line in self.lines.values()
            for block, period in zip(line.blocks.tolist(), scope.window, strict=True)
            if block != NONE
        }
        self._blocks = {place: block for block, place in self._places.items()}
        plain = builder.model(step)
        self._runs = np.isin(
            np.arange(len(plain.priority)), [block.runs for block in plain.blocks if block.runs]
        )
        pool = np.arange(len(plain.enough))
        for items in (each.items for each in self.grades):
            pool[items.rows] = items.rows[items.starts[items.item]]
        parts: dict[str, Any] = {"row_pool": pool, "separate": None if scope.keeps_setups else self.separate}
        self.model = MillModel(**(vars(plain) | parts), formulation=self)

    def _add_machine(self, builder: ModelBuilder, machine: int) -> None:
        scope, mill = self.scope, self.mill
        lines = [self.lines[line] for line in mill.machine_lines[machine].tolist() if line in self.lines]
        terms = [(line.made, mill.roll_usage[line.line]) for line in lines]
        sequence = None
        if machine in mill.changeovers:
            self.sequences.append(sequence := Sequence(builder, scope, machine, self.lines))
            terms += zip(sequence.setup, mill.setup_usage[sequence.lines], strict=True)
        else:
            usage = mill.setup_usage + mill.least_change_usage
            terms += [(line.setup, usage[line.line]) for line in lines]
        everywhere = np.ones(len(scope.window), dtype=np.bool_)
        rows = self.capacity_rows[machine] = add_rows(
            builder, everywhere, -np.inf, scope.capacity[machine], *terms
        )
        if sequence:
            builder.entries(rows[sequence.period], sequence.arcs, sequence.usage)
        most = (len(mill.machine_lines[machine]) + 1) * (mill.capacity[machine].max() + 2)
        if scope.reserved is not None:
            left = builder.variables(np.zeros(len(rows) - 1), upper=most * len(rows), integer=False)
            builder.entries(rows[:-1], left, 1)
            builder.entries(rows[1:], left, -1)
        if scope.overtime_cost is not None:
            self._overtime[machine] = builder.variables(
                np.full(len(rows), scope.overtime_cost), upper=most, integer=False
            )
            builder.entries(rows, self._overtime[machine], -1)
        elif machine in mill.fine_steps and not scope.base.made.any():
            builder.exact_rows += self._exact_loads(machine, sequence)

    def _exact_loads(self, machine: int, sequence: Sequence | None) -> Iterable[ExactRow]:
        mill, step = self.mill, self.mill.fine_steps[machine]
        lines, record = mill.machine_lines[machine].tolist(), mill.instance.machines[machine]
        grades = [mill.instance.grades[mill.grade[line]].name for line in lines] + [record.initial_grade]
        extra: dict[tuple[str | None, ...], Decimal] = {
            (change.from_, change.to): change.usage for change in record.changeovers
        }
        usages: dict[int, dict[int, Decimal]] = defaultdict(dict)
        if sequence:
            for arc, when, source, target in zip(
                sequence.arcs, sequence.period, sequence.source, sequence.target, strict=True
            ):
                usages[int(when)][int(arc)] = extra.get((grades[source], grades[target]), Decimal(0))
        for at, period in enumerate(self.scope.window):
            for line in lines:
                usages[at][int(self.lines[line].made[at])] = mill.runs[line].roll_usage
                usages[at][int(self.lines[line].setup[at])] = mill.runs[line].setup_usage
            load = {
                variable: Fraction(usage) // step
                for variable, usage in usages[at].items()
                if usage and variable != NONE
            }
            yield ExactRow(
                list(load),
                list(load.values()),
                -math.inf,
                Fraction(in_period(record.capacity, period)) // step,
            )

    @cached_property
    def roll_values(self) -> Floats:
        """By explicit variable: about what it costs to round a total of rolls, or a purchase, by one."""
        values = np.zeros(len(self.model.priority))
        for grade in self.grades:
            grade.put_roll_values(values)
        return values

    def setup_values(self, duals: Floats, *, totals: bool = False) -> Floats:
        """By explicit variable: what a setup costs, with its machine time at these duals.

        With `totals`, the totals of setups count too, and for more, since they cannot move.
        """
        mill, values = self.mill, np.zeros(len(self.model.priority))
        time = np.where(self.capacity_rows != NONE, -duals[self.capacity_rows], 0.0)
        for line, own in self.lines.items():
            extra = time[mill.machine[line]] * (mill.setup_usage[line] + mill.least_change_usage[line])
            put(
                values,
                own.setup,
                get(self.model.program.cost, own.setup) + extra + mill.least_change_cost[line],
            )
        for grade in self.grades if totals else []:
            usual = max((get(values, own.setup).max() for own in grade.lines), default=0.0)
            values[grade.setup_totals] = 1.5 * usual
        return values

    def separate(self, values: Floats, flows: Floats, duals: Floats, negligible: float) -> Cuts:
        """Cuts can at most make the LP pay its setups in full, so a grade that nearly does gets none."""
        point = np.concatenate([values, flows])
        unpaid = self.setup_values(duals) * (np.ceil(values - 1e-9) - values)
        unpaid += np.where(self._runs, self.model.program.cost * np.maximum(0.0, 1 - values), 0.0)
        by_grade = np.bincount(self.model.subproblem, unpaid, len(self.mill.grade_lines) + 1)
        return joined(
            grade.violated(point, len(values))
            for grade in self.grades
            if by_grade[grade.grade] > negligible / len(self.grades)
            or any(self.mill.carries[own.line] for own in grade.lines)
        )

    def columns(self, slittings: Iterable[Slitting]) -> list[Column]:
        """Those of the slittings that have a block here."""
        places = self._blocks
        return [
            Column(places[line, period], Pattern(counts))
            for line, period, counts in slittings
            if (line, period) in places
        ]

    def slitting(self, column: Column) -> Slitting:
        return Slitting(*self._places[column.block], column.pattern.counts)

    def lots(self, values: Floats) -> Floats:
        """The rolls made, by line of the scope and period of the window."""
        return np.reshape(
            [get(values, own.made) for own in self.lines.values()], (-1, len(self.scope.window))
        )

    def draft(self, values: Floats, amounts: Mapping[Column, float]) -> Draft:
        """The base, with the scope as a solution or an LP has it."""
        mill, rest, periods = self.mill, self.scope.rest, self.scope.periods
        values = np.where(np.abs(values - np.round(values)) < 1e-6, np.round(values), values)
        made, setups, changes = rest.made.copy(), rest.setups.copy(), dict(rest.changes)
        bought_rolls, bought_items = rest.bought_rolls.copy(), rest.bought_items.copy()
        for line, own in self.lines.items():
            made[line, periods] = get(values, own.made)
            setups[line, periods] = get(values, own.setup) * (made[line, periods] > 0)
            if own.bought != NONE:
                bought_rolls[line] = values[own.bought]
        for grade in self.grades:
            bought_items[grade.items.items] = get(values, grade.items.bought)
        for sequence in self.sequences:
            setups[mill.machine_lines[sequence.machine], periods] = get(values, sequence.setup)
            changes |= sequence.changes(values)
        slittings = rest.slittings | {
            self.slitting(column): float(rolls) for column, rolls in amounts.items()
        }
        return Draft(made, setups, bought_rolls, bought_items, slittings, changes)

    def solution(self, draft: Draft) -> Solution | None:
        """An integer draft that differs from the base only within the scope. None if the model lacks it."""
        scope, mill = self.scope, self.mill
        own = {
            key: rolls
            for key, rolls in draft.slittings.items()
            if key.line in self.lines and key.period in scope.window
        }
        if len(columns := self.columns(own)) < len(own):
            return None
        patterns = dict(zip(columns, map(round, own.values()), strict=True))
        values = self.model.solution(patterns).values
        pieces = {
            line: np.zeros((len(scope.window), len(mill.knapsacks[line].weights))) for line in self.lines
        }
        for (line, period, counts), rolls in own.items():
            for item, count in counts:
                pieces[line][period - scope.window.start, item] += count * rolls
        for grade in self.grades:
            grade.fill(values, draft, pieces)
        for sequence in self.sequences:
            sequence.fill(values, draft)
        put(values, self._overtime, np.maximum(0.0, draft.load(mill) - mill.capacity)[:, scope.periods])
        return self.model.priced(values, patterns)


@dataclass(frozen=True, kw_only=True)
class MillModel(Model):
    """It takes its formulation along to every worker, so tasks need not carry the mill."""

    formulation: Formulation


def formulation_of(model: Model) -> Formulation:
    assert isinstance(model, MillModel)
    return model.formulation
