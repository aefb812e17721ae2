"""The mill with each grade reduced to a choice among its profiles.

Every profile's rolls are traced to the periods that make them, as in facility location, which gives
setups their true weight.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.data.arrays import Floats, Ints, floats
from lotcut.solvers.engine.model import Model
from lotcut.solvers.mill.bounds.profiles import Profile
from lotcut.solvers.mill.heuristics.tables import Tables


class Packing(NamedTuple):
    #: Rolls' worth of time that each machine keeps free in every period.
    spare: float
    #: Whole lots take a solver far longer. Without them only the total of rolls bought is whole.
    whole: bool


class ProfileProgram:
    def __init__(
        self, model: Model, tables: Tables, profiles: Mapping[int, Sequence[Profile]], packing: Packing
    ) -> None:
        """`profiles` are by grade, and each grade has one."""
        self._tables, self._profiles = tables, profiles
        self._builder = builder = ProgramBuilder()
        builder.offset = float(tables.rolls.opening @ tables.rolls.held_to_the_end(model)[:, 0])
        roll_cost, setup_cost, most, *_ = tables.lots(model)
        supplied = builder.variables(roll_cost.ravel(), 0.0, most.ravel(), packing.whole)
        self.supplied = supplied.reshape(most.shape)
        self._setups = builder.variables(setup_cost[:, 1:].ravel(), 0.0, 1.0).reshape(tables.setup.shape)
        self._supply_rows = builder.rows(np.zeros(most.size), 0.0).reshape(most.shape)
        builder.entries(self._supply_rows, self.supplied, -1.0)
        self._add_capacity(model, packing.spare)
        self._choices = [self._add_grade(grade, listed) for grade, listed in profiles.items()]
        most_needed = sum(
            max(int(profile.needs[:, -1].sum()) for profile in listed) for listed in profiles.values()
        )
        bought = builder.variable(upper=most_needed)
        builder.row(0, 0, dict.fromkeys(self.supplied[:, 0].tolist(), 1.0) | {bought: -1.0})
        self.program = builder.program()

    def _add_capacity(self, model: Model, spare: float) -> None:
        """The model's own rows, with their rounding cuts."""
        tables, program = self._tables, model.program
        rows = self._builder.rows(
            program.row_lower[tables.capacity_rows], program.row_upper[tables.capacity_rows]
        )
        place = np.full(len(program.cost), -1)
        place[tables.made], place[tables.setup] = self.supplied[:, 1:], self._setups
        place[tables.rolls_spared] = self._builder.variable(lower=spare, upper=spare, integer=False)
        live = np.isin(program.entry_row, tables.capacity_rows)
        at = np.searchsorted(tables.capacity_rows, program.entry_row[live])
        self._builder.entries(rows[at], place[program.entry_variable[live]], program.entry_value[live])

    def _add_grade(self, grade: int, profiles: Sequence[Profile]) -> Ints:
        builder, rolls, periods = self._builder, self._tables.rolls, self._tables.periods
        choices = builder.variables(floats(profile.cost for profile in profiles), 0.0, 1.0)
        builder.row(1, 1, dict.fromkeys(choices.tolist(), 1.0))
        for at, line in enumerate(np.flatnonzero(rolls.grade == grade).tolist()):
            needs = np.array([profile.needs[at] for profile in profiles])
            due = np.diff(np.maximum(0, needs - rolls.opening[line]), prepend=0)
            for t in range(periods):
                for_setups = builder.rows(np.full(t + 1, -np.inf), 0.0)
                builder.entries(for_setups, self._setups[line, : t + 1], -1.0)
                # Profiles that need as many rolls in this period share their variables.
                for amount in np.unique(due[due[:, t] > 0, t]).tolist():
                    shares = builder.variables(np.zeros(t + 2), integer=False)
                    covered = builder.row(0, 0, dict.fromkeys(shares.tolist(), 1.0))
                    builder.entries(covered, choices[due[:, t] == amount], -1.0)
                    builder.entries(self._supply_rows[line, : t + 2], shares, amount)
                    builder.entries(for_setups, shares[1:], 1.0)
        return choices

    def chosen(self, values: Floats) -> list[Profile]:
        pairs = zip(self._profiles.values(), self._choices, strict=True)
        return [listed[int(np.argmax(values[choices]))] for listed, choices in pairs]
