"""Solves an LP by generating columns and the model's own cuts in turn."""

import math
from collections.abc import Callable

from lotcut.solvers.engine.colgen.generation import Relaxation, relax
from lotcut.solvers.engine.portfolio.workspace import Workspace

#: While cuts still move the LP, its columns need not be complete.
_PRICING_ROUNDS = 2
_MOST_ROUNDS = 200


def relax_and_cut(
    space: Workspace,
    known: float = -math.inf,
    *,
    tolerance: float = 1e-5,
    exact: bool = False,
    slack: float = 0.0,
    on_bound: Callable[[float], None] | None = None,
) -> Relaxation:
    """As `relax`. Cutting ends when a round raises the LP by less than `tolerance` of its value."""
    separate, last, cutting = space.model.separate, -math.inf, True
    for _ in range(_MOST_ROUNDS):
        relaxation = relax(
            space,
            known,
            exact=exact,
            on_bound=on_bound,
            slack=slack,
            rounds=_PRICING_ROUNDS if cutting else 10,
        )
        known, lp, master = relaxation.bound, relaxation.lp, space.master
        if lp is None:
            return relaxation
        stalled, last = abs(lp.objective - last) <= tolerance * abs(lp.objective), lp.objective
        if stalled and relaxation.finished:
            return relaxation
        fresh = (
            separate(lp.values, master.flows(lp), lp.duals, tolerance * abs(lp.objective))
            if separate
            else None
        )
        if fresh is not None and (cutting := fresh.size > 0 and not stalled):
            space.change_cuts(~master.slack_cuts(), fresh)
        elif relaxation.finished:
            return relaxation
    return relax(space, known, exact=exact, on_bound=on_bound)
