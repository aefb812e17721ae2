"""From row duals to the queries of blocks. Only a request crosses the network, once an iteration."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from lotcut.solvers.data.arrays import Flags, Floats, Ints
from lotcut.solvers.engine.model import Block, Model
from lotcut.solvers.engine.node import PatternConstraint
from lotcut.solvers.engine.pricer import Batch, Bonus, PairPenalty, Priced, Query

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
    #: What the cuts pay for a piece of each flow. Pricing actors need not know the cuts themselves.
    credits: Floats | None = None
    #: The blocks that may cut anything. None stands for all.
    open_blocks: Flags | None = None

    def terms(self, rows: Ints, yields: Floats, costs: Floats, flows: Ints | slice) -> tuple[Floats, Ints]:
        """The profits of some flows, and the most pieces that a pattern may have of each."""
        profits = self.duals[rows] * yields - self.cost_weight * costs
        if self.credits is not None:
            profits += self.credits[flows]
        room = (self.residual[rows] + 1e-6) / np.maximum(yields, 1e-30)
        return profits, np.minimum(room, UNLIMITED).astype(np.int64)

    def query(self, block: Block) -> Query:
        flows = slice(block.first_flow, block.first_flow + len(block.item_rows))
        profits, limits = self.terms(block.item_rows, block.item_yields, block.item_costs, flows)
        threshold = -float(self.duals[block.link])
        return Query(
            profits, threshold, limits // block.min_run, self.most, self.max_waste, *self._constraints(block)
        )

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
    model: Model, request: PricingRequest, blocks: Iterable[int], between: Callable[[], None] = lambda: None
) -> list[Priced]:
    flows, wanted = model.flows, list(blocks)
    thresholds = -request.duals[flows.links]
    is_open = [True] * len(thresholds) if request.open_blocks is None else request.open_blocks.tolist()
    answers: dict[int, Priced] = {}
    for _, kin in groupby((at for at in wanted if is_open[at]), lambda at: id(model.blocks[at].pricer.kin)):
        batch = list(kin)
        if len(batch) == 1 or request.constraints:
            for index in batch:
                between()
                answers[index] = model.blocks[index].pricer.price(request.query(model.blocks[index]))
            continue
        pricers = [model.blocks[index].pricer for index in batch]
        at = flows.starts[batch][:, None] + np.arange(len(model.blocks[batch[0]].item_rows))
        profits, limits = request.terms(flows.rows[at], flows.yields[at], flows.costs[at], at)
        queries = Batch(
            profits, thresholds[batch], limits // flows.min_runs[at], request.most, request.max_waste
        )
        answers.update(zip(batch, pricers[0].price_batch(pricers, queries, between), strict=True))
    idle = thresholds.tolist()
    return [answers.get(index) or Priced([], idle[index]) for index in wanted]
