"""The root LP, by concurrent column generation.

It is solved in short turns. Workers that take turns at the same time price at different duals, and
exchange the columns that entered their bases and the best duals. The first to converge ends it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcut.solvers.engine.colgen.generation import Centre, Relaxation, relax
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.state import Root
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.branching import integer_solution
from lotcut.solvers.engine.tree.cutting_planes import relax_and_cut

_TURN_WORK = 150_000
#: More would only repeat each other's columns, and their messages would fill the hub's time.
_MOST_AT_ONCE = 16


class RootResult(NamedTuple):
    root: Root | None


class Unfinished(NamedTuple):
    centre: Centre | None
    #: The LP's value, and the columns that it uses.
    objective: float
    used: list[Column]


@dataclass(frozen=True)
class RootTask:
    """Solves the root LP in one go."""

    def run(self, space: Workspace) -> RootResult:
        space.master.restrict(Node(), math.inf)
        if space.model.separate:
            return _concluded(space, relax_and_cut(space, exact=True, on_bound=space.prove))
        return _concluded(space, relax(space, hint=space.model.dual_hint, exact=True, on_bound=space.prove))


@dataclass(frozen=True)
class RootTurn:
    centre: Centre | None
    columns: Sequence[Column]
    #: For the scattering of its duals; None for the only turn under way.
    number: int | None

    def run(self, space: Workspace) -> RootResult | Unfinished:
        master = space.master
        master.restrict(Node(), math.inf)
        master.add(self.columns)
        until = space.work + _TURN_WORK
        relaxation = relax(
            space,
            self.centre.bound if self.centre else -math.inf,
            hint=None if self.columns else space.model.dual_hint,
            exact=True,
            on_bound=space.prove,
            centre=self.centre,
            scatter=None if self.number is None else space.random(self.number),
            pause=lambda: space.work >= until,
        )
        lp, duals = relaxation.lp, relaxation.duals
        if relaxation.finished or lp is None:
            return _concluded(space, relaxation)
        centre = None if duals is None else Centre(duals, relaxation.dual_bound)
        return Unfinished(centre, lp.objective, list(master.amounts(lp)))


def _concluded(space: Workspace, relaxation: Relaxation) -> RootResult:
    space.prove(relaxation.bound)
    space.counters.nodes += 1
    master, lp, duals = space.master, relaxation.lp, relaxation.duals
    if lp is None or duals is None:
        return RootResult(None)
    if solution := integer_solution(master, lp):
        space.submit(solution)
    cheapest = np.argsort(master.table.reduced_costs(lp.duals), kind="stable")[: 3 * len(duals)]
    space.share([master.columns[at] for at in cheapest])
    rows = len(space.model.enough)
    return RootResult(
        Root(duals[:rows], relaxation.dual_bound, lp.values, master.amounts(lp), space.model.cuts)
    )


class RootTurns:
    """The hub's side: deals out turns, and keeps what they have reached."""

    def __init__(self) -> None:
        self.started = self.running = 0
        self._centre: Centre | None = None
        self._objective = math.inf
        #: Those of the best LP, and those that others have used, the latest last.
        self._best: list[Column] = []
        self._recent: dict[Column, None] = {}

    def next_task(self, *, has_cuts: bool) -> RootTask | RootTurn | None:
        """A model with cuts of its own gets no turns, since each worker would have other rows."""
        if self.running >= (_MOST_AT_ONCE if self._best else 1):
            return None
        self.started, self.running = self.started + 1, self.running + 1
        if has_cuts:
            return RootTask()
        columns = list(dict.fromkeys([*self._best, *self._recent]))
        return RootTurn(self._centre, columns, self.started if self.running > 1 else None)

    def take(self, turn: Unfinished) -> None:
        if turn.centre and (self._centre is None or turn.centre.bound > self._centre.bound):
            self._centre = turn.centre
        if turn.objective <= self._objective:
            self._objective, self._best = turn.objective, turn.used
        known = list(self._recent | dict.fromkeys(turn.used))
        self._recent = dict.fromkeys(known[-2 * len(turn.used) :] if self.running else ())
