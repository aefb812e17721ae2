"""Plans a scope anew: by diving for the patterns of given setups, or by one integer program."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.backends.terms import MipResult
from lotcut.solvers.clock import Clock, OutOfTime
from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.colgen.master import MasterSolution
from lotcut.solvers.engine.cuts import Cuts
from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.mip.reduced_cost_fixing import survivors
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.cutting_planes import relax_and_cut
from lotcut.solvers.mill.draft import Draft, Slitting
from lotcut.solvers.mill.formulation.model import Formulation
from lotcut.solvers.mill.formulation.running_totals import RunningTotals
from lotcut.solvers.mill.formulation.scope import Scope
from lotcut.solvers.mill.heuristics.pattern_annealing import annealed, can_anneal
from lotcut.solvers.mill.heuristics.pattern_dive import PatternDive
from lotcut.solvers.mill.setup_tree import TOLERANCE

_GAIN = 1e-6
_MOST_COLUMNS = 600
_MOST_OVERRUN = 6
_LONG_DIVE, _WORK_A_ROW = 300_000.0, 500.0


class Attempt(NamedTuple):
    #: None if it found nothing better.
    draft: Draft | None
    #: Whether the search came to its end, which says that a larger scope is affordable.
    exhausted: bool
    #: On the scope's own cost.
    bound: float = -math.inf
    #: How far the scope's LP lies below the result, or else below the base.
    room: float = math.inf


def _formulate(space: Workspace, scope: Scope) -> Formulation:
    formulation = Formulation(scope, between=space.clock.check)
    space.charge(2500 * len(formulation.lines) + 3 * len(scope.base.slittings) + 0.1 * scope.mill.demand.size)
    return formulation


def _spread(formulation: Formulation, slittings: Iterable[Slitting], most: int) -> list[Column]:
    """The patterns where they are cut, and then in the nearest other periods."""
    known, window = list(slittings), formulation.scope.window
    columns = dict.fromkeys(formulation.columns(known))
    known = [key for key in known if key.line in formulation.lines and key.period in window]
    for distance in range(1, len(window)):
        if len(columns) >= most:
            break
        moved = (
            Slitting(line, period + side, counts)
            for line, period, counts in known
            for side in (-distance, distance)
        )
        columns.update(dict.fromkeys(formulation.columns(moved)))
    return list(columns)


def from_nothing(
    space: Workspace, scope: Scope, random: np.random.Generator, hints: list[Slitting], cuts: Cuts
) -> Draft | None:
    """Rolls and patterns for an empty base. It may set up wherever the LP does at all, or else anywhere.

    The draft keeps the LP's setups, which are nearer to the time that good lots will take.
    """
    free = _formulate(space, scope)
    with space.nested(free.model, TOLERANCE) as inner:
        inner.adopt(cuts)
        inner.master.add(free.columns(hints))
        inner.master.restrict(Node(), math.inf)
        if (lp := relax_and_cut(inner, tolerance=10 * TOLERANCE, slack=10 * TOLERANCE).lp) is None:
            return None
        known = list(map(free.slitting, inner.master.recent(len(inner.model.enough))))
    lots, relaxed = free.lots(lp.values), free.draft(lp.values, {})
    scope = _with_slopes(scope, relaxed)
    draft = for_lots(space, scope, random, known, lots) or for_lots(space, scope, random, known, 1 + lots)
    return draft and replace(draft, setups=relaxed.setups)


def _with_slopes(scope: Scope, relaxed: Draft) -> Scope:
    """Slope scaling: each line's rolls share the cost of its setups, rounded up.

    A dive takes its setups as paid. It would else spread over all lines, to save a little waste.
    """
    mill = scope.mill
    lines = np.flatnonzero((relaxed.made.sum(axis=1) > 1e-6) & (mill.roll_usage > 0))
    if len(lines) < 2 or scope.prices is None:
        return scope
    time, machines = scope.prices.time.copy(), mill.machine[lines]
    each = (mill.setup_cost[lines] + time[machines] * mill.setup_usage[lines, None]).mean(axis=1)
    setups = np.ceil(relaxed.setups[lines].sum(axis=1) - 1e-6)
    width = np.maximum(1.0, relaxed.made[lines].sum(axis=1)) * mill.roll_width[lines]
    slopes = (each + mill.least_change_cost[lines]) * setups / width
    time[machines] += ((slopes - slopes.min()) * mill.roll_width[lines] / mill.roll_usage[lines])[:, None]
    return replace(scope, prices=scope.prices._replace(time=time))


def for_lots(
    space: Workspace, scope: Scope, random: np.random.Generator, hints: list[Slitting], lots: Floats
) -> Draft | None:
    """Patterns for an empty base, with a setup for each of the lots, which may change in size."""
    setups = np.zeros(scope.base.setups.shape)
    setups[scope.lines] = lots > 1e-6
    return with_whole_patterns(
        space, replace(scope, base=replace(scope.base, setups=setups)), random, hints, math.inf
    )


def by_diving(space: Workspace, scope: Scope, random: np.random.Generator, hints: list[Slitting]) -> Attempt:
    """New patterns and sizes for the base's lots."""
    return Attempt(with_whole_patterns(space, scope, random, hints, None), exhausted=True)


