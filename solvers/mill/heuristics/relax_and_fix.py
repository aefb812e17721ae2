"""Plans for the mill: make one grade after another whole, with the LP in between, then size the lots."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.colgen.master import MasterSolution
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.heuristics.grade_program import GradeProgram
from lotcut.solvers.mill.heuristics.large_neighbourhood import cheapest_patterns
from lotcut.solvers.mill.heuristics.lot_sizing import with_lots
from lotcut.solvers.mill.heuristics.rounding import rounded_cuts
from lotcut.solvers.mill.heuristics.tables import Tables

_MOST_SPREAD_COLUMNS = 600
_NODES = 400
_REACHES = (25, 4, 10)
_FRESH_STARTS = 0.15
_MOST_LP_WORK = 1_500_000
# In units of `Tables.roll_worth`: the cost of slitting a roll a period early, which leaves less room
# for large lots; the gap that a grade's program may keep; and the cost of a roll's worth of overtime.
_EARLINESS_COST, _TOLERANCE, _PENALTY = 0.003, 0.02, 30.0


@dataclass(frozen=True)
class RelaxAndFixTask:
    tables: Tables
    number: int
    grades: Sequence[int]
    #: The other grades' cuts and all setups come from here. None starts from the LP alone.
    base: Solution | None
    worth: float
    #: Rolls' worth of capacity kept free in every period, so that whole lots fit.
    margin: float
    reach: int

    def run(self, space: Workspace) -> list[Solution]:
        tables, model, base = self.tables, space.model, self.base
        values = np.zeros(len(model.subproblem)) if base is None else base.values.copy()
        cuts = {
            column: count
            for column, count in (base.patterns.items() if base else ())
            if model.subproblem[model.blocks[column.block].count] not in self.grades
        }
        made, guide, lp_work = values[tables.sources()], None, 0.0
        for done, grade in enumerate(self.grades):
            space.clock.check()
            values[tables.slit] = model.solution(cuts).values[tables.slit]
            # Where the grades so far leave the LP no solution, the last one still guides the rest.
            if guide is None or lp_work < _MOST_LP_WORK:
                before = space.work
                guide = self._relaxed(space, cuts, values, self.grades[done:]) or guide
                lp_work += space.work - before
            if guide is None:
                return []
            program = self._program(space, grade, *guide, values, self.grades[done + 1 :])
            result = space.solve_mip(program.job(_NODES, self.number, _TOLERANCE * self.worth))
            if result.values is None:
                return []
            cuts |= program.cuts(result.values)
            values[tables.items.bought[program.items]] = result.values[program.bought]
            made = result.values[program.supplied]
        solution = with_lots(space, tables, cuts, values[tables.items.bought], made, self.worth, self.number)
        if solution is None:
            return []
        space.submit(solution)
        return [solution]

    def _relaxed(
        self, space: Workspace, cuts: dict[Column, int], values: Floats, free: Sequence[int]
    ) -> tuple[MasterSolution, dict[Column, float]] | None:
        """The LP and its columns, with the other grades' cuts held."""
        tables, master = self.tables, space.master
        held = [
            *tables.slit[~np.isin(tables.rolls.grade, free)].ravel().tolist(),
            *tables.items.bought[~np.isin(tables.items.grade, free)].tolist(),
        ]
        bounds = {at: (values[at], values[at]) for at in held}
        for at in tables.setup.ravel().tolist():
            # Left alone, the LP dilutes the setups and counts on machine time that no plan has.
            least = (1.0 if self.margin else 0.5) * space.model.program.upper[at]
            bounds[at] = (values[at], values[at]) if self.base else (least, 1.0)
        spared = dict.fromkeys(tables.rolls_spared, (min(1.0, self.margin) * (len(free) + 4), math.inf))
        attempts = [bounds | spared] if self.margin else []
        for variables in [*attempts, bounds, *([] if cuts or self.base else [{}])]:
            master.restrict(Node(variables=variables), math.inf, cuts)
            if (lp := relax(space, prune=False).lp) is not None:
                return lp, master.amounts(lp)
        return None

    def _program(
        self,
        space: Workspace,
        grade: int,
        lp: MasterSolution,
        amounts: Mapping[Column, float],
        values: Floats,
        to_come: Sequence[int],
    ) -> GradeProgram:
        tables, usage = self.tables, max(float(self.tables.roll_usage.mean()), 1e-9)
        planned, settled = lp.values.copy(), tables.slit[~np.isin(tables.rolls.grade, to_come)]
        planned[settled] = values[settled]
        program = GradeProgram(space.model, tables, grade, planned, self.reach)
        setups = np.ones(tables.setup.shape) if self.base is None else self.base.values[tables.setup]
        expected = setups if self.margin else lp.values[tables.setup]
        reserve = np.full(tables.capacity.shape, max(0.0, self.margin - 0.25) * usage)
        np.add.at(reserve, tables.machine, expected * tables.setup_usage[:, None])
        program.add_production(setups, reserve, lp.duals, min(2, len(to_come)), _PENALTY * self.worth / usage)
        start = rounded_cuts(space.model, tables, grade, amounts, program.bought_at_first, self.worth)
        space.charge(100 * len(start))
        program.add_cuts(
            amounts, start, self._offered(space, grade, lp.duals, amounts), _EARLINESS_COST * self.worth
        )
        return program

    def _offered(
        self, space: Workspace, grade: int, duals: Floats, amounts: Mapping[Column, float]
    ) -> list[Column]:
        """The LP's patterns in every period, and more in those after which machine time gets cheaper."""
        tables, random, offered = self.tables, space.random(self.number), []
        time_prices = tables.time_prices(space.model, duals)
        for line in np.flatnonzero(tables.rolls.grade == grade):
            blocks = tables.blocks[line].tolist()
            own = set(blocks)
            used = list(dict.fromkeys(pattern for block, pattern in amounts if block in own))
            if len(used) * len(blocks) <= _MOST_SPREAD_COLUMNS:
                offered += [Column(block, pattern) for block in blocks for pattern in used]
            rises = np.diff(time_prices[tables.machine[line]], append=-np.inf) + 1e-9 * random.random(
                len(blocks)
            )
            for t in np.argsort(rises)[:4].tolist():
                patterns = cheapest_patterns(space, duals, blocks[t], 30, random)
                offered += [Column(blocks[t], pattern) for pattern in patterns]
        return offered


