"""A paper mill that makes to order, in days, hours, millimetres and euros. It follows no study."""

from itertools import accumulate, permutations
from random import Random
from typing import Annotated

from pydantic import Field

from lotcut.pipelines.recipes.costs import Costs, with_costs
from lotcut.pipelines.recipes.recipe import Data, Kinds, Periods, Recipe, Seed, require_item_periods, stream

#: The metres of paper on one set of reels.
_SET_LENGTH = 9000
_DAYS_OF_NOTICE = 3
_DAILY_INTEREST = 0.0015


class OrderBook(Recipe):
    seed: Seed = 1
    #: Periods, machines, grades, and the most orders of a grade. The seed draws those that are not given.
    T: Periods | None = None
    M: Annotated[int, Field(ge=1, le=20)] | None = None
    K: Kinds | None = None
    N: Kinds | None = None
    costs: Costs = "drawn"
    #: Adds changeovers, late costs and a pattern cost.
    rules: bool = False

    def draw(self) -> Data:
        random = stream("order_book", self.seed)
        usual = random.randint(7, 28), random.randint(1, 3), random.randint(4, 14), random.randint(10, 28)
        periods, count, kinds, orders = (
            given or drawn for given, drawn in zip((self.T, self.M, self.K, self.N), usual, strict=True)
        )
        require_item_periods(kinds * (orders + count), periods)
        machines = [_machine(random, number) for number in range(1, count + 1)]
        grades = [_grade(random, number, machines, periods, orders) for number in range(kinds)]
        for machine in machines:
            machine["capacity"] = _capacity(machine, grades, periods, busy=random.uniform(0.55, 0.75))
        mill = {"problem": "mill", "periods": periods, "machines": machines, "grades": grades}
        if self.rules:
            _add_rules(random, machines, grades)
        return with_costs(mill, self.costs, random)


def _machine(random: Random, number: int) -> Data:
    deckle = 10 * random.randint(260, 680)
    return {"name": f"PM{number}", "width": deckle, "edge_trim": 30, "max_pieces": random.randint(6, 11)}


def _grade(random: Random, number: int, machines: list[Data], periods: int, orders: int) -> Data:
    grammage, euros_a_tonne = 60 + 10 * (number % 15), random.randint(450, 800)
    value = grammage * _SET_LENGTH * 1e-9 * euros_a_tonne  # Of one millimetre of a set.
    home = machines[number % len(machines)]
    runs = [
        {
            "machine": machine["name"],
            "roll_usage": round(_SET_LENGTH / random.randint(520, 950) / 60, 2),
            "setup_usage": random.choice((0.25, 0.5, 0.75, 1, 1.5)),
            "roll_cost": round(0.45 * value * machine["width"]),
            "setup_cost": 50 * random.randint(20, 110),
            "holding_cost": round(2 * _DAILY_INTEREST * value * machine["width"], 2),
        }
        for machine in sorted(machines, key=lambda machine: machine is not home)
        if machine is home or random.random() < 0.35
    ]
    items = []
    for order in range(1, random.randint((orders + 1) // 2, orders) + 1):
        width, demand = 5 * random.randint(64, 400), [0] * periods
        for _ in range(1 + int(random.expovariate(1.0))):
            demand[random.randrange(min(_DAYS_OF_NOTICE, periods) - 1, periods)] += 2 + int(
                random.expovariate(0.06)
            )
        holding = round(_DAILY_INTEREST * value * width, 2)
        overrun = int(sum(demand) * random.choice((0, 0.03, 0.1)))
        item = {"width": width, "demand": demand, "holding_cost": holding, "closing_max": overrun}
        items.append({"name": f"{number + 1}.{order}"} | item)
    return {"name": f"G{number + 1}", "waste_cost": round(0.55 * value, 2), "runs": runs, "items": items}


def _capacity(machine: Data, grades: list[Data], periods: int, busy: float) -> float:
    """The hours a day at which the machine's own grades keep it that `busy`, up to its hardest day."""
    hours, room = [0.0] * periods, 0.9 * machine["width"]
    for grade in grades:
        if (run := grade["runs"][0])["machine"] == machine["name"]:
            for day in range(periods):
                shares = (
                    item["demand"][day]
                    * max(item["width"] / room, 1 / (room // item["width"]), 1 / machine["max_pieces"])
                    for item in grade["items"]
                )
                sets = sum(shares)
                hours[day] += sets * run["roll_usage"] + 0.5 * run["setup_usage"] * (sets > 0)
    return round(max(5.0, *(total / day / busy for day, total in enumerate(accumulate(hours), 1))), 1)


def _add_rules(random: Random, machines: list[Data], grades: list[Data]) -> None:
    """A change costs more the further apart the grades are, and more towards a lighter one."""
    for machine in machines:
        made = [
            at
            for at, grade in enumerate(grades)
            if any(r["machine"] == machine["name"] for r in grade["runs"])
        ]
        machine |= {"carry_over": True, "pattern_cost": random.choice((40, 120, 300))}
        machine["changeovers"] = [
            {
                "from": grades[old]["name"],
                "to": grades[new]["name"],
                "cost": abs(new - old) * (300 if new < old else 150),
                "usage": round(min(1.0, 0.1 * abs(new - old)), 1),
            }
            for old, new in permutations(made, 2)
        ]
        if made:
            machine["initial_grade"] = grades[random.choice(made)]["name"]
    for item in (item for grade in grades for item in grade["items"]):
        item["late_cost"] = round(item["holding_cost"] * random.choice((6, 12, 30)), 2)
