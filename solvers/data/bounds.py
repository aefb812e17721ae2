"""Arithmetic on lower bounds that keeps them true."""

import math
from typing import NamedTuple

# Rounding noise, relative to the value, that a bound may carry.
_NOISE = 1e-11
# Costs closer than this, relative to their size, count as equal. Finer steps than this are of no use.
_RESOLUTION = 1e-10


def _stepped(cost: float, step: float) -> bool:
    return step > _RESOLUTION * abs(cost)


def round_up(bound: float, step: float) -> float:
    """The least cost at or above `bound`, where costs are multiples of `step`."""
    if not _stepped(bound, step):
        return bound
    steps = bound / step
    return math.ceil(steps - 1e-7 - _NOISE * abs(steps)) * step


def next_above(cutoff: float, step: float) -> float:
    """The least cost that a plan costlier than `cutoff` can have."""
    if not _stepped(cutoff, step):
        return cutoff
    cost = (math.floor(cutoff / step) + 1) * step
    return cost if cost - cutoff > 1e-3 * step else cutoff


def relative_gap(objective: float, bound: float) -> float:
    if objective - bound <= _RESOLUTION * abs(objective) + 1e-12:
        return 0.0
    return (objective - bound) / (abs(objective) or abs(bound))


def target_below(objective: float, step: float, gap: float) -> float:
    """The costliest cost still worth finding: a bound above this proves `objective` within the gap."""
    if not math.isfinite(objective):
        return objective
    wanted = objective - max(gap * abs(objective), _RESOLUTION * abs(objective), 1e-12) * 0.999
    if not _stepped(objective, step):
        return wanted
    next_cost = min(round_up(wanted, step), round_up(objective, step)) - step
    return next_cost + 2 * (1e-7 * step + _NOISE * abs(objective))


class Granularity(NamedTuple):
    """Says that every cost is a multiple of `spacing` plus a remainder, which is nearly the same for all.

    Costs then lie on narrow rungs. The remainder's range follows from two bounds over all plans, and
    narrows as the `objective`, the costliest cost that matters, falls.
    """

    spacing: float
    weight: float
    #: At most any plan's cost plus, and less, `weight` times its remainder.
    plus: float
    less: float

    def _remainders(self, objective: float) -> tuple[float, float]:
        noise = 1e-6 * self.spacing + _RESOLUTION * abs(objective)
        return (self.plus - objective) / self.weight - noise, (objective - self.less) / self.weight + noise

    def round_up(self, bound: float, objective: float) -> float:
        """The least cost on a rung at or above `bound`."""
        if not math.isfinite(bound + objective):
            return bound
        low, high = self._remainders(objective)
        return max(bound, math.ceil((bound - high) / self.spacing) * self.spacing + low)

    def round_down(self, cutoff: float, objective: float) -> float:
        """At most `cutoff`, and just above the highest rung below it."""
        if not math.isfinite(cutoff + objective):
            return cutoff
        low, high = self._remainders(objective)
        return min(cutoff, (math.floor((cutoff - low) / self.spacing) + 1e-5) * self.spacing + high)
