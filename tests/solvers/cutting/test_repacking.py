"""Choosing cheaper bars and exchanging pieces, with no LP."""

import random
from itertools import product

import numpy as np
import pytest

from lotcut.solvers import InputError, check, solve
from lotcut.solvers.cutting import model
from lotcut.solvers.cutting.first_plan import first_cuts
from lotcut.solvers.cutting.repacking import stock_choice, strand
from lotcut.solvers.cutting.repacking.stock_choice import Choices
from lotcut.solvers.engine.search import search
from tests.solvers.cutting.enumeration import optimum, random_order
from tests.solvers.verdicts import new_run


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr(strand, "_PATIENCE", 100_000)


def _repacked(order):
    run = new_run(order)
    cutting = model.CuttingModel(run.instance, run.step)
    first, built = first_cuts(cutting, run.clock), cutting.build()
    start = cutting.solution(built, first) if first and cutting.full_enough(first) else None
    run.raise_bound(cutting.material_bound())
    search(built, run, cutting.decode, start=start, strands=[strand.Repacking(cutting, first)])
    return run.result()


def _broken_bars(seed, bars, **stock):
    """Pieces that fill this many bars exactly, and three shorter stocks that cost more for their length."""
    rng, lengths = random.Random(seed), []
    for _ in range(bars):
        marks = [0, *sorted(rng.sample(range(60, 440), 3)), 500]
        lengths += [marks[at + 1] - marks[at] for at in range(4)]
    return {
        "problem": "cutting",
        "stock": [
            {"name": f"s{n}", "length": n, "cost": n // 10 + (n < 500), **stock} for n in (500, 470, 390, 220)
        ],
        "items": [{"name": f"i{at}", "length": length, "demand": 1} for at, length in enumerate(lengths)],
    }


def test_the_choices_of_bars_agree_with_enumeration():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        kinds = rng.integers(1, 5)
        holds, costs = rng.integers(0, 30, kinds).astype(float), rng.integers(0, 20, kinds).astype(float)
        available, needed, below = rng.integers(0, 5, kinds), rng.integers(1, 90), rng.integers(1, 90)
        every = np.array(list(product(*(range(n + 1) for n in available))))
        good = every[(every @ holds >= needed) & (every @ costs < below)]
        choices = Choices(holds, costs, available, needed, below)
        assert choices.bound == min([below, *good @ costs]), seed
        assert choices.costs[:1].tolist() == sorted(good @ costs)[:1], seed
        for at, cost in enumerate(choices.costs):
            assert choices.bars(at).tolist() in good.tolist(), seed
            assert choices.bars(at) @ costs == cost, seed


def test_the_bound_stays_true_when_choices_are_left_out(monkeypatch):
    for seed in range(200):
        rng = np.random.default_rng(seed)
        holds = rng.integers(10, 60, 6).astype(float)
        problem = holds, holds + rng.integers(0, 4, 6), rng.integers(1, 9, 6), rng.integers(50, 300), 400
        exact = Choices(*problem).bound
        with monkeypatch.context() as scarce:
            scarce.setattr(stock_choice, *[("_MOST_STATES", 2), ("_REACH", 1), ("_MOST_WORK", 600)][seed % 3])
            assert Choices(*problem).bound <= exact + 1e-9, seed


def test_its_plans_and_bounds_enclose_the_optimum():
    for seed in range(100):
        order = random_order(seed)
        if (plan := _repacked(order)).found:
            assert plan.bound - 1e-9 <= optimum(order) <= check(order, plan), seed


@pytest.mark.parametrize("stock", [{}, {"max_waste": 3}])
def test_it_comes_within_a_percent_of_a_perfect_packing(stock):
    order = _broken_bars(1, 40, **stock)
    assert check(order, _repacked(order)) <= 1.01 * 40 * 50


def test_an_order_too_large_for_the_lp_gets_a_plan_from_auto_and_a_refusal_from_the_others(monkeypatch):
    monkeypatch.setattr(model, "MOST_FLOWS", 10)
    order = _broken_bars(2, 20)
    plan = solve(order, gap=0.02)
    assert (plan.status, plan.statistics.iterations) == ("optimal", 0)
    with pytest.raises(InputError, match="above the limit"):
        solve(order, method="price-and-branch")
