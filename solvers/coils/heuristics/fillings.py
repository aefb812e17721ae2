"""The fillings that the annealing may use, and how promising the root LP finds each on each coil."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from lotcut.solvers.coils.heuristics.annealing_kernels import PAIRS
from lotcut.solvers.coils.order import Order
from lotcut.solvers.coils.pricing.compartments import Tables
from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.engine.colgen.request import PricingRequest
from lotcut.solvers.engine.portfolio.state import Root
from lotcut.solvers.engine.portfolio.workspace import Workspace

_MOST_FILLINGS = 40_000
_MOST_A_GROUP = 3000
_LISTING_SOURCES = 4
_SAMPLE = 256
_MOST_SAMPLED = 10_000_000


class Fillings:
    def __init__(self, space: Workspace, order: Order, root: Root) -> None:
        """It holds those of the LP, and of the others all or those of least reduced cost."""
        self._space, self._order, self._duals, slitter = space, order, root.duals, order.slitter
        found = {filling for column in root.amounts for filling in column.pattern.layout}
        most = max(20, min(_MOST_A_GROUP, _MOST_FILLINGS // len(order.group_names)))
        listed = Counter[int]()
        for source in np.argsort(-root.values[[block.count for block in space.model.blocks]]).tolist():
            groups = set(slitter.groups[order.pricers[source].most > 0].tolist())
            groups = {group for group in groups if listed[group] < _LISTING_SOURCES}
            if not groups:
                continue
            tables = self._tables(source)
            for group in groups:
                space.clock.check()
                own, _ = tables.list_fillings(group, _threshold(tables, group, most), most)
                space.charge(100 + 5 * len(own))
                found.update(filling.counts for filling in own)
                listed[group] += 1
        self.fillings = sorted(found, key=lambda one: (slitter.group(one), slitter.width(one), one))
        self.places = {filling: place for place, filling in enumerate(self.fillings)}
        self.groups = ints(map(slitter.group, self.fillings))
        self.widths = ints(map(slitter.width, self.fillings))
        self.table = np.zeros((len(self.fillings), PAIRS + 2 * max(map(len, self.fillings))), dtype=np.int64)
        for row, filling, width, group in zip(
            self.table, self.fillings, self.widths, self.groups, strict=True
        ):
            row[: PAIRS + 2 * len(filling)] = width, group, len(filling), *sum(filling, ())

    def _tables(self, source: int) -> Tables:
        model = self._space.model
        self._space.clock.check()
        tables = Tables(
            self._order.pricers[source],
            PricingRequest(self._duals, model.enough, 0).query(model.blocks[source]),
        )
        self._space.charge(tables.work)
        return tables

    def widest(self) -> Ints:
        """By group and room: the widest filling that fits, or -1."""
        span = int(self.widths.max()) + 1
        groups = np.arange(len(self._order.group_names))[:, None]
        found = (
            np.searchsorted(self.groups * span + self.widths, groups * span + np.arange(span), "right") - 1
        )
        return np.where(self.groups[found] == groups, found, -1)

    def samples(self, random: np.random.Generator, scale: float) -> tuple[Ints, Ints]:
        """Fillings by coil type and group, and coil types, drawn mostly from reduced costs within `scale`."""
        model, groups = self._space.model, len(self._order.group_names)
        size = min(_SAMPLE, _MOST_SAMPLED // (len(model.blocks) * groups))
        samples, first = (
            np.full((len(model.blocks), groups, size), -1),
            self.groups.searchsorted(np.arange(groups + 1)),
        )
        for source, regrets in enumerate(self._regrets()):
            for group in np.unique(self.groups[np.isfinite(regrets)]).tolist():
                samples[source, group] = first[group] + _sample(
                    random, regrets[first[group] : first[group + 1]], scale, size
                )
        reduced = (model.program.cost - model.program.charges(self._duals))[
            [block.count for block in model.blocks]
        ]
        return samples, _sample(random, np.maximum(reduced, 0.0), scale, 16 * _SAMPLE)

    def _regrets(self) -> Iterator[Floats]:
        """For each coil type: by filling, what the best pattern that holds it lacks of the best of all."""
        strips, counts = self.table[:, PAIRS::2], self.table[:, PAIRS + 1 :: 2]
        inners = self.widths - self._order.slitter.trim
        for source in range(len(self._order.sources)):
            tables = self._tables(source)
            allowed = (counts <= tables.limits[strips]).all(axis=1) & (inners < len(tables.beside))
            values = (np.nan_to_num(tables.strips[2], neginf=0.0)[strips] * counts).sum(axis=1)
            values += tables.fees[self.groups] + tables.beside[inners * allowed]
            self._space.charge(100 * len(tables.fees) + 0.02 * strips.size)
            yield np.where(allowed, tables.rest[-1, -1] - values, np.inf)


def _threshold(tables: Tables, group: int, most: int) -> float:
    """The lowest value at which the group has at most `most` fillings, or nearly."""
    if tables.filling_counts(group, -np.inf, most)[1]:
        return -np.inf
    values = tables.fillings[group, -1] + tables.beside + tables.fees[group]
    best = float(values.max())
    slack = 2 * float(np.abs(values[np.isfinite(values)]).max(initial=0.0))
    for _ in range(24):
        slack /= 2
        if tables.filling_counts(group, best - slack, most)[1]:
            break
    return best - slack


def _sample(random: np.random.Generator, regrets: Floats, scale: float, size: int) -> Ints:
    """One draw in sixteen ignores the regret, so that nothing is out of reach."""
    odds, usable = np.exp((regrets.min() - regrets) / scale), np.isfinite(regrets)
    return random.choice(len(odds), size, p=15 / 16 * odds / odds.sum() + usable / usable.sum() / 16)
