"""Variables and rows by the array, with gaps where a period or a line has none."""

import numpy as np
from numpy.typing import ArrayLike

from lotcut.solvers.data.arrays import Flags, Floats, Ints
from lotcut.solvers.engine.model import ModelBuilder

NONE = -1


def add_rows(
    builder: ModelBuilder, where: Flags, lower: ArrayLike, upper: ArrayLike, *terms: tuple[Ints, ArrayLike]
) -> Ints:
    """Each term has variables in the shape of `where`, and their coefficients."""
    rows = np.full(where.shape, NONE)
    rows[where] = builder.rows(*(np.broadcast_to(side, where.shape)[where] for side in (lower, upper)))
    for variables, factors in terms:
        here = where & (variables != NONE)
        builder.entries(rows[here], variables[here], np.broadcast_to(factors, where.shape)[here])
    return rows


def put(values: Floats, variables: Ints, amounts: Floats) -> None:
    values[variables[variables != NONE]] = amounts[variables != NONE]


def get(values: Floats, variables: Ints) -> Floats:
    return np.where(variables != NONE, values[variables], 0.0) if len(values) else np.zeros(variables.shape)
