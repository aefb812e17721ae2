"""Bounds and plans for mills of few periods: list each grade's profiles, then choose one for each.

Unlike a Lagrangian bound, this sees that a grade's alternatives are few and that rolls are bought whole.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.colgen.generation import dual_bound
from lotcut.solvers.engine.model import Model
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.bounds.lagrangian import RepricingTask
from lotcut.solvers.mill.bounds.profile_program import Packing, ProfileProgram
from lotcut.solvers.mill.bounds.profiles import Catalogue, CatalogueTask, Profile, empty_catalogues
from lotcut.solvers.mill.heuristics.lot_sizing import with_lots
from lotcut.solvers.mill.heuristics.tables import Tables

_FIRST_NODES, _MOST_NODES = 1000, 10**7
_CHOICES_PACKED = 3
# The best choice for the bound fills the machines to the brim, so whole lots seldom fit it.
_LOOSE_ROUND = [Packing(spare, whole=False) for spare in (0.0, 0.02, 0.04, 0.08)]
_WHOLE_ROUND = [Packing(0.0, whole=True)]


class Choice(NamedTuple):
    complete: bool
    #: Whether the plans that the profiles leave out are what holds the bound down.
    shallow: bool
    #: Of the program's best solution, or of the incumbent if that is less.
    cost: float


@dataclass(frozen=True)
class ChoiceTask:
    tables: Tables
    profiles: Mapping[int, Sequence[Profile]]
    #: A plan costs at least `beyond`, or at most `error` less than some choice.
    beyond: float
    error: float
    packing: Packing
    nodes: int
    worth: float
    number: int

    def run(self, space: Workspace) -> Choice:
        choice = ProfileProgram(space.model, self.tables, self.profiles, self.packing)
        program, found = choice.program, list[Floats]()

        def prove(bound: float) -> None:
            if not self.packing.spare:
                space.prove_within_cutoff(min(bound - self.error, self.beyond))

        job = MipJob(
            program,
            seed=self.number,
            cutoff=space.objective,
            absolute_gap=self.error,
            nodes=self.nodes,
            lean=not self.packing.whole,
        )
        result = space.solve_mip(job, found.append, prove)
        for values in reversed(found[-_CHOICES_PACKED:]):
            if program.objective(values) < space.cutoff:
                self._pack(space, choice.chosen(values), values[choice.supplied])
        return Choice(
            result.complete,
            result.bound > self.beyond,
            min([space.objective, *map(program.objective, found)]),
        )

    def _pack(self, space: Workspace, chosen: Sequence[Profile], guess: Floats) -> None:
        cuts = {column: count for profile in chosen for column, count in profile.cuts.items()}
        bought = np.concatenate([profile.bought_items for profile in chosen])
        if solution := with_lots(space, self.tables, cuts, bought, guess, self.worth, self.number):
            space.submit(solution)


_Task = RepricingTask | CatalogueTask | ChoiceTask


class Enumeration(Strand):
    """In each round the catalogues reach a depth, and then the choices are made."""

    checkpointed = False

    def __init__(self, tables: Tables, relaxation: Callable[[], Model]) -> None:
        """Capacity is priced as in `relaxation`."""
        self._tables, self._relaxation = tables, relaxation
        self._asked = False
        self._lp = self._worth = 0.0
        self._catalogues: dict[int, Catalogue] = {}
        self._depth, self._nodes, self._started = 0.0, _FIRST_NODES, 0
        self._round = _LOOSE_ROUND
        self._due = list(self._round)
        self._listing: set[int] = set()
        self._choosing = 0
        self._outcome = Choice(False, False, 0.0)

    def next_task(self, state: SearchState) -> _Task | None:
        if state.root is not None and not self._asked:
            self._asked = True
            return RepricingTask(self._relaxation(), list(state.columns))
        if not self._catalogues:
            return None
        catalogues = self._catalogues.values()
        if any(catalogue.stuck and not catalogue.profiles for catalogue in catalogues):
            return None
        for grade, catalogue in sorted(self._catalogues.items(), key=lambda entry: entry[1].depth):
            if catalogue.depth < self._depth and not catalogue.stuck and grade not in self._listing:
                self._listing.add(grade)
                return CatalogueTask(grade, catalogue, self._depth)
        if self._listing or not self._due or not all(catalogue.profiles for catalogue in catalogues):
            return None
        self._choosing += 1
        self._started += 1
        return ChoiceTask(
            self._tables,
            {grade: catalogue.profiles for grade, catalogue in self._catalogues.items()},
            self._lagrangian + min(catalogue.depth for catalogue in catalogues),
            sum(catalogue.tolerance for catalogue in catalogues),
            self._due.pop(0),
            self._nodes,
            self._worth,
            self._started,
        )

    @property
    def _lagrangian(self) -> float:
        return self._lp + sum(entry.least - entry.part.lp for entry in self._catalogues.values())

    def lose(self, task: _Task) -> None:
        if isinstance(task, RepricingTask):
            self._asked = False
        elif isinstance(task, CatalogueTask):
            self._listing.remove(task.grade)
        else:
            self._choosing -= 1
            self._due.append(task.packing)

    def finish(self, state: SearchState, task: _Task, result: Any) -> None:
        if isinstance(task, RepricingTask):
            if len(result):
                self._begin(state, result)
        elif isinstance(task, CatalogueTask):
            self._listing.remove(task.grade)
            self._catalogues[task.grade] = result
            state.raise_bound(self._lagrangian)
        else:
            self._choosing -= 1
            if not task.packing.spare:
                self._outcome = result
            if not self._due and not self._choosing:
                self._next_round(min(self._outcome.cost, state.objective) - self._lagrangian)

    def _begin(self, state: SearchState, duals: Floats) -> None:
        model = state.model
        self._lp, self._worth = dual_bound(model.program, duals), self._tables.roll_worth(model, duals)
        error = max(max(0.3 * state.config.gap, 1e-6) * max(abs(self._lp), 1.0), 0.4 * model.step)
        self._catalogues = empty_catalogues(model, self._tables, duals, error)
        self._depth = max(error, 0.5 * min(state.objective - state.bound, self._worth))

    def _next_round(self, depth_needed: float) -> None:
        stuck = any(catalogue.stuck for catalogue in self._catalogues.values())
        if self._outcome.shallow and depth_needed > self._depth and not stuck:
            self._depth = min(1.01 * depth_needed, 2 * self._depth)
        elif not self._outcome.complete and self._nodes < _MOST_NODES:
            self._nodes *= 3
        elif self._round is _LOOSE_ROUND:
            self._round = _WHOLE_ROUND
        else:
            return
        self._due = list(self._round)
