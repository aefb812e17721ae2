"""Strips that lie outside their tolerances are brought into them, and no other limit is broken."""

from collections import Counter

import pytest

from lotcut.solvers import check, parse_instance
from lotcut.solvers.coils.heuristics.landing import landed
from lotcut.solvers.coils.model import build_model
from lotcut.solvers.coils.order import Order
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.workspace import Workspace
from tests.solvers.coils.enumeration import optimum, random_order, random_plant_order


def _from_nothing(data):
    order = Order.of(instance := parse_instance(data))
    space = Workspace(Configuration(build_model(order), "highs", 0, 0.0))
    cuts = landed(space, order, Counter(), Counter())
    return None if cuts is None else check(instance, order.plan(cuts))


def test_what_it_returns_is_a_valid_plan():
    found = 0
    for data in (draw(seed) for draw in (random_order, random_plant_order) for seed in range(40)):
        if (cost := _from_nothing(data)) is not None:
            assert cost >= optimum(data) - 1e-6
            found += 1
    assert found >= 20


def test_it_mixes_coils_to_hit_a_tolerance_narrower_than_a_strip():
    """Strips weigh 700 from one coil and 1100 from the other, so 3600 takes two of each."""
    order = {
        "problem": "coils",
        "compartment_min": 100,
        "compartment_max": 400,
        "over_tolerance": 0.001,
        "coils": [
            {"name": name, "width": 1000, "weight": weight, "waste_cost": 1, "available": 1}
            for name, weight in (("light", 7000), ("heavy", 11000))
        ],
        "groups": [{"name": "g", "strips": [{"name": "s", "width": 100, "demand": 3600}]}],
    }
    assert _from_nothing(order) == pytest.approx(1600)
