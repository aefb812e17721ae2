"""How many of each product to build in which mode, and how to cut the bars."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from lotcut.solvers.data.fields import Tally
from lotcut.solvers.data.schema import Plan, PlanRecord
from lotcut.solvers.modes.instance import ModesInstance


class Build(PlanRecord):
    product: str
    mode: str
    count: Tally


class Cut(PlanRecord):
    material: str
    count: Tally
    #: Counts by length, which JSON makes text.
    pieces: dict[str, Tally]


class ModesPlan(Plan):
    problem: Literal["modes"] = "modes"
    builds: list[Build] = Field(default_factory=list)
    cuts: list[Cut] = Field(default_factory=list)

    def distinct_patterns(self) -> int:
        return len({(cut.material, frozenset(cut.pieces.items())) for cut in self.cuts if cut.count})


def waste_percent(instance: ModesInstance, plan: ModesPlan) -> float:
    """The share of the length used that ends in no part, kerfs included."""
    lengths = {material.name: material.length for material in instance.materials}
    used = sum(lengths[cut.material] * cut.count for cut in plan.cuts)
    parts = sum(Decimal(length) * n * cut.count for cut in plan.cuts for length, n in cut.pieces.items())
    return float(100 * (used - parts) / used) if used else 0.0
