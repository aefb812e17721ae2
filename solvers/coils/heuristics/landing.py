"""Brings the strips that annealing has left outside their tolerances into them, one strip at a time.

A tolerance narrower than one strip is met only by the right counts from coils of different weights. In
full coils no strip can move without another, so this pays with waste: it takes strips out, and opens coils.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from lotcut.solvers.coils.order import Order
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.portfolio.workspace import Workspace

#: All sets of up to three of so many changes are weighed.
_MOST_CHANGES, _MOST_NEW_COILS = 120, 40
_MOST_STEPS, _MOST_ADDED = 6, 8
#: Dealing with more strips than this would waste more than a longer annealing.
_MOST_STRIPS = 50
#: A window's ends are weights that can be cut, so the sum of the changes may be right on one.
_ROUNDING = 1e-12


class _Change(NamedTuple):
    """More or fewer of one strip in a compartment, which may be new, as may its lot."""

    cost: float
    amount: float
    source: int
    #: The lot's place among those cut, or below 0 for a new one.
    lot: int
    compartment: int
    strips: int


def landed(
    space: Workspace, order: Order, settled: Counter[Column], cuts: Counter[Column]
) -> Counter[Column] | None:
    """`cuts` so changed that, with the `settled` ones, they keep every tolerance."""
    rest = order.after(settled + cuts)
    if len(outside := _outside(rest)) > _MOST_STRIPS:
        return None
    yard = _Yard(order, cuts, [source.lots for source in rest.sources])
    for strip in outside:
        window, unit = rest.windows[strip], order.units[-1]
        least, most = window.least / unit - _ROUNDING, window.most / unit + _ROUNDING
        for _ in range(_MOST_STEPS):
            space.clock.check()
            space.charge(20_000)
            moved = yard.move_towards(strip, least, most)
            least, most = least - moved, most - moved
            if least <= 0 <= most:
                break
        else:
            return None
    mended = settled + yard.cuts()
    return None if _outside(order.after(mended)) else mended


def _outside(rest: Order) -> list[int]:
    return [strip for strip, window in enumerate(rest.windows) if window.least > 0 or window.most < 0]


class _Yard:
    def __init__(self, order: Order, cuts: Counter[Column], spare: list[int]) -> None:
        self._order, self._spare = order, spare
        self._lots = [
            (source, [Counter(dict(filling)) for filling in pattern.layout])
            for source, pattern in cuts.elements()
        ]

    def move_towards(self, strip: int, least: float, most: float) -> float:
        """The cheapest changes that add between `least` and `most`, or else the nearest. Returns how much."""
        changes = [_Change(0.0, 0.0, 0, -len(self._spare) - 1, 0, 0), *self._changes(strip)]
        costs, amounts, _, lots, _, _ = np.array(changes).T
        clash = (lots[:, None] == lots) & (np.arange(len(changes)) > 0)
        total = amounts[:, None, None] + amounts[:, None] + amounts
        distance = np.maximum(0.0, np.maximum(least - total, total - most))
        distance[clash[:, :, None] | clash[:, None] | clash] = np.inf
        cost = np.where(distance == distance.min(), costs[:, None, None] + costs[:, None] + costs, np.inf)
        chosen = [changes[at] for at in np.unravel_index(np.argmin(cost), cost.shape) if at]
        for _, _, source, lot, compartment, strips in chosen:
            if lot < 0:
                self._lots.append((source, []))
                self._spare[source] -= 1
            compartments = self._lots[max(-1, lot)][1]
            compartments.append(Counter())
            compartments[compartment][strip] += strips
            compartments[:] = [+each for each in compartments if each.total()]
        return sum(change.amount for change in chosen)

    def _changes(self, strip: int) -> list[_Change]:
        """On the lots that are cut, and on some new ones. The cheapest come first."""
        spare = [source for source, lots in enumerate(self._spare) if lots > 0]
        new = [change for source in spare for change in self._on_lot(strip, ~source, source, [])]
        old = [change for at, lot in enumerate(self._lots) for change in self._on_lot(strip, at, *lot)]
        new = new[:: 1 + len(new) // _MOST_NEW_COILS]
        return sorted(old)[: _MOST_CHANGES - len(new)] + new

    def _on_lot(self, strip: int, lot: int, source: int, compartments: list[Counter[int]]) -> list[_Change]:
        order, changes = self._order, []
        slitter, coil, pricer = order.slitter, order.sources[source], order.pricers[source]
        group, width = slitter.groups[strip], int(slitter.widths[strip])
        inners = [sum(int(slitter.widths[each]) * n for each, n in one.items()) for one in compartments]
        room = coil.room - sum(inners) - slitter.trim * len(inners)
        another = [(Counter[int](), 0)] * (len(compartments) < pricer.max_compartments)
        for at, (strips, inner) in enumerate([*zip(compartments, inners, strict=True), *another]):
            if not coil.allowed[strip] or (strips and slitter.groups[next(iter(strips))] != group):
                continue
            for more in range(-strips[strip], min(_MOST_ADDED, pricer.max_strips - strips.total()) + 1):
                after = inner + more * width
                opened = bool(after) - bool(inner)
                taken = more * width + opened * slitter.trim
                if more and taken <= room and (not after or slitter.narrowest <= after <= pricer.widest):
                    cost = opened * order.compartment_costs[group] - taken * coil.waste_cost
                    cost += 0.0 if compartments else coil.cost
                    changes.append(_Change(cost, more * coil.unit / order.units[-1], source, lot, at, more))
        return changes

    def cuts(self) -> Counter[Column]:
        pattern = self._order.slitter.pattern
        return Counter(
            Column(source, pattern(tuple(sorted(each.items())) for each in compartments))
            for source, compartments in self._lots
            if compartments
        )
