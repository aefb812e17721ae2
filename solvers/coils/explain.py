"""Why an order cannot be slit, in the user's terms."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from lotcut.solvers.coils.instance import CoilsInstance, Group, Strip
from lotcut.solvers.coils.model import shortfall_model
from lotcut.solvers.coils.order import Order
from lotcut.solvers.coils.plan import delivered_weights
from lotcut.solvers.data.arrays import Flags
from lotcut.solvers.data.fields import number_text
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.search import configuration_for, drive, standard_strands
from lotcut.solvers.infeasibility.shortage import counted, joined, named
from lotcut.solvers.infeasibility.side_solve import side_solve
from lotcut.solvers.run import Run

_MOST_TRIES = 200_000


def evident_shortage(instance: CoilsInstance) -> str | None:
    """A reason that proves the order infeasible without a search, if there is one."""
    return next(_reasons(instance), None)


def _reasons(instance: CoilsInstance) -> Iterator[str]:
    strips = [(group, strip) for group in instance.groups for strip in group.strips if strip.demand]
    order = Order.of(instance)
    usable: list[Flags] = [pricer.usable_strips() for pricer in order.pricers]
    tries = _MOST_TRIES // max(1, len(strips))
    for at, (group, strip) in enumerate(strips):
        if not order.windows[at].least:
            continue
        allowed = [source for source in order.sources if source.allowed[at]]
        units = sorted(
            {source.unit for source, flags in zip(order.sources, usable, strict=True) if flags[at]}
        )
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
    names = [
        frozenset(coil.name for coil in instance.coils if group.may_use(coil)) for group in instance.groups
    ]
    trims = instance.coil_trim + instance.compartment_trim
    for chosen in dict.fromkeys([*sorted(names, key=len), frozenset().union(*names)]):
        coils = [coil for coil in instance.coils if coil.name in chosen]
        if any(coil.available is None for coil in coils):
            continue
        groups = [group for group, own in zip(instance.groups, names, strict=True) if own <= chosen]
        ordered = sum(instance.weight_range(strip)[0] for group in groups for strip in group.strips)
        held = sum(
            Fraction(coil.weight * (coil.width - min(trims, coil.width)) * (coil.available or 0))
            / Fraction(coil.width)
            for coil in coils
        )
        if ordered > held:
            yield (
                f"too little stock for {named('group', [group.name for group in groups])}: the order weighs "
                f"{_weight(ordered)}, but {named('coil', [coil.name for coil in coils])} can yield at most "
                f"{_weight(held)}, which is {_weight(ordered - held)} short"
            )


def explain_infeasible(instance: CoilsInstance, run: Run) -> None:
    """After a search has found no plan possible, and nothing evident: which strips the nearest plan lacks."""
    limited = [coil.name for coil in instance.coils if coil.available is not None]
    run.reason = stem = "no set of patterns brings every strip within its tolerance" + (
        f" with the stock of {named('coil', limited)}" if limited else ""
    )
    order, strips = Order.of(instance), [strip for strip in instance.strips if strip.demand]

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
