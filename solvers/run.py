"""One solve: the owner of its best plan, its bound and its clock."""

import math
import warnings
from collections.abc import Callable
from dataclasses import asdict, replace
from decimal import localcontext
from typing import Any, TypeVar

from lotcut.solvers.clock import Clock
from lotcut.solvers.control import Checkpoint, Control, Counters, Progress
from lotcut.solvers.data.bounds import exceeds, relative_gap, round_up
from lotcut.solvers.data.schema import Instance, Plan, Record, Statistics, Status
from lotcut.solvers.errors import FalseBoundWarning, InputError, InvalidPlanError
from lotcut.solvers.family import AnyFamily
from lotcut.solvers.options import Options

CHECKPOINT_FORMAT = "lotcut-checkpoint/1"
_HEARTBEAT_SECONDS = 0.5
_NO_PLAN_EXISTS = "no combination of patterns meets every demand within the limits"

SettingsT = TypeVar("SettingsT", bound=Record)


def exact_cost(family: AnyFamily, instance: Instance, plan: Plan) -> float:
    """Run the family's checker, with enough digits that no decimal is rounded."""
    with localcontext(prec=200):
        return float(family.check(instance, plan))


class Run:
    """Methods report here. Only checked plans and only improvements are kept."""

    def __init__(self, family: AnyFamily, instance: Instance, options: Options, control: Control) -> None:
        self.family, self.instance, self.options, self.control = family, instance, options, control
        saved = control.resume or {}
        if saved and saved.get("format") != CHECKPOINT_FORMAT:
            raise InputError(f"checkpoint: format {saved.get('format')!r} is not {CHECKPOINT_FORMAT!r}")
        self.clock = Clock(
            options.time_limit, spent=control.spent + saved.get("seconds", 0), stop=control.stop
        )
        self.gap = family.default_gap if options.gap is None else options.gap
        self.step = float(family.cost_step(instance))
        self.counters = Counters(**saved.get("counters", {}))
        self.details: dict[str, float | str] = {}
        self.workers = 1
        self.best: Plan | None = None
        self.objective = math.inf
        self.bound = -math.inf
        self.discredited = False
        #: How long the latest plan took to check.
        self.check_seconds = 0.0
        self.reason: str | None = None
        #: False while a second objective is still unproved, which rules out `optimal`.
        self.ties_proved = True
        #: The saved state of each named search, and how to get the state of the running one.
        self.saved_searches: dict[str, Any] = dict(saved.get("searches", {}))
        self.running_searches: dict[str, Callable[[], Any]] = {}
        self._last_heartbeat = self._last_checkpoint = self.clock.elapsed
        self._restore(saved)

    def settings(self, kind: type[SettingsT]) -> SettingsT:
        try:
            return kind.parse(self.options.settings)
        except InputError as error:
            known = ", ".join(kind.model_fields) or "none"
            raise InputError(f"settings of {self.options.method}: {error} (it has: {known})") from None

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf

    @property
    def proved(self) -> bool:
        """Whether the best plan's cost is within the requested gap, or no plan can exist."""
        if self.best is None:
            return self.infeasible
        return self.bound > -math.inf and relative_gap(self.objective, self.bound) <= self.gap

    def offer(self, plan: Plan) -> bool:
        """Check a plan and keep it if it is the best so far. An invalid one raises InvalidPlanError."""
        if plan is self.best:
            return False
        began = self.clock.elapsed
        cost = exact_cost(self.family, self.instance, plan)
        self.check_seconds = self.clock.elapsed - began
        if cost > self.objective or (
            self.best and cost == self.objective and _rank(plan) >= _rank(self.best)
        ):
            return False
        cheaper = cost < self.objective
        self.best, self.objective = plan, cost
        if cheaper:
            self._take_bound(self.bound)
            self._report(improved=True)
        return True

    def try_offer(self, plan: Plan) -> bool:
        """Offer a plan from floating-point arithmetic. False if it just misses an exact rule."""
        try:
            self.offer(plan)
        except InvalidPlanError:
            return False
        return True

    def raise_bound(self, bound: float) -> None:
        """Take a bound on all plans. Infinity says that there is none."""
        before = self.bound
        self._take_bound(max(before, round_up(bound, self.step)))
        if before < self.bound < math.inf:
            self._report(improved=True)

    def discredit_bounds(self, bound: float, cost: float) -> None:
        """A bound has turned out to be above a checked plan's cost, so none of this solve is trusted."""
        if not self.discredited:
            self.discredited, self.bound, self.reason = True, -math.inf, None
            self.details["warning"] = (
                f"a fault in lotcut gave a bound of {bound:.12g} for a checked plan of cost {cost:.12g}; "
                "the plan is valid, but comes with no bound"
            )
            warnings.warn(str(self.details["warning"]), FalseBoundWarning, stacklevel=2)

    def _take_bound(self, bound: float) -> None:
        if exceeds(bound, self.objective, self.step):
            self.discredit_bounds(bound, self.objective)
        self.bound = -math.inf if self.discredited else min(bound, self.objective)

    def prove_infeasible(self, reason: str) -> None:
        self.reason = reason
        self._take_bound(math.inf)

    def tick(self) -> None:
        """Call now and then: sends the heartbeat and the regular checkpoint when they are due."""
        now = self.clock.elapsed
        if now - self._last_heartbeat >= _HEARTBEAT_SECONDS:
            self._report(improved=False)
        if now - self._last_checkpoint >= self.control.checkpoint_seconds:
            self.save_checkpoint()

    def save_checkpoint(self) -> None:
        self._last_checkpoint = self.clock.elapsed
        if self.control.on_checkpoint is None:
            return
        self.control.on_checkpoint(
            {
                "format": CHECKPOINT_FORMAT,
                "seconds": self.clock.elapsed,
                "plan": self.best and self.best.to_dict(),
                "bound": _finite(self.bound),
                "counters": asdict(self.counters),
                "searches": self.saved_searches
                | {name: save() for name, save in self.running_searches.items()},
            }
        )

    def result(self) -> Plan:
        plan: Plan = self.best or self.family.plan_type()
        statistics = Statistics(
            **asdict(self.counters),
            patterns=plan.distinct_patterns(),
            waste_percent=self.best and self.family.waste_percent(self.instance, plan),
            workers=self.workers,
            interrupted=self.clock.stop.is_set(),
            details=self.details,
        )
        now = self._progress(improved=False)
        return plan.model_copy(
            update={
                "instance": self.instance.name,
                "method": self.options.method,
                "status": self._status(),
                "objective": now.objective,
                "bound": now.bound,
                "gap": now.gap,
                "seconds": round(now.seconds, 4),
                "reason": (self.reason or _NO_PLAN_EXISTS) if self.infeasible else self.reason,
                "statistics": statistics,
            }
        )

    def _status(self) -> Status:
        if self.best is None:
            return "infeasible" if self.infeasible else "unknown"
        return "optimal" if self.proved and self.ties_proved else "feasible"

    def _progress(self, *, improved: bool) -> Progress:
        objective, bound = _finite(self.objective), _finite(self.bound)
        gap = None if objective is None or bound is None else relative_gap(objective, bound)
        return Progress(self.clock.elapsed, objective, bound, gap, replace(self.counters), improved)

    def _report(self, *, improved: bool) -> None:
        self._last_heartbeat = self.clock.elapsed
        if self.control.on_progress:
            self.control.on_progress(self._progress(improved=improved))

    def _restore(self, saved: Checkpoint) -> None:
        if saved.get("plan"):
            self.offer(self.family.plan_type.parse(saved["plan"]))
        if saved.get("bound") is not None:
            self.raise_bound(saved["bound"])


def _rank(plan: Plan) -> tuple[float, int]:
    return plan.tie_break(), plan.distinct_patterns()


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
