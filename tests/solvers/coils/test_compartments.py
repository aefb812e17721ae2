"""The compartmented knapsack's pricers against a list of all patterns."""

import math
from itertools import combinations_with_replacement

import numpy as np
import pytest

from lotcut.solvers.coils.pricing.compartments import Compartments, Slitter, Tables
from lotcut.solvers.coils.published.compartment_heuristics import HeuristicCompartments
from lotcut.solvers.engine.pricer import Query


def random_case(seed):
    draw = np.random.default_rng(seed)
    limits = [[None, 1, 2, 3][at] for at in draw.integers(4, size=2)]
    trim, narrowest, widest = draw.integers([0, 4, 8], [3, 8, 13]).tolist()
    slitter = Slitter(draw.integers(3, 9, 5), np.array([0, 0, 0, 1, 1]), trim, narrowest, widest, *limits)
    pricer = Compartments(slitter, int(draw.integers(6, 24)), draw.choice([0, 9, 9, 9], 5))
    profits = np.append(slitter.widths * draw.uniform(-0.4, 1, 5), draw.uniform(-2, 1, 2))
    return pricer, Query(profits, 0.0, np.full(7, 99), most=5)


def all_patterns(pricer):
    slitter, fillings = pricer.slitter, []
    for group in range(2):
        strips = np.flatnonzero((slitter.groups == group) & (pricer.most > 0)).tolist()
        for size in range(1, (slitter.max_strips or 4) + 1):
            for held in combinations_with_replacement(strips, size):
                if slitter.narrowest <= slitter.widths[list(held)].sum() <= slitter.widest:
                    fillings.append(tuple((strip, held.count(strip)) for strip in sorted(set(held))))
    level, layouts = {()}, {()}
    for _ in range(slitter.max_compartments or 6):
        grown = {tuple(sorted((*layout, filling))) for layout in level for filling in fillings}
        level = {layout for layout in grown if sum(map(slitter.width, layout)) <= pricer.room}
        layouts |= level
    return {slitter.pattern(layout) for layout in layouts}


def value(query, pattern):
    return sum(query.profits[item] * count for item, count in pattern.counts)


def test_the_exact_pricer_finds_the_best_pattern_first():
    for seed in range(300):
        pricer, query = random_case(seed)
        patterns, priced = all_patterns(pricer), pricer.price(query)
        best = max(value(query, pattern) for pattern in patterns)
        assert priced.bound == pytest.approx(best)
        assert set(priced.patterns) <= patterns
        assert all(value(query, pattern) > 0 for pattern in priced.patterns)
        assert (value(query, priced.patterns[0]) if priced.patterns else 0) == pytest.approx(best)


@pytest.mark.parametrize("threshold", [-math.inf, 0.0, 4.0])
def test_listing_misses_no_filling_of_a_good_pattern(threshold):
    """The closing programs prove optima only if this holds."""
    for seed in range(60):
        pricer, query = random_case(seed)
        good = [pattern for pattern in all_patterns(pricer) if value(query, pattern) > threshold]
        listed = [Tables(pricer, query).list_fillings(group, threshold, 1000) for group in range(2)]
        assert all(complete for _, complete in listed)
        found = {filling.counts for fillings, _ in listed for filling in fillings}
        assert found == {filling for pattern in good for filling in pattern.layout}


@pytest.mark.parametrize("estimated", [False, True])
def test_restricted_pricers_keep_the_rules_and_the_demand(estimated):
    found = 0
    for seed in range(60):
        pricer, query = random_case(seed)
        query = Query(query.profits, 0.0, np.array([1, 2, 1, 3, 1, 9, 9]), most=5)
        priced = HeuristicCompartments(pricer, estimated=estimated, restricted=True).price(query)
        assert priced.bound == math.inf
        assert set(priced.patterns) <= all_patterns(pricer)
        assert all(n <= query.limits[item] for pattern in priced.patterns for item, n in pattern.counts)
        found += bool(priced.patterns)
    assert found > 30
