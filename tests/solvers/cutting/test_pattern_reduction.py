"""Fewer patterns must never cost more, break a rule or differ between runs."""

import random
from collections import Counter

from lotcut.solvers import check, parse_instance
from lotcut.solvers.cutting.pattern_reduction import with_fewer_patterns
from lotcut.solvers.cutting.plan import CuttingPlan


def _order(cuts, lengths, stock, **fields):
    """The order that these (stock, count, pieces) cuts meet, and their plan."""
    demand = Counter()
    for _, count, pieces in cuts:
        demand.update({name: n * count for name, n in pieces.items()})
    items = [{"name": name, "length": length, "demand": demand[name]} for name, length in lengths.items()]
    rows = [{"stock": bar, "count": count, "pieces": pieces} for bar, count, pieces in cuts]
    instance = parse_instance({"problem": "cutting", "stock": stock, "items": items, **fields})
    return instance, CuttingPlan.parse({"cuts": rows})


def _random_order(rng):
    lengths = {f"i{i}": rng.randint(8, 40) / 2 for i in range(rng.randint(1, 6))}
    rooms = {f"s{s}": rng.choice([25, 30, 50, 60]) for s in range(rng.randint(1, 3))}
    kerf, trim, most = rng.choice([0, 0.5, 2]), rng.choice([0, 1.25]), rng.choice([2, 3, 9])
    cuts, used = [], Counter()
    for _ in range(rng.randint(1, 8)):
        bar, count, pieces = rng.choice(list(rooms)), rng.choice([1, 1, 2, 3, 40]), Counter()
        left = rooms[bar] - trim + kerf
        for name in rng.choices(list(lengths), k=most):
            if lengths[name] + kerf <= left:
                left -= lengths[name] + kerf
                pieces[name] += 1
        cuts.append((bar, count, dict(pieces)))
        used[bar] += count
    stock = [
        {"name": name, "length": room, "available": rng.choice([None, used[name], used[name] + 1])}
        for name, room in rooms.items()
    ]
    return _order(cuts, lengths, stock, kerf=kerf, edge_trim=trim, max_pieces=most)


def test_random_plans_stay_valid_and_cost_no_more():
    before = after = 0
    for seed in range(80):
        instance, plan = _random_order(random.Random(seed))
        with_pattern_reduction = with_fewer_patterns(instance, plan)
        ranks = [(check(instance, one), one.distinct_patterns()) for one in (with_pattern_reduction, plan)]
        assert ranks[0] <= ranks[1]
        before, after = before + plan.distinct_patterns(), after + with_pattern_reduction.distinct_patterns()
    assert after < 0.8 * before


def test_the_same_plan_gives_the_same_result():
    instance, plan = _random_order(random.Random(5))
    assert with_fewer_patterns(instance, plan) == with_fewer_patterns(instance, plan)


def test_large_counts_merge_into_one_pattern():
    cuts = [("bar", 10**8, {"a": 2}), ("bar", 10**8, {"b": 2})]
    instance, plan = _order(cuts, {"a": 10**8, "b": 10**8 + 0.5}, [{"name": "bar", "length": 3 * 10**8}])
    (cut,) = with_fewer_patterns(instance, plan).cuts
    assert (cut.count, cut.pieces) == (2 * 10**8, {"a": 1, "b": 1})


def test_bars_are_traded_at_equal_cost_only_where_available():
    cuts = [("short", 1, {"a": 1}), ("short", 1, {"b": 1})]
    for available, patterns in ((1, 1), (0, 2)):
        stock = [{"name": "short", "length": 5}, {"name": "long", "length": 10, "available": available}]
        instance, plan = _order(cuts, {"a": 4, "b": 5}, stock)
        assert with_fewer_patterns(instance, plan).distinct_patterns() == patterns


def test_a_plan_of_many_chunks_keeps_every_piece():
    lengths = {f"i{i}": 100 + i for i in range(200)}
    cuts = [("bar", 1, {name: 2}) for name in lengths]
    instance, plan = _order(cuts, lengths, [{"name": "bar", "length": 600}])
    with_pattern_reduction = with_fewer_patterns(instance, plan)
    assert check(instance, with_pattern_reduction) < check(instance, plan)
    assert with_pattern_reduction.distinct_patterns() <= 120
