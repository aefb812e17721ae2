"""The tree alone proves the optimum, whatever befalls its tasks."""

import json
import math
from dataclasses import replace

import pytest

from lotcut.solvers.engine.portfolio.in_process import drive_in_process
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree import branch_and_price
from lotcut.solvers.engine.tree.branch_and_price import Tree
from tests.solvers.engine.textbook import TRIANGLE, WITH_GAP, assert_proves_optimum


@pytest.fixture
def one_node_a_task(monkeypatch):
    monkeypatch.setattr(branch_and_price, "_PLUNGE_WORK", 1)


@pytest.mark.parametrize("order", WITH_GAP)
def test_the_optimum_is_that_of_enumeration(order):
    assert_proves_optimum(order, order.searched([Tree()]))


@pytest.mark.parametrize("order", WITH_GAP[:4])
def test_a_pricer_that_honours_no_constraint_is_enough(order):
    assert_proves_optimum(order, order.searched([Tree()], honours_constraints=False))


def test_no_plan_within_the_rolls_is_proved():
    hub = replace(TRIANGLE, available=1).searched([Tree()])
    assert (hub.incumbent, hub.bound) == (None, math.inf)


@pytest.mark.parametrize("order", WITH_GAP[:4])
def test_a_lost_node_is_done_again(order, one_node_a_task):
    hub = order.hub([Tree()])
    space = Workspace(hub.config)
    while not hub.finished:
        hub.lose(hub.next_task())
        task = hub.next_task()
        hub.finish(task, space.execute(task, hub.context(0)))
    assert_proves_optimum(order, hub)


@pytest.mark.parametrize("order", WITH_GAP[:4])
def test_a_checkpoint_holds_the_running_node_too(order, one_node_a_task):
    first = order.hub([Tree()])
    space = Workspace(first.config)
    for _ in range(2):
        task = first.next_task()
        first.finish(task, space.execute(task, first.context(0)))
    first.next_task()
    second = order.hub([Tree()])
    second.restore(json.loads(json.dumps(first.save())))
    assert (second.objective, second.bound) == (first.objective, first.bound)
    drive_in_process(second)
    assert_proves_optimum(order, second)
