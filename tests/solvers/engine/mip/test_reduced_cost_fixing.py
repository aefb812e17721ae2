"""Fixing by reduced cost keeps every pattern that a better plan could have."""

import numpy as np
import pytest

from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing, survivors
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.tree.branch_and_price import Tree
from tests.solvers.engine.textbook import WITH_GAP, assert_proves_optimum, pattern


@pytest.mark.parametrize("order", WITH_GAP[:4])
def test_the_survivors_are_the_patterns_within_the_slack(order):
    space, slack = order.workspace(), 7.3
    duals = relax(space, exact=True).duals
    within = {
        Column(roll, pattern(pieces))
        for roll, (_, cost) in enumerate(order.rolls)
        for pieces in order.patterns[roll]
        if cost - np.dot(pieces, duals[: len(pieces)]) <= slack
    }
    assert set(survivors(space, duals, slack, 1000).columns) == within
    assert survivors(space, duals, slack, len(within) - 1) is None


@pytest.mark.parametrize("order", WITH_GAP[:4])
def test_it_proves_the_optimum_without_branching(order):
    assert_proves_optimum(order, order.searched([Tree(branches=False), ReducedCostFixing()]))
