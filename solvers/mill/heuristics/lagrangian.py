"""The Lagrangian heuristic: plan a grade alone at the machines' prices, then fit all the lots together."""

from dataclasses import dataclass, replace

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.cuts import Cuts
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Task, Workspace
from lotcut.solvers.mill.blackboard import Blackboard, GradeLp
from lotcut.solvers.mill.draft import Draft
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.formulation.scope import Prices, Scope
from lotcut.solvers.mill.heuristics.annealing import AnnealTask
from lotcut.solvers.mill.heuristics.reoptimise import for_lots, from_nothing
from lotcut.solvers.mill.heuristics.retiming import Effort
from lotcut.solvers.mill.tables import Tables

_MERGE_WORK, _REFIT_WORK, _WORK_A_LOT = 500_000.0, 120_000.0, 1500.0
#: On average for a grade, where no other draft has a plan for it.
_MOST_TRIES = 3


@dataclass(frozen=True)
class GradePlanTask:
    number: int
    grade: int
    prices: Prices
    known: GradeLp
    reserved: Floats
    overtime_cost: float
    #: The draft into which the grade's new plan is to be fitted.
    base: Draft | None = None
    #: By the grade's line and by period: where it may make rolls. If None, the task decides that too.
    lots: Floats | None = None

    def run(self, space: Workspace) -> list[Draft]:
        mill, random = formulation_of(space.model).mill, space.random(self.number)
        scope = replace(
            Scope.whole(mill.without_sequences()),
            grades=(self.grade,),
            prices=self.prices,
            overtime_cost=self.overtime_cost,
            reserved=self.reserved,
        )
        hints = [*self.known.columns, *(self.base.slittings if self.base else ())]
        if self.lots is None:
            plan = from_nothing(space, scope, random, hints, Cuts() if mill.changeovers else self.known.cuts)
        else:
            plan = for_lots(space, scope, random, hints, self.lots)
        if plan and self.base:
            plan = _refit(mill, self.base, self.grade, plan, self.prices, self.number).run(space)
        return [plan] if plan else []


def _refit(mill: Tables, base: Draft, grade: int, plan: Draft, prices: Prices, seed: int) -> AnnealTask:
    merged = replace(base.with_grades(mill, plan, [grade]), changes=base.changes)
    # More lots take longer to anneal, and temperatures vary so that some suit.
    work = max(_REFIT_WORK, _WORK_A_LOT * np.count_nonzero(base.made))
    temperature = 10 ** np.random.default_rng(seed).uniform(-1.2, -0.3)
    return AnnealTask(merged, prices.time, Effort(min(work, 2 * _MERGE_WORK), temperature, seed))


def _a_roll(mill: Tables) -> Floats:
    """The longest that one takes, as a column by machine."""
    return np.array([[mill.roll_usage[lines].max(initial=0.0)] for lines in mill.machine_lines])


def _task(board: Blackboard, number: int, grade: int, reserved: Floats) -> GradePlanTask:
    mill, overtime_cost = board.mill, board.overtime_cost
    lines = np.flatnonzero((mill.grade == grade) & np.isfinite(mill.roll_price) & (mill.roll_usage > 0))
    if len(lines) and not reserved[mill.machine[lines]].any():
        # No other grade can give way, so overtime only puts off buying the rolls.
        overtime_cost = max(overtime_cost, 2 * (mill.roll_price[lines] / mill.roll_usage[lines]).max())
    elif not board.constructed or board.overloaded:
        # The model passes a period's spare time on to the next, but a part of a roll is of no use there.
        reserved = reserved + _a_roll(mill)
    return GradePlanTask(number, grade, board.prices, board.lps[grade], reserved, overtime_cost)


