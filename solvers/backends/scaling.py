"""Brings a program into the range that the back ends' absolute tolerances are made for.

Factors are powers of two, which round nothing. What is too small to be seen even then is taken out
in a way that only loosens the program, so its bound stays true.
"""

import math
from dataclasses import replace

import numpy as np

from lotcut.solvers.backends.program import Program
from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.errors import InputError

#: Costs in this range are left alone, which lets a back end see that they are integers.
_LEAST_COST, _MOST_COST = 2.0**-7, 2.0**27
_VISIBLE_COST = 1e-5
#: A row with a coefficient in this range is left alone.
_LEAST_ENTRY, _MOST_ENTRY = 2.0**-7, 2.0**14
_VISIBLE_ENTRY, _LARGEST_ENTRY = 2e-9, 9e14


def scaled_costs(program: Program) -> tuple[Program, float]:
    """The program with its costs multiplied by the factor returned."""
    sizes = np.abs(program.cost[(program.cost != 0) & (program.lower < program.upper)])
    if not len(sizes):
        return replace(program, cost=0 * program.cost, offset=_least(program, program.cost)), 1.0
    up, down = (
        math.ceil(math.log2(_LEAST_COST / sizes.min())),
        math.floor(math.log2(_MOST_COST / sizes.max())),
    )
    factor = 2.0 ** min(max(0, up), down)
    unseen = (np.abs(program.cost) * factor < _VISIBLE_COST) | (program.lower == program.upper)
    unseen &= np.isfinite(np.where(program.cost < 0, program.upper, program.lower))
    offset = _least(program, np.where(unseen, program.cost, 0.0))
    return replace(program, cost=np.where(unseen, 0.0, program.cost * factor), offset=offset * factor), factor


def _least(program: Program, cost: Floats) -> float:
    at = np.flatnonzero(cost)
    return program.offset + float(cost[at] @ np.where(cost < 0, program.upper, program.lower)[at])


def row_factors(program: Program) -> Floats:
    """1, but for rows whose coefficients are all tiny or all huge."""
    sizes, rows = np.abs(program.entry_value), len(program.row_lower)
    if not len(sizes) or (sizes.min() >= _LEAST_ENTRY and sizes.max() <= _MOST_ENTRY):
        return np.ones(rows)
    smallest, largest = np.full(rows, math.inf), np.zeros(rows)
    np.minimum.at(smallest, program.entry_row, sizes)
    np.maximum.at(largest, program.entry_row, sizes)
    unit = np.where(largest < _LEAST_ENTRY, largest, np.where(smallest > _MOST_ENTRY, smallest, 1.0))
    return np.asarray(2.0 ** -np.round(np.log2(np.where(largest > 0, unit, 1.0))), dtype=np.float64)


def scaled_rows(program: Program, factors: Floats) -> Program:
    value = program.entry_value * factors[program.entry_row]
    lower, upper = program.row_lower * factors, program.row_upper * factors
    if (largest := np.abs(value).max(initial=0.0)) > _LARGEST_ENTRY:
        raise InputError(
            f"the instance's values are too far apart for the solver: one is {largest:.0e} times another "
            "in the same limit; round the smallest to 0, or leave out the largest"
        )
    seen = np.abs(value) >= _VISIBLE_ENTRY
    if not seen.all():
        lost = np.flatnonzero(~seen & (value != 0))
        variable = program.entry_variable[lost]
        ends = value[lost] * np.array([program.lower[variable], program.upper[variable]])
        np.subtract.at(lower, program.entry_row[lost], ends.max(axis=0))
        np.subtract.at(upper, program.entry_row[lost], ends.min(axis=0))
    return replace(
        program,
        row_lower=lower,
        row_upper=upper,
        entry_row=program.entry_row[seen],
        entry_variable=program.entry_variable[seen],
        entry_value=value[seen],
    )
