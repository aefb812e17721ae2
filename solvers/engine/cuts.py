"""Robust cutting planes: they see patterns only through the pieces that each block yields."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Flags, Floats, Ints


class Cuts(NamedTuple):
    """Rows of the form: terms >= lower. A flow is the number of pieces of one item from one block.

    No cut has two flows of the same block.
    """

    lower: Floats = np.zeros(0)
    #: For each entry. A term is an explicit variable, or the complement (~) of a flow's index.
    cut: Ints = np.zeros(0, dtype=np.int64)
    term: Ints = np.zeros(0, dtype=np.int64)
    value: Floats = np.zeros(0)

    @property
    def size(self) -> int:
        return len(self.lower)

    def select(self, chosen: Flags) -> "Cuts":
        kept = chosen[self.cut]
        return Cuts(
            self.lower[chosen], (np.cumsum(chosen) - 1)[self.cut[kept]], self.term[kept], self.value[kept]
        )

    def same_as(self, other: "Cuts") -> bool:
        return all(np.array_equal(mine, theirs) for mine, theirs in zip(self, other, strict=True))


def joined(many: Iterable[Cuts]) -> Cuts:
    parts, first = [Cuts()], 0
    for cuts in many:
        parts.append(cuts._replace(cut=cuts.cut + first))
        first += cuts.size
    return Cuts._make(np.concatenate(arrays) for arrays in zip(*parts, strict=True))
