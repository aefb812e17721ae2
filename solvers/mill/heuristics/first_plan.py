"""A first mill plan in milliseconds: slit each period's demand from rolls made as late as can be."""

from collections import Counter
from decimal import Decimal
from itertools import accumulate, groupby

from lotcut.solvers.data.arrays import Ints, ints
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.knapsack.first_fit import first_fit
from lotcut.solvers.mill.instance import in_period
from lotcut.solvers.mill.model import Line, MillModel, rolls_within


def first_solution(mill: MillModel) -> Solution | None:
    """None where this simple rule runs out of capacity, which proves nothing."""
    return _Builder(mill).build()


class _Builder:
    def __init__(self, mill: MillModel) -> None:
        self.mill = mill
        self.values: Counter[int] = Counter()
        self.cuts: Counter[Column] = Counter()
        machines = mill.instance.machines
        self.spare = {
            machine.name: [in_period(machine.capacity, t) for t in mill.periods] for machine in machines
        }
        self.opening_rolls = {id(line): line.run.opening_stock for line in mill.lines}

    def build(self) -> Solution | None:
        mill = self.mill
        lines_of = {name: list(lines) for name, lines in groupby(mill.lines, lambda line: line.grade.name)}
        at_hand = {name: entry.item.opening_stock for name, entry in mill.items.items()}
        for t in mill.periods:
            for grade in mill.instance.grades:
                due = ints(max(0, item.demand[t] - at_hand[item.name]) for item in grade.items)
                self._slit(lines_of.get(grade.name, []), t, due)
                for item, short in zip(grade.items, due.tolist(), strict=True):
                    entry = mill.items[item.name]
                    if short and item.opening_cost is None:
                        return None
                    at_hand[item.name] = self.values[entry.stock[t]] = max(
                        0, at_hand[item.name] - item.demand[t]
                    )
                    for variable in [entry.bought, *entry.stock[:t]] if short else []:
                        self.values[variable] += short
        for line in mill.lines:
            self._count_rolls(line)
        solution = mill.model.solution(self.cuts, self.values)
        program = mill.model.program
        return solution if (solution.values <= program.upper).all() else None

    def _slit(self, lines: list[Line], t: int, due: Ints) -> None:
        """Cut what it can of `due`, which keeps the rest."""
        for may_buy in (False, True):
            usable = list(lines)
            while offers := [
                (line, pattern) for line in usable if (pattern := first_fit(line.knapsack, due)).counts
            ]:
                line, pattern = min(offers, key=lambda offer: offer[0].knapsack.waste(offer[1]))
                wanted = min(int(due[item]) // count for item, count in pattern.counts)
                rolls = self._supply(line, t, wanted, may_buy)
                if rolls < wanted:
                    usable = [other for other in usable if other is not line]
                self.cuts[Column(line.blocks[t], pattern)] += rolls
                self.values[line.slit[t]] += rolls
                for item, count in pattern.counts:
                    due[item] -= count * rolls

    def _supply(self, line: Line, period: int, wanted: int, may_buy: bool) -> int:
        """Take, make or buy up to `wanted` rolls in time for the period."""
        run, spare = line.run, self.spare[line.machine.name]
        if may_buy:
            bought = 0 if run.opening_cost is None else wanted
            self.values[line.bought] += bought
            return bought
        got = min(wanted, self.opening_rolls[id(line)])
        self.opening_rolls[id(line)] -= got
        for t in range(period, -1, -1):
            if got == wanted:
                break
            paid = run.setup_usage if self.values[line.setup[t]] else Decimal(0)
            if spare[t] >= run.roll_usage and (
                rolls := min(wanted - got, rolls_within(run, spare[t] + paid))
            ):
                spare[t] -= run.setup_usage - paid + rolls * run.roll_usage
                self.values[line.setup[t]] = 1
                self.values[line.made[t]] += rolls
                got += rolls
        return got

    def _count_rolls(self, line: Line) -> None:
        values, level = self.values, line.run.opening_stock + self.values[line.bought]
        for made, slit, stock in zip(line.made, line.slit, line.stock, strict=True):
            level += values[made] - values[slit]
            values[stock] = level
        for variable, total in zip(
            line.slit_so_far, accumulate(values[slit] for slit in line.slit), strict=False
        ):
            values[variable] = total
