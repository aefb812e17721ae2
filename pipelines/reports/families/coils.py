"""The report on a coils plan."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial

from lotcut.pipelines.reports.cells import Cell, Percent, Table, cell_text, share
from lotcut.pipelines.reports.drawing import Box, Drawing, boxes_in_a_row
from lotcut.pipelines.reports.families.bars import longest_first
from lotcut.pipelines.reports.view import Details, Figure, Part, Pattern, Words
from lotcut.solvers.coils.instance import CoilsInstance
from lotcut.solvers.coils.plan import CoilsPlan, delivered_weights, surplus_weight
from lotcut.solvers.data.fields import number_text

WORDS = Words("Slitting plan", stock="Coil", unit="coil", size="Width", part="Compartment", item="Strip")


def patterns(instance: CoilsInstance, plan: CoilsPlan) -> list[Pattern]:
    sizes = {strip.name: strip.width for strip in instance.strips}
    widths = {coil.name: coil.width for coil in instance.coils}
    order = {name: position for position, name in enumerate(widths)}
    found = []
    for cut in sorted(plan.cuts, key=lambda cut: (order[cut.coil], -cut.count)):
        parts, spans, width = [], [], widths[cut.coil]
        for compartment in cut.compartments:
            pieces = longest_first(compartment.strips, sizes)
            spans.append(instance.compartment_trim + sum(piece.size * piece.count for piece in pieces))
            caption = f"{compartment.group}, {number_text(spans[-1])} wide"
            parts.append(Part(pieces, caption, compartment.group))
        if cut.count:
            waste, draw = (
                width - instance.coil_trim - sum(spans),
                partial(_draw, instance, width, parts, spans),
            )
            found.append(Pattern(cut.coil, width, cut.count, parts, waste, draw))
    return found


def _draw(
    instance: CoilsInstance, width: Decimal, parts: Sequence[Part], spans: Sequence[Decimal]
) -> Drawing:
    """Each trim is shown as half on either edge."""
    edge, margin = instance.coil_trim / 2, instance.compartment_trim / 2
    boxes, start = [Box("trim", 0, float(edge)), Box("trim", float(width - edge), float(edge))], edge
    for part, span in zip(parts, spans, strict=True):
        strips = ((piece.item, piece.size, piece.count) for piece in part.pieces)
        boxes += [Box("trim", float(at), float(margin)) for at in (start, start + span - margin)]
        boxes += boxes_in_a_row(strips, start + margin, Decimal(0), width)
        boxes.append(Box("bracket", float(start), float(span), part.group or "", number_text(span)))
        start += span
    return Drawing(float(width), boxes)


def details(instance: CoilsInstance, plan: CoilsPlan) -> Details:
    waste_costs = {coil.name: coil.waste_price for coil in instance.coils}
    rolling_costs = {group.name: group.compartment_cost for group in instance.groups}
    used: dict[str, Decimal] = defaultdict(Decimal)
    for cut in plan.cuts:
        used[cut.coil] += cut.count
    waste = sum(Fraction(cut.count * cut.waste) * waste_costs[cut.stock] for cut in patterns(instance, plan))
    rolling = sum(cut.count * rolling_costs[part.group] for cut in plan.cuts for part in cut.compartments)
    delivered = delivered_weights(instance, plan)
    ordered = float(sum(strip.demand for strip in instance.strips))
    over = float(surplus_weight(instance, delivered))
    coils: list[list[Cell]] = [
        [coil.name, coil.width, used[coil.name], coil.available, coil.weight * used[coil.name]]
        for coil in instance.coils
        if used[coil.name]
    ]
    weights: list[list[Cell]] = [
        [group.name, strip.name, strip.width, *_against_order(float(delivered[strip.name]), strip.demand)]
        for group in instance.groups
        for strip in group.strips
    ]
    columns = ["Group", "Strip", "Width", "Ordered", "Delivered", "Over"]
    tolerance = f"Up to {cell_text(100 * instance.over_tolerance)} % more than ordered is allowed."
    if any(strip.under_tolerance or strip.over_tolerance is not None for strip in instance.strips):
        columns, tolerance = [*columns, "Least", "Most"], ""
        for row, strip in zip(weights, instance.strips, strict=True):
            row += instance.allowed_weights(strip)
    costs = [("Waste", float(waste))]
    costs += [("Compartments", float(rolling))] if rolling or instance.compartment_max else []
    costs += [("Surplus", float(instance.surplus_cost) * over)] if instance.surplus_cost else []
    return Details(
        figures=[
            Figure("Coils", sum(used.values())),
            *([Figure("Compartments", plan.compartment_count())] if instance.compartment_max else []),
            Figure("Surplus", Percent(share(over, ordered)), f"weight {cell_text(over)}"),
        ],
        costs=costs,
        before=[Table("Stock to fetch", ["Coil", "Width", "Coils", "Available", "Weight"], coils)],
        after=[Table("Weight delivered", columns, weights, tolerance)],
        settings=[
            Figure("coil trim", instance.coil_trim),
            Figure("compartment trim", instance.compartment_trim),
        ],
    )


def _against_order(delivered: float, ordered: Decimal) -> list[Cell]:
    return [ordered, delivered, Percent(round(share(delivered - float(ordered), ordered), 4))]
