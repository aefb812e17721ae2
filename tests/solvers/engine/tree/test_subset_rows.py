"""Subset-row cuts close the gap of an odd cycle."""

import math

import pytest

from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.node import Node, PatternConstraint
from lotcut.solvers.engine.tree.subset_rows import violated_cuts
from tests.solvers.engine.textbook import TRIANGLE


def test_three_pieces_hold_one_pair_at_most():
    space = TRIANGLE.workspace()
    cuts = violated_cuts(space.master, relax(space, exact=True).lp.amounts)
    assert cuts == {PatternConstraint(((0, 1), (1, 1), (2, 1)), pairs=True): (-math.inf, 1)}
    space.master.restrict(Node(constraints=cuts), math.inf)
    relaxation = relax(space, exact=True)
    assert relaxation.bound == pytest.approx(20) and not violated_cuts(space.master, relaxation.lp.amounts)
