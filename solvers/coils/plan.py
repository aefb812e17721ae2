"""How many coils to slit in which way, and the figures that follow from it."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from pydantic import Field

from lotcut.solvers.coils.instance import CoilsInstance
from lotcut.solvers.data.fields import Amount, Tally
from lotcut.solvers.data.schema import Plan, PlanRecord


class Compartment(PlanRecord):
    group: str
    strips: dict[str, Tally]


class Cut(PlanRecord):
    coil: str
    #: A multiple of 0.5 where half coils are allowed.
    count: Amount
    compartments: list[Compartment]


class CoilsPlan(Plan):
    problem: Literal["coils"] = "coils"
    cuts: list[Cut] = Field(default_factory=list)

    def distinct_patterns(self) -> int:
        def knives(cut: Cut) -> frozenset[object]:
            return frozenset(Counter(frozenset(part.strips.items()) for part in cut.compartments).items())

        return len({(cut.coil, knives(cut)) for cut in self.cuts if cut.count})

    def compartment_count(self) -> Decimal:
        """The intermediate coils made. One from half a coil counts as half, as it does in the cost."""
        return sum((cut.count * len(cut.compartments) for cut in self.cuts), Decimal(0))


def delivered_weights(instance: CoilsInstance, plan: CoilsPlan) -> dict[str, Fraction]:
    """The weight that the plan yields of each strip."""
    density = {coil.name: coil.density for coil in instance.coils}
    slit: dict[tuple[str, str], Decimal] = {}
    for cut in plan.cuts:
        for compartment in cut.compartments:
            for name, n in compartment.strips.items():
                slit[name, cut.coil] = slit.get((name, cut.coil), Decimal(0)) + n * cut.count
    widths = {strip.name: strip.width for strip in instance.strips}
    weights = dict.fromkeys(widths, Fraction(0))
    for (name, coil), count in slit.items():
        weights[name] += Fraction(count) * Fraction(widths[name]) * density[coil]
    return weights


def surplus_weight(instance: CoilsInstance, delivered: Mapping[str, Fraction]) -> Fraction:
    """One strip's shortfall does not offset another's surplus."""
    over = (delivered[strip.name] - Fraction(strip.demand) for strip in instance.strips)
    return sum((weight for weight in over if weight > 0), Fraction(0))


def waste_percent(instance: CoilsInstance, plan: CoilsPlan) -> float:
    """The share of the width slit that is left over. The trims are not waste."""
    coil_widths = {coil.name: coil.width for coil in instance.coils}
    widths = {strip.name: strip.width for strip in instance.strips}
    slit = sum(cut.count * coil_widths[cut.coil] for cut in plan.cuts)
    taken = sum(cut.count * instance.coil_trim for cut in plan.cuts)
    for cut in plan.cuts:
        for compartment in cut.compartments:
            strips = sum(widths[name] * n for name, n in compartment.strips.items())
            taken += cut.count * (instance.compartment_trim + strips)
    return float(100 * (slit - taken) / slit) if slit else 0.0
