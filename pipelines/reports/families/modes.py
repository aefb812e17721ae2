"""The report on a modes plan."""

from collections import Counter
from decimal import Decimal

from lotcut.pipelines.reports.cells import TIMES, Cell, Percent, Table, cell_text, share
from lotcut.pipelines.reports.families.bars import (
    bar_pattern,
    longest_first,
    stock_costs,
    stock_table,
    stock_used,
)
from lotcut.pipelines.reports.view import Details, Figure, Pattern, Words
from lotcut.solvers.data.fields import number_text
from lotcut.solvers.modes.instance import Mode, ModesInstance
from lotcut.solvers.modes.plan import ModesPlan

WORDS = Words("Building and cutting plan", stock="Material", unit="bar", size="Length", item="Part")


def patterns(instance: ModesInstance, plan: ModesPlan) -> list[Pattern]:
    lengths = {material.name: material.length for material in instance.materials}
    order = {name: position for position, name in enumerate(lengths)}
    found = []
    for cut in sorted(plan.cuts, key=lambda cut: (order[cut.material], -cut.count)):
        counts: Counter[str] = Counter()
        for length, n in cut.pieces.items():
            counts[number_text(Decimal(length))] += n
        pieces = longest_first(counts, {length: Decimal(length) for length in counts})
        if cut.count:
            found.append(bar_pattern(cut.material, lengths[cut.material], cut.count, pieces, instance.kerf))
    return found


def details(instance: ModesInstance, plan: ModesPlan) -> Details:
    used = stock_used(patterns(instance, plan))
    costs = stock_costs(instance.materials, used)
    built: Counter[tuple[str, str]] = Counter()
    for build in plan.builds:
        built[build.product, build.mode] += build.count
    modes: list[list[Cell]] = [
        [product.name, product.demand, mode.name, built[product.name, mode.name], position, _parts(mode)]
        for product in instance.products
        for position, mode in enumerate(product.modes, 1)
        if built[product.name, mode.name]
    ]
    all_first = all(row[4] == 1 for row in modes)
    return Details(
        figures=[_saving(plan, sum(cost for _, cost in costs), all_first), Figure("Bars", used.total())],
        costs=costs,
        before=[
            stock_table(WORDS, instance.materials, used),
            Table(
                "Modes chosen", ["Product", "Ordered", "Mode", "Build", "Mode no.", "Parts of each"], modes
            ),
        ],
        after=[_parts_cut(instance, plan)],
        settings=[Figure("kerf", instance.kerf)],
    )


def _parts(mode: Mode) -> str:
    return ", ".join(
        f"{part.count} {TIMES} {number_text(part.length)} of {part.material}"
        for part in mode.parts
        if part.count
    )


def _parts_cut(instance: ModesInstance, plan: ModesPlan) -> Table:
    made: Counter[tuple[str, Decimal]] = Counter()
    for pattern in patterns(instance, plan):
        for piece in pattern.parts[0].pieces:
            made[pattern.stock, piece.size] += piece.count * int(pattern.count)
    rows = [(material, length, count) for (material, length), count in made.items()]
    rows.sort(key=lambda row: (row[0], -row[1]))
    note = "Exactly the parts needed are cut, so there is no surplus."
    return Table("Parts cut", ["Material", "Length", "Count"], rows, note, long=True)


def _saving(plan: ModesPlan, cost: float, all_first: bool) -> Figure:
    """What the choice of modes saves against building every product in its first mode."""
    facts = plan.statistics.details
    first, status = facts.get("first_mode_cost"), facts.get("first_mode_status")
    if all_first:
        return Figure("Saving", 0, "every product is built in its first mode")
    if not isinstance(first, float):
        why = "have no plan" if status == "infeasible" else "were not costed"
        return Figure("Saving", "unknown", f"first modes alone {why}")
    proof = "" if status == "optimal" else ", not proved least"
    percent = cell_text(Percent(share(first - cost, first)))
    return Figure("Saving", first - cost, f"{percent} against first modes at {cell_text(first)}{proof}")
