"""The lot-sizing half of the Lagrangian heuristics: which rolls to make, for a given need of paper."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.mip import MipJob, solve_program
from lotcut.solvers.backends.program import Program, ProgramBuilder
from lotcut.solvers.data.arrays import Floats, Ints, floats
from lotcut.solvers.mill.instance import MillInstance, in_period
from lotcut.solvers.mill.published.slitting import GradeSlitter, by_period
from lotcut.solvers.run import Run

_NODES = 30
_GAP = 0.002


class Lots(NamedTuple):
    """The rolls of one grade, by run and period. Either numbers, or the variables that stand for them."""

    made: Ints
    #: Handed to the slitter.
    released: Ints
    #: By run.
    bought: Ints


class LotSizer:
    """The paper solves this step with a heuristic. Here short integer programs choose setups, then rolls."""

    def __init__(self, instance: MillInstance, grades: Sequence[GradeSlitter], run: Run) -> None:
        self._instance, self._grades, self._run = instance, grades, run

    def for_widths(
        self, widths: Sequence[Floats], prices: Sequence[Floats], ahead: bool
    ) -> list[Lots] | None:
        """Release each grade's width in each period, to within one roll; a roll released earns its price.

        With `ahead`, what one period gets too much counts towards the next.
        """
        builder, capacity = self._start()
        variables = []
        for grade, need, price in zip(self._grades, widths, prices, strict=True):
            most = np.ceil((need + grade.rooms.max(initial=0)) / grade.rooms[:, None])
            lots = self._add_lots(builder, capacity, grade, price, np.zeros_like(price), most)
            variables.append(lots)
            if len(grade.runs):
                rows = builder.rows(need, need)
                builder.entries(rows, lots.released, grade.rooms[:, None])
                excess = builder.variables(
                    np.zeros(len(need)), upper=grade.rooms.max() * 0.9999, integer=False
                )
                builder.entries(rows, excess, -1)
                builder.entries(rows[1:], excess[:-1], ahead)
                share = np.divide(
                    grade.buyable_widths, grade.widths_due, where=grade.widths_due > 0, out=0 * need
                )
                costs = np.full(len(need), grade.width_price)
                builder.entries(rows, builder.variables(costs, upper=need * share, integer=False), 1)
        return self._solve(builder, variables)

    def for_rolls(self, rolls: Sequence[Ints]) -> list[Lots] | None:
        """Release exactly these rolls of each grade, by run and period."""
        builder, capacity = self._start()
        variables = [
            self._add_lots(builder, capacity, grade, np.zeros(wanted.shape), wanted, wanted)
            for grade, wanted in zip(self._grades, rolls, strict=True)
        ]
        return self._solve(builder, variables)

    def _start(self) -> tuple[ProgramBuilder, dict[str, Ints]]:
        builder, periods = ProgramBuilder(), self._instance.periods
        return builder, {
            machine.name: builder.rows(np.full(periods, -np.inf), by_period(machine.capacity, periods))
            for machine in self._instance.machines
        }

    def _add_lots(
        self,
        builder: ProgramBuilder,
        capacity: Mapping[str, Ints],
        grade: GradeSlitter,
        prices: Floats,
        least: Ints | Floats,
        most: Ints | Floats,
    ) -> Lots:
        periods = self._instance.periods
        table = np.zeros(prices.shape, dtype=np.int64)
        lots = Lots(table.copy(), table.copy(), table[:, 0])
        for place, (run, machine) in enumerate(grade.runs):
            spare = [in_period(machine.capacity, period) - run.setup_usage for period in range(periods)]
            fitting = floats(float(left / run.roll_usage) if run.roll_usage else np.inf for left in spare)
            largest = np.clip(np.floor(fitting), 0, most[place, ::-1].cumsum()[::-1])
            made = lots.made[place] = builder.variables(by_period(run.roll_cost, periods), upper=largest)
            setups = builder.variables(by_period(run.setup_cost, periods), upper=1)
            released = lots.released[place] = builder.variables(-prices[place], least[place], most[place])
            stock = builder.variables(by_period(run.holding_cost, periods), integer=False)
            for_sale = 0 if run.opening_cost is None else most[place].sum()
            lots.bought[place] = builder.variable(float(run.opening_cost or 0), upper=for_sale)
            opening = np.zeros(periods)
            opening[0] = run.opening_stock
            balance, forcing = builder.rows(opening, opening), builder.rows(np.full(periods, -np.inf), 0.0)
            builder.entries(balance, [made, released, stock], [[-1], [1], [1]])
            builder.entries(balance, [lots.bought[place], *stock[:-1]], -1)
            builder.entries(forcing, [made, setups], [np.ones(periods), -largest])
            builder.entries(
                capacity[run.machine], [made, setups], [[float(run.roll_usage)], [float(run.setup_usage)]]
            )
        return lots

    def _solve(self, builder: ProgramBuilder, variables: Sequence[Lots]) -> list[Lots] | None:
        program = builder.program()
        rolls = program.integer & (program.upper > 1)
        rough = self._best_of(replace(program, integer=program.integer & ~rolls))
        if rough is None:
            return None
        # HiGHS takes far longer over counts that range widely than over both of these programs.
        lower = np.where(rolls, np.maximum(program.lower, np.floor(rough) - 1), program.lower)
        upper = np.where(rolls, np.minimum(program.upper, np.ceil(rough) + 1), program.upper)
        for attempt in (replace(program, lower=lower, upper=upper), program):
            if (values := self._best_of(attempt)) is not None:
                counts = np.round(values).astype(np.int64)
                return [Lots(*(counts[part] for part in lots)) for lots in variables]
        return None

    def _best_of(self, program: Program) -> Floats | None:
        run, started = self._run, self._run.clock.elapsed
        run.clock.check()
        job = MipJob(program, run.options.solver, run.options.seed, gap=_GAP, nodes=_NODES, lean=True)
        result = solve_program(job, run.clock, tick=run.tick)
        run.counters.mip_seconds += run.clock.elapsed - started
        run.counters.nodes += result.nodes
        return result.values
