"""Patterns and production plans are both priced on Ray actors."""

import pytest

from lotcut.cluster import solve
from lotcut.cluster.search.remote_pricing import split_blocks
from lotcut.pipelines.recipes import generate
from lotcut.solvers.mill.published.pattern_model import PatternModel
from lotcut.solvers.mill.published.period_decomposition import DecomposedMill
from lotcut.solvers.mill.published.production_plans import ProductionPricer
from tests.support import example


def test_actors_reach_the_same_bound(ray_cluster):
    here = solve(example("small-mill"), engine="local", method="period-decomposition")
    there = solve(example("small-mill"), 2, ray_cluster, "ray", method="period-decomposition")
    assert there.found
    assert there.bound == pytest.approx(here.bound)
    assert there.statistics.workers == 2


def test_each_actor_gets_its_share_of_the_production_plans():
    model = DecomposedMill(PatternModel(generate("leao", T=4, K=4))).model
    for share in split_blocks(model, 2):
        assert sum(isinstance(model.blocks[block].pricer, ProductionPricer) for block in share) == 2
