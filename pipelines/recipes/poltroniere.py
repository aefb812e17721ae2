"""Poltroniere, Araujo & Poldi: two paper machines of different widths, with capacity in kilograms."""

from itertools import accumulate
from random import Random
from typing import Annotated, Literal

from pydantic import Field

from lotcut.pipelines.recipes.recipe import Data, Kinds, Periods, Recipe, Seed, require_item_periods, stream

_MACHINE_WIDTHS = {"PM1": 540, "PM2": 460}
_KG_A_CM = 2
_ITEM_WIDTHS = range(50, 151)
#: A demand up to this is dropped, which leaves some periods empty.
_SMALL_DEMAND = 50


class Poltroniere(Recipe):
    #: Periods, grades, and items of each grade.
    T: Periods = 8
    K: Kinds = 2
    N: Annotated[int, Field(ge=1, le=len(_ITEM_WIDTHS))] = 5
    seed: Seed = 1
    #: Capacity as a multiple of the need.
    slack: Annotated[float, Field(gt=0, le=1000)] = 1.3
    #: A centimetre of waste costs ten rolls, as printed, or ten centimetres, as the paper's tables imply.
    waste: Literal["printed", "per_cm"] = "printed"

    def draw(self) -> Data:
        require_item_periods(self.K * (self.N + len(_MACHINE_WIDTHS)), self.T)
        random = stream("poltroniere", self.T, self.K, self.N, self.seed)
        grades = [self._grade(random, f"g{number}") for number in range(1, self.K + 1)]
        capacity, total_width = self.slack * self._need(grades), sum(_MACHINE_WIDTHS.values())
        machines = [
            {"name": name, "width": width, "capacity": round(capacity * width / total_width)}
            for name, width in _MACHINE_WIDTHS.items()
        ]
        return {"problem": "mill", "periods": self.T, "machines": machines, "grades": grades}

    def _grade(self, random: Random, name: str) -> Data:
        holding_a_kg = [random.uniform(0.0000075, 0.0000125) for _ in range(self.T)]
        runs = [_run(random, machine, holding_a_kg) for machine in _MACHINE_WIDTHS]
        items = [
            _item(random, f"{name}-{index}", width, holding_a_kg)
            for index, width in enumerate(random.sample(_ITEM_WIDTHS, self.N), 1)
        ]
        return {"name": name, "waste_cost": self._waste_costs(runs), "runs": runs, "items": items}

    def _waste_costs(self, runs: list[Data]) -> list[float]:
        paper, digits = [run["roll_cost"] for run in runs], 3
        if self.waste == "per_cm":
            paper = [[cost / _MACHINE_WIDTHS[run["machine"]] for cost in run["roll_cost"]] for run in runs]
            digits = 4
        return [round(10 * sum(costs) / len(costs), digits) for costs in zip(*paper, strict=True)]

    def _need(self, grades: list[Data]) -> float:
        """The steady output that is never behind the demand, plus one setup of every run."""
        items = [item for grade in grades for item in grade["items"]]
        ordered = (
            _KG_A_CM * sum(item["width"] * item["demand"][period] for item in items)
            for period in range(self.T)
        )
        output: float = max(total / periods for periods, total in enumerate(accumulate(ordered), 1))
        setups: float = sum(run["setup_usage"] for grade in grades for run in grade["runs"])
        return output + setups


def _run(random: Random, machine: str, holding_a_kg: list[float]) -> Data:
    weight = _KG_A_CM * _MACHINE_WIDTHS[machine]
    roll_costs = [round(weight * random.uniform(0.015, 0.025), 3) for _ in holding_a_kg]
    return {
        "machine": machine,
        "roll_usage": weight,
        "setup_usage": round(weight * random.uniform(0.01, 0.05), 1),
        "roll_cost": roll_costs,
        "setup_cost": [round(cost * random.uniform(0.03, 0.05), 4) for cost in roll_costs],
        "holding_cost": [round(weight * cost, 6) for cost in holding_a_kg],
    }


def _item(random: Random, name: str, width: int, holding_a_kg: list[float]) -> Data:
    drawn = [random.randint(0, 300) for _ in holding_a_kg]
    return {
        "name": name,
        "width": width,
        "demand": [0 if amount <= _SMALL_DEMAND else amount for amount in drawn],
        "holding_cost": [round(cost / 2 * _KG_A_CM * width, 8) for cost in holding_a_kg],
    }
