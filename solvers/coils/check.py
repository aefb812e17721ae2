"""The rules of a coils plan."""

from decimal import Decimal
from fractions import Fraction

from lotcut.solvers.coils.instance import CoilsInstance, Strip
from lotcut.solvers.coils.plan import CoilsPlan, Compartment, delivered_weights, surplus_weight
from lotcut.solvers.data.checking import Lookup, require_at_most, span
from lotcut.solvers.data.fields import number_text
from lotcut.solvers.errors import InvalidPlanError


def check_coils(instance: CoilsInstance, plan: CoilsPlan) -> Fraction:
    find_coil, find_group = Lookup(instance.coils, "coil"), Lookup(instance.groups, "group")
    find_strip = {group.name: Lookup(group.strips, f"{group.name!r} strip") for group in instance.groups}
    used = {coil.name: Decimal(0) for coil in instance.coils}
    waste, rolling = used.copy(), Decimal(0)
    for position, cut in enumerate(plan.cuts):
        place = f"cuts[{position}]"
        coil = find_coil(cut.coil, place)
        if cut.count * instance.lots_per_coil % 1:
            wanted = "a multiple of 0.5" if instance.half_coils else "a whole number"
            raise InvalidPlanError(f"{place}: the count is {number_text(cut.count)}, not {wanted}")
        require_at_most(len(cut.compartments), instance.compartment_limit, f"{place}: the compartment count")
        taken = instance.coil_trim
        for index, compartment in enumerate(cut.compartments):
            inside = f"{place}.compartments[{index}]"
            group = find_group(compartment.group, inside)
            if not group.may_use(coil):
                raise InvalidPlanError(f"{inside}: group {group.name!r} may not come from {coil.name!r}")
            taken += _checked_width(instance, compartment, find_strip[group.name], inside)
            rolling += cut.count * group.compartment_cost
        require_at_most(taken, coil.width, f"{place}: the width slit from {coil.name!r}")
        waste[coil.name] += cut.count * (coil.width - taken)
        used[coil.name] += cut.count
    weights = delivered_weights(instance, plan)
    _require_weights(instance, weights)
    for coil in instance.coils:
        require_at_most(used[coil.name], coil.available, f"the number of coils of {coil.name!r}")
    cost = Fraction(rolling) + sum(coil.waste_price * Fraction(waste[coil.name]) for coil in instance.coils)
    return cost + (
        Fraction(instance.surplus_cost) * surplus_weight(instance, weights) if instance.surplus_cost else 0
    )


def _checked_width(
    instance: CoilsInstance, compartment: Compartment, find_strip: Lookup[Strip], place: str
) -> Decimal:
    strips = [(find_strip(name, place).width, n) for name, n in compartment.strips.items()]
    count = sum(compartment.strips.values())
    if not count:
        raise InvalidPlanError(f"{place}: the compartment holds no strip")
    require_at_most(count, instance.max_strips, f"{place}: the number of strips")
    width = instance.compartment_trim + span(strips)
    require_at_most(width, instance.compartment_max, f"{place}: the width")
    if width < instance.compartment_min:
        least = number_text(instance.compartment_min)
        raise InvalidPlanError(f"{place}: the width is {number_text(width)}, below the minimum of {least}")
    return width


def _require_weights(instance: CoilsInstance, weights: dict[str, Fraction]) -> None:
    for strip in instance.strips:
        least, most = instance.weight_range(strip)
        if not least <= weights[strip.name] <= most:
            low, high = map(number_text, instance.allowed_weights(strip))
            raise InvalidPlanError(
                f"strip {strip.name!r}: the plan yields a weight of {float(weights[strip.name]):.10g}, "
                f"the order needs {low} to {high}"
            )
