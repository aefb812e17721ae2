"""One warm master serves node after node."""

import math

import pytest

from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.node import Node, PatternConstraint
from tests.solvers.engine.textbook import TRIANGLE, Order, pattern


def test_a_node_leaves_nothing_behind_for_the_next():
    space, together = TRIANGLE.workspace(), PatternConstraint(((0, 1), (1, 1)))
    for node, fixed, value in [
        (Node().with_constraint(together, -math.inf, 0), None, 20),
        (Node(), None, 15),
        (Node().with_variable(0, 3, math.inf), None, 30),
        (Node(), {Column(0, pattern((1, 0, 0))): 1}, 20),
        (Node(), None, 15),
    ]:
        space.master.restrict(node, math.inf, fixed)
        assert relax(space, exact=True).bound == pytest.approx(value)


def test_a_column_is_added_once():
    master, column = TRIANGLE.workspace().master, Column(0, pattern((1, 1, 0)))
    assert (master.add([column, column]), master.add([column])) == (1, 0)


def test_dropping_stale_columns_keeps_the_optimum():
    order = Order.random(2)
    space = order.workspace()
    space.master.add(Column(roll, pattern(one)) for roll, own in enumerate(order.patterns) for one in own)
    space.solve_master()
    space.master.drop_stale(2)
    assert len(space.master.columns) <= len(order.widths) + 2 * len(order.rolls)
    assert space.solve_master().objective == pytest.approx(order.lp_value())
