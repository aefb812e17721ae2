"""What each machine of a mill does, in running order, and which orders that leaves late."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, groupby
from typing import NamedTuple

from lotcut.pipelines.reports.cells import Cell, Table, counted
from lotcut.pipelines.reports.timeline import Span, Timeline
from lotcut.solvers.mill.instance import Item, Machine, MillInstance, in_period
from lotcut.solvers.mill.plan import MillPlan


class Lot(NamedTuple):
    machine: str
    period: int
    grade: str
    rolls: int
    setup: bool
    #: The grade that a machine with `carry_over` changes from.
    changed_from: str | None
    #: Both with the changeover's own.
    setup_time: Decimal
    setup_cost: Decimal
    run_time: Decimal


def lots_of(instance: MillInstance, plan: MillPlan) -> list[Lot]:
    """Machine by machine, in running order."""
    runs = {(grade.name, run.machine): run for grade in instance.grades for run in grade.runs}
    rows = defaultdict(list)
    for row in plan.production:
        rows[row.machine].append((row.period, row.grade, row.rolls))
    lots = []
    for machine in instance.machines:
        pairs = {(change.from_, change.to): change for change in machine.changeovers}
        before = machine.initial_grade
        for period, grade, rolls in rows[machine.name] if machine.carry_over else _merged(rows[machine.name]):
            run, setup, time, cost = runs[grade, machine.name], grade != before, Decimal(0), Decimal(0)
            if setup:
                time, cost = run.setup_usage, in_period(run.setup_cost, period - 1)
            if before is not None and (change := pairs.get((before, grade))):
                time, cost = time + change.usage, cost + change.cost
            origin = before if setup else None
            lots.append(
                Lot(machine.name, period, grade, rolls, setup, origin, time, cost, rolls * run.roll_usage)
            )
            before = grade if machine.carry_over else None
    return [lot for lot in lots if lot.rolls or lot.setup]


def _merged(rows: list[tuple[int, str, int]]) -> list[tuple[int, str, int]]:
    made: Counter[tuple[int, str]] = Counter()
    for period, grade, rolls in sorted(rows, key=lambda row: row[0]):
        made[period, grade] += rolls
    return [(*key, rolls) for key, rolls in (+made).items()]


def _by_period(machine: Machine, lots: Sequence[Lot]) -> Iterator[tuple[Decimal, list[Lot]]]:
    """The capacity and the lots of each period in which the machine works."""
    for period, group in groupby(
        (lot for lot in lots if lot.machine == machine.name), lambda lot: lot.period
    ):
        yield in_period(machine.capacity, period - 1), list(group)


def running_order(instance: MillInstance, lots: Sequence[Lot]) -> Table:
    """Only of machines with `carry_over`. On the others a period's grades may run in any order."""
    rows: list[list[Cell]] = []
    for machine in (machine for machine in instance.machines if machine.carry_over):
        for capacity, group in _by_period(machine, lots):
            rows += [
                [
                    *lot[:4],
                    lot.changed_from or ("no grade" if lot.setup else None),
                    lot.setup_time,
                    lot.run_time,
                    None,
                ]
                for lot in group
            ]
            rows[-1][-1] = capacity - sum(lot.setup_time + lot.run_time for lot in group)
    columns = ["Machine", "Period", "Grade", "Rolls", "Change from", "Changeover", "Running", "Idle"]
    return Table("Running order", columns, rows, "In machine time. A period that is not listed is idle.")


def timelines(instance: MillInstance, lots: Sequence[Lot]) -> Iterator[Timeline]:
    colours = {grade.name: at for at, grade in enumerate(instance.grades)}
    for machine in instance.machines:
        spans = []
        for capacity, group in _by_period(machine, lots):
            at, whole = float(group[0].period - 1), float(capacity) or 1.0
            for lot in group:
                if lot.setup:
                    origin = f"from {lot.changed_from} " if lot.changed_from else ""
                    spans.append(Span(at, float(lot.setup_time) / whole, f"change {origin}to {lot.grade}"))
                    at += spans[-1].length
                if lot.rolls:
                    hint, length = f"{lot.grade}: {counted(lot.rolls, 'roll')}", float(lot.run_time) / whole
                    spans.append(Span(at, length, hint, lot.grade, colours[lot.grade]))
                    at += length
        if spans:
            yield Timeline(machine.name, instance.periods, spans)


class LateOrder(NamedTuple):
    item: str
    due: int
    ordered: int
    #: Pieces delivered after the period in which they were due, and never.
    late: int
    short: int
    #: The period in which the last piece is delivered, if it is.
    complete: int | None


def late_orders(item: Item, levels: Sequence[int]) -> Iterator[LateOrder]:
    """From the item's stock by period. The oldest order is served first."""
    due = list(accumulate(item.demand))
    supplied = [level + total for level, total in zip(levels, due, strict=True)]
    for period, ordered in enumerate(item.demand):
        if ordered and levels[period] < 0:
            owed, short = min(ordered, -levels[period]), min(ordered, max(0, due[period] - supplied[-1]))
            complete = next((t + 1 for t in range(period, len(due)) if supplied[t] >= due[period]), None)
            yield LateOrder(item.name, period + 1, ordered, owed - short, short, complete)
