"""The order of grades on a machine with `carry_over`: one unit of flow through its states."""

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.model import ModelBuilder
from lotcut.solvers.mill.draft import Change, Draft
from lotcut.solvers.mill.formulation.arrays import NONE, add_rows, put
from lotcut.solvers.mill.formulation.rolls import LineVariables, add_states
from lotcut.solvers.mill.formulation.scope import ROLLS, SETUPS, Scope


class Sequence:
    """Arrays are by the machine's line, with the initial state last, and by period of the window."""

    def __init__(
        self, builder: ModelBuilder, scope: Scope, machine: int, free: dict[int, LineVariables]
    ) -> None:
        mill, self._scope, self.machine = scope.mill, scope, machine
        self.lines, changeovers = mill.machine_lines[machine], mill.changeovers[machine]
        self._shared = len(mill.grade_lines)
        lines, periods = len(self.lines), len(scope.window)
        self.setup, self._made = np.full((2, lines, periods), NONE)
        self._state = np.full((lines + 1, periods + 1), NONE)
        for place, line in enumerate(self.lines.tolist()):
            if line in free:
                own = free[line]
                self.setup[place], self._made[place], self._state[place] = own.setup, own.made, own.state
        self._add_other_lines(
            builder, [at for at, line in enumerate(self.lines.tolist()) if line not in free]
        )

        entered, there = self.setup != NONE, self._state[:, :-1] != NONE
        there[:-1] |= entered
        self.source, self.target, self.period = np.nonzero(
            there[:, None] & entered & (changeovers.allowed > 0)[:, :, None]
        )
        pair = self.source, self.target
        self.arcs, self.usage = builder.variables(changeovers.cost[pair], upper=1), changeovers.usage[pair]
        builder.label(
            self.arcs, priority=ROLLS, subproblem=self._shared, period=scope.window.start + self.period
        )
        into = add_rows(builder, entered, 0.0, 0.0, (self.setup, -1))
        builder.entries(into[self.target, self.period], self.arcs, 1)
        setups = np.pad(self.setup, ((0, 1), (0, 0)), constant_values=NONE)
        there |= self._state[:, 1:] != NONE
        out = add_rows(
            builder, there, 0.0, 0.0, (self._state[:, :-1], 1), (setups, 1), (self._state[:, 1:], -1)
        )
        builder.entries(out[self.source, self.period], self.arcs, -1)
        self._add_ranks(builder)
        self._add_least_lots(builder)

    def _add_other_lines(self, builder: ModelBuilder, places: list[int]) -> None:
        """Lines that keep their rolls are set up where they are, and may stay set until the next of them."""
        scope, mill, states = self._scope, self._scope.mill, self._scope.states[self.machine]
        made, setups = (
            table[self.lines][:, scope.periods] > 1e-6 for table in (scope.base.made, scope.base.setups)
        )
        busy = made[places].sum(axis=0) > 0
        for place in [*places, len(self.lines)]:
            possible = states[place, scope.window.start : scope.window.stop + 1] > 0
            if real := place < len(self.lines):
                possible[1:] |= made[place] | setups[place]
            for at in range(len(busy)):
                possible[at + 1] |= possible[at] and not busy[at]
            self._state[place] = add_states(builder, scope, states[place], possible, self._shared)
            if real and (here := made[place] | setups[place]).any():
                cost = mill.setup_cost[self.lines[place], scope.periods][here]
                known = scope.base.setups[self.lines[place], scope.periods][here]
                self.setup[place, here] = builder.variables(
                    cost, *((known, known) if scope.keeps_setups else (0, 1))
                )
                builder.label(
                    self.setup[place, here],
                    priority=SETUPS,
                    subproblem=self._shared,
                    period=scope.window.start + np.flatnonzero(here),
                )
                add_rows(
                    builder, made[place], 1.0, np.inf, (self.setup[place], 1), (self._state[place, :-1], 1)
                )

    def _add_ranks(self, builder: ModelBuilder) -> None:
        """Miller, Tucker and Zemlin's rows, so that no cycle of changes lies apart from the first state."""
        mill, lines = self._scope.mill, len(self.lines)
        least = np.sort((mill.setup_usage + mill.min_rolls * mill.roll_usage)[self.lines])[:2].sum()
        roomy = (mill.capacity[self.machine, self._scope.periods] >= least - 1e-9) | bool(
            self._scope.overtime_cost
        )
        entered = np.pad(self.setup != NONE, ((0, 1), (0, 0)))
        inner = np.flatnonzero(entered[self.source, self.period] & roomy[self.period])
        source, target, period = self.source[inner], self.target[inner], self.period[inner]
        self._rank, ranked = np.full(self.setup.shape, NONE), entered[:-1] & roomy
        self._rank[ranked] = builder.variables(np.zeros(ranked.sum()), upper=lines - 1, integer=False)
        rows = builder.rows(np.full(len(inner), 1.0 - lines), np.inf)
        builder.entries(rows, self._rank[target, period], 1)
        builder.entries(rows, self._rank[source, period], -1)
        builder.entries(rows, self.arcs[inner], -lines)
        first = self._state[source, period]
        builder.entries(rows[first != NONE], first[first != NONE], lines)

    def _add_least_lots(self, builder: ModelBuilder) -> None:
        """A run that has not made `min_rolls` by the end of a period owes the rest, and must go on."""
        scope, least = self._scope, self._scope.mill.min_rolls[self.lines][:, None]
        debts = self._debts(scope.base)[:, scope.window.start : scope.window.stop + 1]
        owing = (self._state[:-1, 1:] != NONE) & (least > 0)
        most = np.broadcast_to(least, owing.shape).astype(np.float64)
        most[:, -1] = self._room_for_debts()
        self._debt = np.full(owing.shape, NONE)
        self._debt[owing] = builder.variables(np.zeros(owing.sum()), upper=most[owing], integer=False)
        add_rows(builder, owing, 0.0, np.inf, (self._state[:-1, 1:], least), (self._debt, -1))
        before = np.pad(self._debt[:, :-1], ((0, 0), (1, 0)), constant_values=NONE)
        due = -scope.rest.made[self.lines][:, scope.periods]
        due[:, 0] += debts[:, 0]
        where = (least > 0) & ((self.setup != NONE) | (self._state[:-1, :-1] != NONE))
        add_rows(
            builder, where, due, np.inf, (self._made, 1), (self._debt, 1), (before, -1), (self.setup, -least)
        )

    def _room_for_debts(self) -> Floats:
        stop = self._scope.window.stop
        return self._debts(self._scope.base)[:, stop] * (stop < self._scope.mill.periods)

    def _debts(self, draft: Draft) -> Floats:
        """What each line owes at the start of each period, and after the last."""
        least = self._scope.mill.min_rolls[self.lines][:, None]
        owed = np.cumsum(
            np.pad(least * draft.setups[self.lines] - draft.made[self.lines], ((0, 0), (1, 0))), axis=1
        )
        debts: Floats = owed - np.minimum.accumulate(owed, axis=1)
        return debts

    def changes(self, values: Floats) -> dict[Change, float]:
        amounts, first = values[self.arcs], self._scope.window.start
        return {
            Change(
                self.machine, first + int(self.period[at]), int(self.source[at]), int(self.target[at])
            ): float(amounts[at])
            for at in np.flatnonzero(amounts > 1e-7)
        }

    def fill(self, values: Floats, draft: Draft) -> None:
        """Set the variables, for an integer draft."""
        mill, window = self._scope.mill, self._scope.window
        rank, following = np.zeros(self.setup.shape), np.zeros((len(self.lines) + 1, *self.setup.shape))
        for at, order in enumerate(draft.sequence(mill, self.machine)[self._scope.periods]):
            rank[order[1:], at] = np.arange(len(order) - 1)
            following[order[:-1], order[1:], at] = 1
        values[self.arcs] = following[self.source, self.target, self.period]
        for variables, amounts in (
            (self._state, draft.states(mill, self.machine)[:, window.start : window.stop + 1]),
            (self.setup, draft.setups[self.lines][:, self._scope.periods]),
            (self._debt, self._debts(draft)[:, window.start + 1 : window.stop + 1]),
            (self._rank, rank),
        ):
            put(values, variables, amounts)
