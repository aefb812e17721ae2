"""Gilmore and Gomory's cutting-stock model, small enough to enumerate. It uses no family and no kernel."""

import math
import random
from collections import Counter
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from types import SimpleNamespace

import highspy
import numpy as np

from lotcut.solvers.control import Control
from lotcut.solvers.engine.model import Column, ModelBuilder
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.in_process import drive_in_process
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Pattern, Priced, Pricer
from lotcut.solvers.options import Options
from lotcut.solvers.run import Run


def pattern(pieces):
    return Pattern(tuple((item, int(count)) for item, count in enumerate(pieces) if count))


class Enumerator(Pricer):
    """Prices by valuing every pattern."""

    def __init__(self, patterns, honours_constraints):
        self.patterns, self.honours_constraints = np.array(patterns), honours_constraints

    def price(self, query):
        ranked = self._ranked(query)
        good = [pattern(pieces) for value, pieces in ranked[: query.most] if value > query.threshold]
        return Priced(good, ranked[0][0], work=100.0)

    def list_patterns(self, query):
        good = [pattern(pieces) for value, pieces in self._ranked(query) if value > query.threshold]
        return good if len(good) <= query.most else None

    def _ranked(self, query):
        allowed = self.patterns[(self.patterns <= query.limits).all(axis=1)]
        values = allowed @ query.profits
        for counts, price in query.bonuses:
            values += price * np.all([allowed[:, item] >= count for item, count in counts], axis=0)
        for items, price in query.penalties:
            values += price * (allowed[:, list(items)].sum(axis=1) // 2)
        return [(float(values[at]), allowed[at]) for at in np.argsort(-values, kind="stable")]


@dataclass(frozen=True)
class Order:
    widths: tuple
    demands: tuple
    #: The width and the cost of each kind of roll.
    rolls: tuple
    #: Of each kind.
    available: int = 100

    @classmethod
    def random(cls, seed):
        draw = random.Random(seed)
        widths = draw.sample(range(15, 60), 5)
        rolls = [(width, width + draw.randint(0, 15)) for width in draw.sample(range(60, 110), 1 + seed % 3)]
        return cls(tuple(widths), tuple(draw.randint(1, 3) for _ in widths), tuple(rolls))

    @cached_property
    def patterns(self):
        """For each kind of roll, the pieces of every pattern that holds no more than is ordered."""
        choices = list(product(*(range(demand + 1) for demand in self.demands)))
        return [[one for one in choices if np.dot(one, self.widths) <= width] for width, _ in self.rolls]

    def model(self, *, honours_constraints=True):
        builder = ModelBuilder()
        rows = [builder.demand_row(demand, enough=demand) for demand in self.demands]
        for (_, cost), patterns in zip(self.rolls, self.patterns, strict=True):
            count = builder.variable(cost, upper=self.available)
            builder.block(Enumerator(patterns, honours_constraints), count, rows)
        return builder.model(step=1.0)

    def optimum(self):
        """By dynamic programming over what is still due, with rolls enough."""

        @cache
        def cheapest(due):
            if not any(due):
                return 0
            first = next(item for item, count in enumerate(due) if count)
            return min(
                cost + cheapest(tuple(max(0, count - cut) for count, cut in zip(due, pieces, strict=True)))
                for (_, cost), patterns in zip(self.rolls, self.patterns, strict=True)
                for pieces in patterns
                if pieces[first]
            )

        return cheapest(self.demands)

    def lp_value(self):
        """With every pattern written out, and rolls enough."""
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 1)
        columns = [
            (highs.addVariable(obj=cost), pieces)
            for (_, cost), patterns in zip(self.rolls, self.patterns, strict=True)
            for pieces in patterns
        ]
        for item, demand in enumerate(self.demands):
            highs.addConstr(sum(pieces[item] * amount for amount, pieces in columns) >= demand)
        highs.minimize()
        return highs.getObjectiveValue()

    def cost(self, solution):
        """Of a solution, which must be valid."""
        made, used = Counter(), Counter()
        for (roll, (counts, _)), times in solution.patterns.items():
            assert times > 0 and sum(self.widths[item] * n for item, n in counts) <= self.rolls[roll][0]
            made.update({item: count * times for item, count in counts})
            used[roll] += times
        assert all(made[item] >= demand for item, demand in enumerate(self.demands))
        assert max(used.values()) <= self.available
        return float(sum(self.rolls[roll][1] * times for roll, times in used.items()))

    def solution(self, *patterns):
        """One roll of the first kind for each pattern."""
        return self.model().solution(Counter(Column(0, pattern(pieces)) for pieces in patterns))

    def configuration(self, **settings):
        return Configuration(self.model(**settings), "highs", 0, 0.0)

    def workspace(self):
        return Workspace(self.configuration())

    def hub(self, strands, time_limit=1e6, **settings):
        """Its `bounds` are all that it has announced."""
        family = SimpleNamespace(default_gap=0.0, cost_step=lambda _: 1)
        run, bounds = Run(family, None, Options(time_limit=time_limit), Control()), []
        hub = Hub(self.configuration(**settings), run, strands, self.cost, bounds.append)
        hub.bounds = bounds
        return hub

    def searched(self, strands, executor=drive_in_process, **settings):
        hub = self.hub(strands, **settings)
        executor(hub)
        return hub


def assert_proves_optimum(order, hub):
    assert hub.objective == hub.bound == max(hub.bounds) == order.optimum() == order.cost(hub.incumbent)


#: The LP cuts each of the three pairs half a time, where a plan needs two rolls.
TRIANGLE = Order((40, 41, 42), (1, 1, 1), ((100, 10),))
#: Their LP bounds are below their optima, so the root proves nothing.
WITH_GAP = [
    order for order in map(Order.random, range(12)) if math.ceil(order.lp_value() - 1e-6) < order.optimum()
]
