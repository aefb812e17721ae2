"""The heuristic pricers of Hoto and others (2003): COMPMT, COMPREST and COMPRESTMT.

Each rates every group and compartment width, solves a knapsack over those compartments, and then fills
the ones chosen. None gives a bound.
"""

import math

import numpy as np

from lotcut.solvers.coils.pricing.compartments import Compartments
from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.engine.pricer import Counts, Pattern, Priced, Pricer, Query
from lotcut.solvers.knapsack.pricer import Knapsack

_MOST_PATTERNS = 40


class HeuristicCompartments(Pricer):
    """`estimated` rates by the bound of Martello and Toth instead of the best filling. `restricted` keeps
    a pattern within the strips still wanted, and takes each compartment at most once."""

    def __init__(self, exact: Compartments, *, estimated: bool, restricted: bool) -> None:
        self.exact, self.slitter = exact, exact.slitter
        self.estimated, self.restricted = estimated, restricted
        self.keeps_limits = restricted

    def price(self, query: Query) -> Priced:
        exact, strips = self.exact, len(self.exact.most)
        limits = np.minimum(query.limits[:strips], exact.most)
        if not self.restricted:
            limits = np.where(limits > 0, exact.room, 0)
        rates = np.array([self._rates(group, query, limits) for group in range(len(exact.first) - 1)])
        rates[:, : self.slitter.narrowest] = -math.inf
        # No pattern needs more groups at one width than it has compartments.
        ranked = np.argsort(-rates, axis=0, kind="stable")[: exact.max_compartments]
        rank, inners = np.nonzero(np.take_along_axis(rates, ranked, axis=0) > 0)
        groups = ranked[rank, inners]
        coil = Knapsack(inners + self.slitter.trim, exact.room, self.slitter.max_compartments)
        copies = np.full(len(groups), 1 if self.restricted else exact.max_compartments)
        # As in the paper, COMPMT gives one column, and the LP ends when that one does not pay.
        most = min(query.most, _MOST_PATTERNS) if self.restricted else 1
        outlines = coil.price(Query(rates[groups, inners], query.threshold, copies, most))
        patterns = []
        for outline in outlines.patterns:
            chosen = [
                (int(groups[at]), int(inners[at])) for at, count in outline.counts for _ in range(count)
            ]
            # A bound may choose a width that its best strips do not fill; what fills it may serve better.
            for full in {False, self.restricted and self.estimated}:
                pattern = self._fill(chosen, query.profits, limits.copy(), full=full)
                if sum(query.profits[item] * count for item, count in pattern.counts) > query.threshold:
                    patterns.append(pattern)
        return Priced(patterns, math.inf, outlines.work + 200 * len(rates) + 500 * len(outlines.patterns))

    def _rates(self, group: int, query: Query, limits: Ints) -> Floats:
        """By inner width, what a compartment of the group earns; minus infinity where none is that wide."""
        exact = self.exact
        own = slice(exact.first[group], exact.first[group + 1])
        widths = self.slitter.widths[own]
        copies = np.minimum(limits[own], np.minimum(exact.widest // widths, exact.max_strips))
        rate = _martello_toth if self.estimated else self._best_fillings
        fee: float = query.profits[len(limits) + group]
        return fee + rate(np.repeat(widths, copies), np.repeat(query.profits[own], copies), exact.widest)

    def _best_fillings(self, widths: Ints, profits: Floats, widest: int) -> Floats:
        layers = self.exact.strip_layers
        shift = int(layers > 1)
        table = np.full((layers, widest + 1), -math.inf)
        table[:, 0] = 0.0
        for width, profit in zip(widths.tolist(), profits.tolist(), strict=True):
            np.maximum(
                table[shift:, width:], table[: layers - shift, :-width] + profit, out=table[shift:, width:]
            )
        best: Floats = table[-1]
        return best

    def _fill(self, chosen: list[tuple[int, int]], profits: Floats, left: Ints, *, full: bool) -> Pattern:
        """Fill each compartment from the strips left. One that can no longer be filled is dropped."""
        fillings: list[Counts] = []
        for group, inner in chosen:
            start, end = self.exact.first[group : group + 2].tolist()
            knapsack = Knapsack(self.slitter.widths[start:end], inner, self.slitter.max_strips)
            idle = 0 if full else inner - self.slitter.narrowest
            query = Query(profits[start:end], -math.inf, left[start:end], 1, idle)
            for found in knapsack.price(query).patterns[:1]:
                fillings.append(tuple((start + item, count) for item, count in found.counts))
                for strip, count in fillings[-1]:
                    left[strip] -= count
        return self.slitter.pattern(fillings)


def _martello_toth(widths: Ints, profits: Floats, widest: int) -> Floats:
    """The bound U2 at each capacity that the pieces can fill exactly: the critical piece is out, or in."""
    reachable = np.zeros(widest + 1, dtype=np.bool_)
    reachable[0] = True
    for width in widths.tolist():
        reachable[width:] |= reachable[:-width].copy()
    order = np.argsort(-profits / widths, kind="stable")
    # Two worthless pieces at the end serve where all the others fit.
    widths, profits = np.append(widths[order], [widest + 1] * 2), np.append(profits[order], [0.0] * 2)
    filled, earned = np.append(0, widths.cumsum()), np.append(0.0, profits.cumsum())
    capacities, ratios = np.arange(widest + 1), profits / widths
    critical = np.searchsorted(filled, capacities, "right") - 1
    spare = capacities - filled[critical]
    left_out = earned[critical] + spare * ratios[critical + 1]
    forced_in = earned[critical + 1] - (widths[critical] - spare) * ratios[critical - 1]
    bound = np.maximum(left_out, np.where(critical > 0, forced_in, -math.inf))
    return np.where(reachable, bound, -math.inf)
