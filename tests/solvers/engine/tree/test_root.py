"""The root LP in turns of one round each, alone and side by side."""

import math
from dataclasses import replace

import pytest

from lotcut.solvers.engine.portfolio.in_process import drive_in_process
from lotcut.solvers.engine.portfolio.simulation import Simulation
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.search import standard_strands
from lotcut.solvers.engine.tree import root
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.engine.tree.root import RootTask, RootTurn
from tests.solvers.engine.textbook import TRIANGLE, WITH_GAP, Order


@pytest.fixture(autouse=True)
def short_turns(monkeypatch):
    monkeypatch.setattr(root, "_TURN_WORK", 1)


@pytest.mark.parametrize("order", WITH_GAP)
def test_several_workers_reach_the_value_of_the_full_lp(order):
    hub = order.searched([Tree(branches=False)], Simulation(4))
    assert hub.root.bound == pytest.approx(order.lp_value())
    assert max(hub.bounds) == math.ceil(order.lp_value() - 1e-6)


def test_one_workers_turns_follow_each_other_and_end_as_one_task_would():
    order, turns = Order.random(2), []
    hub = order.hub(standard_strands())
    space = Workspace(hub.config)
    while hub.root is None:
        turns.append(task := hub.next_task())
        hub.finish(task, space.execute(task, hub.context(0)))
    assert len(turns) > 1 and {type(task) for task in turns} == {RootTurn}
    assert hub.root.amounts == pytest.approx(RootTask().run(order.workspace()).root.amounts)


def test_each_turn_may_fall_to_a_new_worker():
    order = Order.random(2)
    hub = order.hub([Tree(branches=False)])
    while (task := hub.next_task()) is not None:
        hub.finish(task, Workspace(hub.config).execute(task, hub.context(0)))
    assert hub.root.bound == pytest.approx(order.lp_value())


@pytest.mark.parametrize("executor", [drive_in_process, Simulation(3)], ids=["alone", "side by side"])
def test_turns_prove_that_the_rolls_are_too_few(executor):
    assert replace(TRIANGLE, available=1).searched([Tree(branches=False)], executor).bound == math.inf
