"""The step for any geometry: new patterns count only if the block's pricer lays them out."""

from lotcut.solvers.clock import Clock
from lotcut.solvers.engine.model import Column, ModelBuilder
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.knapsack.pricer import Knapsack
from lotcut.solvers.pattern_reduction.blocks import Outline, fewer_patterns


def _thinned(knapsack, outline, cuts):
    builder = ModelBuilder()
    rows = [builder.demand_row(0, enough=99) for _ in knapsack.weights]
    builder.block(knapsack, builder.variable(1, upper=99), rows)
    model = builder.model()
    solution = model.solution({Column(0, Pattern(counts)): times for counts, times in cuts.items()})
    thinned = fewer_patterns(model, solution, lambda block: outline, Clock(60))
    assert thinned.objective == solution.objective
    return {column.pattern.counts: times for column, times in thinned.patterns.items()}


def test_two_patterns_become_one():
    cuts = {((0, 2),): 3, ((1, 2),): 3}
    assert _thinned(Knapsack([5, 4], 10), Outline([5, 4], 10), cuts) == {((0, 1), (1, 1)): 6}


def test_three_become_two_only_where_they_fit():
    """The outline admits a pattern of 7, 2 and 2; the pricer with two knives does not."""
    cuts = {((0, 1), (2, 1)): 1, ((0, 1),): 1, ((1, 1), (2, 1)): 1}
    outline = Outline([7, 2, 2], 11)
    assert len(_thinned(Knapsack([7, 2, 2], 11), outline, cuts)) == 2
    for counts in _thinned(Knapsack([7, 2, 2], 11, 2), outline, cuts):
        assert sum(count for _, count in counts) <= 2


def test_a_pattern_that_the_pricer_cannot_lay_out_is_not_taken():
    cuts = {((0, 1),): 2, ((1, 1),): 1, ((2, 1),): 1, ((1, 1), (2, 1)): 1}
    for counts in _thinned(Knapsack([9, 4, 5], 10), Outline([1, 1, 1], 10), cuts):
        assert sum([9, 4, 5][item] * count for item, count in counts) <= 10
