import random
from decimal import Decimal
from itertools import accumulate, pairwise

from lotcut.pipelines.reports.cells import Percent
from lotcut.pipelines.reports.families import view_of
from lotcut.pipelines.reports.knives import knife_order
from lotcut.solvers import parse_instance, parse_plan


def _moves(settings):
    positions = [set(accumulate(widths)) for widths in settings]
    return sum(len(after - before) for before, after in pairwise(positions))


def _laid_out(patterns):
    return [sorted(patterns[at], key=widths.index) for at, widths in knife_order(patterns)]


def test_shared_pieces_go_left_and_their_patterns_follow_each_other():
    patterns = [[50, 20, 7], [45, 33], [60, 20, 7], [41, 7, 7]]
    assert _laid_out(patterns) == [[7, 20, 50], [7, 20, 60], [7, 7, 41], [45, 33]]


def test_patterns_with_nothing_in_common_keep_their_order():
    assert _laid_out([[3, 9], [], [4, 8], [3, 9]]) == [[9, 3], [9, 3], [], [8, 4]]
    assert knife_order([]) == []


def test_counts_may_stand_for_pieces():
    wide, narrow = Decimal("2.5"), Decimal("0.1")
    assert knife_order([{wide: 1, narrow: 10**9}, {narrow: 5}]) == [(0, [narrow, wide]), (1, [narrow])]


def test_random_runs_keep_their_pieces_and_move_fewer_knives():
    before = after = 0
    for seed in range(30):
        rng = random.Random(seed)
        widths = rng.sample(range(300, 900), 12)
        patterns = [sorted(rng.choices(widths, k=5), reverse=True) for _ in range(12)]
        laid = _laid_out(patterns)
        assert sorted(map(sorted, laid)) == sorted(map(sorted, patterns))
        before, after = before + _moves(patterns), after + _moves(laid)
    assert after < 0.75 * before


def test_a_cut_list_accounts_for_patterns_and_extra_pieces():
    item = {"name": "a", "length": 30, "demand": 5, "extra": 1, "extra_value": 30, "material": "kraft"}
    stock = [{"name": "reel", "length": 100, "material": "kraft"}]
    instance = parse_instance({"problem": "cutting", "pattern_cost": 7, "stock": stock, "items": [item]})
    view = view_of(
        instance, parse_plan({"cuts": [{"stock": "reel", "count": 2, "pieces": {"a": 3}}]}, "cutting")
    )
    assert view.details.costs == [("reel", 200), ("Patterns", 7), ("Extra pieces", -30)]
    assert view.details.before[0].rows == [["kraft", 2, 6, Percent(10.0), 177]]
