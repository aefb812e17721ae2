"""Fix-and-optimise: plan some grades anew over a window of periods, in the time that the rest leaves."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.blackboard import Blackboard
from lotcut.solvers.mill.draft import Draft, Slitting
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.formulation.scope import Scope
from lotcut.solvers.mill.heuristics.pattern_annealing import can_anneal
from lotcut.solvers.mill.heuristics.reoptimise import Attempt, by_annealing, by_diving, by_program

_WORK = 400_000.0
_FIRST_SIZE, _GROWTH = 4.0, 1.15


class Way(IntEnum):
    PROGRAM, DIVE, ANNEALING = range(3)


def random_window(random: np.random.Generator, periods: int, length: float) -> range:
    """The first and the last periods are covered as often as the others."""
    size = min(periods, max(1, int(length + random.random())))
    first = int(np.clip(random.integers(1 - size // 2 - 1, periods - size // 2), 0, periods - size))
    return range(first, first + size)


@dataclass(frozen=True)
class NeighbourhoodTask:
    number: int
    base: Draft
    grades: tuple[int, ...]
    window: range
    overtime_cost: float | None
    hints: list[Slitting]
    way: Way

    def run(self, space: Workspace) -> tuple[Attempt, float]:
        mill, random, began = formulation_of(space.model).mill, space.random(self.number), space.work
        scope = Scope(mill, self.base, self.grades, self.window, overtime_cost=self.overtime_cost)
        if self.way is Way.DIVE:
            attempt = by_diving(space, scope, random, self.hints)
        elif self.way is Way.ANNEALING:
            attempt = by_annealing(space, scope, random, self.hints, _WORK / 4 * (1 + len(self.window) / 2))
        else:
            attempt = by_program(space, scope, random, _WORK)
        return attempt, space.work - began


class FixAndOptimise(Strand):
    """Keeps its neighbourhoods at the number of grades times periods that it can search in a short task."""

    first_task = _WORK / 4

    def __init__(self, board: Blackboard, way: Way) -> None:
        self._board, self._way = board, way
        self._size, self._started = _FIRST_SIZE, 0
        #: When each grade and period was last free. Tasks that run side by side then differ.
        self._visits = np.zeros((len(board.grades), board.mill.periods))
        #: By grade and period: its share of what the last task there left above the LP.
        self._room = np.full(self._visits.shape, np.inf)
        self._open = np.array([way is not Way.ANNEALING or can_anneal(board.mill, at) for at in board.grades])

    @property
    def urgent(self) -> bool:
        return self._board.repairing and self._way is not Way.ANNEALING

    def next_task(self, state: SearchState) -> NeighbourhoodTask | None:
        board, mill = self._board, self._board.mill
        if not (board.constructed and self._open.any()) or (base := board.draft(state)) is None:
            return None
        self._started += 1
        random = np.random.default_rng([state.config.seed, self._started, self._way])
        most = min(len(board.grades), max(1.0, self._size / 3))
        count = int(np.exp(random.uniform(0, np.log(most + 1))))
        count = min(len(board.grades), max(count, int(self._size / mill.periods)))
        count, size = (1, random.uniform(2, 7)) if self._way is Way.ANNEALING else (count, self._size)
        blamed = base.to_blame(mill)
        urgency = self._started - self._visits
        np.add.at(urgency, mill.grade, 10.0 * self._started * blamed)
        urgency *= self._open[:, None] * self._promise()
        windows = [
            random_window(random, mill.periods, max(2.0, size / count))
            for _ in range(30 if blamed.any() or self._way is Way.ANNEALING else 3)
        ]
        window = max(windows, key=lambda window: urgency[:, window].sum())
        grades = self._related(base, window, count, urgency[:, window].mean(axis=1), random)
        self._visits[np.ix_(grades, window)] = self._started
        hints = (
            [key for grade in grades for key in board.lps[grade].columns]
            if self._way is not Way.PROGRAM
            else []
        )
        overtime_cost = board.overtime_cost if board.overloaded else None
        return NeighbourhoodTask(
            len(Way) * self._started + self._way, base, grades, window, overtime_cost, hints, self._way
        )

    def _promise(self) -> Floats:
        """A factor for each grade and period, by its room. Where that is not known, it is high."""
        known = self._room[np.isfinite(self._room)]
        usual = known.mean() if len(known) and known.mean() > 0 else 1.0
        return np.asarray(np.clip(self._room / usual, 0.05, 5.0))

    def _related(
        self, base: Draft, window: range, count: int, urgency: np.ndarray, random: np.random.Generator
    ) -> tuple[int, ...]:
        """One grade that has waited long, and others that run on its machines at about the same time."""
        mill = self._board.mill
        first = int(np.argmax(urgency * random.uniform(0.5, 1, len(urgency))))
        made, own = base.made[:, window], np.zeros((len(mill.capacity), len(window)))
        own[mill.machine[mill.grade_lines[first]]] = 0.05 + (made[mill.grade_lines[first]] > 0)
        near = own + np.pad(own[:, 1:], ((0, 0), (0, 1))) + np.pad(own[:, :-1], ((0, 0), (1, 0)))
        odds = np.bincount(mill.grade, (near[mill.machine] * (made > 0)).sum(axis=1), len(urgency)) + 1e-3
        turns = random.exponential(size=len(odds)) / odds
        turns[first] = -1
        return tuple(sorted(np.argsort(turns)[:count].tolist()))

    def finish(self, state: SearchState, task: NeighbourhoodTask, result: tuple[Attempt, float]) -> float:
        board, ((draft, exhausted, _, room), work) = self._board, result
        self._room[np.ix_(task.grades, task.window)] = room / len(task.window)
        fitting = (_WORK / work) ** 0.25
        self._size *= max(_GROWTH, fitting) if exhausted and work < 2 * _WORK else min(1 / _GROWTH, fitting)
        self._size = min(max(2.0, self._size), self._visits.size)
        progress, current = 0.0, board.draft(state)
        if draft and current:
            progress = board.offer(state, draft)
            if current is not task.base:
                progress += board.offer(state, self._grafted(current, draft, task))
        board.after_repair(task.base.overtime(board.mill))
        return progress

    def _grafted(self, current: Draft, draft: Draft, task: NeighbourhoodTask) -> Draft:
        """The change, made to a draft that another worker has improved meanwhile."""
        mill = self._board.mill
        machines = set(mill.machine[np.isin(mill.grade, task.grades)].tolist())
        # A sequence belongs to all grades of its machine.
        if machines & mill.changeovers.keys():
            return draft
        return current.with_grades(mill, draft, task.grades)
