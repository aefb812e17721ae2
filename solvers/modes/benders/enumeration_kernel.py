"""A compiled walk over every choice of modes whose reduced costs add up to at most a slack.

A choice is told by its switches: units of a product that leave its cheapest mode for another. Switches
come sorted by reduced cost, so the walk turns back at the first one that is too costly.
"""

import math

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints


@compiled()
def _cost(loads: Floats, first_cut: Ints, prices: Floats, on_hand: Floats, limit: float) -> float:
    """Each material takes the whole bars that its strictest cut asks for. Stops once past the limit."""
    cost = 0.0
    for material in range(len(prices)):
        load = 0.0
        for cut in range(first_cut[material], first_cut[material + 1]):
            load = max(load, loads[cut])
        bars = np.ceil(load * (1 - 1e-9) - 1e-6)
        cost += prices[material] * bars
        if bars > on_hand[material] or cost > limit:
            return math.inf
    return cost


@compiled()
def _listed(counts: Ints, choices: Ints) -> bool:
    for choice in range(len(choices)):
        switch = 0
        while switch < len(counts) and choices[choice, switch] == counts[switch]:
            switch += 1
        if switch == len(counts):
            return True
    return False


@compiled(
    "Tuple((f8, i8))(Tuple((f8[::1], i8[::1], f8[:, ::1])), Tuple((i8[::1], f8[::1], f8[::1])),"
    " f8[::1], i8[::1], i8[::1], i8[:, ::1], f8, f8, i8, i8[::1])"
)
def walk(
    switches: tuple[Floats, Ints, Floats],
    materials: tuple[Ints, Floats, Floats],
    loads: Floats,
    units: Ints,
    counts: Ints,
    skipped: Ints,
    slack: float,
    limit: float,
    steps: int,
    best: Ints,
) -> tuple[float, int]:
    """Visit up to `steps` choices from `counts` on, and write the cheapest within `limit` to `best`.

    `loads`, `slack` and each product's `units` still in its cheapest mode hold for `counts`; all move
    with the walk. Returns that choice's cost, or infinity, and the steps left, which are 0 unless it ended.
    """
    reduced, product, change = switches
    first_cut, prices, on_hand = materials
    used, depth, found = np.empty(len(counts) + 1, np.int64), 0, math.inf
    for switch in range(len(counts)):
        if counts[switch]:
            used[depth] = switch
            depth += 1
    while steps > 0:
        cost = _cost(loads, first_cut, prices, on_hand, min(limit, found))
        if cost < found and not _listed(counts, skipped):
            found = cost
            for switch in range(len(counts)):
                best[switch] = counts[switch]
        switch = used[depth - 1] if depth else 0
        while switch == len(counts) or reduced[switch] > slack or not units[product[switch]]:
            if switch < len(counts) and reduced[switch] <= slack:
                switch += 1
                continue
            if not depth:
                return found, steps
            switch = used[depth - 1]
            counts[switch] -= 1
            units[product[switch]] += 1
            slack += reduced[switch]
            for cut in range(len(loads)):
                loads[cut] -= change[switch, cut]
            depth -= counts[switch] == 0
            switch += 1
        used[depth] = switch
        depth += counts[switch] == 0
        counts[switch] += 1
        units[product[switch]] -= 1
        slack -= reduced[switch]
        for cut in range(len(loads)):
            loads[cut] += change[switch, cut]
        steps -= 1
    return found, 0
