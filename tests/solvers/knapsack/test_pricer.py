import random
from itertools import product

import numpy as np
import pytest

from lotcut.solvers.engine.pricer import Bonus, PairPenalty, Query
from lotcut.solvers.knapsack.pricer import Knapsack


def _case(seed):
    """Every third case is so long that its table is coarse."""
    rng = random.Random(seed)
    scale, items = (10**6 if seed % 3 == 0 else 1), rng.randint(1, 6)
    weights = [rng.randint(3 * scale, 20 * scale) for _ in range(items)]
    knapsack = Knapsack(weights, rng.randint(15 * scale, 40 * scale), rng.choice([None, None, 2, 3]))

    def some_items(most):
        return sorted(rng.sample(range(items), rng.randint(1, min(most, items))))

    query = Query(
        profits=np.array([rng.uniform(-0.3, 1.2) * weight / scale for weight in weights]),
        threshold=rng.uniform(0, 20),
        limits=np.array([rng.randint(0, 4) for _ in weights]),
        most=5000,
        max_waste=rng.choice([None, rng.randint(0, 8 * scale)]),
        bonuses=tuple(
            Bonus(tuple((item, rng.randint(1, 2)) for item in some_items(3)), rng.uniform(-8, 8))
            for _ in range(rng.choice([0, 1, 4]))
        ),
        penalties=tuple(
            PairPenalty(tuple(some_items(3)), -rng.uniform(0, 5)) for _ in range(rng.choice([0, 3]))
        ),
    )
    return knapsack, query


def _values(knapsack, query):
    values = {}
    for counts in product(*(range(limit + 1) for limit in query.limits)):
        waste = knapsack.capacity - int(knapsack.weights @ counts)
        most_waste = waste if query.max_waste is None else query.max_waste
        if 0 <= waste <= most_waste and 0 < sum(counts) <= (knapsack.max_pieces or 99):
            value = float(query.profits @ counts)
            value += sum(price for needs, price in query.bonuses if all(counts[i] >= n for i, n in needs))
            value += sum(price * (sum(counts[i] for i in items) // 2) for items, price in query.penalties)
            values[tuple((item, n) for item, n in enumerate(counts) if n)] = value
    return values


@pytest.mark.parametrize("seeds", np.arange(900).reshape(9, -1).tolist(), ids=lambda seeds: seeds[0])
def test_pricing_and_listing_agree_with_enumeration(seeds):
    for seed in seeds:
        knapsack, query = _case(seed)
        values = _values(knapsack, query)
        good = {counts for counts, value in values.items() if value > query.threshold}
        best, priced = max(values.values(), default=0.0), knapsack.price(query)
        assert best - 1e-9 <= priced.bound <= max(best, query.threshold) + 1e-9, seed
        assert {pattern.counts for pattern in priced.patterns} <= good, seed
        if good:
            assert values[priced.patterns[0].counts] == pytest.approx(best), seed
        assert {pattern.counts for pattern in knapsack.list_patterns(query)} == good, seed


@pytest.mark.parametrize("seed", range(25))
def test_many_pieces_on_a_fine_grid_give_the_best_pattern(seed):
    rng = random.Random(seed)
    weights = [rng.randint(10**6, 4 * 10**6) for _ in range(3)]
    knapsack = Knapsack(weights, 35 * 10**6, 14)
    query = Query(np.array([rng.uniform(0, 2) + weight / 10**6 for weight in weights]), 0.0, np.full(3, 12))
    assert knapsack.price(query).bound == pytest.approx(max(_values(knapsack, query).values()))


def test_a_list_that_would_be_too_long_is_refused():
    query = Query(np.ones(3), 0.0, np.full(3, 9), most=10)
    assert Knapsack([2, 3, 5], 30).list_patterns(query) is None


def test_a_limit_of_many_pieces_is_kept_without_a_table_for_it():
    query = Query(np.array([1.0, 1.5]), 0.0, np.full(2, 10**6))
    priced = Knapsack([2, 7], 20_000, 2000).price(query)
    assert sum(count for _, count in priced.patterns[0].counts) == 2000
    assert priced.bound >= 3000
