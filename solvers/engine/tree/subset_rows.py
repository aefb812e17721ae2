"""Subset-row cuts: of three rows that need d pieces in all, patterns take at most d // 2 pairs."""

import math

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.colgen.master import Master, MasterSolution
from lotcut.solvers.engine.model import Model
from lotcut.solvers.engine.node import PatternConstraint, Range
from lotcut.solvers.engine.tree.branching import INTEGRALITY, fractionality

_LEAST_VIOLATION = 0.05
_MOST_ROWS = 400
# With more pieces in the mean pattern, the cuts gain nothing and slow pricing down.
_MOST_PIECES = 8
_CUTS_A_ROUND = 20
_CUTS_A_ROW = 3


def cuttable(model: Model) -> bool:
    plain = all(block.pricer.honours_constraints and (block.item_yields == 1).all() for block in model.blocks)
    return plain and bool(np.isfinite(model.enough).any())


def violated_cuts(master: Master, amounts: Floats) -> dict[PatternConstraint, Range]:
    """With every row filled to just enough, a cut is violated by (1 - the patterns with an odd share) / 2."""
    enough, used = master.model.enough, amounts > INTEGRALITY
    table, weights = master.table.select(used), amounts[used]
    split = np.unique(table.row[(fractionality(weights) > INTEGRALITY)[table.owner]])
    rows = split[np.isfinite(enough[split])][:_MOST_ROWS]
    if len(rows) < 3 or table.pieces.sum() > (_MOST_PIECES + 1) * len(weights):
        return {}
    pieces, inside = np.zeros((len(rows), len(weights))), np.isin(table.row, rows)
    pieces[np.searchsorted(rows, table.row[inside]), table.owner[inside]] = table.pieces[inside]
    odd = pieces % 2
    needed = np.floor(enough[rows] + 1e-6)
    alone, shared = odd @ weights + needed - pieces @ weights, (odd * weights) @ odd.T
    # Ignoring the patterns that hold all three makes this an underestimate; it only picks candidates.
    first, second = np.nonzero(np.triu(shared > INTEGRALITY, 1))
    pair = alone[first] + alone[second] - 2 * shared[first, second]
    odd_share = pair[:, None] + alone - 2 * (shared[first] + shared[second])
    uneven = ((needed[first] + needed[second])[:, None] + needed) % 2 == 1
    at, third = np.nonzero(uneven & (odd_share < 1 - 2 * _LEAST_VIOLATION))
    triples = np.sort(np.column_stack([first[at], second[at], third]), axis=1)
    triples = np.unique(triples[(np.diff(triples) > 0).all(axis=1)], axis=0)[:5000]
    limits = needed[triples].sum(axis=1) // 2
    violations = (pieces[triples].sum(axis=1) // 2) @ weights - limits
    master.work += 500 + 0.01 * odd_share.size + 0.02 * triples.size * len(weights)
    cuts: dict[PatternConstraint, Range] = {}
    uses = np.zeros(len(rows))
    for best in np.argsort(-violations, kind="stable"):
        if violations[best] < _LEAST_VIOLATION or len(cuts) == _CUTS_A_ROUND:
            break
        if uses[triples[best]].max() < _CUTS_A_ROW:
            uses[triples[best]] += 1
            cuts[PatternConstraint(tuple((int(row), 1) for row in rows[triples[best]]), True)] = (
                -math.inf,
                float(limits[best]),
            )
    return cuts


def binding_cuts(
    master: Master, lp: MasterSolution, cuts: dict[PatternConstraint, Range]
) -> dict[PatternConstraint, Range]:
    """Those of the cuts that have a price in the LP."""
    duals = dict(zip(master.constraints, lp.duals[len(master.model.enough) :].tolist(), strict=True))
    return {constraint: limits for constraint, limits in cuts.items() if duals[constraint]}
