"""Whole patterns for one grade: rounds those of the LP, and anneals their pieces until every demand is met.

The LP gives the prices of pieces and rolls. It also settles what is bought and what is late.
"""

import math
from collections import Counter, defaultdict

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints, floats, ints
from lotcut.solvers.engine.colgen.master import MasterSolution
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.mill.formulation.arrays import NONE, get
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.heuristics import pattern_kernel as kernel
from lotcut.solvers.mill.heuristics.pattern_dive import PatternDive
from lotcut.solvers.mill.tables import Tables

#: Further copies of a pattern are cut as they are, so that large demands cost no more time.
_LOOSE_COPIES = 3
_STAGES, _MICROSECONDS_A_MOVE = 50, 0.2
#: Temperatures are in typical losses.
_TEMPERATURES, _COOLING = (0.025, 0.3), 0.7
#: Over a whole run, the strain of a row that always has a fault grows by e to this power.
_RISE = 50
#: The kernel's tables grow with these.
_MOST_PIECES, _MOST_ITEMS, _MOST_STEPS = 50, 400, 500_000


def can_anneal(mill: Tables, grade: int) -> bool:
    """It moves single rolls, and so knows nothing of the lengths of runs."""
    lines, knapsacks = mill.grade_lines[grade], mill.knapsacks[mill.grade_lines[grade]]
    small = all(
        0 < each.most_pieces <= _MOST_PIECES
        and len(each.weights) <= _MOST_ITEMS
        and each.capacity <= _MOST_STEPS
        for each in knapsacks
    )
    return (
        bool(knapsacks) and small and not mill.pattern_cost[lines].any() and (mill.min_run[lines] == 1).all()
    )


def annealed(
    space: Workspace, lp: MasterSolution, random: np.random.Generator, work: float, start: Solution | None
) -> Solution | None:
    """For one grade with its setups kept, whose master has just solved `lp`. With no `start`, from that."""
    if not space.model.blocks:
        return None
    annealer = _Annealer(space, lp, random)
    cuts, values = (Counter(start.patterns), start.values) if start else (annealer.rounded(), lp.values)
    found = annealer.anneal(cuts, values, work)
    return None if found is None else PatternDive(space, random).completed(found)


