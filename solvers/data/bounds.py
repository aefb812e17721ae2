"""Arithmetic on lower bounds that keeps them true."""

import math

# Rounding noise, relative to the value, that a bound may carry.
_NOISE = 1e-11
# Costs closer than this, relative to their size, count as equal. Finer steps than this are of no use.
_RESOLUTION = 1e-10
_TOLERANCE = 1e-6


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


def exceeds(bound: float, cost: float, step: float) -> bool:
    """Whether a bound is above a plan's cost by more than a back end's tolerances explain."""
    return bound > cost + _TOLERANCE * max(abs(cost), step)


def relative_gap(objective: float, bound: float) -> float:
    if objective - bound <= _RESOLUTION * abs(objective):
        return 0.0
    return (objective - bound) / (abs(objective) or abs(bound))


def target_below(objective: float, step: float, gap: float) -> float:
    """The costliest cost still worth finding: a bound above this proves `objective` within the gap."""
    if not math.isfinite(objective):
        return objective
    wanted = math.nextafter(objective - max(gap, _RESOLUTION) * abs(objective) * 0.999, -math.inf)
    if not _stepped(objective, step):
        return wanted
    next_cost = min(round_up(wanted, step), round_up(objective, step)) - step
    return next_cost + 2 * (1e-7 * step + _NOISE * abs(objective))
