"""The fillings that the annealing may use, and how promising the root LP finds each."""

from collections.abc import Iterable

import numpy as np

from lotcut.solvers.coils.heuristics.annealing_kernels import PAIRS
from lotcut.solvers.coils.order import Order
from lotcut.solvers.coils.pricing.compartments import Tables
from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.engine.colgen.request import PricingRequest
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Counts

_MOST_FILLINGS = 40_000
_MOST_A_GROUP = 3000
_SAMPLE = 256


class Fillings:
    def __init__(self, space: Workspace, order: Order, duals: Floats, needed: Iterable[Counts]) -> None:
        """It holds the `needed` fillings, and of the others all or those of least reduced cost."""
        self.order, slitter = order, order.slitter
        request = PricingRequest(duals, space.model.enough, 0)
        regrets: dict[Counts, dict[int, float]] = {filling: {} for filling in needed}
        most = max(20, min(_MOST_A_GROUP, _MOST_FILLINGS // len(order.group_names)))
        for source, (pricer, block) in enumerate(zip(order.pricers, space.model.blocks, strict=True)):
            query = request.query(block)
            tables = Tables(pricer, query)
            for group in range(len(order.group_names)):
                space.clock.check()
                found, _ = tables.list_fillings(group, _threshold(tables, group, most), most)
                space.charge(200 + 10 * len(found))
                for listed in found:
                    regrets.setdefault(listed.counts, {})[source] = query.threshold - listed.value
        self.fillings = sorted(regrets, key=lambda filling: (slitter.group(filling), slitter.width(filling)))
        self.places = {filling: place for place, filling in enumerate(self.fillings)}
        self.groups = ints(map(slitter.group, self.fillings))
        self.widths = ints(map(slitter.width, self.fillings))
        #: By coil type and filling: the least reduced cost of a pattern that holds it.
        self.regrets = np.full((len(order.sources), len(self.fillings)), np.inf)
        for place, filling in enumerate(self.fillings):
            self.regrets[list(regrets[filling]), place] = list(regrets[filling].values())

    def table(self) -> Ints:
        table = np.zeros((len(self.fillings), PAIRS + 2 * max(map(len, self.fillings))), dtype=np.int64)
        for row, filling, width, group in zip(table, self.fillings, self.widths, self.groups, strict=True):
            row[: PAIRS + 2 * len(filling)] = width, group, len(filling), *sum(filling, ())
        return table

    def widest(self) -> Ints:
        """By group and room: the widest filling that fits, or -1."""
        span = int(self.widths.max()) + 1
        groups = np.arange(len(self.order.group_names))[:, None]
        found = (
            np.searchsorted(self.groups * span + self.widths, groups * span + np.arange(span), "right") - 1
        )
        return np.where(self.groups[found] == groups, found, -1)

    def samples(self, random: np.random.Generator, scale: float) -> tuple[Ints, Ints]:
        """Fillings by coil type and group, and coil types, drawn mostly from regrets within `scale`."""
        samples = np.full((len(self.regrets), len(self.order.group_names), _SAMPLE), -1)
        for group in range(samples.shape[1]):
            own = np.flatnonzero(self.groups == group)
            for source, regrets in enumerate(self.regrets[:, own]):
                if np.isfinite(regrets).any():
                    samples[source, group] = own[_sample(random, regrets, scale)]
        return samples, _sample(random, self.regrets.ravel(), scale) // len(self.fillings)


def _threshold(tables: Tables, group: int, most: int) -> float:
    """The lowest value at which the group has at most `most` fillings, or nearly."""
    if tables.filling_counts(group, -np.inf, most)[1]:
        return -np.inf
    best = float((tables.fillings[group, -1] + tables.beside).max() + tables.fees[group])
    slack = abs(best) + 1.0
    for _ in range(24):
        slack /= 2
        if tables.filling_counts(group, best - slack, most)[1]:
            break
    return best - slack


def _sample(random: np.random.Generator, regrets: Floats, scale: float) -> Ints:
    """One draw in sixteen ignores the regret, so that no filling is out of reach."""
    if not np.isfinite(regrets).any():  # The LP's own fillings may hold more strips than any plan can.
        return np.zeros(_SAMPLE, dtype=np.int64)
    odds, usable = np.exp((regrets.min() - regrets) / scale), np.isfinite(regrets)
    return random.choice(len(odds), _SAMPLE, p=15 / 16 * odds / odds.sum() + usable / usable.sum() / 16)
