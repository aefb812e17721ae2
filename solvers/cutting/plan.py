"""How many bars to cut in which way."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

from pydantic import Field

from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.data.fields import Tally
from lotcut.solvers.data.schema import PlanRecord
from lotcut.solvers.materials.records import MaterialPlan


class Cut(PlanRecord):
    stock: str
    count: Tally
    pieces: dict[str, Tally]


class CuttingPlan(MaterialPlan):
    problem: Literal["cutting"] = "cutting"
    cuts: list[Cut] = Field(default_factory=list)

    def distinct_patterns(self) -> int:
        return len(self.runs())

    def runs(self) -> dict[tuple[str, frozenset[tuple[str, int]]], int]:
        """How often each distinct pattern is cut, by its stock and its pieces."""
        runs: Counter[tuple[str, frozenset[tuple[str, int]]]] = Counter()
        for cut in self.cuts:
            if cut.count:
                pieces = cut.pieces if all(cut.pieces.values()) else +Counter(cut.pieces)
                runs[cut.stock, frozenset(pieces.items())] += cut.count
        return runs

    def pieces_cut(self) -> Counter[str]:
        made: Counter[str] = Counter()
        for cut in self.cuts:
            for name, n in cut.pieces.items():
                made[name] += n * cut.count
        return made


def join_plans(instance: CuttingInstance, plans: Sequence[CuttingPlan]) -> CuttingPlan:
    return CuttingPlan(cuts=[cut for plan in plans for cut in plan.cuts])


def offcut_of(instance: CuttingInstance, length: Decimal, in_items: Decimal, pieces: int) -> Decimal:
    """The rest of a bar after the cut that frees it, or 0 if that is too short to keep."""
    rest = length - instance.edge_trim - in_items - pieces * instance.kerf
    return rest if instance.min_offcut is not None and rest >= instance.min_offcut else Decimal(0)


def offcuts(instance: CuttingInstance, plan: CuttingPlan) -> Counter[tuple[str, Decimal]]:
    """How many there are, by their stock and their length."""
    bars = {bar.name: bar.length for bar in instance.stock}
    sizes = {item.name: item.length for item in instance.items}
    kept: Counter[tuple[str, Decimal]] = Counter()
    for cut in plan.cuts if instance.min_offcut is not None else ():
        in_items = sum((sizes[name] * n for name, n in cut.pieces.items()), Decimal(0))
        if cut.count and (rest := offcut_of(instance, bars[cut.stock], in_items, sum(cut.pieces.values()))):
            kept[cut.stock, rest] += cut.count
    return kept


def waste_percent(instance: CuttingInstance, plan: CuttingPlan) -> float:
    """The share of the stock used that ends in no item and no offcut, kerfs and trims included."""
    lengths = {bar.name: bar.length for bar in instance.stock}
    used = sum(lengths[cut.stock] * cut.count for cut in plan.cuts)
    made = plan.pieces_cut()
    in_items = sum(item.length * made[item.name] for item in instance.items)
    kept = sum(length * count for (_, length), count in offcuts(instance, plan).items())
    return float(100 * (used - in_items - kept) / used) if used else 0.0
