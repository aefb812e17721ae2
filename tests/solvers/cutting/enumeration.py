"""Small random orders, and their optima by trying everything."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import product


def random_order(seed):
    rng = random.Random(seed)
    unit = rng.choice([1, 1, 0.5, 0.125])
    order = {
        "problem": "cutting",
        "kerf": rng.choice([0, 0, 1]) * unit,
        "edge_trim": rng.choice([0, 0, 2]) * unit,
        "stock": [{"name": f"s{n}", "length": rng.randint(16, 32) * unit} for n in range(rng.randint(1, 3))],
        "items": [
            {"name": f"i{n}", "length": rng.randint(3, 17) * unit, "demand": rng.randint(0, 3)}
            for n in range(rng.randint(0, 5))
        ],
    }
    if rng.random() < 0.3:
        order["max_pieces"] = rng.randint(1, 3)
    for bar in order["stock"]:
        if rng.random() < 0.5:
            bar["cost"] = rng.choice([0, 2.5, 7, 10, 11])
        if rng.random() < 0.5:
            bar["available"] = rng.randint(0, 3)
    return order


def optimum(order):
    """The least cost, or infinity."""
    kerf, lengths = Fraction(order.get("kerf", 0)), [Fraction(item["length"]) for item in order["items"]]
    demand = tuple(item["demand"] for item in order["items"])
    patterns = [
        (at, counts)
        for at, bar in enumerate(order["stock"])
        for counts in product(*(range(most + 1) for most in demand))
        if 0 < sum(counts) <= order.get("max_pieces", math.inf)
        and sum(n * (length + kerf) for n, length in zip(counts, lengths, strict=True)) - kerf
        <= bar["length"] - order.get("edge_trim", 0)
    ]

    @cache
    def least(left, bars):
        if not any(left):
            return 0
        first, best = next(at for at, n in enumerate(left) if n), math.inf
        for at, counts in patterns:
            rest = tuple(n - cut for n, cut in zip(left, counts, strict=True))
            if bars[at] and counts[first] and min(rest) >= 0:
                bar = order["stock"][at]
                fewer = (*bars[:at], bars[at] - 1, *bars[at + 1 :])
                best = min(best, bar.get("cost", bar["length"]) + least(rest, fewer))
        return best

    return least(demand, tuple(bar.get("available", math.inf) for bar in order["stock"]))


def random_ruled_order(seed):
    """With any combination of the slitter's rules and extra pieces."""
    rng = random.Random(seed)
    order = {
        "problem": "cutting",
        "kerf": rng.choice([0, 0, 0.5, 1]),
        "edge_trim": rng.choice([0, 0, 1]),
        "stock": [{"name": f"s{n}", "length": rng.randint(16, 30)} for n in range(rng.choice([1, 1, 2]))],
        "items": [
            {"name": f"i{n}", "length": rng.randint(3, 13), "demand": rng.choice([0, 2, 3, 4, 5, 7])}
            for n in range(rng.randint(1, 3))
        ],
    }
    choices = [
        (order, "max_pieces", 0.2, [2, 3, 4]),
        (order, "max_distinct", 0.3, [1, 2]),
        (order, "min_run", 0.4, [2, 2, 3]),
        (order, "pattern_cost", 0.5, [0.5, 8, 200]),
    ]
    for bar in order["stock"]:
        choices += [(bar, "max_waste", 0.4, [2, 4.5, 7, 12]), (bar, "cost", 0.3, [0, 7, 11])]
        choices.append((bar, "available", 0.3, [2, 4, 6]))
    for item in order["items"]:
        choices += [(item, "extra", 0.4, [1, 2]), (item, "extra_value", 0.6, [item["length"], 1.5, 40])]
    for record, field, chance, values in choices:
        if rng.random() < chance:
            record[field] = rng.choice(values)
    return order


def ruled_optimum(order):
    """The least cost, or infinity: every pattern in turn is cut any number of times."""
    items, stock, kerf = order["items"], order["stock"], order.get("kerf", 0)
    most = [item["demand"] + item.get("extra", 0) for item in items]
    limited = tuple(bar.get("available", math.inf) for bar in stock)
    costs = {(tuple(most), limited): 0}
    for (at, bar), counts in product(enumerate(stock), product(*(range(n + 1) for n in most))):
        length = sum(n * item["length"] for n, item in zip(counts, items, strict=True))
        if not (
            0 < sum(counts) <= order.get("max_pieces", math.inf)
            and sum(map(bool, counts)) <= order.get("max_distinct", math.inf)
            and length + kerf * (sum(counts) - 1) <= bar["length"] - order.get("edge_trim", 0)
            and bar["length"] - length <= bar.get("max_waste", math.inf)
        ):
            continue
        for (left, bars), cost in list(costs.items()):
            longest = min(bars[at], *(n // count for n, count in zip(left, counts, strict=True) if count))
            for times in range(order.get("min_run", 1), longest + 1):
                rest = tuple(n - times * count for n, count in zip(left, counts, strict=True))
                state = rest, (*bars[:at], bars[at] - times, *bars[at + 1 :])
                total = cost + order.get("pattern_cost", 0) + times * bar.get("cost", bar["length"])
                costs[state] = min(total, costs.get(state, math.inf))
    best = math.inf
    for (left, _), cost in costs.items():
        extras = [item.get("extra", 0) - n for item, n in zip(items, left, strict=True)]
        if min(extras) >= 0:
            best = min(
                best,
                cost - sum(n * item.get("extra_value", 0) for n, item in zip(extras, items, strict=True)),
            )
    return best
