"""The checker on the slitter's rules and on extra pieces."""

import pytest

from lotcut.solvers import check, parse_instance
from lotcut.solvers.errors import InvalidPlanError


def _order(max_waste=None, extra=2, **fields):
    return {
        "problem": "cutting",
        "kerf": 1,
        "edge_trim": 2,
        "stock": [{"name": "reel", "length": 100, "max_waste": max_waste}],
        "items": [
            {"name": "a", "length": 40, "demand": 4},
            {"name": "b", "length": 10, "demand": 1, "extra": extra, "extra_value": 2.5},
        ],
        **fields,
    }


def _plan(*cuts):
    return {"cuts": [{"stock": "reel", "count": count, "pieces": pieces} for count, pieces in cuts]}


TWICE = _plan((2, {"a": 2, "b": 1}))


def test_patterns_cost_once_and_extra_pieces_earn():
    assert check(_order(10, max_distinct=2, min_run=2, pattern_cost=7), TWICE) == 200 + 7 - 2.5


def test_rows_of_one_pattern_are_one_run():
    plan = _plan((1, {"a": 2, "b": 0}), (1, {"a": 2}), (2, {"b": 1}), (0, {"a": 1}))
    assert check(_order(min_run=2, pattern_cost=7), plan) == 400 + 14 - 2.5


@pytest.mark.parametrize(
    ("order", "message"),
    [
        (_order(9.5), "the waste of 'reel' is 10, above the limit of 9.5"),
        (_order(max_distinct=1), "different items is 2, above the limit of 1"),
        (_order(min_run=3), "is 2, below the min_run of 3"),
        (_order(extra=0), "the plan has 2, the order needs 1"),
    ],
)
def test_a_broken_rule_is_named(order, message):
    with pytest.raises(InvalidPlanError, match=message):
        check(order, TWICE)


def test_extra_pieces_are_limited_and_the_demand_is_not_optional():
    with pytest.raises(InvalidPlanError, match="extra pieces is 3, above the limit of 2"):
        check(_order(), _plan((4, {"a": 1, "b": 1})))
    with pytest.raises(InvalidPlanError, match="the plan has 0, the order needs 1"):
        check(_order(), _plan((2, {"a": 2})))


def test_the_rules_at_their_defaults_leave_the_stored_instance_as_it_was():
    data = parse_instance(_order(min_run=1, pattern_cost=0)).to_dict()
    assert not {"min_run", "pattern_cost", "max_distinct"} & set(data)
    assert data["items"][0] == {"name": "a", "length": 40, "demand": 4}
