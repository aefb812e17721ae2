"""Times what Ray adds to a search, for a simulation of more workers than there are."""

import time
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from lotcut.cluster.runtime import ray_session
from lotcut.cluster.search.autoscaler import ALONE_SECONDS
from lotcut.cluster.search.worker_pool import WorkerPool
from lotcut.solvers import Control, InputError, Instance, solve
from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.simulation import Simulation
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace

_CALLS = 200


class Overheads(NamedTuple):
    """In seconds."""

    ray_start: float
    #: Of an actor: its process, the family's kernels, the model and the integer solver's process.
    worker_start: float
    #: From the hub to an actor and back, for a task that does nothing.
    message: float

    def simulation(self, workers: int, *, starts_ray: bool = False) -> Simulation:
        start = ALONE_SECONDS + self.worker_start + starts_ray * self.ray_start
        return Simulation(workers, start, self.message)


class _EmptyTask(NamedTuple):
    first: bool

    def run(self, space: Workspace) -> bool:
        if self.first:
            builder = ProgramBuilder()
            builder.row(1, 1, {builder.variable(upper=1): 1})
            space.solve_mip(MipJob(builder.program()))
        return True


class _Probe(Strand):
    def __init__(self) -> None:
        self.times: list[float] = []

    def next_task(self, state: SearchState) -> _EmptyTask | None:
        self.times.append(time.perf_counter())
        return _EmptyTask(len(self.times) == 1) if len(self.times) <= _CALLS else None


def measure_overheads(instance: Instance) -> Overheads:
    """On a local Ray, with this instance's model."""
    found: list[Overheads] = []

    def time_one_actor(hub: Any) -> None:
        probe, began = _Probe(), time.perf_counter()
        with ray_session(1), WorkerPool(actors_only=True) as pool:
            started = time.perf_counter()
            pool.add_actors(1)
            pool(Hub(hub.config, hub.run, [probe], lambda _: None, lambda _: None))
        calls = [later - sooner for sooner, later in pairwise(probe.times[1:])]
        found.append(Overheads(started - began, probe.times[1] - started, median(calls)))
        hub.run.clock.stop.set()

    solve(instance, control=Control(executor=time_one_actor), time_limit=3600)
    if not found:
        raise InputError(
            f"{instance.name}: it is solved without a search, so more workers have nothing to do"
        )
    return found[0]
