"""Small random coils orders, and their optimum by enumeration in exact fractions."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement


def random_order(seed):
    draw = random.Random(seed)
    coils = [
        {
            "name": f"c{width}",
            "width": width,
            "weight": width * draw.choice([2, 2, 3]),
            "waste_cost": draw.choice([0, 1, 2.5]),
            "available": draw.choice([None, None, 1, 2, 3]),
        }
        for width in draw.sample(range(14, 27), draw.randint(1, 2))
    ]
    groups = [
        {
            "name": f"g{group}",
            "compartment_cost": draw.choice([0, 1, 4]),
            "coils": draw.choice([None, None, [coils[0]["name"]]]),
            "strips": [
                {"name": f"s{group}{at}", "width": width, "demand": round(width * draw.uniform(3, 11))}
                for at, width in enumerate(draw.choices([2.5, 3, 4, 5, 6, 7], k=draw.randint(1, 2)))
            ],
        }
        for group in range(draw.randint(1, 2))
    ]
    return {
        "problem": "coils",
        "coil_trim": draw.choice([0, 1]),
        "compartment_trim": draw.choice([0, 0.5, 1]),
        "compartment_min": draw.choice([0, 4, 6]),
        "compartment_max": draw.choice([8, 10, 14]),
        "over_tolerance": draw.choice([0.25, 0.5, 0.8]),
        "half_coils": draw.random() < 0.3,
        "max_compartments": draw.choice([None, None, 1, 2]),
        "max_strips": draw.choice([None, None, 1, 2]),
        "coils": coils,
        "groups": groups,
    }


def random_plant_order(seed):
    """The same with one stage, default costs, each strip's own tolerance and a cost of surplus."""
    order, draw = random_order(seed), random.Random(f"plant {seed}")
    order["surplus_cost"] = draw.choice([0, 0.25, 3])
    if draw.random() < 0.5:
        del order["compartment_max"], order["compartment_min"]
    for coil in order["coils"] if draw.random() < 0.5 else ():
        del coil["waste_cost"]
    for group in order["groups"]:
        if draw.random() < 0.5:
            del group["compartment_cost"]
        for strip in group["strips"]:
            strip |= draw.choice([{}, {"under_tolerance": draw.choice([0.125, 0.25, 0.5, 1])}])
            strip |= draw.choice([{}, {"over_tolerance": draw.choice([0, 0.25, 1])}])
    return order


def _exact(value):
    return Fraction(str(value))


def _patterns(order, coil, strips):
    """The least cost of one coil for each vector of strip counts."""
    compartments, rate = [], _exact(coil.get("waste_cost", coil["weight"] // coil["width"]))
    for group in order["groups"]:
        if group["coils"] is None or coil["name"] in group["coils"]:
            for size in range(1, (order["max_strips"] or 10) + 1):
                for held in combinations_with_replacement(group["strips"], size):
                    width = _exact(order["compartment_trim"]) + sum(_exact(strip["width"]) for strip in held)
                    if (
                        order.get("compartment_min", 0)
                        <= width
                        <= order.get("compartment_max", coil["width"])
                    ):
                        compartments.append(
                            (width, group.get("compartment_cost", 0), [held.count(s) for s in strips])
                        )
    level, cheapest = {((0,) * len(strips), coil["width"] - order["coil_trim"], 0)}, {}
    for _ in range(order["max_compartments"] or 10 if "compartment_max" in order else 1):
        level = {
            (tuple(map(sum, zip(counts, more, strict=True))), room - width, fees + fee)
            for counts, room, fees in level
            for width, fee, more in compartments
            if width <= room
        }
        for counts, room, fees in level:
            cheapest[counts] = min(cheapest.get(counts, math.inf), fees + rate * room)
    return cheapest


def optimum(order):
    """None if there is no plan. Weights are counted in halves of the coils' whole-number densities."""
    strips = [strip for group in order["groups"] for strip in group["strips"]]
    lots = 2 if order["half_coils"] else 1
    least = [
        math.ceil(
            2 * strip["demand"] * (1 - _exact(strip.get("under_tolerance", 0))) / _exact(strip["width"])
        )
        for strip in strips
    ]
    most = [
        2
        * strip["demand"]
        * (1 + _exact(strip.get("over_tolerance", order["over_tolerance"])))
        // _exact(strip["width"])
        for strip in strips
    ]
    options = [
        ([2 // lots * coil["weight"] // coil["width"] * n for n in counts], float(cost / lots), kind)
        for kind, coil in enumerate(order["coils"])
        for counts, cost in _patterns(order, coil, strips).items()
    ]
    options = [option for option in options if all(n <= top for n, top in zip(option[0], most, strict=True))]

    @cache
    def cheapest(made, spare):
        short = next((at for at, n in enumerate(made) if n < least[at]), None)
        if short is None:
            over = (n * strip["width"] / 2 - strip["demand"] for n, strip in zip(made, strips, strict=True))
            return order.get("surplus_cost", 0) * sum(max(0, weight) for weight in over)
        best = math.inf
        for adds, cost, kind in options:
            if adds[short] and spare[kind]:
                after = tuple(map(sum, zip(made, adds, strict=True)))
                if all(n <= top for n, top in zip(after, most, strict=True)):
                    left = tuple(n - (at == kind) for at, n in enumerate(spare))
                    best = min(best, cost + cheapest(after, left))
        return best

    spare = tuple(
        math.inf if coil["available"] is None else lots * coil["available"] for coil in order["coils"]
    )
    best = cheapest((0,) * len(strips), spare)
    return None if best == math.inf else best
