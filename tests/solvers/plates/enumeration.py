"""Small random orders, and their optimum by trying every split of the pieces. Shares no solver code."""

import random
from fractions import Fraction
from functools import cache
from math import ceil, floor


def random_order(seed, most_pieces=6):
    rng = random.Random(seed)
    # Some orders have sizes in hundredths, and some a grid far finer than any pricing table.
    scale, noise = rng.choice([(1, 0), (1, 0), (1, 0), (100, 0), (100, 30), (10**5, 2)])

    def size(low, high):
        steps = rng.randint(low, high) * scale + rng.randint(0, noise)
        return steps / scale if scale > 1 else steps

    plates = [
        {"name": f"plate {n}", "width": size(6, 12), "height": size(6, 14), "is_leftover": rng.random() < 0.2}
        | ({"available": rng.choice([0, 1, 1, 2, 2])} if rng.random() < 0.7 else {})
        | ({f"trim_{rng.choice(['left', 'right', 'top', 'bottom'])}": 1} if rng.random() < 0.2 else {})
        for n in range(rng.randint(1, 3))
    ]
    items, left = [], most_pieces
    while left and len(items) < 5:
        demand = min(left, rng.choice([0, 1, 1, 1, 2, 2, 3]))
        sizes = {"width": size(2, 7), "height": size(1, 7), "rotate": rng.random() < 0.3}
        items.append({"name": f"item {len(items)}", "demand": demand, **sizes})
        left -= demand
    order = {"problem": "plates", "stages": rng.choice([2, 3]), "plates": plates, "items": items}
    order["kerf"] = rng.choice([0, 0, size(1, 1)])
    if rng.random() < 0.3:
        order["max_strip_height"] = rng.randint(5, 9)
    if rng.random() < 0.75:
        order["leftovers"] = {
            "min_height": rng.choice([0, 2, 4]),
            "min_share": rng.choice([0, 0, 0.25]),
            "max_share": rng.choice([1, 1, 0.45]),
            "value": rng.choice([1, 0.5, 0, 2, "tie_break", "tie_break"]),
        } | ({"limit": rng.randint(0, 2)} if rng.random() < 0.4 else {})
    return order


def random_shop_order(seed, most_pieces=6):
    """The same with prices, materials and other first cuts, each in about half of the orders."""
    order, rng = random_order(seed, most_pieces), random.Random(f"shop {seed}")
    order["first_cut"] = rng.choice(["horizontal", "vertical", "either", "either"])
    if rng.random() < 0.5:
        order["plates"].append({"name": "spare", "width": 11, "height": 9, "is_leftover": False})
        for row in [*order["items"], *order["plates"][:-1]]:
            row |= rng.choice([{}, {"material": "oak"}])
        order["plates"][0]["material"] = "oak"
        if "leftovers" in order and rng.random() < 0.5:
            order["leftovers"]["limit"] = 1
    for plate in order["plates"] if rng.random() < 0.6 else ():
        plate["cost"] = rng.choice([0, 7, 12.5, 20, 31])
    return order


def _exact(data):
    if isinstance(data, dict):
        return {key: _exact(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_exact(value) for value in data]
    return Fraction(str(data)) if isinstance(data, float) else data


def _splits(mask):
    """Each part that holds the lowest piece, with the rest."""
    lowest, part = mask & -mask, mask
    while part:
        if part & lowest:
            yield part, mask ^ part
        part = (part - 1) & mask


def _grid_step(order):
    rows = [*order["plates"], *order["items"]]
    sizes = [order["kerf"], *(row[side] for row in rows for side in ("width", "height"))]
    return next(Fraction(1, 10**n) for n in range(10) if all(size * 10**n % 1 == 0 for size in sizes))


def optimum(order):
    """(cost, leftover area) of the best plan, or None. The area is the largest at that cost."""
    order = _exact(order)
    kerf, plates, rules, step = order["kerf"], order["plates"], order.get("leftovers"), _grid_step(order)
    ways = {"horizontal": [1], "vertical": [-1], "either": [1, -1]}[order.get("first_cut", "horizontal")]
    pieces = [item for item in order["items"] for _ in range(item["demand"])]
    value = 0 if not rules or rules["value"] == "tie_break" else rules["value"]

    @cache
    def stacks(mask, way):
        piece, rest = pieces[(mask & -mask).bit_length() - 1], mask & (mask - 1)
        ways = {(piece["width"], piece["height"])[::way]}
        ways |= {(piece["height"], piece["width"])[::way]} if piece["rotate"] else set()
        if not rest:
            return ways
        above = stacks(rest, way) if order["stages"] == 3 else ()
        return {(max(w, x), h + kerf + y) for w, h in ways for x, y in above if h + y < 16}

    @cache
    def strips(mask, way):
        found = set(stacks(mask, way))
        for part, rest in _splits(mask):
            beside = strips(rest, way) if rest else ()
            found |= {
                (w + kerf + x, max(h, y)) for w, h in stacks(part, way) for x, y in beside if w + x < 16
            }
        return found

    @cache
    def least_height(width, mask, way):
        heights = []
        for part, rest in _splits(mask):
            own = [h for w, h in strips(part, way) if w <= width and h <= order.get("max_strip_height", h)]
            heights += [min(own) + (kerf + least_height(width, rest, way) if rest else 0)] if own else []
        return min(heights, default=1000)

    def leftover_areas(plate, mask):
        if any(
            piece.get("material") != plate.get("material")
            for at, piece in enumerate(pieces)
            if mask >> at & 1
        ):
            return
        sides = [("trim_left", "trim_right"), ("trim_bottom", "trim_top")]
        for way in ways:
            width, height = (plate["width"], plate["height"])[::way]
            trims = [sum(plate.get(trim, 0) for trim in side) for side in sides][::way]
            room = height - trims[1] - least_height(width - trims[0], mask, way)
            if room >= 0:
                yield 0
            if rules and not plate["is_leftover"]:
                most = floor(min(room - kerf, rules["max_share"] * height) / step)
                if most >= max(1, ceil(max(rules["min_height"], rules["min_share"] * height) / step)):
                    yield most * step * width

    @cache
    def best(mask, stock, leftovers):
        options = [] if mask else [(0, 0)]
        for part, rest in _splits(mask):
            for at, plate in enumerate(plates):
                for area in leftover_areas(plate, part) if stock[at] else ():
                    fewer = (*stock[:at], stock[at] - 1, *stock[at + 1 :])
                    if (leftovers or not area) and (tail := best(rest, fewer, leftovers - bool(area))):
                        whole = plate["width"] * plate["height"]
                        cost = plate.get("cost", whole) * (1 - Fraction(value * area) / whole)
                        options.append((cost + tail[0], tail[1] - area))
        return min(options, default=None)

    stock = tuple(plate.get("available", len(pieces)) for plate in plates)
    found = best(2 ** len(pieces) - 1, stock, (rules or {}).get("limit", len(pieces)))
    return found and (found[0], -found[1])