class RelaxAndFix(Strand):
    """Starts from the LP, then redoes a few grades of the incumbent at a time."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._started = self._found = 0
        self._margin: float | None = None

    def next_task(self, state: SearchState) -> RelaxAndFixTask | None:
        tables = self._tables
        if state.root is None or not len(tables.made):
            return None
        self._started += 1
        random = np.random.default_rng([state.config.seed, self._started])
        grades = random.permutation(tables.grades).tolist()
        base = state.incumbent if self._found else None
        if self._found > 2 and random.random() < _FRESH_STARTS:
            base = None
        if base and self._found > 1:
            grades = grades[: random.choice([0, 2, 3, 5, len(grades)], p=[0.1, 0.3, 0.3, 0.2, 0.1])]
        if self._margin is None:
            self._margin = 0.0 if state.model.program.upper[tables.rolls.bought].all() else 0.25
        worth = tables.roll_worth(state.model, state.root.duals)
        return RelaxAndFixTask(
            tables, self._started, grades, base, worth, self._margin, _REACHES[self._started % len(_REACHES)]
        )

    def finish(self, state: SearchState, task: RelaxAndFixTask, result: list[Solution]) -> None:
        self._found += len(result)
        self._margin = max(0.0, task.margin - 0.125) if result else min(3.0, task.margin + 0.25)
