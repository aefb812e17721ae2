"""Leão & Arenales: one paper machine that makes several grammages, with capacity in hours."""

from random import Random
from typing import Annotated

from pydantic import Field

from lotcut.pipelines.recipes.costs import Costs, with_costs
from lotcut.pipelines.recipes.recipe import Data, Kinds, Periods, Recipe, Seed, require_item_periods, stream

_MACHINE = {"name": "PM1", "width": 650, "capacity": 24}
_ROLL_WIDTH = 650
_ITEM_WIDTHS = range(70, 335)
_MOST_ITEMS = 10
_MOST_DEMAND = 20
_ROLL_TERMS = {"machine": "PM1", "holding_cost": 0.01, "opening_cost": 1000}


class Leao(Recipe):
    #: Periods and grades.
    T: Periods = 5
    K: Kinds = 8
    seed: Seed = 1
    #: Pools the same items into one grade, which needs no setups.
    single: bool = False
    #: The share of demands that are drawn; the others are 0.
    density: Annotated[float, Field(ge=0, le=1)] = 0.4
    costs: Costs = "drawn"

    def draw(self) -> Data:
        require_item_periods(self.K * (_MOST_ITEMS + 1), self.T)
        random = stream("leao", self.T, self.K, self.seed)
        grades = [self._grade(random, number) for number in range(1, self.K + 1)]
        if self.single:
            grades = [_pooled(grades)]
        mill = {"problem": "mill", "periods": self.T, "machines": [_MACHINE], "grades": grades}
        return with_costs(mill, self.costs, random)

    def _grade(self, random: Random, number: int) -> Data:
        hours = _hours_a_roll(number)
        widths = random.sample(_ITEM_WIDTHS, random.randint(1, _MOST_ITEMS))
        timing = {"roll_usage": hours, "setup_usage": hours * 0.1, "setup_cost": hours * 10}
        return {
            "name": f"g{number}",
            "waste_cost": round(100_000 * hours / _ROLL_WIDTH, 4),
            "runs": [_ROLL_TERMS | {field: round(value, 4) for field, value in timing.items()}],
            "items": [
                self._item(random, f"g{number}-{index}", width) for index, width in enumerate(widths, 1)
            ],
        }

    def _item(self, random: Random, name: str, width: int) -> Data:
        return {
            "name": name,
            "width": width,
            "demand": [self._demand(random) for _ in range(self.T)],
            "holding_cost": round(0.01 * width / _ROLL_WIDTH, 6),
            "opening_cost": 10_000,
        }

    def _demand(self, random: Random) -> int:
        amount = random.randint(0, _MOST_DEMAND)
        return amount if random.random() < self.density else 0


def _hours_a_roll(grade: int) -> float:
    """Grammage and output both rise evenly from one grade to the next."""
    position = (grade - 1) / 12
    tonnes = 0.065 * (115 + 185 * position)
    return tonnes / (36.4 + 11.1 * position)


def _pooled(grades: list[Data]) -> Data:
    items = [item for grade in grades for item in grade["items"]]
    return {"name": "g", "waste_cost": 2.54, "runs": [_ROLL_TERMS | {"roll_usage": 0.2054}], "items": items}
