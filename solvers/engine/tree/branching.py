"""Splits a node in two, on something that pricing can honour."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.colgen.master import Master, MasterSolution
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.node import Node, PatternConstraint, constraint_values

INTEGRALITY = 1e-6


def fractionality(values: Floats) -> Floats:
    return np.abs(values - np.round(values))


def integer_solution(master: Master, lp: MasterSolution) -> Solution | None:
    """The LP's solution, if it is in whole numbers."""
    integer = master.model.program.integer
    if (
        max(fractionality(lp.amounts).max(initial=0), fractionality(lp.values[integer]).max(initial=0))
        > INTEGRALITY
    ):
        return None
    return master.model.priced(
        np.where(integer, np.round(lp.values), lp.values), master.rounded_down(lp.amounts + 0.5)
    )


def fractional_variable(master: Master, lp: MasterSolution, *, urgent: bool) -> int | None:
    """The most fractional variable of the highest priority; if `urgent`, only of priority 0 and up."""
    model = master.model
    distance = np.where(model.program.integer, fractionality(lp.values), 0.0)
    candidates = np.flatnonzero((distance > INTEGRALITY) & ((model.priority >= 0) | (not urgent)))
    if not len(candidates):
        return None
    return int(candidates[np.argmax(model.priority[candidates] + distance[candidates])])


def branch(
    master: Master, node: Node, lp: MasterSolution, conflicts: Mapping[PatternConstraint, float]
) -> tuple[Node, ...] | None:
    """The children, the more promising first. None if nothing that pricing honours is fractional."""
    variable = fractional_variable(master, lp, urgent=True)
    if variable is None and (choice := _fractional_constraint(master, lp.amounts, conflicts)):
        constraint, amount = choice
        return node.with_constraint(constraint, math.ceil(amount), math.inf), node.with_constraint(
            constraint, -math.inf, math.floor(amount)
        )
    if variable is None and (variable := fractional_variable(master, lp, urgent=False)) is None:
        return _around_refused(master, node, lp)
    value = lp.values[variable]
    up = node.with_variable(variable, math.ceil(value), math.inf)
    down = node.with_variable(variable, -math.inf, math.floor(value))
    return (up, down) if value % 1 >= 0.3 else (down, up)


def _around_refused(master: Master, node: Node, lp: MasterSolution) -> tuple[Node, ...] | None:
    """Children that hold all the node's solutions but those which break an exact row as the LP's does."""
    if (row := master.model.broken_row(lp.values)) is None:
        return None
    children = []
    for variable in row.variables:
        value = round(lp.values[variable])
        if value > master.lower[variable]:
            children.append(node.with_variable(variable, -math.inf, value - 1))
        if value < master.upper[variable]:
            children.append(node.with_variable(variable, value + 1, math.inf))
        node = node.with_variable(variable, value, value)
    return tuple(children)


def _fractional_constraint(
    master: Master, amounts: Floats, conflicts: Mapping[PatternConstraint, float]
) -> tuple[PatternConstraint, float] | None:
    blocks = master.model.blocks
    if not all(block.pricer.honours_constraints for block in blocks):
        return None
    split = [master.columns[at] for at in np.flatnonzero(fractionality(amounts) > INTEGRALITY)]
    if not split:
        return None
    return _fractional_pair(master, amounts, conflicts) or _fractional_pattern(master, amounts, split)


def _needs(master: Master, column: Column) -> list[tuple[int, int]]:
    rows = master.model.blocks[column.block].item_rows
    return sorted((int(rows[item]), count) for item, count in column.pattern.counts)


def _fractional_pair(
    master: Master, amounts: Floats, conflicts: Mapping[PatternConstraint, float]
) -> tuple[PatternConstraint, float] | None:
    """Two pieces that a fractional number of patterns hold together (Ryan and Foster)."""
    together: dict[tuple[tuple[int, int], ...], float] = defaultdict(float)
    for at in np.flatnonzero(fractionality(amounts) > INTEGRALITY).tolist():
        needs, amount = _needs(master, master.columns[at]), float(amounts[at])
        for (first, _), (second, _) in combinations(needs, 2):
            together[(first, 1), (second, 1)] += amount
        for row, count in needs:
            if count > 1:
                together[((row, 2),)] += amount
    hint = master.model.dual_hint

    def appeal(needs: tuple[tuple[int, int], ...]) -> tuple[float, float]:
        # Pairs that ended other branches are likely the crux. Failing that, costly pieces settle the most.
        weight = 1.0 if hint is None else sum(abs(hint[row]) * count for row, count in needs)
        share = together[needs] % 1
        return conflicts.get(PatternConstraint(needs), 0.0), min(share, 1 - share) ** 0.5 * weight

    open_pairs = [needs for needs, amount in together.items() if 1e-4 < amount % 1 < 1 - 1e-4]
    return _counted(master, amounts, PatternConstraint(max(open_pairs, key=appeal))) if open_pairs else None


def _fractional_pattern(
    master: Master, amounts: Floats, split: list[Column]
) -> tuple[PatternConstraint, float] | None:
    """The fullest fractional column: any other that holds its pieces is whole, so the sum is not."""
    fullest = max(split, key=lambda column: sum(count for _, count in column.pattern.counts))
    if not fullest.pattern.counts:
        return None
    link = master.model.blocks[fullest.block].link
    return _counted(master, amounts, PatternConstraint((*_needs(master, fullest), (link, 1))))


def _counted(
    master: Master, amounts: Floats, constraint: PatternConstraint
) -> tuple[PatternConstraint, float] | None:
    amount = float(constraint_values([constraint], master.table.entries())[0] @ amounts)
    return (constraint, amount) if abs(amount - round(amount)) > INTEGRALITY / 2 else None
