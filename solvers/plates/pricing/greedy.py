"""A heuristic pricer. Unlike the exact one it keeps a whole plate within the demand. It gives no bound."""

import math

import numpy as np

from lotcut.solvers.engine.pricer import Pattern, Priced, Pricer, Query
from lotcut.solvers.plates.order import Stacks
from lotcut.solvers.plates.pricing import greedy_kernels as kernels
from lotcut.solvers.plates.pricing.pricer import PlatePricer

_MOST_PLATES, _ROUNDS = 16, 150
_MOST_STRIPS, _MOST_PIECES_A_STRIP = 32, 64
_MICROSECONDS_A_STEP = 0.001
# Steps for one plate, which leaves few rounds where there are very many shapes or pieces.
_MOST_STEPS = 3_000_000


class GreedyPricer(Pricer):
    def __init__(self, exact: PlatePricer, random: np.random.Generator) -> None:
        self._exact, self._random, order, sheet = exact, random, exact.order, exact.sheet
        self._ids = np.flatnonzero(sheet.holding(order.table))
        self._shapes = order.table[:3, self._ids].T
        areas = self._shapes[:, 1].astype(np.float64) * self._shapes[:, 2]
        pieces = min(sheet.width * sheet.height / areas.mean() + 4, _MOST_STRIPS * _MOST_PIECES_A_STRIP)
        self._round_steps = pieces * (len(self._ids) + 50)

    def price(self, query: Query) -> Priced:
        sheet, items = self._exact.sheet, self._shapes[:, 0]
        rows = np.flatnonzero((query.profits[items] > 0) & (query.limits[items] > 0))
        rows = rows[np.argsort(-query.profits[items[rows]], kind="stable")]
        shapes, profits = np.ascontiguousarray(self._shapes[rows]), query.profits[items[rows]]
        frame, patterns = (sheet.width, sheet.height, sheet.strip_height), list[Pattern]()
        rate = max(query.threshold, 0.0) / (sheet.width * sheet.height)
        rounds = int(min(_ROUNDS, 1 + _MOST_STEPS / self._round_steps))
        seeds = self._random.integers(2**31, size=min(_MOST_PLATES, sheet.available) * bool(len(rows)))
        for seed in seeds.tolist():
            plate = np.zeros((_MOST_STRIPS, kernels.PIECES + _MOST_PIECES_A_STRIP), dtype=np.int64)
            value = kernels.greedy_plate(
                shapes, profits, query.limits, frame, self._exact.order.stacked, rate, rounds, seed, plate
            )
            if value > query.threshold:
                ids, strips = self._ids[rows].tolist(), plate[plate[:, kernels.COUNT] > 0].tolist()
                measured = [(strip[kernels.HEIGHT], _stacks(strip, ids)) for strip in strips]
                patterns.append(self._exact.pattern(measured, 0))
        return Priced(
            patterns, math.inf, 100 + len(seeds) * (50 + rounds * self._round_steps * _MICROSECONDS_A_STEP)
        )


def _stacks(strip: list[int], ids: list[int]) -> Stacks:
    stacks: list[list[int]] = []
    for piece in strip[kernels.PIECES :][: strip[kernels.COUNT]]:
        if piece < 0:
            stacks.append([])
        stacks[-1].append(ids[max(piece, ~piece)])
    return tuple(map(tuple, stacks))
