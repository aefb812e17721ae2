"""Column generation reaches the value of the full LP, and no bound on the way exceeds it."""

import math
from dataclasses import replace

import pytest

from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.node import Node
from tests.solvers.engine.textbook import TRIANGLE, Enumerator, Order


@pytest.mark.parametrize("seed", range(8))
def test_bounds_rise_to_the_value_of_the_full_lp(seed):
    order, bounds = Order.random(seed), []
    space = order.workspace()
    relaxation = relax(space, exact=True, on_bound=bounds.append)
    assert relaxation.bound == pytest.approx(relaxation.lp.objective) == order.lp_value()
    assert bounds == sorted(bounds) and bounds[-1] == relaxation.bound <= order.lp_value() + 1e-9


def test_a_pricer_without_a_bound_proves_nothing(monkeypatch):
    price = Enumerator.price
    monkeypatch.setattr(Enumerator, "price", lambda *given: price(*given)._replace(bound=math.inf))
    relaxation = relax(TRIANGLE.workspace(), exact=True)
    assert (relaxation.bound, relaxation.lp.objective) == (-math.inf, pytest.approx(15))


def test_too_few_rolls_are_proved_infeasible():
    assert relax(replace(TRIANGLE, available=1).workspace()).bound == math.inf


def test_a_node_that_cannot_beat_the_incumbent_is_pruned():
    space = TRIANGLE.workspace()
    space.objective = 20
    space.master.restrict(Node().with_variable(0, 2, math.inf), space.cutoff)
    relaxation = relax(space)
    assert relaxation.lp is None and 19 < relaxation.bound <= 20
