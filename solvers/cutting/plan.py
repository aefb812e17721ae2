"""How many bars to cut in which way."""

from collections import Counter
from collections.abc import Sequence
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
                runs[cut.stock, frozenset(entry for entry in cut.pieces.items() if entry[1])] += cut.count
        return runs

    def pieces_cut(self) -> Counter[str]:
        made: Counter[str] = Counter()
        for cut in self.cuts:
            for name, n in cut.pieces.items():
                made[name] += n * cut.count
        return made


def join_plans(instance: CuttingInstance, plans: Sequence[CuttingPlan]) -> CuttingPlan:
    return CuttingPlan(cuts=[cut for plan in plans for cut in plan.cuts])


def waste_percent(instance: CuttingInstance, plan: CuttingPlan) -> float:
    """The share of the stock used that ends in no item, kerfs and trims included."""
    lengths = {bar.name: bar.length for bar in instance.stock}
    used = sum(lengths[cut.stock] * cut.count for cut in plan.cuts)
    made = plan.pieces_cut()
    in_items = sum(item.length * made[item.name] for item in instance.items)
    return float(100 * (used - in_items) / used) if used else 0.0