class Construction(Strand):
    """Plans every grade once, in the time that the Dantzig-Wolfe master allots, and merges the plans."""

    def __init__(self, board: Blackboard, pricing: Strand, start: Draft | None) -> None:
        """`start` is the first plan. It is fitted to the machines at once, so that there is one.

        Until the time is allotted, the tasks of `pricing` count as this strand's.
        """
        self._pricing, self._borrowed = pricing, set[int]()
        self._board, self._due, self._running = board, list(board.grades), 0
        self._plans: dict[int, Draft] = {}
        self._start = start and AnnealTask(start, board.prices.time, Effort(_REFIT_WORK, 0.5, 0))
        self._merge: AnnealTask | None = None
        self._started = 0
        #: With less than this share of the time left, the plans so far are merged, lest none be used.
        self._reserve = 0.3

    @property
    def urgent(self) -> bool:
        return True

    def next_task(self, state: SearchState) -> Task | None:
        board, mill = self._board, self._board.mill
        if start := self._start:
            self._start, self._running = None, self._running + 1
            return start
        if not board.allotted:
            if task := self._pricing.next_task(state):
                self._borrowed.add(id(task))
            return task
        if board.constructed or (self._running and not self._due):
            return None
        self._running += 1
        clock = state.run.clock
        late = clock.remaining < self._reserve * clock.limit
        if self._due and self._plans and late and (base := board.draft(state)):
            self._reserve = clock.remaining / clock.limit / 2
            return self._merging(base, _REFIT_WORK)
        if self._due:
            grade = self._due.pop(0)
            waiting = [other for other in board.grades if other not in self._plans and other != grade]
            planned = sum(plan.least_load(mill) for plan in self._plans.values())
            self._started += 1
            return _task(board, self._started, grade, board.loads[waiting].sum(axis=0) + planned)
        merged = Draft.empty(mill) if len(self._plans) == len(board.grades) else board.draft(state)
        if merged is None:
            board.constructed = True
            return None
        self._merge = self._merging(merged, _MERGE_WORK)
        return self._merge

    def _merging(self, base: Draft, work: float) -> AnnealTask:
        for grade, plan in self._plans.items():
            base = base.with_grades(self._board.mill, plan, [grade])
        return AnnealTask(base, self._board.prices.time, Effort(work, 0.5, 0))

    def _returned(self, task: Task) -> bool:
        borrowed = id(task) in self._borrowed
        self._borrowed.discard(id(task))
        return borrowed

    def lose(self, task: Task) -> None:
        if self._returned(task):
            self._pricing.lose(task)
            return
        self._running -= 1
        self._due += [task.grade] if isinstance(task, GradePlanTask) else []

    def finish(self, state: SearchState, task: Task, result: list[Draft] | Draft) -> None:
        if self._returned(task):
            self._pricing.finish(state, task, result)
            return
        board, self._running = self._board, self._running - 1
        if isinstance(result, Draft):
            board.constructed |= task is self._merge
            board.offer(state, result)
        elif isinstance(task, GradePlanTask):
            self._plans.update((task.grade, draft) for draft in result)
            if not result and self._started < _MOST_TRIES * len(board.grades) and not board.draft(state):
                self._due.append(task.grade)


class Replanning(Strand):
    """Cuts one grade anew: for the lots that its tree proposes, or else for those that it has."""

    first_task = 100_000.0

    def __init__(self, board: Blackboard) -> None:
        self._board, self._started = board, _MOST_TRIES * len(board.grades)
        self._visits = np.zeros(len(board.grades))

    @property
    def urgent(self) -> bool:
        """What the grades' trees propose is tried at once; a second try can wait."""
        board, grades = self._board, [grade for grade, _ in self._board.proposed_lots]
        return board.repairing or bool(board.proposed_plans) or len(set(grades)) < len(grades)

    def next_task(self, state: SearchState) -> GradePlanTask | AnnealTask | None:
        board, mill = self._board, self._board.mill
        if not board.constructed or (base := board.draft(state)) is None:
            return None
        self._started += 1
        if board.proposed_plans:
            return _refit(mill, base, *board.proposed_plans.pop(0), board.prices, self._started)
        load = base.load(mill)
        # A grade alone underrates its changeovers, so it is asked for ever more than the overtime.
        margin = np.maximum(0.0, load - mill.capacity)
        more = np.maximum(_a_roll(mill), 0.005 * mill.capacity) * 2.0**board.failures
        margin += (margin > 1e-9) * np.minimum(more, mill.capacity)
        lots: Floats | None
        if board.proposed_lots and not (board.overloaded and self._started % 2):
            grade, lots = board.proposed_lots.pop(0)
        else:
            blame = np.bincount(mill.grade, base.to_blame(mill).sum(axis=1), len(board.grades))
            grade = int(np.argmax((self._started - self._visits) * (1 + 100 * (blame > 0))))
            lots = None if board.overloaded else base.made[mill.grade_lines[grade]]
        self._visits[grade] = self._started
        own = Draft.empty(mill).with_grades(mill, base, [grade]).least_load(mill)
        return replace(_task(board, self._started, grade, load - own + margin), base=base, lots=lots)

    def finish(
        self, state: SearchState, task: GradePlanTask | AnnealTask, result: list[Draft] | Draft
    ) -> float:
        board, mill = self._board, self._board.mill
        if isinstance(result, Draft):
            return board.offer(state, result)
        assert isinstance(task, GradePlanTask)
        current = board.draft(state)
        for draft in result if task.base and current is not task.base else ():
            # Another worker has changed the draft meanwhile, and both gains are wanted.
            if task.base and draft.cost(mill) < task.base.cost(mill) and not draft.overtime(mill):
                board.proposed_plans.append((task.grade, draft))
                return 0.0
        progress = sum(board.offer(state, draft) for draft in result)
        board.after_repair(task.base.overtime(mill) if task.base else 0.0)
        return progress
