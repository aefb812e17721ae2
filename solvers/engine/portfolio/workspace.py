"""One core's copy of a search: its master, its view of the incumbent, and what it has to report."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from lotcut.solvers.backends.mip import MipJob, solve_program
from lotcut.solvers.backends.terms import MipResult
from lotcut.solvers.clock import Clock, OutOfTime
from lotcut.solvers.control import Counters
from lotcut.solvers.data.arrays import Flags, Floats
from lotcut.solvers.data.bounds import next_above, round_up
from lotcut.solvers.engine.colgen.master import Master, MasterSolution
from lotcut.solvers.engine.colgen.request import PricingRequest, PricingService, price_blocks
from lotcut.solvers.engine.cuts import Cuts
from lotcut.solvers.engine.model import Column, Model, Solution
from lotcut.solvers.engine.node import PatternConstraint, Range
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.messages import Outcome, Report, TaskContext
from lotcut.solvers.engine.pricer import Priced


class Task(Protocol):
    """A short, picklable piece of the search. Doing it twice does no harm."""

    def run(self, space: "Workspace") -> Any: ...


class Workspace:
    def __init__(self, config: Configuration, stop: threading.Event | None = None) -> None:
        self.config, self.model = config, config.model
        self.clock = Clock(math.inf, stop=stop)
        self.objective = math.inf
        self.incumbent: Solution | None = None
        #: Only ever grows. The counters are passed on as differences.
        self.counters = Counters()
        #: What the tree has learnt here: cuts that hold everywhere, and the branchings that pruned.
        self.cuts: dict[PatternConstraint, Range] = {}
        self.conflicts: dict[PatternConstraint, float] = {}
        #: Replaced while other workers price for this one.
        self.pricing: PricingService = self.price_here
        #: Called often, in the task's thread. The in-process executor passes on the report here.
        self.on_tick: Callable[[], None] = lambda: None
        self._reported = Counters()
        self._report = Report()
        self._lock = threading.Lock()
        self._work = 0.0
        self._unseen: list[Column] = []

    @cached_property
    def _master(self) -> Master:
        return Master(self.model)

    @property
    def master(self) -> Master:
        """The warm master, with the columns that others have shared."""
        if self._unseen:
            self._master.add(self._unseen)
            self._unseen = []
        return self._master

    def change_cuts(self, kept: Flags, fresh: Cuts) -> None:
        """Keep some of the model's cuts and add others. The master stays warm."""
        self.master.change_cuts(kept, fresh)
        self.model = self.master.model

    def adopt(self, cuts: Cuts) -> None:
        """Work with these cuts, which another workspace may have found."""
        if not cuts.same_as(self.model.cuts):
            self.model = self.model.with_cuts(cuts)
            if old := vars(self).pop("_master", None):
                self._work, self._unseen = self._work + old.work, [*old.columns, *self._unseen]

    @property
    def work(self) -> float:
        return self._work + (self._master.work if "_master" in vars(self) else 0.0)

    def charge(self, work: float) -> None:
        """Count work done outside the master, the pricers and the integer solver."""
        self._work += work

    @property
    def cutoff(self) -> float:
        """The costliest cost still worth finding."""
        return self.config.cutoff(self.objective)

    def prunes(self, bound: float) -> bool:
        return bound == math.inf or round_up(bound, self.model.step) > self.cutoff

    def execute(self, task: Task, context: TaskContext) -> Outcome:
        self.clock = Clock(context.seconds_left, stop=self.clock.stop)
        self.objective, self.incumbent = context.objective, context.incumbent
        self._unseen = [*self._unseen, *context.columns]
        before = self.work
        try:
            result = task.run(self)
        except OutOfTime:
            result = None
        return Outcome(result, self.work - before, self.exchange())

    def exchange(self, objective: float = math.inf, *, stop: bool = False) -> Report:
        """Take the hub's best cost and hand over the report. Any thread may call this at any time."""
        if stop:
            self.clock.stop.set()
        with self._lock:
            self.objective = min(self.objective, objective)
            report, self._report = self._report, Report()
            now = replace(self.counters)
            report.counters, self._reported = now.since(self._reported), now
        return report

    def submit(self, solution: Solution) -> bool:
        """Report a solution if it is the best so far. The hub has it checked before it counts."""
        if solution.objective >= self.objective - 1e-12 * abs(solution.objective):
            return False
        if not self.model.admits(solution):
            return False
        with self._lock:
            self._report.solutions.append(solution)
        self.objective, self.incumbent = solution.objective, solution
        self.on_tick()
        return True

    def prove(self, bound: float) -> None:
        """Report that no solution at all is cheaper than this."""
        with self._lock:
            self._report.bound = max(self._report.bound, bound)
        self.on_tick()

    def prove_within_cutoff(self, bound: float) -> None:
        """Report that no solution within the cutoff is cheaper. Infinity says that there is none."""
        self.prove(self.capped(bound))

    def capped(self, bound: float) -> float:
        """A bound on the solutions within the cutoff, as a bound on all solutions."""
        if self.cutoff == math.inf or not self.prunes(bound):
            return bound
        return next_above(self.cutoff, self.model.step)

    def share(self, columns: Sequence[Column]) -> None:
        with self._lock:
            self._report.columns += columns

    def solve_master(self) -> MasterSolution | None:
        self.on_tick()
        started = time.perf_counter()
        try:
            return self.master.solve(self.clock)
        finally:
            self.counters.iterations += 1
            self.counters.master_seconds += time.perf_counter() - started

    def price(self, request: PricingRequest) -> list[Priced]:
        started = time.perf_counter()
        try:
            answers = self.pricing(request)
        finally:
            self.counters.pricing_seconds += time.perf_counter() - started
        self._work += 200 + sum(answer.work for answer in answers)
        return answers

    def price_here(self, request: PricingRequest) -> list[Priced]:
        return price_blocks(self.model, request, range(len(self.model.blocks)), self.clock.check)

    def solve_mip(
        self,
        job: MipJob,
        on_solution: Callable[[Floats], object] | None = None,
        on_bound: Callable[[float], object] | None = None,
    ) -> MipResult:
        """Solve with the search's back end and seed."""
        self.clock.check()
        started = time.perf_counter()
        job = replace(job, solver=self.config.solver, seed=(self.config.seed + job.seed) % 2**30)
        try:
            result = solve_program(job, self.clock, on_solution, on_bound, self.on_tick)
        finally:
            self.counters.mip_seconds += time.perf_counter() - started
        entries = len(job.program.entry_value)
        effort = 10_000 + 15 * entries + result.iterations * (30 + 0.006 * entries) + 300 * result.nodes
        self._work += effort if job.lean and not job.restarts else 2 * effort
        return result

    @contextmanager
    def nested(self, model: Model, gap: float = 0.0) -> Iterator["Workspace"]:
        """A workspace for another model, on this one's clock and account. What it finds stays in it."""
        inner = Workspace(replace(self.config, model=model, gap=gap))
        inner.clock, inner.counters, inner.on_tick = self.clock, self.counters, self.on_tick
        try:
            yield inner
        finally:
            self.charge(inner.work)

    def random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.config.seed, stream])
