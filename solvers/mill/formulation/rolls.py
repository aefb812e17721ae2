"""The rolls of one line: setups, rolls made, slit and stocked, and a block of patterns for each period."""

import numpy as np

from lotcut.solvers.data.arrays import Flags, Floats, Ints
from lotcut.solvers.engine.model import ModelBuilder
from lotcut.solvers.mill.formulation.arrays import NONE, add_rows, get, put
from lotcut.solvers.mill.formulation.items import ItemRows
from lotcut.solvers.mill.formulation.scope import IMPLIED, ROLLS, SETUPS, Scope, to_the_end

_MOST_SPILL = 10.0


class LineVariables:
    """Each array has a variable for each period of the window, or NONE."""

    def __init__(self, builder: ModelBuilder, scope: Scope, line: int, items: ItemRows) -> None:
        mill, window = scope.mill, scope.window
        self.line, self._builder, self._scope = line, builder, scope
        self._grade = int(mill.grade[line])
        short = scope.rolls_short[line]
        builder.offset -= float(mill.roll_holding[line] @ short)
        #: The rolls that the rest of the draft takes, so far.
        self._taken = np.append(short[window.start : window.stop - 1], short[window.stop - 1 :].max())
        self._given = max(0.0, -float(short[window.start - 1]) if window.start else mill.opening_rolls[line])
        # Some best plan has no roll that serves no demand, unless a least run or lot asks for it.
        useful = mill.min_run[line] * np.ceil(
            items.wanted.sum()
            - np.where(mill.may_be_late[items.items, None], 0, np.floor(_before(items.need))).sum(axis=0)
        )[scope.periods] + np.ceil(max(0.0, self._taken[-1]))
        # Scrapping a spare roll takes a whole run too.
        spare = np.ceil(max(0.0, -self._taken.min())) + 2 * len(window) * mill.min_rolls[line]
        useful += (mill.min_run[line] - 1) * spare
        held = to_the_end(mill.roll_holding[line])[scope.periods]
        self.bought = NONE
        if np.isfinite(mill.roll_price[line]) and window.start == 0:
            self.bought = builder.variable(mill.roll_price[line] + held[0], upper=useful[0])
            builder.label(self.bought, priority=ROLLS, subproblem=self._grade)
        most = self._most_made(useful + 2 * mill.min_rolls[line])
        # Whole patterns may need a few rolls more than the kept lots hold. Annealing finds them a place.
        spill = _MOST_SPILL * (most > 0) * (scope.keeps_setups and scope.reserved is not None)
        self._most = most
        at_hand = (
            np.cumsum(most + spill) + np.maximum(0.0, -self._taken.min()) + (self.bought != NONE) * useful[0]
        )
        #: Without rolls to keep or to pass on, a roll made is a roll slit.
        plain = mill.slits_at_once[line] and not (mill.min_rolls[line] or self._given or self._taken.any())
        stocked = np.full(len(window), not plain)
        stocked[0] |= self.bought != NONE
        whole_roll = mill.waste_cost[self._grade, scope.periods] * mill.roll_width[line]
        price = mill.roll_cost[line, scope.periods] + np.where(stocked, held, whole_roll)
        if scope.prices:
            price += scope.prices.time[mill.machine[line], scope.periods] * mill.roll_usage[line]
        self.made = self._add(most > 0, price, most + spill, ROLLS)
        self._add_setups(most, spill)
        slits = stocked & (at_hand > 0)
        if mill.slits_at_once[line]:
            slits[1:] &= most[1:] > 0
        self.slit = np.where(stocked, self._add(slits, whole_roll - held, at_hand, ROLLS), self.made)
        self.stock = self._add(stocked & (not plain), 0.0, at_hand, IMPLIED)
        self._add_balances(stocked)
        self.runs = self._add(
            (self.slit != NONE) & (mill.pattern_cost[line] > 0), mill.pattern_cost[line], at_hand, IMPLIED
        )
        self._add_blocks(items)
        self._add_contents(at_hand)

    def _add(
        self,
        where: Flags,
        cost: Floats | float,
        upper: Floats | float,
        priority: int,
        lower: Floats | float = 0.0,
    ) -> Ints:
        costs, lowers, uppers = (np.broadcast_to(part, where.shape)[where] for part in (cost, lower, upper))
        variables = np.full(len(where), NONE)
        variables[where] = self._builder.variables(costs, lowers, uppers, priority != IMPLIED)
        periods = self._scope.window.start + np.flatnonzero(where)
        self._builder.label(variables[where], priority=priority, subproblem=self._grade, period=periods)
        return variables

    def _most_made(self, useful: Floats) -> Floats:
        scope, mill, line = self._scope, self._scope.mill, self.line
        machine, usage = mill.machine[line], mill.roll_usage[line]
        room = mill.capacity[machine, scope.periods] if scope.overtime_cost else scope.capacity[machine]
        room = room - (0.0 if mill.carries[line] else mill.setup_usage[line])
        fitting = np.floor(room / usage * (1 + 1e-12) + 1e-7) if usage else np.where(room > -1e-9, np.inf, 0)
        most: Floats = np.clip(fitting, 0.0, useful)
        if scope.keeps_setups:
            running = scope.base.setups[line] + (self._base_state()[:-1] if mill.carries[line] else 0)
            most *= running[scope.periods] > 1e-6
        return most

    def _base_state(self) -> Floats:
        mill, machine = self._scope.mill, int(self._scope.mill.machine[self.line])
        state: Floats = self._scope.states[machine][np.searchsorted(mill.machine_lines[machine], self.line)]
        return state

    def _add_setups(self, most: Floats, spill: Floats) -> None:
        scope, mill, line = self._scope, self._scope.mill, self.line
        periods, carries = scope.periods, mill.carries[line]
        lower, upper = (scope.base.setups[line, periods],) * 2 if scope.keeps_setups else (0.0, 1.0)
        cost, kept = mill.setup_cost[line, periods], np.zeros(len(most) + 1)
        if scope.prices:
            time, kept[1:] = (prices[mill.machine[line], periods] for prices in scope.prices)
            cost = (
                cost
                + mill.least_change_cost[line]
                + time * (mill.setup_usage[line] + mill.least_change_usage[line])
            )
        self.setup = self._add(((most > 0) | carries) & (upper > 0), cost, upper, SETUPS, lower)
        #: Whether the machine is set for the line at the start of each period, and after the last.
        self.state = np.full(len(most) + 1, NONE)
        if carries:
            self.state = add_states(
                self._builder, scope, self._base_state(), np.ones(len(most) + 1, np.bool_), self._grade, kept
            )
            add_rows(
                self._builder,
                self.state[1:] != NONE,
                0.0,
                np.inf,
                (self.state[:-1], 1),
                (self.setup, 1),
                (self.state[1:], -1),
            )
        beyond = self._add(spill > 0, cost + (scope.overtime_cost or 0.0) * 0.1, spill, IMPLIED)
        room = (self.setup, most), (self.state[:-1], most), (beyond, 1)
        add_rows(self._builder, most > 0, 0.0, np.inf, *room, (self.made, -1))
        if mill.min_rolls[line] and not carries:
            add_rows(
                self._builder, most > 0, 0.0, np.inf, (self.made, 1), (self.setup, -mill.min_rolls[line])
            )

    def _add_balances(self, stocked: Flags) -> None:
        taken = np.diff(self._taken, prepend=0.0)
        arriving = np.append(self.bought, self.stock[:-1])
        add_rows(
            self._builder,
            stocked,
            taken,
            taken,
            (arriving, 1),
            (self.made, 1),
            (self.slit, -1),
            (self.stock, -1),
        )
        if self._scope.mill.slits_at_once[self.line]:
            later = stocked & (self.slit != NONE) & (np.arange(len(stocked)) > 0)
            add_rows(self._builder, later, 0.0, np.inf, (self.made, 1), (self.slit, -1))

    def _add_blocks(self, items: ItemRows) -> None:
        mill, builder, count = self._scope.mill, self._builder, items.items.stop - items.items.start
        self.blocks, self.flows = np.full((2, len(self.slit)), NONE)
        for at in np.flatnonzero(self.slit != NONE).tolist():
            self.flows[at] = builder.flows
            self.blocks[at] = builder.block(
                mill.knapsacks[self.line],
                int(self.slit[at]),
                items.rows[items.row_at[:, self._scope.window[at]]] if count else [],
                item_costs=items.piece_costs[at],
                min_run=int(mill.min_run[self.line]),
                runs=None if self.runs[at] == NONE else int(self.runs[at]),
            )

    def _add_contents(self, at_hand: Floats) -> None:
        """The pieces still inside the rolls in stock at the start of a period. Only cuts look at them."""
        knapsack, builder = self._scope.mill.knapsacks[self.line], self._builder
        holding = (self.slit != NONE) & (knapsack.capacity > 0) & (len(knapsack.weights) > 0)
        holding[1:] &= not self._scope.mill.slits_at_once[self.line]
        holding[0] &= bool(self._given) or self.bought != NONE
        given = np.append(-self._given, np.zeros(len(holding) - 1))
        rows = add_rows(self._builder, holding, given, np.inf, (np.append(self.bought, self.stock[:-1]), 1))[
            holding
        ]
        most = np.outer(at_hand[holding] + self._given, knapsack.capacity // knapsack.weights)
        inside = builder.variables(np.zeros(most.size), upper=most.ravel(), integer=False).reshape(most.shape)
        builder.entries(rows[:, None], inside, -knapsack.weights / max(1, knapsack.capacity))
        #: The first item's variable; the others follow it.
        self.contents = np.full(len(holding), NONE)
        if inside.size:
            self.contents[holding] = inside[:, 0]

    def most_slit(self, values: Floats) -> Floats:
        """Up to each period, with the rolls that these values buy, and every lot as large as may be."""
        bought = np.ceil(values[self.bought] - 1e-6) if self.bought != NONE else 0.0
        most: Floats = np.maximum(
            bought + np.cumsum(self._most) - self._taken, np.ceil(np.cumsum(get(values, self.slit)) - 1e-6)
        )
        return most

    def fill(self, values: Floats, made: Floats, setups: Floats, bought: float, pieces: Floats) -> None:
        """Set the variables; `values` has the rolls slit already. `pieces` are by period and item."""
        slit = get(values, self.slit)
        arrived = bought + np.cumsum(made)
        for variables, amounts in (
            (self.made, made),
            (self.setup, setups),
            (self.stock, arrived - np.cumsum(slit) - self._taken),
            (np.array([self.bought]), np.array([bought])),
        ):
            put(values, variables, amounts)
        if len(holding := np.flatnonzero(self.contents != NONE)):
            # First in, first out.
            rolls, cut = np.append(0.0, np.cumsum(slit)), np.cumsum(np.pad(pieces, ((1, 0), (0, 0))), axis=0)
            here = np.append(bought + self._given, (arrived - self._taken)[:-1])[holding]
            for item, so_far in enumerate(cut.T):
                values[self.contents[holding] + item] = np.maximum(
                    0.0, np.interp(here, rolls, so_far) - so_far[holding]
                )


def add_states(
    builder: ModelBuilder, scope: Scope, base: Floats, possible: Flags, grade: int, cost: Floats | float = 0.0
) -> Ints:
    """Variables for a machine being in one state. The window begins and ends in the states of the base."""
    window = scope.window
    fixed, known = np.full(len(possible), scope.keeps_setups), base[window.start : window.stop + 1]
    fixed[0], fixed[-1] = True, fixed[-1] or window.stop < scope.mill.periods
    possible = np.where(fixed, known > 0, possible)
    states = np.full(len(possible), NONE)
    lower, upper = np.where(fixed, known, 0.0)[possible], np.where(fixed, known, 1.0)[possible]
    states[possible] = builder.variables(
        np.broadcast_to(cost, possible.shape)[possible], lower, upper, ~fixed[possible]
    )
    periods = window.start + np.flatnonzero(possible) - 1
    builder.label(states[possible], priority=SETUPS, subproblem=grade, period=periods)
    return states


def _before(need: Floats) -> Floats:
    return np.pad(need[:, :-1], ((0, 0), (1, 0)))