def by_annealing(
    space: Workspace, scope: Scope, random: np.random.Generator, hints: list[Slitting], work: float
) -> Attempt:
    """Likewise, for one grade. It starts from the base's patterns or from the LP's."""
    with _with_setups_kept(space, scope, hints) as (kept, inner):
        start = kept.solution(scope.base)
        inner.objective = cutoff = start.objective if start else math.inf
        if (lp := _root(inner)) is None:
            return Attempt(None, exhausted=True, room=0.0)
        solution = annealed(inner, lp, random, work, start if random.random() < 0.5 else None)
    room = min(cutoff, solution.objective if solution else math.inf) - lp.objective
    return Attempt(_draft_below(cutoff, kept, solution), exhausted=True, room=room)


def with_whole_patterns(
    space: Workspace, scope: Scope, random: np.random.Generator, hints: list[Slitting], cutoff: float | None
) -> Draft | None:
    """Dives for patterns under the base's setups, to below the cutoff. None is the base's own cost.

    Annealing goes before a dive that would be long. A very long one goes on only for want of a good plan.
    """
    with _with_setups_kept(space, scope, hints) as (kept, inner):
        if cutoff is None:
            cutoff = start.objective if (start := kept.solution(scope.base)) else math.inf
        inner.objective, dive = cutoff, PatternDive(inner, random)
        has_rival = len(scope.grades) == 1 and can_anneal(scope.mill, scope.grades[0])
        solution = dive.run(_LONG_DIVE if has_rival else math.inf)
        work = _LONG_DIVE + _WORK_A_ROW * len(kept.model.enough)
        if dive.paused and dive.forecast < 4 * work:
            solution = dive.run(4 * work)
        if dive.paused:
            solution = annealed(inner, lp, random, work, None) if (lp := _root(inner)) else None
            inner.objective = min(cutoff, solution.objective if solution else math.inf)
            poor = cutoff == math.inf and not (solution and lp and solution.objective < 1.1 * lp.objective)
            if poor or dive.forecast < 10 * work:
                found = filter(None, (solution, dive.run(10 * work)))
                solution = min(found, key=lambda each: each.objective, default=None)
    return _draft_below(cutoff, kept, solution)


def _root(space: Workspace) -> MasterSolution | None:
    space.master.restrict(Node(), math.inf)
    return relax(space).lp


@contextmanager
def _with_setups_kept(
    space: Workspace, scope: Scope, hints: list[Slitting]
) -> Iterator[tuple[Formulation, Workspace]]:
    kept = _formulate(space, replace(scope, keeps_setups=True))
    with space.nested(kept.model, _GAIN) as inner:
        inner.master.add([*kept.columns(hints), *_spread(kept, scope.base.slittings, len(kept.model.enough))])
        yield kept, inner


def _draft_below(cutoff: float, formulation: Formulation, solution: Solution | None) -> Draft | None:
    if solution is None or solution.objective >= cutoff:
        return None
    return formulation.draft(solution.values, solution.patterns)


def _solve_briefly(space: Workspace, job: MipJob) -> MipResult:
    """Over wide integer ranges HiGHS can stay in its root without looking up, so the clock must end that."""
    result, seconds = MipResult(), _MOST_OVERRUN * job.work / 1e6
    with space.nested(space.model) as inner:
        inner.clock = Clock(min(seconds, space.clock.remaining), stop=space.clock.stop)
        with suppress(OutOfTime):
            result = inner.solve_mip(job)
    space.clock.check()
    # Rounds of cuts and strong branching take most of the time on such programs.
    work = (result.iterations / 20 + result.checks / 2) * job.check_work
    space.charge(1e6 * seconds if inner.clock.expired else work)
    return result


def by_program(space: Workspace, scope: Scope, random: np.random.Generator, work: float) -> Attempt:
    """Over the base's patterns, the LP's, and all others of a low reduced cost, if those are few."""
    formulation = _formulate(space, scope)
    if (start := formulation.solution(scope.base)) is None:
        return Attempt(None, False)
    with space.nested(formulation.model, _GAIN) as inner:
        inner.objective = start.objective
        inner.master.add(_spread(formulation, scope.base.slittings, len(formulation.model.enough)))
        inner.master.restrict(Node(), math.inf)
        root = relax_and_cut(inner, tolerance=TOLERANCE, exact=True)
        if root.lp is None or root.duals is None:
            return Attempt(None, True, min(root.bound, start.objective))
        beyond = root.bound
        used = [*scope.base.slittings, *map(formulation.slitting, inner.master.amounts(root.lp))]
        columns, slack = _spread(formulation, used, _MOST_COLUMNS), start.objective - root.dual_bound
        for share in (1.0, 0.2, 0.04):
            if found := survivors(inner, root.duals, share * slack, _MOST_COLUMNS, networks=False):
                columns += found.columns
                beyond = root.dual_bound + share * slack
                break
        program = RunningTotals(ExtensiveForm(inner.model, columns).within(root.duals, slack), formulation)
    job = MipJob(
        program.program,
        seed=int(random.integers(2**30)),
        start=program.values(start),
        absolute_gap=TOLERANCE * abs(start.objective),
        work=work,
        lean=True,
    )
    result = _solve_briefly(space, job)
    solution: Solution | None = None if result.values is None else program.solution(result.values)
    better = solution is not None and solution.objective < start.objective - _GAIN * abs(start.objective)
    return Attempt(
        formulation.draft(solution.values, solution.patterns) if solution and better else None,
        result.complete,
        max(root.bound, min(result.bound, beyond)),
    )
