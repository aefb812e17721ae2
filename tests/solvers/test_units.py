"""The unit of costs, sizes or machine time changes no status, and no optimum beyond its factor."""

import json
from decimal import Decimal
from importlib import import_module

import pytest

from lotcut.solvers import solve
from tests.support import ROOT

COSTS = {"cost", "waste_cost", "roll_cost", "setup_cost", "holding_cost", "opening_cost", "compartment_cost"}
COSTS |= {"late_cost", "short_cost", "pattern_cost", "extra_value", "surplus_cost"}
SIZES = {"length", "width", "height", "kerf", "edge_trim", "coil_trim", "compartment_trim", "max_waste"}
SIZES |= {"compartment_min", "compartment_max", "min_height", "max_strip_height"}
SIZES |= {"trim_left", "trim_right", "trim_top", "trim_bottom"}
TIMES = {"capacity", "roll_usage", "setup_usage", "usage"}
FACTORS = [Decimal("1e-9"), Decimal("3e-5"), Decimal("7e4"), Decimal("1e9")]


def scaled(data, fields, factor, field=None):
    if isinstance(data, dict):
        return {key: scaled(value, fields, factor, key) for key, value in data.items()}
    if isinstance(data, list):
        return [scaled(value, fields, factor, field) for value in data]
    return Decimal(str(data)) * factor if field in fields and data is not None else data


def _draw(problem, seed):
    enumeration = import_module(f"tests.solvers.{problem}.enumeration")
    order = enumeration.random_mill(seed) if problem == "mill" else enumeration.random_order(seed)
    if problem == "plates":
        order = enumeration.random_shop_order(seed)
        for plate in order["plates"]:
            plate.setdefault("cost", round(plate["width"] * plate["height"], 4))
        if "leftovers" in order:  # A share of a plate's height is rounded to the grid of the unit in use.
            order["leftovers"] |= {"min_share": 0, "max_share": 1}
    for bar in [*order.get("stock", []), *order.get("materials", [])]:
        if bar.get("cost") is None:
            bar["cost"] = bar["length"]
    return order


def _assert_same(order, changed, factor, seed):
    first, second = (solve(data, gap=0, solver=["highs", "scip"][seed % 2]) for data in (order, changed))
    assert first.status == second.status
    assert first.status in ("optimal", "infeasible")
    if first.found:
        assert second.objective == pytest.approx(first.objective * float(factor), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("problem", ["cutting", "mill", "coils", "modes", "plates"])
def test_costs(problem, seed):
    order, factor = _draw(problem, seed), FACTORS[seed // 2 % 4]
    _assert_same(order, scaled(order, COSTS, factor), factor, seed)


@pytest.mark.parametrize("seed", range(20, 28))
@pytest.mark.parametrize("problem", ["cutting", "mill", "coils", "modes", "plates"])
def test_sizes(problem, seed):
    """Waste is priced by the width, so the other costs go with the sizes."""
    order, factor = _draw(problem, seed), FACTORS[seed // 2 % 4]
    changed = scaled(order, SIZES | (COSTS - {"waste_cost"}), factor)
    _assert_same(order, changed, factor, seed)


@pytest.mark.parametrize("seed", range(30, 46))
def test_machine_times(seed):
    mill = _draw("mill", seed)
    _assert_same(mill, scaled(mill, TIMES, FACTORS[seed // 2 % 4]), 1, seed)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(
    ("case", "optimum"),
    [("small-costs-mill", 4.81e-5), ("small-costs-coils", 3.43e-7), ("full-machine", 1242)],
)
def test_known_cases(case, optimum, solver):
    plan = solve(json.loads((ROOT / "tests" / "cases" / f"{case}.json").read_text()), solver=solver)
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(optimum, rel=2e-3, abs=0)
