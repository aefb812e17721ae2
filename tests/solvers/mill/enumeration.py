"""Tiny random mills with every field, and their optima by trying everything."""

import math
import random
from contextlib import suppress
from copy import deepcopy
from functools import cache
from itertools import count, pairwise, permutations, product
from operator import add


def random_mill(seed):
    rng = random.Random(seed)
    periods, machines, grades = rng.choice([(2, 1, 2), (2, 2, 1), (3, 1, 1), (3, 1, 2), (1, 2, 2)])

    def amount(*choices):
        return [rng.choice(choices) for _ in range(periods)] if rng.random() < 0.4 else rng.choice(choices)

    def sometimes(share, **fields):
        return fields if rng.random() < share else {}

    def run(machine):
        return {
            "machine": f"m{machine}",
            "roll_usage": rng.choice([2, 2.5, 3]),
            "setup_usage": rng.choice([0, 0.5, 1]),
            "roll_cost": amount(0, 2, 5),
            "setup_cost": amount(0, 3, 12),
            "holding_cost": amount(0, 0.5, 1, 9),
            **sometimes(0.25, opening_stock=1),
            **sometimes(0.25, opening_cost=rng.choice([4, 20])),
        }

    def item(name):
        return {
            "name": name,
            "width": rng.choice([3.5, 4, 5, 6, 7]),
            "demand": [rng.randint(0, 2) for _ in range(periods)],
            "holding_cost": amount(0, 0.25, 1, 3),
            **sometimes(0.25, opening_stock=rng.randint(1, 2)),
            **sometimes(0.25, opening_cost=rng.choice([3, 25])),
            **sometimes(0.4, closing_max=rng.randint(0, 1)),
        }

    return {
        "problem": "mill",
        "periods": periods,
        "machines": [
            {
                "name": f"m{m}",
                "width": rng.randint(9, 12),
                "capacity": amount(3, 5.5, 7, 8),
                **sometimes(0.3, edge_trim=1),
                **sometimes(0.3, max_pieces=rng.randint(1, 2)),
            }
            for m in range(machines)
        ],
        "grades": [
            {
                "name": f"g{g}",
                "waste_cost": amount(0, 0.5, 2),
                "runs": [run(m) for m in range(machines) if rng.random() < 0.9],
                "items": [item(f"g{g}-{i}") for i in range(rng.randint(1, 2))],
            }
            for g in range(grades)
        ],
    }


def random_plant(seed):
    """A tiny mill with changeovers, late delivery and the slitter's rules, in any combination."""
    rng, mill = random.Random(-seed), random_mill(seed)
    grades = mill["grades"]
    if len(grades) == 2 and rng.random() < 0.5:  # A third grade allows cycles, and passing through.
        item = {"name": "third", "width": 5, "demand": [rng.randint(0, 1) for _ in range(mill["periods"])]}
        grades.append(deepcopy(grades[0]) | {"name": "g2", "items": [item]})
    names = [grade["name"] for grade in grades]

    def sometimes(share, row, **fields):
        if chosen := rng.random() < share:
            row |= fields
        return chosen

    for machine in mill["machines"]:
        sometimes(0.5, machine, capacity=rng.choice([8, 9.5]))
        sometimes(0.2, machine, max_waste=rng.choice([2, 4, 6]))
        sometimes(0.2, machine, max_distinct=1)
        sometimes(0.2, machine, min_run=2)
        sometimes(0.3, machine, pattern_cost=rng.choice([1, 6]))
        if sometimes(0.6, machine, carry_over=True):
            sometimes(0.5, machine, initial_grade=rng.choice(names))
            machine["changeovers"] = [
                {"from": a, "to": b, "cost": rng.choice([0, 2, 15]), "usage": rng.choice([0, 0, 1.5])}
                | {"forbidden": rng.random() < 0.2}
                for a, b in permutations(names, 2)
                if rng.random() < 0.8
            ]
    for grade in grades:
        for run in grade["runs"]:
            sometimes(0.25, run, min_rolls=rng.randint(2, 3))
        for item in grade["items"]:
            if sometimes(
                0.4, item, late_cost=rng.choice([0, 2, [rng.randint(0, 9) for _ in item["demand"]]])
            ):
                sometimes(0.5, item, short_cost=rng.choice([0, 8, 40]))
    return mill


