"""Real kills in mid-solve. The work is redone, and no bound ever passes the optimum."""

import os

import pytest

from lotcut.cluster.search.worker_pool import WorkerPool
from lotcut.solvers import Control, solve
from lotcut.solvers.engine.tree.branch_and_price import NodeTask
from lotcut.solvers.engine.tree.root import RootTurn
from tests.cluster.orders import BRANCHING
from tests.cluster.sabotage import FaultyTree, Once, crash, kill_actor, kill_node, sabotaged
from tests.cluster.support import TIMEOUT, ray_node, wait_for


@pytest.fixture(scope="module")
def optimum():
    plan = solve(BRANCHING)
    assert plan.status == "optimal"
    return plan.objective


@pytest.fixture
def once(tmp_path):
    return lambda fault: Once(fault, tmp_path / "struck", os.getpid())


def assert_recovers(executor, optimum):
    bounds = []
    plan = solve(
        BRANCHING, control=Control(executor=executor, on_progress=lambda now: bounds.append(now.bound))
    )
    assert (plan.status, plan.objective, plan.bound) == ("optimal", optimum, optimum)
    assert max(bound for bound in bounds if bound is not None) <= optimum
    return plan


class TestKilledActors:
    def test_pricing_actor(self, pool, once, optimum):
        """Its blocks are priced again, and the master's task goes on."""
        tree, fault = FaultyTree(), once(kill_actor)
        assert_recovers(sabotaged(pool, tree, pricer_fault=fault), optimum)
        assert fault.marker.exists()
        assert not any(isinstance(task, RootTurn) for task in tree.lost)

    @pytest.mark.parametrize("kind", [RootTurn, NodeTask], ids=["master", "node worker"])
    def test_task_is_done_again(self, pool, once, optimum, kind):
        tree = FaultyTree(kind, once(kill_actor))
        plan = assert_recovers(sabotaged(pool, tree), optimum)
        assert isinstance(tree.lost[0], kind)
        assert plan.statistics.restarts >= 1

    def test_an_error_in_a_task_reaches_the_caller(self, pool, once):
        """Doing it again would only hide it."""
        with pytest.raises(ZeroDivisionError, match="a fault in a task"):
            solve(BRANCHING, control=Control(executor=sabotaged(pool, FaultyTree(NodeTask, once(crash)))))


@pytest.mark.drill
def test_whole_node(ray_cluster, once, optimum):
    """The only actor is on a second node, which dies with the only open node of the tree."""
    import ray

    own_cores = ray.util.placement_group([{"CPU": 4}])
    assert own_cores.wait(TIMEOUT)
    tree = FaultyTree(NodeTask, once(kill_node))

    def free_own_cores(_):
        if tree.fault.marker.exists():
            ray.util.remove_placement_group(own_cores)

    def execute(hub):
        hub.run.control.on_checkpoint, hub.run.control.checkpoint_seconds = free_own_cores, 0.5
        sabotaged(pool, tree)(hub)

    try:
        with ray_node("--join", ray_cluster, "--cores", 1), WorkerPool(actors_only=True) as pool:
            pool.add_actors(1)
            plan = assert_recovers(execute, optimum)
    finally:
        ray.util.remove_placement_group(own_cores)
        # Until Ray has noticed, it would put the next test's actors on the dead node.
        wait_for(lambda: sum(node["Alive"] for node in ray.nodes()) == 1)
    assert isinstance(tree.lost[0], NodeTask)
    assert plan.statistics.restarts >= 1
