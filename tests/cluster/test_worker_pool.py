"""A pool gives the same answers as the in-process search, whoever comes and goes."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from lotcut.cluster.search.overheads import measure_overheads
from lotcut.cluster.search.worker_pool import WorkerPool
from lotcut.solvers import Control, solve
from lotcut.solvers.engine.portfolio.simulation import Simulation
from lotcut.solvers.engine.tree.branch_and_price import NodeTask
from tests.cluster.orders import BRANCHING, HARD, SMALL
from tests.cluster.sabotage import FaultyTree, Once, sabotaged
from tests.cluster.support import TIMEOUT, wait_for


class TestActorsOnly:
    @pytest.mark.parametrize("name", SMALL)
    def test_same_optimum_as_in_process(self, pool, name):
        here = solve(SMALL[name], gap=0)
        there = solve(SMALL[name], gap=0, control=Control(executor=pool))
        assert here.status in ("optimal", "infeasible")
        assert (there.status, there.objective) == (here.status, pytest.approx(here.objective))
        if here.statistics.iterations:
            assert there.statistics.workers == 2
            assert there.statistics.message_seconds > 0

    @pytest.mark.parametrize("method", ["price-and-branch", "period-decomposition"])
    def test_published_methods_prove_the_same_bound(self, pool, method):
        here = solve(SMALL["mill"], method=method)
        there = solve(SMALL["mill"], method=method, control=Control(executor=pool))
        assert there.bound == pytest.approx(here.bound)
        assert there.statistics.workers == 2

    def test_a_stop_leaves_a_checkpoint_that_one_process_resumes(self, pool):
        stop, saved = threading.Event(), []
        control = Control(
            stop=stop,
            executor=pool,
            on_checkpoint=saved.append,
            on_progress=lambda now: now.counters.nodes and stop.set(),
        )
        first = solve(HARD, gap=0, time_limit=TIMEOUT, control=control)
        assert first.statistics.interrupted
        second = solve(HARD, gap=0, control=Control(resume=saved[-1]), time_limit=first.seconds + 0.5)
        assert first.bound <= second.bound <= second.objective <= first.objective


def test_without_actors_it_is_the_in_process_search():
    """So a campaign's one-core jobs repeat."""
    plain = solve(BRANCHING)
    with WorkerPool() as pool:
        pooled = solve(BRANCHING, control=Control(executor=pool))
    assert pooled.cuts == plain.cuts
    assert pooled.statistics.iterations == plain.statistics.iterations
    assert pooled.statistics.workers == 1


def test_actors_join_and_leave_in_mid_search(ray_cluster, tmp_path):
    import ray

    stop, helped = threading.Event(), tmp_path / "helped"
    tree = FaultyTree(NodeTask, Once(int, helped, os.getpid()))

    def lend():
        try:
            wait_for(lambda: pool.wants_actors)
            pool.add_actors(1)
            wait_for(helped.exists)
            pool.remove_actors(1)
            wait_for(lambda: ray.available_resources().get("CPU") == 4)
        finally:
            stop.set()

    with WorkerPool() as pool, ThreadPoolExecutor() as threads:
        lender = threads.submit(lend)
        plan = solve(
            HARD, gap=0, time_limit=3 * TIMEOUT, control=Control(stop=stop, executor=sabotaged(pool, tree))
        )
        lender.result()
    assert (plan.statistics.workers, plan.statistics.restarts) == (2, 0)
    assert not pool.wants_actors


def test_one_actor_goes_on_alone_when_no_second_comes(ray_cluster, monkeypatch):
    """A cluster with one free core must not leave the search waiting until its time limit."""
    monkeypatch.setattr("lotcut.cluster.search.shared_search._QUORUM_SECONDS", 0.2)
    with WorkerPool(actors_only=True, quorum=2) as pool:
        pool.add_actors(1)
        assert solve(BRANCHING, control=Control(executor=pool)).status == "optimal"


@pytest.mark.parametrize("name", SMALL)
def test_simulated_workers_reach_the_same_optimum(name):
    here = solve(SMALL[name], gap=0)
    simulated = solve(SMALL[name], gap=0, control=Control(executor=Simulation(3)))
    assert (simulated.status, simulated.objective) == (here.status, pytest.approx(here.objective))


@pytest.mark.drill
def test_a_simulated_worker_joins_after_the_measured_starts(ray_cluster):
    overheads = measure_overheads(HARD)
    simulation = overheads.simulation(2)
    assert simulation.start_seconds > overheads.worker_start > simulation.message_seconds > 0
