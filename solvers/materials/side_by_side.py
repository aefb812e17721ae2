"""Solves the materials of an order in turns, within the one time limit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from lotcut.solvers.control import Progress
from lotcut.solvers.data.bounds import relative_gap
from lotcut.solvers.materials.records import MaterialInstance, MaterialPlan, MaterialResult, material_text
from lotcut.solvers.materials.turns import PausableSolve, Solve
from lotcut.solvers.method import Method
from lotcut.solvers.pattern_reduction.method import ReductionSettings, with_pattern_reduction
from lotcut.solvers.run import Run

InstanceT = TypeVar("InstanceT", bound=MaterialInstance)
PlanT = TypeVar("PlanT", bound=MaterialPlan)

# In deterministic microseconds. Turns then double, so that little time goes to warming up the master again.
_FIRST_TURN = 500_000
# The opening round is for first plans, and to finish what is easy.
_OPENING_SHARE = 0.1
# Joining and checking all the plans may take this share of the time.
_REPORTING_SHARE = 0.1
_REDUCTION_SECONDS_PAST_LIMIT = 0.5


def by_material(
    method: Method[InstanceT],
    join: Callable[[InstanceT, Sequence[PlanT]], PlanT],
    reduce: Callable[[InstanceT, PlanT], PlanT] | None = None,
) -> Method[InstanceT]:
    """The method for orders of any number of materials, ending with the pattern reduction `reduce`.

    `join` makes one valid plan from the materials' own. Where that loses something, a rule ties the
    materials together, and `method` gets the whole instance for the later half of the time.
    """
    single = method if reduce is None else with_pattern_reduction(method, reduce)

    def solve(instance: InstanceT, run: Run) -> None:
        if not instance.mixed:
            single.solve(instance, run)
            return
        materials = _Materials(instance, run, method.solve, join)
        try:
            materials.take_turns()
            if reduce and run.settings(ReductionSettings).fewer_patterns:
                materials.reduce_patterns(reduce)
        finally:
            materials.conclude()
        if materials.coupled and not run.clock.expired:
            single.solve(instance, run)

    def bound(instance: InstanceT, run: Run, binary_setups: bool) -> None:
        def relax(part: InstanceT, side: Run) -> None:
            side.step = run.step
            if method.bound:
                method.bound(part, side, binary_setups)

        if not instance.mixed:
            relax(instance, run)
            return
        materials = _Materials(instance, run, relax, None)
        try:
            materials.take_turns()
        finally:
            materials.conclude()

    return replace(single, solve=solve, bound=method.bound and bound)


class _Materials:
    def __init__(
        self, instance: MaterialInstance, run: Run, solve: Solve, join: Callable[[Any, Any], Any] | None
    ) -> None:
        self._instance, self._run, self._join = instance, run, join
        parts = instance.by_material()
        saved = run.saved_searches.get("materials") or [None] * len(parts)
        self._solves = {
            material: PausableSolve(part, run, solve, state, self._enough)
            for (material, part), state in zip(parts.items(), saved, strict=True)
        }
        self._sides = [one.run for one in self._solves.values()]
        for side in self._sides:
            side.control.on_progress = self._on_progress
        run.running_searches["materials"] = lambda: [one.checkpoint() for one in self._solves.values()]
        #: Whether the joined plan is worse than its parts.
        self.coupled = False
        self._joined: list[object] | None = None
        self._news, self._next_report = True, 0.0

    def take_turns(self) -> None:
        """The smallest material goes first, so that the time which it leaves is there for the larger."""
        clock = self._run.clock
        due = sorted(self._solves.values(), key=lambda one: len(getattr(one.run.instance, "items", ())))
        for number in count():
            for place, one in enumerate(due):
                if clock.expired or (number and self._enough()):
                    return
                seconds = clock.remaining / (len(due) - place)
                if len(due) == 1:
                    one.take_turn(math.inf, seconds)
                elif number:
                    one.take_turn(_FIRST_TURN * 2.0 ** min(number - 1, 60), seconds)
                else:
                    one.take_turn(0.0, max(_OPENING_SHARE * seconds, min(seconds, 1.0)))
                if one.run.infeasible:
                    return
                self._news = True
                self._report_if_due()
            if not (due := [one for one in due if not one.done]):
                return

    def reduce_patterns(self, reduce: Callable[[Any, Any], Any]) -> None:
        clock = self._run.clock
        until = (clock.elapsed if clock.stop.is_set() else clock.limit) + _REDUCTION_SECONDS_PAST_LIMIT
        for side in self._sides if all(side.best for side in self._sides) else ():
            if clock.elapsed < until:
                side.offer(reduce(side.instance, side.best))

    def conclude(self) -> None:
        self._report()
        run = self._run
        for material, one in self._solves.items():
            if one.run.infeasible:
                run.prove_infeasible(f"{material_text(material)}: {one.run.result().reason}")
            for name, fact in one.run.details.items():
                known = run.details.get(name, 0)
                run.details[name] = fact if isinstance(fact, str) or isinstance(known, str) else known + fact
        if run.best and not self.coupled:
            results = [
                MaterialResult(material=material, **one.run.result().model_dump(include=_RESULT_FIELDS))
                for material, one in self._solves.items()
            ]
            run.best = run.best.model_copy(update={"materials": results})

    def _enough(self) -> bool:
        run = self._run
        return run.clock.elapsed > run.clock.limit / 2 if self.coupled else run.proved and run.ties_proved

    def _on_progress(self, progress: Progress) -> None:
        self._news |= progress.improved
        self._report_if_due()

    def _report_if_due(self) -> None:
        clock = self._run.clock
        if self._news and (began := clock.elapsed) >= self._next_report:
            self._report()
            self._next_report = began + (clock.elapsed - began) / _REPORTING_SHARE
        self._run.tick()

    def _report(self) -> None:
        run, sides, self._news = self._run, self._sides, False
        plans = [side.best for side in sides if side.best]
        if self._join and len(plans) == len(sides) and not _same(plans, self._joined):
            self._joined, plan = list(plans), self._join(self._instance, plans)
            run.offer(plan)
            cost, ties = math.fsum(side.objective for side in sides), sum(p.tie_break() for p in plans)
            self.coupled = bool(relative_gap(run.objective, cost) or relative_gap(plan.tie_break(), ties))
        run.ties_proved = not self.coupled and all(
            one.started and one.run.ties_proved for one in self._solves.values()
        )
        if any(side.discredited for side in sides):
            run.discredited, run.bound = True, -math.inf
        elif all(math.isfinite(side.bound) for side in sides):
            run.raise_bound(math.fsum(side.bound for side in sides))


_RESULT_FIELDS = {"status", "objective", "bound", "gap"}


def _same(plans: Sequence[object], others: Sequence[object] | None) -> bool:
    return others is not None and all(plan is other for plan, other in zip(plans, others, strict=True))
