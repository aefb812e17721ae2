"""What to make, slit and buy. Periods count from 1."""

from typing import Literal

from pydantic import Field

from lotcut.solvers.data.fields import Tally
from lotcut.solvers.data.schema import Plan, PlanRecord
from lotcut.solvers.mill.instance import MillInstance


class Production(PlanRecord):
    period: Tally
    grade: str
    machine: str
    rolls: Tally


class Cut(PlanRecord):
    period: Tally
    grade: str
    machine: str
    count: Tally
    pieces: dict[str, Tally]


class BoughtRolls(PlanRecord):
    grade: str
    machine: str
    count: Tally


class MillPlan(Plan):
    problem: Literal["mill"] = "mill"
    production: list[Production] = Field(default_factory=list)
    cuts: list[Cut] = Field(default_factory=list)
    bought_rolls: list[BoughtRolls] = Field(default_factory=list)
    bought_items: dict[str, Tally] = Field(default_factory=dict)

    def distinct_patterns(self) -> int:
        """A pattern counts again in each period, since the knives are set again."""
        used = (cut for cut in self.cuts if cut.count)
        return len({(cut.period, cut.grade, cut.machine, frozenset(cut.pieces.items())) for cut in used})


def waste_percent(instance: MillInstance, plan: MillPlan) -> float:
    """The share of the width slit that ends in no item."""
    roll_widths = {machine.name: machine.width for machine in instance.machines}
    item_widths = {item.name: item.width for grade in instance.grades for item in grade.items}
    slit = sum(roll_widths[cut.machine] * cut.count for cut in plan.cuts)
    kept = sum(item_widths[name] * n * cut.count for cut in plan.cuts for name, n in cut.pieces.items())
    return float(100 * (slit - kept) / slit) if slit else 0.0
