"""The bound of a pricing call must cover every pattern, also where its tables round sizes."""

import numpy as np
import pytest

from lotcut.solvers import parse_instance
from lotcut.solvers.engine.pricer import Query
from lotcut.solvers.plates.order import Order
from lotcut.solvers.plates.pricing.levels import Levels
from lotcut.solvers.plates.pricing.pricer import PlatePricer
from tests.solvers.plates.enumeration import random_order


@pytest.mark.parametrize("seed", range(500, 560))
def test_the_bound_covers_every_listed_pattern_and_is_attained(seed):
    order, random = Order.of(parse_instance(random_order(seed, 7))), np.random.default_rng(seed)
    for sheet in order.sheets:
        pricer = PlatePricer(order, sheet, Levels.of(order, counted=True))
        profits = random.uniform(-0.3, 1, pricer.first_place)
        profits[pricer.leftover_entry + 1] /= sheet.height
        limits = np.array(order.demands + [10**9] * (len(profits) - len(order.demands)))
        query = Query(profits, 0.0, limits, 10_000)

        def best(patterns, profits=profits):
            return max((sum(profits[entry] * n for entry, n in p.counts) for p in patterns), default=0.0)

        priced = pricer.price(query)
        assert priced.bound >= max(best(pricer.list_patterns(query)), best(priced.patterns)) - 1e-9
        assert best(priced.patterns) >= 0.69 * priced.bound