class _Annealer:
    def __init__(self, space: Workspace, lp: MasterSolution, random: np.random.Generator) -> None:
        self._space, self._lp, self._random = space, lp, random
        formulation = formulation_of(space.model)
        mill, (self._grade,), self._window = formulation.mill, formulation.grades, formulation.scope.window
        self._knapsacks = mill.knapsacks[mill.grade_lines[self._grade.grade]]
        self._blocks = np.array([own.blocks for own in self._grade.lines])
        self._reduced = space.model.program.cost - space.model.program.charges(lp.duals)
        step = mill.width[self._grade.items.items][0] / self._knapsacks[0].weights[0]
        self._waste_cost = max(1e-300, float(step * mill.waste_cost[self._grade.grade].min()))

    def _typical_losses(self) -> Floats:
        """By period: what one piece too many costs where the LP cuts just enough."""
        losses, unit = self._reduced[self._grade.items.stock], self._space.model.cost_unit
        tight = losses > 1e-10 * unit
        usual = np.median(losses[tight]) if tight.any() else 1e-6 * unit
        by_period = (losses[tight & (self._grade.items.period == period)] for period in self._window)
        return floats(np.median([*own, usual]) for own in by_period)

    def rounded(self) -> Counter[Column]:
        """Systematic rounding, period after period, so that each line's running total stays near the LP's."""
        amounts, cuts = self._space.master.amounts(self._lp), Counter[Column]()
        by_block = defaultdict(list)
        for column in sorted(amounts):
            by_block[column.block].append(column)
        for blocks in self._blocks.tolist():
            carried = 0.0
            for block in blocks:
                wanted = math.floor(
                    carried + (total := sum(amounts[each] for each in by_block[block])) + 1e-6
                )
                carried += total - wanted
                own = Counter({column: math.floor(amounts[column] + 1e-6) for column in by_block[block]})
                own.update(
                    sorted(own, key=lambda column: own[column] - amounts[column])[: wanted - own.total()]
                )
                cuts += own
        return cuts

    def anneal(self, cuts: Counter[Column], values: Floats, work: float) -> Counter[Column] | None:
        """From these cuts, with the purchases and backlog of `values`. None if it never met every demand."""
        free = Counter({column: min(n, _LOOSE_COPIES) for column, n in cuts.items() if column.pattern.counts})
        state, record = self._state(cuts, free, values), math.inf
        tables: kernel.State = (*state,)  # type: ignore[assignment]
        best, per_round = state.rolls.copy(), max(100, len(state.rows) // 2, len(state.rolls) // 4)
        rounds = max(1, int(work / _MICROSECONDS_A_MOVE / _STAGES / per_round))
        coldest, hottest = _TEMPERATURES
        hot = coldest * (hottest / coldest) ** self._random.random() ** 2
        # Where there is a plan already, a run may as well be patient, and fail.
        urgent = self._space.objective == math.inf
        whole_rise = _RISE * (1.0 if urgent else self._random.uniform(0.2, 0.8))
        for done in np.linspace(0, 1, _STAGES).tolist():
            self._space.clock.check()
            self._space.on_tick()
            rise = whole_rise / rounds / _STAGES
            # The share of time that a row may have a fault falls to a tenth of one row in all.
            fall = 0.1 * rise * len(state.rows) ** -done
            if urgent and record == math.inf and done > 0.8:
                rise, fall = 5 * rise, 0.0
                state.spare[:] += done > 0.9  # Perhaps rolls can be bought, or made in overtime.
            schedule = hot * _COOLING**done, rise, fall, self._waste_cost
            record = kernel.anneal(tables, schedule, rounds, per_round, record, best)
        self._space.charge(work + 30 * len(cuts))
        return None if record == math.inf else cuts - free + self._cuts(best)

    def _state(self, cuts: Counter[Column], free: Counter[Column], values: Floats) -> kernel.State:
        model, items, weights = self._space.model, self._grade.items, self._knapsacks[0].weights
        place = {block: cell for cell, block in np.ndenumerate(self._blocks)}
        row_at = items.row_at[:, self._window.start : self._window.stop].T
        cut, slit = np.zeros(len(items.rows)), np.zeros(self._blocks.shape, dtype=np.int64)
        for (block, pattern), count in cuts.items():
            slit[place[block]] += count
            for item, pieces in pattern.counts:
                cut[row_at[place[block][1], item]] += count * pieces
        lines = np.array(
            [(each.capacity, each.most_pieces, each.max_waste, each.max_distinct) for each in self._knapsacks]
        )
        # A few empty rolls in each period leave room to slit more.
        empty = np.repeat(np.argwhere(self._blocks != NONE), 2, axis=0)
        rolls = np.zeros((free.total() + len(empty), kernel.PIECES + 2 + lines[:, 1].max()), dtype=np.int64)
        rolls[free.total() :, : kernel.HELD] = empty
        for roll, (block, pattern) in zip(rolls, free.elements(), strict=False):
            held = [item for item, count in pattern.counts for _ in range(count)]
            roll[: kernel.PIECES + len(held)] = *place[block], len(held), *held
        counts = ints(block.count for block in model.blocks)
        roll_costs = np.append(
            np.maximum(0.0, self._reduced[counts]) - self._lp.duals[model.flows.links], np.inf
        )
        most = np.array([own.most_slit(values) for own in self._grade.lines]).astype(np.int64)
        rows, costs = self._rows(cut, values)
        return kernel.State(
            rows,
            costs,
            np.ascontiguousarray(row_at + np.arange(len(weights))),
            np.ascontiguousarray(items.piece_costs),
            weights,
            lines,
            roll_costs[self._blocks],
            np.maximum(0, most - np.cumsum(slit, axis=1)),
            self._typical_losses(),
            rolls,
            *_fillers(weights, int(lines[:, kernel.CAPACITY].max())),
            np.zeros(len(rows) + 1, dtype=np.int64),
            rolls[0].copy(),
            self._random.integers(1, 2**31 - 1, 1),
        )

    def _rows(self, cut: Floats, values: Floats) -> tuple[Ints, Floats]:
        items, duals = self._grade.items, self._lp.duals[self._grade.items.rows].tolist()
        owed, bought = get(values, items.owed).round(), get(values, items.bought).round()
        most = self._space.model.program.upper[items.stock]
        when = np.clip(items.period - self._window.start, 0, len(self._window) - 1).tolist()
        rows, prices = [], []
        for item, (first, end) in enumerate(zip(items.starts[:-1], items.starts[1:], strict=True)):
            stock = bought[item]
            for row in range(first, end):
                stock += cut[row] - items.due[row] + owed[row] - (owed[row - 1] if row > first else 0)
                rows.append((item, when[row], -1, max(0, stock), max(0, -stock)))
                stock = max(0, stock)
            rows.append((item, when[end - 1], most[end - 1], stock, max(0, stock - most[end - 1])))
            prices += [*duals[first:end], max(0.0, -duals[end - 1])]
        return np.array(rows).astype(np.int64), np.column_stack([prices, np.zeros(len(prices))])

    def _cuts(self, rolls: Ints) -> Counter[Column]:
        return Counter(
            Column(int(self._blocks[line, period]), Pattern(tuple(sorted(Counter(pieces[:held]).items()))))
            for line, period, held, *pieces in rolls.tolist()
            if held
        )


def _fillers(weights: Ints, capacity: int) -> tuple[Ints, Ints]:
    second, first = np.triu_indices(len(weights) + 1)
    padded = np.append(0, weights)
    fillers = np.column_stack([padded[first] + padded[second], first - 1, second - 1])
    fillers = fillers[np.argsort(fillers[:, kernel.WIDTH], kind="stable")]
    rooms = np.arange(min(capacity, fillers[-1, kernel.WIDTH]) + 1)
    return fillers, np.searchsorted(fillers[:, kernel.WIDTH], rooms, "right") - 1
