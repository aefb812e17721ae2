"""A branching cuts off the LP's solution, and no plan."""

import math

import pytest

from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.tree.branching import branch, integer_solution
from tests.solvers.engine.textbook import TRIANGLE, Order

#: Two triangles: the LP takes three whole rolls, each pair of a triangle half a time.
PAIRS = Order((40, 41, 42, 43, 44, 45), (1,) * 6, ((100, 10),))
PAIRS.patterns[0] = [pieces for pieces in PAIRS.patterns[0] if not (any(pieces[:3]) and any(pieces[3:]))]


def children(order):
    space = order.workspace()
    lp = relax(space, exact=True).lp
    assert integer_solution(space.master, lp) is None
    return space, branch(space.master, Node(), lp, {})


def test_a_fractional_number_of_rolls_is_split_first():
    _, nodes = children(TRIANGLE)
    assert [node.variables for node in nodes] == [{0: (2, math.inf)}, {0: (-math.inf, 1)}]


def test_ryan_foster_branching_keeps_two_pieces_together_or_apart():
    space, (together, apart) = children(PAIRS)
    ((pair, limits),) = together.constraints.items()
    assert len(pair.needs) == 2 and limits == (1, math.inf) and apart.constraints == {pair: (-math.inf, 0)}
    for node in together, apart:
        space.master.restrict(node, math.inf)
        assert relax(space, exact=True).bound == pytest.approx(35)
