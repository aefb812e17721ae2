"""The report on a plates plan. Positions count from a plate's bottom left corner."""

import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import partial

from lotcut.pipelines.reports.cells import Cell, Table, cell_text, counted
from lotcut.pipelines.reports.drawing import Box, Drawing, Kind
from lotcut.pipelines.reports.families.materials import Use, material_table, stock_order
from lotcut.pipelines.reports.view import Details, Figure, Part, Pattern, Piece, Snippet, Words, size_text
from lotcut.solvers.data.fields import number_text
from lotcut.solvers.plates.instance import Plate, PlatesInstance
from lotcut.solvers.plates.layout import Layout, Placement, Rectangle, layouts
from lotcut.solvers.plates.plan import Alternative, Cut, PlatesPlan, leftover_plates

WORDS = Words(
    "Plate cutting plan", stock="Plate", unit="plate", size="Width", part="Strip", waste="Waste area"
)


def patterns(instance: PlatesInstance, plan: PlatesPlan) -> list[Pattern]:
    order = stock_order(instance.plates)
    used = (layout for layout in layouts(instance, plan) if layout.count)
    return [_pattern(layout) for layout in sorted(used, key=lambda row: (order[row.plate.name], -row.count))]


def _pattern(layout: Layout) -> Pattern:
    strips: list[list[Piece]] = [[] for _ in layout.strips]
    for at in layout.placements:
        strips[at.strip].append(Piece(at.item, at.width, 1, at.height, at.x, at.y, at.rotated))
    vertical = layout.first_cut == "vertical"
    parts = [
        Part(
            pieces,
            f"strip {number}, "
            + (f"{number_text(strip.width)} wide" if vertical else f"{number_text(strip.height)} high"),
        )
        for number, (pieces, strip) in enumerate(zip(strips, layout.strips, strict=True), 1)
    ]
    plate, leftover = layout.plate, layout.leftover
    remarks = ["first cuts vertical"] if vertical else []
    remarks += [f"leftover {size_text(leftover.width, leftover.height)}"] if leftover else []
    return Pattern(
        plate.name,
        plate.width,
        layout.count,
        parts,
        _waste(layout),
        partial(_draw, layout),
        height=plate.height,
        grade=plate.material,
        remark=", ".join(remarks),
        steps=partial(_saw_cuts, layout),
    )


def _waste(layout: Layout) -> Decimal:
    kept: list[Placement | Rectangle] = [*layout.placements, *filter(None, [layout.leftover])]
    return layout.plate.area - sum(at.width * at.height for at in kept)


def _draw(layout: Layout) -> Drawing:
    plate, zero = layout.plate, Decimal(0)

    trims = [
        Rectangle(zero, zero, plate.trim_left, plate.height),
        Rectangle(plate.width - plate.trim_right, zero, plate.trim_right, plate.height),
        Rectangle(zero, zero, plate.width, plate.trim_bottom),
        Rectangle(zero, plate.height - plate.trim_top, plate.width, plate.trim_top),
    ]
    boxes = [_box("trim", "", trim, plate) for trim in trims]
    boxes += [_box("item", at.item, at, plate) for at in layout.placements]
    if layout.leftover:
        boxes.append(_box("leftover", "leftover", layout.leftover, plate))
    kind: Kind = "upright strip" if layout.first_cut == "vertical" else "strip"
    boxes += [_box(kind, str(number), strip, plate) for number, strip in enumerate(layout.strips, 1)]
    return Drawing(float(plate.width), boxes, float(plate.height))


def _box(kind: Kind, name: str, at: Placement | Rectangle, plate: Plate) -> Box:
    top = plate.height - at.y - at.height
    size = size_text(at.width, at.height)
    return Box(kind, float(at.x), float(at.width), name, size, float(top), float(at.height))


