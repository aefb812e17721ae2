"""Other cost structures for a mill that a recipe has drawn."""

from random import Random
from typing import Literal

from lotcut.pipelines.recipes.recipe import Data

Costs = Literal["drawn", "setups", "no_surplus", "cheap_rolls", "free_rolls", "seasonal"]


def with_costs(mill: Data, costs: Costs, random: Random) -> Data:
    """Changes the mill in place. Its costs must not differ by period yet."""
    widths = {machine["name"]: machine["width"] for machine in mill["machines"]}
    for grade in mill["grades"] if costs != "drawn" else ():
        per_width = min(item["holding_cost"] / item["width"] for item in grade["items"])
        for run in grade["runs"]:
            width = widths[run["machine"]]
            if costs == "setups":  # As much as wasting several rolls.
                run["setup_cost"] = round(random.uniform(4, 12) * width * grade["waste_cost"], 2)
            elif costs == "cheap_rolls":
                run["holding_cost"] = round(0.25 * width * per_width, 4)
            elif costs == "free_rolls":
                run["roll_cost"] = 0
            elif costs == "seasonal":
                run |= {
                    field: _wavering(run.get(field, 0), mill, random) for field in ("roll_cost", "setup_cost")
                }
        if costs == "no_surplus":
            grade["items"] = [item | {"closing_max": 0} for item in grade["items"]]
        elif costs == "seasonal":
            grade["waste_cost"] = _wavering(grade["waste_cost"], mill, random)
    return mill


def _wavering(cost: float, mill: Data, random: Random) -> list[float]:
    return [round(cost * random.uniform(0.8, 1.2), 4) for _ in range(mill["periods"])]
