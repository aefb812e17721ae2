"""From row duals to the queries of blocks. Only a request crosses the network, once an iteration."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.model import Block, Model
from lotcut.solvers.engine.node import PatternConstraint
from lotcut.solvers.engine.pricer import Bonus, PairPenalty, Priced, Query

UNLIMITED = 2**40


@dataclass(frozen=True)
class PricingRequest:
    #: For the model's rows.
    duals: Floats
    #: What patterns may still add to each row.
    residual: Floats
    #: Patterns wanted from each block.
    most: int
    constraints: tuple[tuple[PatternConstraint, float], ...] = ()
    max_waste: int | None = None
    #: 0 prices a proof of infeasibility, in which costs play no part.
    cost_weight: float = 1.0

    def query(self, block: Block) -> Query:
        profits = self.duals[block.item_rows] * block.item_yields - self.cost_weight * block.item_costs
        room = (self.residual[block.item_rows] + 1e-6) / np.maximum(block.item_yields, 1e-30)
        limits = np.minimum(room, UNLIMITED).astype(np.int64)
        threshold = -float(self.duals[block.link])
        return Query(profits, threshold, limits, self.most, self.max_waste, *self._constraints(block))

    def _constraints(self, block: Block) -> tuple[tuple[Bonus, ...], tuple[PairPenalty, ...]]:
        if not self.constraints:
            return (), ()
        item_of = _items_by_row(block.item_rows.tobytes())
        bonuses, penalties = [], []
        for constraint, price in self.constraints:
            counts = tuple((item_of[row], need) for row, need in constraint.needs if row in item_of)
            if counts and constraint.pairs:
                penalties.append(PairPenalty(tuple(item for item, _ in counts), price))
            elif counts and len(counts) + ((block.link, 1) in constraint.needs) == len(constraint.needs):
                bonuses.append(Bonus(counts, price))
        return tuple(bonuses), tuple(penalties)


@lru_cache(maxsize=256)
def _items_by_row(rows: bytes) -> dict[int, int]:
    return {row: item for item, row in enumerate(np.frombuffer(rows, dtype=np.int64).tolist())}


#: Prices every block of the model, in order. The cluster has one that asks its pricing actors.
PricingService = Callable[[PricingRequest], list[Priced]]


def price_blocks(
    model: Model, request: PricingRequest, blocks: Iterable[int], between: Callable[[], None] | None = None
) -> list[Priced]:
    answers = []
    for index in blocks:
        if between:
            between()
        block = model.blocks[index]
        answers.append(block.pricer.price(request.query(block)))
    return answers