def enumerated(draw, seed):
    """The first mill from this seed on that is quick to enumerate, and its optimum."""
    for mill in map(draw, count(1000 * seed)):
        with suppress(OverflowError):
            return mill, optimum(mill, most_states=600)
    raise AssertionError


def optimum(mill, most_states=math.inf):
    """The least cost, or infinity."""
    periods, machines = mill["periods"], {machine["name"]: machine for machine in mill["machines"]}
    runs = {(grade["name"], run["machine"]): run for grade in mill["grades"] for run in grade["runs"]}

    @cache
    def setting_up(name, lots):
        own = {grade: run for (grade, machine), run in runs.items() if machine == name}
        made = [{grade: rolls for grade, t, rolls in lots if t == period} for period in range(periods)]
        return (_sequenced if machines[name].get("carry_over") else _set_up)(machines[name], own, made)

    best, choices = math.inf, [_by_lots(periods, machines, grade, most_states) for grade in mill["grades"]]
    if math.prod(map(len, choices)) > 5 * most_states:
        raise OverflowError
    for choice in product(*(lots.items() for lots in choices)):
        if (cost := sum(cost for _, cost in choice)) < best:
            lots = [lot for some, _ in choice for lot in some]
            cost += sum(
                setting_up(name, tuple(lot[1:] for lot in lots if lot[0] == name)) for name in machines
            )
            best = min(best, cost)
    return best


def _at(value, t):
    return value[t] if isinstance(value, list) else value


def _keep(states, state, cost):
    states[state] = min(cost, states.get(state, math.inf))


def _set_up(machine, runs, made):
    cost = 0
    for t, lots in enumerate(made):
        load = sum(runs[grade]["setup_usage"] + n * runs[grade]["roll_usage"] for grade, n in lots.items())
        if load > _at(machine["capacity"], t) or any(
            n < runs[g].get("min_rolls", 0) for g, n in lots.items()
        ):
            return math.inf
        cost += sum(_at(runs[grade]["setup_cost"], t) for grade in lots)
    return cost


def _sequenced(machine, runs, made):
    """Tries every order of setups in every period. A state is the grade and the rolls that its run owes."""
    pairs = {(change["from"], change["to"]): change for change in machine.get("changeovers", [])}
    orders = [order for size in range(len(runs) + 1) for order in permutations(runs, size)]
    states = {(machine.get("initial_grade"), 0): 0}
    for t, lots in enumerate(made):
        after = {}
        for ((first, owed), cost), order in product(states.items(), orders):
            changes = [pairs.get(pair, {}) for pair in pairwise((first, *order))]
            load = sum(n * runs[grade]["roll_usage"] for grade, n in lots.items())
            load += sum(runs[grade]["setup_usage"] for grade in order) + sum(
                c.get("usage", 0) for c in changes
            )
            if order[:1] == (first,) or set(lots) - {first, *order} or load > _at(machine["capacity"], t):
                continue
            if any(change.get("forbidden") for change in changes):
                continue
            price = sum(_at(runs[grade]["setup_cost"], t) for grade in order) + sum(
                c.get("cost", 0) for c in changes
            )
            for head in range(lots.get(first, 0) + 1) if first in order else [lots.get(first, 0)]:
                debts = [owed - head] + [
                    runs[grade].get("min_rolls", 0) - lots.get(grade, 0) + head * (grade == first)
                    for grade in order
                ]
                if max(debts[:-1], default=0) <= 0:
                    _keep(after, ((first, *order)[-1], max(0, debts[-1])), cost + price)
        states = after
    return min((cost for (_, owed), cost in states.items() if not owed), default=math.inf)


