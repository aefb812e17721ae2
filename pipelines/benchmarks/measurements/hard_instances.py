"""Instances whose gap one core is still closing after minutes, for measuring more cores."""

import random

from lotcut.pipelines.recipes import generate
from lotcut.solvers import Instance, parse_instance


def hard_mill() -> Instance:
    return generate("leao", T=10, K=12, seed=1)


def hard_bars() -> Instance:
    """Small demands, from new bars and from remnants that are there once."""
    draw = random.Random(1)
    new = [(5000, 24.9, None), (6100, 29.7, None), (7300, 36.2, None)]
    remnants = [(length, round(0.003 * length, 2), 1) for length in draw.sample(range(900, 4500), 30)]
    stock = [
        {"name": f"bar {number}", "length": length, "cost": cost, "available": available}
        for number, (length, cost, available) in enumerate([*new, *remnants], 1)
    ]
    items = [
        {"name": f"piece {tenths}", "length": tenths / 10, "demand": draw.randint(1, 6)}
        for tenths in draw.sample(range(9000, 32000), 600)
    ]
    return parse_instance({"name": "bars", "problem": "cutting", "kerf": 3, "stock": stock, "items": items})


def hard_panels() -> Instance:
    """Small demands, in three stages from plates of three sizes."""
    draw = random.Random(1)
    plates = [
        {"name": f"{width} x {height}", "width": width, "height": height}
        for width, height in [(2800, 2070), (2620, 1830), (2440, 1220)]
    ]
    items = [
        {
            "name": f"panel {number}",
            "width": draw.randint(250, 1600),
            "height": draw.randint(150, 1000),
            "demand": draw.randint(1, 8),
        }
        for number in range(1, 121)
    ]
    return parse_instance(
        {"name": "panels", "problem": "plates", "stages": 3, "kerf": 4, "plates": plates, "items": items}
    )
