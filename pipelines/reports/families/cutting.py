"""The report on a cutting plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from lotcut.pipelines.reports.cells import Cell, Table, cell_text
from lotcut.pipelines.reports.drawing import Box, Drawing
from lotcut.pipelines.reports.families.bars import (
    bar_pattern,
    longest_first,
    stock_costs,
    stock_table,
    stock_used,
)
from lotcut.pipelines.reports.families.materials import Use, material_table, stock_order
from lotcut.pipelines.reports.knives import arranged
from lotcut.pipelines.reports.view import Details, Figure, Pattern, Words
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.cutting.plan import CuttingPlan, offcut_of, offcuts

WORDS = Words("Cutting plan", stock="Stock", unit="bar", size="Length")


def patterns(instance: CuttingInstance, plan: CuttingPlan) -> list[Pattern]:
    """Stock by stock, in an order that moves few knives."""
    sizes = {item.name: item.length for item in instance.items}
    bars = {bar.name: bar for bar in instance.stock}
    order, found = stock_order(instance.stock), []
    cuts = sorted((cut for cut in plan.cuts if cut.count), key=lambda cut: (order[cut.stock], -cut.count))
    for name, group in groupby(cuts, lambda cut: cut.stock):
        bar, own = bars[name], list(group)
        for at, pieces in arranged([longest_first(cut.pieces, sizes) for cut in own]):
            pattern = bar_pattern(name, bar.length, own[at].count, pieces, instance.kerf, instance.edge_trim)
            found.append(_with_offcut(instance, replace(pattern, grade=bar.material)))
    return found


def _with_offcut(instance: CuttingInstance, pattern: Pattern) -> Pattern:
    pieces = sum(piece.count for piece in pattern.parts[0].pieces)
    if not (rest := offcut_of(instance, pattern.size, pattern.size - pattern.waste, pieces)):
        return pattern

    def draw() -> Drawing:
        drawing = pattern.draw()
        kept = Box("leftover", float(pattern.size - rest), float(rest), "offcut", cell_text(rest))
        return replace(drawing, boxes=[*drawing.boxes, kept])

    return replace(pattern, waste=pattern.waste - rest, remark=f"offcut {cell_text(rest)}", draw=draw)


def _uses(instance: CuttingInstance, plan: CuttingPlan, cut: Sequence[Pattern]) -> Iterator[Use]:
    bars = {bar.name: bar for bar in instance.stock}
    for pattern in cut:
        bar, n = bars[pattern.stock], int(pattern.count)
        pieces = sum(piece.count for piece in pattern.parts[0].pieces)
        yield Use(bar.material, n, n * pieces, n * bar.length, n * pattern.waste, n * Fraction(bar.price))
    nothing, made = Decimal(0), plan.pieces_cut()
    for stock, _ in plan.runs() if instance.pattern_cost else ():
        yield Use(bars[stock].material, 0, 0, nothing, nothing, Fraction(instance.pattern_cost))
    for item in instance.items:
        if extra := made[item.name] - item.demand:
            yield Use(item.material, 0, 0, nothing, nothing, -extra * Fraction(item.extra_value))


def details(instance: CuttingInstance, plan: CuttingPlan) -> Details:
    cut, made = patterns(instance, plan), plan.pieces_cut()
    used, surplus = stock_used(cut), made.total() - sum(item.demand for item in instance.items)
    rows: list[list[Cell]] = [
        [item.name, item.length, item.demand, made[item.name], made[item.name] - item.demand]
        for item in instance.items
    ]
    credit = sum(item.extra_value * (made[item.name] - item.demand) for item in instance.items)
    other_costs = [("Patterns", instance.pattern_cost * plan.distinct_patterns()), ("Extra pieces", -credit)]
    return Details(
        figures=[
            Figure("Bars", used.total()),
            Figure("Pieces", made.total(), f"{cell_text(surplus)} extra" if surplus else "no surplus"),
            *([] if instance.min_offcut is None else [Figure("Offcuts", offcuts(instance, plan).total())]),
        ],
        costs=stock_costs(instance.stock, used) + [(kind, float(cost)) for kind, cost in other_costs if cost],
        before=[
            material_table("Bars", list(_uses(instance, plan, cut)), plan),
            stock_table(WORDS, instance.stock, used),
        ],
        after=[Table("Items", ["Item", "Length", "Ordered", "Cut", "Surplus"], rows, long=True)],
        settings=[
            Figure("kerf", instance.kerf),
            Figure("edge trim", instance.edge_trim),
            Figure("most pieces", instance.max_pieces),
            Figure("most different items", instance.max_distinct),
            Figure("shortest run", instance.min_run if instance.min_run > 1 else None),
            Figure("cost of a pattern", instance.pattern_cost),
        ],
    )
