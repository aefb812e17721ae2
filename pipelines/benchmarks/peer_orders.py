"""States an instance for packingsolver, and turns its answer into a plan for our checker.

Sizes go on a whole-number grid, with one kerf added to every item and to every bar or plate.
"""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from lotcut.solvers import InputError, Instance
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.data.grid import Grid
from lotcut.solvers.plates.instance import PlatesInstance

Data = dict[str, Any]
#: The type of a bar or plate, its copies and its contents.
Bins = Sequence[tuple[int, int, list[Any]]]


class BarOrder:
    def __init__(self, instance: CuttingInstance) -> None:
        if rules := instance.plant_rules():
            raise InputError(f"{rules[0]}: packingsolver has no such rule")
        self._instance = instance
        self._stock = [
            bar for bar in instance.stock if bar.available != 0 and bar.length > instance.edge_trim
        ]
        self._items = [item for item in instance.items if item.demand]

    def data(self) -> Data:
        instance, pieces = self._instance, sum(item.demand for item in self._items)
        rooms = [bar.length - instance.edge_trim + instance.kerf for bar in self._stock]
        sizes = [item.length + instance.kerf for item in self._items]
        grid = Grid.of([*rooms, *sizes])
        bins = [
            {"length": grid.steps(room), "cost": float(bar.price), "copies": bar.available or pieces}
            for bar, room in zip(self._stock, rooms, strict=True)
        ]
        items = [
            {"length": grid.steps(size), "copies": item.demand, "maximum_stackability": instance.max_pieces}
            for item, size in zip(self._items, sizes, strict=True)
        ]
        return {"module": "onedimensional", "bins": bins, "items": items}

    def plan(self, bins: Bins) -> Data:
        return {
            "cuts": [
                {
                    "stock": self._stock[kind].name,
                    "count": copies,
                    "pieces": Counter(self._items[item].name for item in items),
                }
                for kind, copies, items in bins
            ]
        }


class PlateOrder:
    """Leftovers that only break ties are left aside: the peer competes on plate area."""

    def __init__(self, instance: PlatesInstance) -> None:
        self._instance, self._grid = instance, instance.grid()
        self._plates = [plate for plate in instance.plates if plate.available != 0]
        self._items = [item for item in instance.items if item.demand]

    def _steps(self, size: Decimal) -> int:
        return self._grid.steps(size + self._instance.kerf)

    def data(self) -> Data:
        pieces, tallest = sum(item.demand for item in self._items), self._instance.max_strip_height
        bins = [
            {
                "width": self._steps(plate.usable_width),
                "height": self._steps(plate.usable_height),
                "cost": float(plate.area),
                "copies": plate.available or pieces,
            }
            for plate in self._plates
        ]
        items = [
            {
                "width": self._steps(item.width),
                "height": self._steps(item.height),
                "copies": item.demand,
                "oriented": not item.rotate,
            }
            for item in self._items
        ]
        rules = {"stages": self._instance.stages, "max_strip_height": tallest and self._steps(tallest)}
        return {"module": "rectangleguillotine", "bins": bins, "items": items, **rules}

    def plan(self, bins: Bins) -> Data:
        return {
            "cuts": [
                {"plate": self._plates[kind].name, "count": copies, "strips": self._strips(nodes)}
                for kind, copies, nodes in bins
            ]
        }

    def _strips(self, nodes: list[list[int]]) -> list[Data]:
        """A node is its parent, depth, item type, width and height. Depth 1 is a strip, and 2 a stack."""

        def ancestor(position: int, depth: int) -> int:
            while nodes[position][1] > depth:
                position = nodes[position][0]
            return position

        strips: dict[int, dict[int, list[Data]]] = {}
        for position, (_, depth, kind, width, _) in enumerate(nodes):
            if depth > 0 and kind >= 0:
                item = self._items[kind]
                stack = strips.setdefault(ancestor(position, 1), {}).setdefault(ancestor(position, 2), [])
                stack.append({"item": item.name, "rotated": width != self._steps(item.width)})
        return [
            {
                "height": self._grid.size(nodes[strip][4]) - self._instance.kerf,
                "stacks": list(stacks.values()),
            }
            for strip, stacks in strips.items()
        ]


def order_for(instance: Instance) -> BarOrder | PlateOrder:
    if isinstance(instance, CuttingInstance):
        return BarOrder(instance)
    if isinstance(instance, PlatesInstance) and not instance.leftover_value:
        return PlateOrder(instance)
    raise InputError("packingsolver takes cutting, and plates whose leftovers have no value")