def _by_lots(periods, machines, grade, most_states):
    """The grade's least cost, setups aside, for each choice of lots. A state is (lots, rolls, items)."""
    runs, items = grade["runs"], grade["items"]
    needs = [sum(item["demand"]) for item in items]
    rolls = [sum(needs) + len(needs) * (machines[run["machine"]].get("min_run", 1) - 1) for run in runs]
    stocked = list(zip([*runs, *items], rolls + needs, strict=True))
    states = {}
    for bought in product(*(range(most + 1 if "opening_cost" in row else 1) for row, most in stocked)):
        levels = tuple(n + row.get("opening_stock", 0) for n, (row, _) in zip(bought, stocked, strict=True))
        cost = sum(n * row.get("opening_cost", 0) for n, (row, _) in zip(bought, stocked, strict=True))
        _keep(states, ((), levels[: len(runs)], levels[len(runs) :]), cost)
    for t in range(periods):
        for at, run in enumerate(runs):
            if len(states) > most_states:
                raise OverflowError
            machine = machines[run["machine"]]
            states = _slit(_make(states, at, grade, machine, t), at, grade, machine, t)
        after = {}
        for (lots, rolls, pieces), cost in states.items():
            left = tuple(n - item["demand"][t] for n, item in zip(pieces, items, strict=True))
            held = sum(
                _holding(row, n, t, t == periods - 1)
                for n, (row, _) in zip(rolls + left, stocked, strict=True)
            )
            if held < math.inf:
                _keep(after, (lots, rolls, left), cost + held)
        states = after
    by_lots = {}
    for (lots, _, pieces), cost in states.items():
        if all(n <= item.get("closing_max", n) for n, item in zip(pieces, items, strict=True)):
            _keep(by_lots, lots, cost)
    return by_lots


def _holding(row, level, t, last):
    if level >= 0:
        return level * _at(row.get("holding_cost", 0), t)
    return -level * (
        _at(row.get("late_cost", math.inf), t) + (row.get("short_cost", math.inf) if last else 0)
    )


def _make(states, at, grade, machine, t):
    after, run = dict(states), grade["runs"][at]
    room = _at(machine["capacity"], t) - (0 if machine.get("carry_over") else run["setup_usage"])
    for made in range(1, int(room // run["roll_usage"]) + 1):
        for (lots, rolls, pieces), cost in states.items():
            more = (*rolls[:at], rolls[at] + made, *rolls[at + 1 :])
            lot = machine["name"], grade["name"], t, made
            _keep(after, ((*lots, lot), more, pieces), cost + made * _at(run["roll_cost"], t))
    return after


def _slit(states, at, grade, machine, t):
    ways, after = _ways_to_slit(max((rolls[at] for _, rolls, _ in states), default=0), grade, machine, t), {}
    for (lots, rolls, pieces), cost in states.items():
        for used, some in enumerate(ways[: rolls[at] + 1]):
            fewer = (*rolls[:at], rolls[at] - used, *rolls[at + 1 :])
            for cut, price in some.items():
                _keep(after, (lots, fewer, tuple(map(add, pieces, cut))), cost + price)
    return after


def _ways_to_slit(most, grade, machine, t):
    """For each number of rolls: the least cost of each yield of pieces."""
    items = grade["items"]
    ways = [{(0,) * len(items): 0}, *({} for _ in range(most))]
    for counts in product(range(4), repeat=len(items)):
        waste = machine["width"] - sum(n * item["width"] for n, item in zip(counts, items, strict=True))
        if not machine.get("edge_trim", 0) <= waste <= machine.get("max_waste", waste):
            continue
        if sum(counts) > machine.get("max_pieces", 9) or sum(map(bool, counts)) > machine.get(
            "max_distinct", 9
        ):
            continue
        for used in reversed(range(most)):
            for times in range(machine.get("min_run", 1), most - used + 1):
                price = times * waste * _at(grade["waste_cost"], t) + machine.get("pattern_cost", 0)
                for cut, cost in ways[used].items():
                    more = tuple(have + times * n for have, n in zip(cut, counts, strict=True))
                    _keep(ways[used + times], more, cost + price)
    return ways
