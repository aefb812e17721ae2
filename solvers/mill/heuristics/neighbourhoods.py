"""The parts of a mill plan that are worth solving again."""

import math

import numpy as np

from lotcut.solvers.data.arrays import Flags, Ints, ints
from lotcut.solvers.engine.model import Solution
from lotcut.solvers.mill.heuristics.large_neighbourhood import Neighbourhood, NeighbourhoodRule
from lotcut.solvers.mill.model import MillModel

# How far a count may move where it is not the point of the neighbourhood.
_REACH = 4


class Neighbourhoods:
    def __init__(self, mill: MillModel) -> None:
        self._part, self._stage = mill.model.subproblem, mill.model.period
        self._grades, self._periods = len(mill.instance.grades), mill.instance.periods
        self._made = self._flags(ints(variable for line in mill.lines for variable in line.made))
        self._setup = self._flags(ints(variable for line in mill.lines for variable in line.setup))
        self._slit = self._flags(ints(variable for line in mill.lines for variable in line.slit))
        self._following = ~(self._made | self._setup | self._slit)
        self._rolls = self._flags(
            ints(variable for line in mill.lines for variable in (line.bought, *line.stock))
        )

    def rules(self, *, dives: bool) -> list[NeighbourhoodRule]:
        rules: list[NeighbourhoodRule] = [self._one_grade, self._few_periods, self._production]
        if self._grades > 1:
            rules.append(self._few_grades)
        return [self._dive_window, *rules] if dives else rules

    def _flags(self, variables: Ints) -> Flags:
        flags = np.zeros(len(self._part), dtype=np.bool_)
        flags[variables] = True
        return flags

    def _window(self, random: np.random.Generator, length: float) -> Flags:
        periods = min(self._periods, max(1, _rounded(random, length)))
        first = int(
            np.clip(random.integers(1 - periods, self._periods) + periods // 2, 0, self._periods - periods)
        )
        return (self._stage >= first) & (self._stage < first + periods)

    def _some_grades(self, random: np.random.Generator, count: float) -> Flags:
        return np.isin(self._part, random.permutation(self._grades)[: max(1, _rounded(random, count))])

    def _around(self, cutting: Flags, lots: Flags, rolls: Flags, new_patterns: int) -> Neighbourhood:
        """Frees the cuts in `cutting`, the setups and rolls in `lots`, and a few rolls in `rolls`."""
        grades = np.isin(self._part, self._part[cutting])
        free = (cutting & self._slit) | (lots & (self._made | self._setup)) | (rolls & self._made)
        free |= (grades & self._following) | self._rolls
        reach = np.where(self._slit | (self._made & ~lots), _REACH, math.inf)
        return Neighbourhood(free, reach, new_patterns)

    def _one_grade(self, random: np.random.Generator, size: float, solution: Solution) -> Neighbourhood:
        chosen = self._some_grades(random, 1)
        cutting = chosen & self._window(random, 1 + 25 * size)
        return self._around(cutting, cutting, np.ones_like(chosen), 15)

    def _dive_window(self, random: np.random.Generator, size: float, solution: Solution) -> Neighbourhood:
        cutting = self._some_grades(random, 1) & self._window(random, 1 + 5 * size)
        return self._around(cutting, cutting, cutting, 0)._replace(dives=True)

    def _few_grades(self, random: np.random.Generator, size: float, solution: Solution) -> Neighbourhood:
        cutting = self._some_grades(random, 2 + 4 * size) & self._window(random, 2 + 5 * size)
        return self._around(cutting, cutting, np.ones_like(cutting), 10)

    def _few_periods(self, random: np.random.Generator, size: float, solution: Solution) -> Neighbourhood:
        window = self._window(random, 2 + 2 * size)
        cutting = window & self._some_grades(random, 2 + 20 * size)
        return self._around(cutting, window, window, 2)

    def _production(self, random: np.random.Generator, size: float, solution: Solution) -> Neighbourhood:
        window = self._window(random, 2 + 12 * size)
        return self._around(np.zeros_like(window), window, np.ones_like(window), 0)


def _rounded(random: np.random.Generator, value: float) -> int:
    return int(value + random.random())
