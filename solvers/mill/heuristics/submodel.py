"""A piece of a model as a model of its own, with everything else held fixed."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lotcut.solvers.data.arrays import Flags, floats
from lotcut.solvers.engine.colgen.column_table import Tabulator
from lotcut.solvers.engine.model import Column, Model, Solution


class Submodel:
    """The `free` variables and the blocks that they count. The `dropped` rows are left out."""

    def __init__(self, whole: Model, free: Flags, held: Solution, dropped: Flags | None = None) -> None:
        self.free, self._whole, self._held = free, whole, held
        self.blocks = [at for at, block in enumerate(whole.blocks) if free[block.count]]
        self._places = {block: at for at, block in enumerate(self.blocks)}
        self._kept = {column: n for column, n in held.patterns.items() if column.block not in self._places}
        table, counts = Tabulator(whole)(list(self._kept)), floats(self._kept.values())
        filled = np.bincount(table.row, table.value * counts[table.owner], len(whole.enough))
        program = whole.program
        live = np.ones(len(program.entry_row), np.bool_) if dropped is None else ~dropped[program.entry_row]
        program = replace(
            program,
            row_lower=program.row_lower - filled,
            row_upper=program.row_upper - filled,
            entry_row=program.entry_row[live],
            entry_variable=program.entry_variable[live],
            entry_value=program.entry_value[live],
            offset=program.offset + float(table.cost @ counts),
        )
        wanted = [
            program.entry_row[free[program.entry_variable]],
            *(whole.blocks[at].item_rows for at in self.blocks),
        ]
        rows, variables = np.unique(np.concatenate(wanted)), np.flatnonzero(free)
        self.rows = rows
        blocks = [
            replace(
                block,
                count=int(np.searchsorted(variables, block.count)),
                link=int(np.searchsorted(rows, block.link)),
                item_rows=np.searchsorted(rows, block.item_rows),
            )
            for block in (whole.blocks[at] for at in self.blocks)
        ]
        self.model = Model(
            program.restricted(free, held.values, rows),
            blocks,
            whole.priority[free],
            whole.subproblem[free],
            whole.period[free],
            (whole.enough - filled)[rows],
            whole.step,
        )

    def columns(self, columns: Iterable[Column]) -> list[Column]:
        """Those of the whole model's columns that belong here, renumbered."""
        return [Column(self._places[block], pattern) for block, pattern in columns if block in self._places]

    def lift(self, solution: Solution) -> Solution:
        """The whole model's solution, with this piece replaced."""
        values, patterns = self._held.values.copy(), Counter(self._kept)
        values[self.free] = solution.values
        patterns.update(
            {Column(self.blocks[block], pattern): n for (block, pattern), n in solution.patterns.items()}
        )
        return self._whole.priced(values, patterns)
