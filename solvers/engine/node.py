"""What a branch-and-price node is: bounds on variables, and rows that count patterns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints


class PatternConstraint(NamedTuple):
    """A property of patterns that pricing can honour, stated by (master row, pieces) pairs.

    A pattern counts once if it holds at least those pieces; a block's link row stands for the block.
    With `pairs`, it counts once for every two pieces that it takes from those rows: a subset-row cut.
    """

    needs: tuple[tuple[int, int], ...]
    pairs: bool = False


class ColumnEntries(NamedTuple):
    """The pieces of some columns by master row, with one piece on each column's link row."""

    starts: Ints
    rows: Ints
    pieces: Ints


def constraint_values(constraints: Sequence[PatternConstraint], entries: ColumnEntries) -> Floats:
    """How much each column counts for each constraint, as a matrix of constraints by columns."""
    if not constraints or not len(entries.starts):
        return np.zeros((len(constraints), len(entries.starts)))
    rows = np.unique([row for constraint in constraints for row, _ in constraint.needs])
    place = {row: at for at, row in enumerate(rows.tolist())}
    nearest = np.minimum(np.searchsorted(rows, entries.rows), len(rows) - 1)
    relevant = np.flatnonzero(rows[nearest] == entries.rows)
    pieces = np.zeros((len(rows), len(entries.starts)), dtype=np.int64)
    pieces[nearest[relevant], np.searchsorted(entries.starts, relevant, "right") - 1] = entries.pieces[
        relevant
    ]
    values = np.empty((len(constraints), len(entries.starts)))
    for at, constraint in enumerate(constraints):
        if constraint.pairs:
            values[at] = sum(pieces[place[row]] for row, _ in constraint.needs) // 2
        else:
            values[at] = np.logical_and.reduce([pieces[place[row]] >= need for row, need in constraint.needs])
    return values


Range = tuple[float, float]


@dataclass(frozen=True)
class Node:
    #: No solution in this node is cheaper, if it beats the incumbent.
    bound: float = -math.inf
    depth: int = 0
    variables: Mapping[int, Range] = field(default_factory=dict)
    constraints: Mapping[PatternConstraint, Range] = field(default_factory=dict)
    #: How often an integer program has failed to close it. A checkpoint does not keep this.
    attempts: int = 0

    def with_variable(self, variable: int, lower: float, upper: float) -> "Node":
        narrowed = _narrow(self.variables.get(variable), lower, upper)
        return replace(self, depth=self.depth + 1, variables={**self.variables, variable: narrowed})

    def with_constraint(self, constraint: PatternConstraint, lower: float, upper: float) -> "Node":
        narrowed = _narrow(self.constraints.get(constraint), lower, upper)
        return replace(self, depth=self.depth + 1, constraints={**self.constraints, constraint: narrowed})

    def to_data(self) -> list[Any]:
        """Plain JSON data, with infinities as text."""
        variables = [[variable, *map(repr, limits)] for variable, limits in self.variables.items()]
        constraints = [
            [constraint.needs, constraint.pairs, *map(repr, limits)]
            for constraint, limits in self.constraints.items()
        ]
        return [repr(float(self.bound)), self.depth, variables, constraints]

    @classmethod
    def from_data(cls, data: Sequence[Any]) -> "Node":
        bound, depth, variables, constraints = data
        return cls(
            float(bound),
            depth,
            {variable: (float(lower), float(upper)) for variable, lower, upper in variables},
            {
                PatternConstraint(frozen(needs), pairs): (float(lower), float(upper))
                for needs, pairs, lower, upper in constraints
            },
        )


def frozen(data: Any) -> Any:
    """Nested JSON lists as the tuples that they were."""
    return tuple(frozen(part) for part in data) if isinstance(data, list | tuple) else data


def _narrow(known: Range | None, lower: float, upper: float) -> Range:
    old_lower, old_upper = known or (-math.inf, math.inf)
    return float(max(old_lower, lower)), float(min(old_upper, upper))
