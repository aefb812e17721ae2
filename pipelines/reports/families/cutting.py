"""The report on a cutting plan."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from lotcut.pipelines.reports.cells import Cell, Table
from lotcut.pipelines.reports.families.bars import (
    bar_pattern,
    longest_first,
    stock_costs,
    stock_table,
    stock_used,
)
from lotcut.pipelines.reports.families.materials import Use, material_table, stock_order
from lotcut.pipelines.reports.view import Details, Figure, Pattern, Words
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.cutting.plan import CuttingPlan

WORDS = Words("Cutting plan", stock="Stock", unit="bar", size="Length")


def patterns(instance: CuttingInstance, plan: CuttingPlan) -> list[Pattern]:
    sizes = {item.name: item.length for item in instance.items}
    bars = {bar.name: bar for bar in instance.stock}
    order, found = stock_order(instance.stock), []
    for cut in sorted(plan.cuts, key=lambda cut: (order[cut.stock], -cut.count)):
        if cut.count:
            bar, pieces = bars[cut.stock], longest_first(cut.pieces, sizes)
            pattern = bar_pattern(bar.name, bar.length, cut.count, pieces, instance.kerf, instance.edge_trim)
            found.append(replace(pattern, grade=bar.material))
    return found


def _uses(instance: CuttingInstance, plan: CuttingPlan) -> Iterator[Use]:
    bars = {bar.name: bar for bar in instance.stock}
    for pattern in patterns(instance, plan):
        bar, n = bars[pattern.stock], int(pattern.count)
        pieces = sum(piece.count for piece in pattern.parts[0].pieces)
        yield Use(bar.material, n, n * pieces, n * bar.length, n * pattern.waste, n * Fraction(bar.price))


def details(instance: CuttingInstance, plan: CuttingPlan) -> Details:
    used = stock_used(patterns(instance, plan))
    made: Counter[str] = Counter()
    for cut in plan.cuts:
        made.update({name: n * cut.count for name, n in cut.pieces.items()})
    rows: list[list[Cell]] = [
        [item.name, item.length, item.demand, made[item.name], made[item.name] - item.demand]
        for item in instance.items
    ]
    return Details(
        figures=[Figure("Bars", used.total()), Figure("Pieces", made.total(), "no surplus")],
        costs=stock_costs(instance.stock, used),
        before=[
            material_table("Bars", list(_uses(instance, plan)), plan),
            stock_table(WORDS, instance.stock, used),
        ],
        after=[Table("Items", ["Item", "Length", "Ordered", "Cut", "Surplus"], rows, long=True)],
        settings=[
            Figure("kerf", instance.kerf),
            Figure("edge trim", instance.edge_trim),
            Figure("most pieces", instance.max_pieces),
        ],
    )