def _saw_cuts(layout: Layout) -> Table:
    rows: list[list[Cell]] = [
        [step, cut.purpose, "y" if cut.direction == "horizontal" else "x", cut.position, cut.start, cut.end]
        for step, cut in enumerate(layout.saw_cuts, 1)
    ]
    note = "x runs right and y up from the bottom left corner; the kerf lies beyond each position"
    return Table("Cuts in order", ["Step", "Cut", "Axis", "At", "From", "To"], rows, note)


def _use(instance: PlatesInstance, plate: Plate, cut: Cut, areas: Mapping[str, Decimal]) -> Use:
    n, pieces, saved = cut.count, cut.pieces(), cut.leftover_height * plate.facing(cut.first_cut).width
    waste = plate.area - saved - sum(areas[name] * count for name, count in pieces.items())
    cost = plate.price * (1 - Fraction(instance.leftover_value * saved) / Fraction(plate.area))
    return Use(plate.material, n, n * pieces.total(), n * plate.area, n * waste, n * cost)


def details(instance: PlatesInstance, plan: PlatesPlan) -> Details:
    leftovers = leftover_plates(instance, plan.cuts)
    made, used = Counter[str](), Counter[str]()
    for cut in plan.cuts:
        used[cut.plate] += cut.count
        made.update({name: n * cut.count for name, n in cut.pieces().items()})
    plates = [plate for plate in instance.plates if used[plate.name]]
    figures = [Figure("Plates", used.total()), Figure("Pieces", made.total(), "no surplus")]
    if instance.leftovers:
        saved = f"area {cell_text(plan.leftover_area)}"
        figures.append(Figure("Leftovers", sum(plate.available or 0 for plate in leftovers), saved))
    costs = [(plate.name, float(plate.price * used[plate.name])) for plate in plates]
    named = {plate.name: plate for plate in plates}
    areas = {item.name: item.width * item.height for item in instance.items}
    uses = [_use(instance, named[cut.plate], cut, areas) for cut in plan.cuts if cut.count]
    if credit := sum(plate.price * used[plate.name] for plate in plates) - sum(use.cost for use in uses):
        costs.append(("Credit for leftovers", -float(credit)))
    stock = [(plate.name, plate.width, plate.height, used[plate.name], plate.available) for plate in plates]
    kept = [(plate.name, plate.width, plate.height, plate.available) for plate in leftovers]
    items = [(item.name, item.width, item.height, item.demand, made[item.name]) for item in instance.items]
    return Details(
        figures=figures,
        costs=costs,
        before=[
            material_table("Plates", uses, plan),
            Table("Stock to fetch", ["Plate", "Width", "Height", "Plates", "Available"], stock),
        ],
        after=[
            Table("Items", ["Item", "Width", "Height", "Ordered", "Cut"], items, long=True),
            Table("Leftovers", ["Name", "Width", "Height", "Available"], kept, long=True),
        ],
        snippets=[_as_stock(leftovers)] if leftovers else [],
        settings=[
            Figure("stages", instance.stages),
            Figure("first cuts", None if instance.first_cut == "horizontal" else instance.first_cut),
            Figure("kerf", instance.kerf),
        ],
        advice=[_advice(instance, other, used.total()) for other in plan.alternatives],
    )


def _advice(instance: PlatesInstance, other: Alternative, plates: int) -> str:
    options = [f"--first-cut {other.first_cut}"] * (other.first_cut != instance.first_cut)
    options += [f"--stages {other.stages}"] * (other.stages != instance.stages)
    needed = counted(other.plates, "plate") + ("" if other.plates == plates else f" instead of {plates}")
    cost = cell_text(other.objective)
    return f"With {' '.join(options)} a cheaper plan exists: {needed}, at a cost of {cost}."


def _as_stock(leftovers: list[Plate]) -> Snippet:
    entries = (json.dumps(plate.model_dump(mode="json", exclude_defaults=True)) for plate in leftovers)
    return Snippet(
        "Leftovers as stock", "Paste these among the plates of the next order.", ",\n".join(entries)
    )
