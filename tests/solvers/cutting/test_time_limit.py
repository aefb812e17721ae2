"""Every long phase looks at the clock. A clock that ticks once a look stands in for real time."""

import pytest

from lotcut.solvers import solve
from lotcut.solvers.clock import Clock


@pytest.fixture(autouse=True)
def a_look_takes_a_millisecond(monkeypatch):
    looks = iter(range(10**9))
    monkeypatch.setattr(Clock, "elapsed", property(lambda clock: next(looks) / 1000))


def _order(length, pieces):
    items = [{"name": f"i{at}", "length": size, "demand": n} for at, (size, n) in enumerate(pieces)]
    return {"problem": "cutting", "stock": [{"name": "bar", "length": length}], "items": items}


@pytest.mark.parametrize("method", ["arc-flow", "reflect"])
def test_building_a_network_ends_at_the_limit(method):
    plan = solve(_order(3000, [(1, 3000)]), method=method, time_limit=0.1)
    assert (plan.status, plan.statistics.columns) == ("unknown", 0)


def test_a_first_plan_may_take_a_little_longer_than_the_limit_but_not_much():
    for lengths, status in ((300, "feasible"), (1500, "unknown")):
        assert solve(_order(4000, [(2001 + n, 1) for n in range(lengths)]), time_limit=0.001).status == status


def test_a_first_plan_for_modes_ends_at_the_limit():
    products = [
        {
            "name": f"p{n}",
            "demand": 1,
            "modes": [{"name": "m", "parts": [{"material": "bar", "length": n, "count": 1}]}],
        }
        for n in range(1, 1500)
    ]
    order = {"problem": "modes", "materials": [{"name": "bar", "length": 2000}], "products": products}
    assert solve(order, time_limit=0.001).status == "unknown"
