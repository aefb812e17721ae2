"""Actors get whole grades where they can, and their answers are those of the master's own process."""

import pickle

import numpy as np
import pytest

from lotcut.cluster.search.actor import SearchWorker
from lotcut.cluster.search.remote_pricing import RemotePricing, split_blocks
from lotcut.pipelines.recipes import generate
from lotcut.solvers.engine.colgen.request import PricingRequest
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.published.pattern_model import PatternModel


@pytest.fixture(scope="module")
def model():
    return PatternModel(generate("leao", T=3, K=4, seed=1), 0.0).model


def test_blocks_are_split_by_grade_then_period(model):
    counts = [block.count for block in model.blocks]
    labels = [(model.subproblem[count], model.period[count]) for count in counts]
    shares = split_blocks(model, 4)
    assert [[labels[block] for block in share] for share in shares] == [
        [(grade, period) for period in range(3)] for grade in range(4)
    ]


def test_actors_answer_as_this_process_does(ray_cluster, model):
    import ray

    config = Configuration(model, "highs", 0, 0.0)
    actor = ray.remote(SearchWorker).remote()
    ray.get(actor.begin.remote(pickle.dumps(config), True))
    request = PricingRequest(np.random.default_rng(1).uniform(0, 9, len(model.enough)), model.enough, 3)
    expected = [answer[:2] for answer in Workspace(config).price_here(request)]

    def prices_remotely(always, last_work):
        space = Workspace(config)
        pricing = RemotePricing(space, [actor, actor], always=always)
        pricing._last_work = last_work
        assert [answer[:2] for answer in pricing(request)] == expected
        return space.counters.message_seconds > 0

    assert prices_remotely(True, last_work=0)
    assert prices_remotely(False, last_work=10**6)
    assert not prices_remotely(False, last_work=100)
    ray.kill(actor)
