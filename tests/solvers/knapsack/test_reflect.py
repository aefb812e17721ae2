"""Reflect is another drawing of the arc-flow model, so the two must agree on every order."""

import random

import pytest

from lotcut.solvers import bound, solve


def random_order(seed):
    """Odd and even stock, pieces as long as the stock, counted stock and knife limits."""
    draw = random.Random(seed)
    return {
        "problem": "cutting",
        "kerf": draw.choice([0, 1]),
        "max_pieces": draw.choice([None, None, 1, 2, 3]),
        "stock": [
            {"name": f"b{length}", "length": length, "available": draw.choice([None, 2, 4])}
            for length in draw.sample(range(14, 22), draw.randint(1, 2))
        ],
        "items": [
            {"name": f"i{length}", "length": length, "demand": draw.randint(1, 4)}
            for length in draw.sample([2, 3, 4, 5, 6, 7, 8, 9, 11, 14], draw.randint(1, 5))
        ],
    }


@pytest.mark.parametrize("seed", range(40))
def test_reflect_agrees_with_arc_flow(seed):
    order = random_order(seed)
    ours, theirs = solve(order, method="reflect"), solve(order, method="arc-flow")
    assert (ours.status, ours.objective) == (theirs.status, theirs.objective)
    assert bound(order, method="reflect") == pytest.approx(bound(order, method="arc-flow"))


def test_reflect_is_the_smaller_model():
    items = [{"name": f"i{length}", "length": length, "demand": 6} for length in (23, 19, 14, 9, 5)]
    order = {"problem": "cutting", "stock": [{"name": "bar", "length": 101}], "items": items}
    ours, theirs = (solve(order, method=method).statistics.columns for method in ("reflect", "arc-flow"))
    assert ours < 0.6 * theirs
