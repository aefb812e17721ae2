"""The weight that a strip must reach, as a whole-number knapsack over the coils that it comes from."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

_MOST_TRIES = 20_000
_MOST_DIVISORS = 4


class Window(NamedTuple):
    """The strips' units must add up to between `least` and `most`."""

    least: int
    most: int

    def after(self, units: int) -> "Window":
        return Window(self.least - units, self.most - units)

    def counts(self, units: Sequence[int]) -> tuple[int, ...] | None:
        return next(self.landings(units), None)

    def landings(self, units: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """Some counts for these units that land in the window, with most of the first."""
        return (counts for counts in islice(self._tries(units), _MOST_TRIES) if counts is not None)

    def out_of_reach(self, units: Sequence[int], most_tries: int = _MOST_TRIES) -> bool:
        """Whether so many tries prove that no counts land in the window."""
        return self.least > self.most or all(
            counts is None and tries < most_tries for tries, counts in enumerate(self._tries(units))
        )

    def _tries(self, units: Sequence[int]) -> Iterator[tuple[int, ...] | None]:
        """Counts the other units up like an odometer; the first unit then follows by division."""
        if not units:
            yield () if self.least <= 0 <= self.most else None
            return
        first, *others = units
        # More of another unit than this could be traded for whole strips of the first.
        period = cache(lambda place: first // math.gcd(first, others[place]))
        counts, total = [0] * len(others), 0
        while True:
            count = max(0, -((total - self.least) // first))
            yield (count, *counts) if total + count * first <= self.most else None
            for place, unit in enumerate(others):
                if counts[place] + 1 < period(place) and total + unit <= self.most:
                    counts[place] += 1
                    total += unit
                    break
                total -= counts[place] * unit
                counts[place] = 0
            else:
                return

    def rounding_cuts(self, units: Sequence[int]) -> Iterator[tuple[list[float], int]]:
        """Mixed-integer rounding of both sides: (coefficients, least) that all whole counts obey."""
        divisors = sorted(units, reverse=True)
        # The upper side seldom binds, so it gets one cut.
        for sign, side, count in ((1, self.least, _MOST_DIVISORS), (-1, -self.most, 1)):
            for divisor in divisors[:count]:
                if remainder := side % divisor:
                    splits = [divmod(sign * unit, divisor) for unit in units]
                    yield (
                        [whole + min(rest, remainder) / remainder for whole, rest in splits],
                        side // divisor + 1,
                    )
