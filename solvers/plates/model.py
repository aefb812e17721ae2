"""Plates for the engine: one row for each item, and one block for each type of plate.

Patterns also feed variables that count leftovers, strips of at least some height and, for small orders
in 3 stages, the pieces of an item in such strips. With few copies of each item the pattern LP is weak,
and branching on those counts is what lifts it.
"""

import math
from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np

from lotcut.solvers.data.arrays import Ints
from lotcut.solvers.engine.model import Column, Model, ModelBuilder, Solution
from lotcut.solvers.plates.lots import Lot, Lots, with_leftovers
from lotcut.solvers.plates.order import Order
from lotcut.solvers.plates.pricing.levels import Levels
from lotcut.solvers.plates.pricing.pricer import PlatePricer

# Branching priorities. Below these come the places of items, the largest item first.
_ALL_PLATES, _PLATES, _LEFTOVERS, _STRIPS = 1004, 1003, 1002, 1001
# Beyond these, counting strips slows the LP by more than branching on them gains.
_MOST_STRIP_ROWS = 250
_MOST_PLATES_WITH_STRIP_ROWS = 60
_ITEMS_WITH_PLACES = 16
_MOST_PLACES = 400
_MOST_PIECES_WITH_PLACES = 100


class PlatesModel:
    """Minimises the plates' cost less `value` times their leftovers' credit, up to `costliest`.

    With `outlay`, the plates themselves must cost an amount in that range.
    """

    def __init__(
        self,
        order: Order,
        value: Fraction,
        costliest: float,
        outlay: tuple[float, float] | None = None,
        *,
        counts_strips: bool = True,
    ) -> None:
        self.order, self.value, self.outlay = order, float(value), outlay
        self.sheets = order.sheets
        if not value:
            self.sheets = [sheet._replace(least_leftover=0, most_leftover=0) for sheet in order.sheets]
        #: Where a plate can earn more than it costs, surplus pieces would make plates pay that must not.
        self.pays = any(self.order.least_cost(sheet, self.value) < 0 for sheet in self.sheets)
        levels = self._levels() if counts_strips else Levels.of(order, counted=False)
        self._places = self._number_places(levels)
        self.pricers = [PlatePricer(order, sheet, levels, self._places) for sheet in self.sheets]
        self._builder = ModelBuilder()
        #: For each row that patterns alone fill: the variables that equal its sum with later rows.
        self._tallies: dict[int, list[int]] = {}
        self._leftover_counts: list[int] = []
        step = order.cost_step(value)
        if outlay and outlay[0] == outlay[1]:  # Then only the leftovers vary, in steps of their own.
            paid = round(Fraction(outlay[0]) / (order.price_step() or 1)) * order.price_step()
            step = order.credit_step(value)
            self._builder.offset = -float(paid % step)
        #: Added to every cost, to make it a multiple of the step.
        self.offset = self._builder.offset
        self.model = self._build(costliest, float(step))

    def area_bound(self) -> float:
        """The pieces need their own area, and a leftover worth at most 1 only refunds what they leave."""
        if self.value > 1 or self.pays:
            return (
                sum(
                    min(0.0, self.order.least_cost(sheet, self.value)) * sheet.available
                    for sheet in self.sheets
                )
                * (1 + 1e-12)
                + self.offset
            )
        needed, bound = float(sum(item.width * item.height * item.demand for item in self.order.items)), 0.0
        plates = {
            sheet.stock: (sheet.cost, float(sheet.plate.area), sheet.available) for sheet in self.sheets
        }
        for cost, area, available in sorted(plates.values(), key=lambda plate: plate[0] / plate[1]):
            taken = min(needed * (1 - 1e-14), area * available)
            needed, bound = needed - taken, bound + taken * cost / area
        return bound * (1 - 1e-14) + self.offset

    def _levels(self) -> Levels:
        order = self.order
        plates = sum(order.areas_ordered()) / max(sheet.width * sheet.height for sheet in self.sheets)
        levels = Levels.of(order, counted=plates <= _MOST_PLATES_WITH_STRIP_ROWS)
        few = len(levels.classes) * len(self.sheets) <= _MOST_STRIP_ROWS
        return levels if few else Levels.of(order, counted=False)

    def _number_places(self, levels: Levels) -> Ints | None:
        """Numbers the largest items' places, by class and item: all classes above an item's lowest."""
        order = self.order
        if (
            not order.stacked
            or sum(order.demands) > _MOST_PIECES_WITH_PLACES
            or len(levels.classes) != len(levels.tops)
        ):
            return None
        lowest = np.full(len(order.demands), levels.tops[-1])
        np.minimum.at(
            lowest, [shape.item for shape in order.shapes], [shape.height for shape in order.shapes]
        )
        above = (levels.classes > lowest[:, None]) & (self._ranks() >= len(lowest) - _ITEMS_WITH_PLACES)[
            :, None
        ]
        numbers = np.where(above, above.cumsum().reshape(above.shape) - 1, -1)
        return numbers.T if above.sum() <= _MOST_PLACES else None

    def _ranks(self) -> Ints:
        """For each item, how many have smaller pieces."""
        areas = np.array(self.order.areas_ordered(), dtype=np.float64) / self.order.demands
        return np.argsort(np.argsort(areas, kind="stable"))

    def _build(self, costliest: float, step: float) -> Model:
        builder, order = self._builder, self.order
        rows = [builder.demand_row(due, due if self.pays else math.inf, enough=due) for due in order.demands]
        place_rows = self._place_rows()
        counts = [self._add_block(index, rows, place_rows, costliest) for index in range(len(self.sheets))]
        self._total = builder.label(builder.variable(upper=sum(order.demands)), priority=_ALL_PLATES)
        builder.row(0, 0, {self._total: -1} | dict.fromkeys(counts, 1))
        for pair in order.shared_stock():
            builder.row(upper=self.sheets[pair[0]].available, terms={counts[index]: 1 for index in pair})
        if self._leftover_counts:
            builder.row(upper=order.leftover_limit, terms=dict.fromkeys(self._leftover_counts, 1))
        if self.outlay:
            unit = max(sheet.cost for sheet in self.sheets) or 1.0
            terms = {count: sheet.cost / unit for count, sheet in zip(counts, self.sheets, strict=True)}
            builder.row(self.outlay[0] / unit * (1 - 1e-13), self.outlay[1] / unit * (1 + 1e-13), terms)
        hint = np.zeros(len(builder.program().row_lower))
        rate = min(sheet.cost / (sheet.width * sheet.height) for sheet in self.sheets)
        hint[rows] = rate * np.array(order.areas_ordered(), dtype=np.float64) / order.demands
        return builder.model(step, hint)

    def _add_block(self, index: int, item_rows: list[int], place_rows: list[int], costliest: float) -> int:
        builder, sheet, most = self._builder, self.sheets[index], self.sheets[index].available
        if not self.pays and costliest < math.inf and (least := self.order.least_cost(sheet, self.value)) > 0:
            most = min(most, math.floor(costliest / least + 1e-6))
        count = builder.label(builder.variable(sheet.cost, upper=most), priority=_PLATES)
        rows = [*item_rows, *self._leftover_rows(index, most), *self._strip_rows(index, most), *place_rows]
        yields = np.ones(len(rows))
        yields[len(item_rows) + 1] = 1 / sheet.height
        builder.block(self.pricers[index], count, rows, yields)
        return count

    def _leftover_rows(self, index: int, plates: int) -> tuple[int, int]:
        """The rows for the number of leftovers and for their height, in plate heights."""
        builder, sheet = self._builder, self.sheets[index]
        if not sheet.most_leftover:
            return builder.row(), builder.row()
        credit = self.value * sheet.credit * sheet.height
        number = builder.label(builder.variable(upper=plates), priority=_LEFTOVERS)
        height = builder.variable(-credit, upper=plates, integer=False)
        self._leftover_counts.append(number)
        row = builder.row(0, math.inf, {height: -1})
        self._tallies[row] = [height]
        return self._running_sums([number])[0], row

    def _strip_rows(self, index: int, plates: int) -> list[int]:
        builder, height = self._builder, self.sheets[index].height
        most = [plates * (height // lowest) for lowest in self.pricers[index].levels.classes.tolist()]
        return self._running_sums([builder.label(builder.variable(upper=n), priority=_STRIPS) for n in most])

    def _place_rows(self) -> list[int]:
        if self._places is None:
            return []
        builder, demands, rows = self._builder, self.order.demands, []
        ranks = self._ranks()
        for item, places in enumerate((self._places >= 0).sum(axis=0).tolist()):
            # Bounds that no plan touches keep these rows' prices at 0 until a node needs them.
            counts = [builder.variable(lower=-1, upper=demands[item] + 1) for _ in range(places)]
            rows += self._running_sums([builder.label(count, priority=int(ranks[item])) for count in counts])
        return rows

    def _running_sums(self, variables: list[int]) -> list[int]:
        """A row for each variable, which then equals what patterns add to that row and all later ones."""
        rows = []
        for at, variable in enumerate(variables):
            rows.append(
                self._builder.row(0, 0, {variable: -1} | dict.fromkeys(variables[at + 1 : at + 2], 1))
            )
            self._tallies[rows[-1]] = variables[: at + 1]
        return rows

    def column(self, lot: Lot, leftover: int) -> Column:
        measured = [(self.order.strip_height(stacks), stacks) for stacks in lot.strips]
        return Column(lot.sheet, self.pricers[lot.sheet].pattern(measured, leftover))

    def solution(self, lots: Lots) -> Solution:
        """The solution that cuts lots with no surplus."""
        cuts: Counter[Column] = Counter()
        values: dict[int, float] = defaultdict(float)
        for lot, plates, leftover in with_leftovers(self.order, lots):
            sheet, pattern = column = self.column(lot, leftover if self.value else 0)
            cuts[column] += plates
            values[self._total] += plates
            block = self.model.blocks[sheet]
            for entry, count in pattern.counts:
                for variable in self._tallies.get(int(block.item_rows[entry]), ()):
                    values[variable] += plates * count * block.item_yields[entry]
        return self.model.solution(cuts, values)


def lots_in(solution: Solution) -> Counter[Lot]:
    lots: Counter[Lot] = Counter()
    for (block, pattern), plates in solution.patterns.items():
        lots[Lot(block, pattern.layout)] += plates
    return lots
