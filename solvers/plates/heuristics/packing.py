"""Hands some plates and loose pieces to the ruin-and-recreate kernel."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.plates.heuristics import ruin_kernels as kernels
from lotcut.solvers.plates.lots import Lot, Lots, with_leftovers
from lotcut.solvers.plates.order import Order


class Goal(NamedTuple):
    """Lower the cost, that of the plates less `value` times their leftovers' credit, by `step` at least."""

    value: float
    step: float
    #: Whether the plates themselves must not cost more.
    keeps_outlay: bool


class Account(NamedTuple):
    outlay: float
    cost: float
    leftovers: int


def account_of(order: Order, lots: Lots, value: float, beside: Lots | None = None) -> Account:
    """What the lots take, where those `beside` them compete for the limit on leftovers."""
    own, outlay, credit, leftovers = Counter(lots), 0.0, 0.0, 0
    for lot, plates, leftover in with_leftovers(order, own + Counter(beside)):
        taken, sheet = min(plates, own[lot]), order.sheets[lot.sheet]
        own[lot] -= taken
        leftovers += taken if leftover else 0
        outlay += taken * sheet.cost
        credit += taken * leftover * sheet.credit
    return Account(outlay, outlay - value * credit, leftovers)


class Packing:
    """Lots as the kernel's arrays, and back."""

    def __init__(self, order: Order, kept: Lots, chosen: Lots, loose: Counter[int]) -> None:
        self._order, self._kept, self._chosen = order, kept, chosen
        self._ways: dict[int, dict[int, int]] = defaultdict(dict)
        for index, shape in enumerate(order.shapes):
            self._ways[shape.item][shape.turned] = index
        self._items = list(loose.elements())
        rows = [[0] * len(self._items), [-1] * len(self._items), [], [], []]
        for sheet, strips in Counter(chosen).elements():
            for stacks in strips:
                for stack in stacks:
                    for index in stack:
                        self._items.append(order.shapes[index].item)
                        rows[kernels.TURNED].append(order.shapes[index].turned)
                        rows[kernels.STACK].append(len(rows[kernels.STRIP]))
                    rows[kernels.STRIP].append(len(rows[kernels.PLATE]))
                rows[kernels.PLATE].append(len(rows[kernels.SHEET]))
            rows[kernels.SHEET].append(sheet)
        self._places = np.array([row + [0] * (len(self._items) - len(row)) for row in rows], dtype=np.int64)
        self.work = 0

    def improve(self, goal: Goal, best: Account, floor: float, budget: int, seed: int) -> Counter[Lot]:
        """All lots of a plan that beats `best`, or none. No plan costs less than `floor`."""
        order = self._order
        kept = account_of(order, self._kept, goal.value, self._chosen)
        noise = 1e-3 * goal.step + (1e-12 * best.outlay if best.outlay < np.inf else 0.0)
        steps = np.array([-noise if goal.keeps_outlay else -np.inf, max(goal.step - noise, noise)])
        caps = np.array([best.outlay - kept.outlay, best.cost - kept.cost]) - steps
        before, pieces = caps[kernels.COST], np.zeros((len(order.items), 5), dtype=np.int64)
        item, width, height, turned, material, cuts = order.table
        pieces[item, turned], pieces[item, 1 - turned] = width, height
        pieces[item, kernels.MATERIAL], pieces[item, kernels.CUTS + turned] = material, cuts
        pieces = pieces[self._items]
        limit = min(order.leftover_limit - kept.leftovers, len(pieces)) if goal.value else 0
        lowest = floor - kept.cost - noise
        self.work = kernels.repack(
            pieces, *self._stock(goal), order.stacked, limit, self._places, caps, steps, lowest, budget, seed
        )
        return Counter(self._kept) + self._lots() if caps[kernels.COST] < before else Counter()

    def _stock(self, goal: Goal) -> tuple[Ints, Floats]:
        sheets = self._order.sheets
        sizes = np.array(
            [
                (
                    s.width,
                    s.height,
                    s.material,
                    s.cut,
                    s.stock,
                    s.available,
                    s.strip_height,
                    s.least_leftover,
                    s.most_leftover,
                    s.kerf,
                )
                for s in sheets
            ],
            dtype=np.int64,
        )
        for lot, plates in self._kept.items():
            sizes[sizes[:, kernels.STOCK] == sheets[lot.sheet].stock, kernels.AVAILABLE] -= plates
        return sizes, np.array([(sheet.cost, goal.value * sheet.credit) for sheet in sheets])

    def _lots(self) -> Counter[Lot]:
        turned, stack_of, strip_of, plate_of, sheet_of = self._places.tolist()
        plates: dict[int, dict[int, dict[int, list[int]]]] = defaultdict(lambda: defaultdict(dict))
        for piece, (item, stack) in enumerate(zip(self._items, stack_of, strict=True)):
            strip = strip_of[stack]
            plates[plate_of[strip]][strip].setdefault(stack, []).append(self._ways[item][turned[piece]])
        return Counter(
            Lot(sheet_of[plate], tuple(tuple(map(tuple, stacks.values())) for stacks in strips.values()))
            for plate, strips in plates.items()
        )
