"""Why an order cannot be slit, in the user's terms."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import compress

import numpy as np

from lotcut.solvers.clock import Clock
from lotcut.solvers.coils.instance import CoilsInstance, Group, Strip
from lotcut.solvers.coils.model import shortfall_model
from lotcut.solvers.coils.order import Order
from lotcut.solvers.coils.plan import delivered_weights
from lotcut.solvers.data.arrays import Flags, floats
from lotcut.solvers.data.fields import number_text
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.search import configuration_for, drive, standard_strands
from lotcut.solvers.infeasibility.shortage import counted, joined, named
from lotcut.solvers.infeasibility.side_solve import side_solve
from lotcut.solvers.run import Run

_MOST_TRIES = 200_000
_MOST_STEPS = 300_000_000


def evident_shortage(instance: CoilsInstance, order: Order, clock: Clock) -> str | None:
    """A reason that proves the order infeasible without a search, if there is one."""
    return next(_reasons(instance, order, clock), None)


def _reasons(instance: CoilsInstance, order: Order, clock: Clock) -> Iterator[str]:
    strips = [(group, strip) for group in instance.groups for strip in group.strips if strip.demand]
    quick = sum(pricer.filling_steps for pricer in order.pricers) <= _MOST_STEPS
    usable: list[Flags] = [
        pricer.usable_strips() if quick else pricer.fitting_strips() for pricer in order.pricers
    ]
    table = np.reshape(usable, (len(usable), len(strips))).T
    tries = _MOST_TRIES // max(1, len(strips))
    for at, (group, strip) in enumerate(strips):
        if at % 100 == 99:
            clock.check()
        if not order.windows[at].least:
            continue
        units = sorted({source.unit for source in compress(order.sources, table[at].tolist())})
        if units and not order.windows[at].out_of_reach(units, tries):
            continue
        allowed = [source for source in order.sources if source.allowed[at]]
        yield from _misfits(instance, group, strip)
        if order.windows[at].out_of_reach(sorted({source.unit for source in allowed}), tries):
            yield _unreachable(instance, order, at, strip, [source.unit for source in allowed])
        if not units:
            yield _no_compartment(instance, group, strip)
        if order.windows[at].out_of_reach(units, tries):
            yield _unreachable(instance, order, at, strip, units)
    yield from _too_little_stock(instance)


def _no_compartment(instance: CoilsInstance, group: Group, strip: Strip) -> str:
    most = f" of up to {counted(instance.max_strips, 'strip')}" if instance.max_strips else ""
    least, widest = number_text(instance.compartment_min), instance.compartment_max
    width = f"{least} to {number_text(widest)}" if widest else f"at least {least}"
    return (
        f"strip {strip.name!r} (width {number_text(strip.width)}) fits no compartment: no mix{most} "
        f"from the order of group {group.name!r} is {width} wide with its trim and fits a coil"
    )


def _misfits(instance: CoilsInstance, group: Group, strip: Strip) -> Iterator[str]:
    what = f"strip {strip.name!r} (width {number_text(strip.width)})"
    needed = strip.width + instance.compartment_trim
    if instance.compartment_max and needed > instance.compartment_max:
        over = number_text(needed - instance.compartment_max)
        yield f"{what} fits no compartment: with its trim it is {over} wider than compartment_max"
    coils = [coil for coil in instance.coils if group.may_use(coil) and coil.available != 0]
    if not coils:
        yield f"{what} has no coil: none that group {group.name!r} may use is available"
    widest = max(coils, key=lambda coil: coil.width)
    lacking = max(needed, instance.compartment_min) + instance.coil_trim - widest.width
    if lacking > 0:
        yield (
            f"{what} fits no coil: the widest that it may use, {widest.name!r}, is "
            f"{number_text(lacking)} too narrow for its compartment and the trims"
        )


def _unreachable(instance: CoilsInstance, order: Order, at: int, strip: Strip, units: Sequence[int]) -> str:
    window, scale = order.windows[at], order.weight_unit * Fraction(strip.width)
    # Widen the window until it holds a whole count, to say how much tolerance would do.
    too_little, enough = window.most, min(-(-window.least // unit) * unit for unit in units)
    while enough - too_little > 1 + enough // 10**6:
        middle = (too_little + enough) // 2
        if window._replace(most=middle).counts(sorted(set(units))) is None:
            too_little = middle
        else:
            enough = middle
    (least, most), nearest = instance.allowed_weights(strip), enough * scale
    tolerance = math.ceil((nearest / Fraction(strip.demand) - 1) * 10**4) / 10**4
    return (
        f"strip {strip.name!r}: no whole number of strips weighs between "
        f"{number_text(least)} and {number_text(most)}; the next weight is {_weight(nearest)}, "
        f"which is {_weight(nearest - Fraction(most))} too much and needs an over_tolerance of "
        f"{number_text(tolerance)}"
    )


def _too_little_stock(instance: CoilsInstance) -> Iterator[str]:
    """Groups that are confined to some counted coils cannot weigh more than those do without their trims."""
    coils, trims = instance.coils, instance.coil_trim + instance.compartment_trim
    allowed = np.array(
        [[group.may_use(coil) for coil in coils] for group in instance.groups], dtype=np.float64
    )
    weights = floats(
        math.fsum(float(instance.allowed_weights(strip)[0]) for strip in group.strips)
        for group in instance.groups
    )
    yields = floats(
        math.inf
        if coil.available is None
        else float(coil.weight * (1 - min(trims, coil.width) / coil.width) * coil.available)
        for coil in coils
    )
    for chosen in [*sorted(allowed, key=np.sum), allowed.max(axis=0)] if allowed.size else ():
        held = yields[chosen > 0].sum()
        if held < weights.sum() and held * (1 + 2e-9) < (
            ordered := weights @ (own := allowed @ (1 - chosen) == 0)
        ):
            groups = named("group", [group.name for group in compress(instance.groups, own)])
            stock = named("coil", [coil.name for coil in compress(coils, chosen)])
            yield (
                f"too little stock for {groups}: the order weighs {_weight(ordered)}, but {stock} can yield "
                f"at most {_weight(held)}, which is {_weight(ordered - held)} short"
            )


def explain_infeasible(instance: CoilsInstance, order: Order, run: Run) -> None:
    """After a search has found no plan possible, and nothing evident: which strips the nearest plan lacks."""
    limited = [coil.name for coil in instance.coils if coil.available is not None]
    run.reason = stem = "no set of patterns brings every strip within its tolerance" + (
        f" with the stock of {named('coil', limited)}" if limited else ""
    )
    strips = [strip for strip in instance.strips if strip.demand]

    def find_nearest_plan(_: CoilsInstance, side: Run) -> None:
        setup = configuration_for(shortfall_model(order), side, 0.05)
        hub = Hub(setup, side, standard_strands(), lambda solution: solution.objective, lambda bound: None)
        drive(hub)
        if hub.incumbent is not None:
            weights = delivered_weights(instance, order.plan(hub.incumbent.patterns))
            lacking = [(strip, instance.allowed_weights(strip)[0]) for strip in strips]
            short = [
                f"{strip.name!r} short by {_weight(Fraction(least) - weights[strip.name])}"
                for strip, least in sorted(lacking, key=lambda one: weights[one[0].name] - Fraction(one[1]))
                if weights[strip.name] < instance.weight_range(strip)[0]
            ]
            run.reason = f"{stem}: the nearest plan found leaves strip {joined(short)}" if short else stem

    side_solve(instance, run, find_nearest_plan)


def _weight(weight: Fraction | float) -> str:
    return number_text(float(f"{float(weight):.7g}"))
