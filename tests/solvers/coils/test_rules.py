"""The instance refuses what makes no sense, and the checker every broken rule."""

import pytest

from lotcut.solvers import InputError, InvalidPlanError, check, parse_instance, parse_plan
from lotcut.solvers.coils.plan import waste_percent


def order(**fields):
    return {
        "problem": "coils",
        "coil_trim": 10,
        "compartment_trim": 5,
        "compartment_min": 150,
        "compartment_max": 450,
        "coils": [
            {"name": "c", "width": 1000, "weight": 10000, "waste_cost": 2, "available": 2},
            {"name": "d", "width": 1000, "weight": 10000, "waste_cost": 2},
        ],
        "groups": [
            {
                "name": "g",
                "compartment_cost": 7,
                "coils": ["c"],
                "strips": [{"name": "s", "width": 100, "demand": 16000}],
            },
            {"name": "h", "compartment_cost": 0, "strips": [{"name": "t", "width": 50, "demand": 0}]},
        ],
        **fields,
    }


def plan(strips=(4, 4), count=2, coil="c", name="s"):
    compartments = [{"group": "g", "strips": {name: n}} for n in strips]
    return {"problem": "coils", "cuts": [{"coil": coil, "count": count, "compartments": compartments}]}


def test_only_given_fields_are_written():
    """Job ids hash the data."""
    written = {"format": "lotcut/1", "name": "instance", "over_tolerance": 0.05, "half_coils": False}
    assert parse_instance(order()).to_dict() == order() | written


def test_with_the_default_costs_the_objective_is_the_weight_of_scrap():
    strip = {"name": "s", "width": 100, "demand": 17000, "under_tolerance": 0.1}
    reel = {"name": "c", "width": 1000, "weight": 10000}
    paper = {"problem": "coils", "coils": [reel], "groups": [{"name": "g", "strips": [strip]}]}
    assert check(paper, plan([8])) == 4000
    strip["over_tolerance"] = 0.06
    assert check(paper | {"surplus_cost": 0.5}, plan([9])) == 2000 + 500


def test_the_trims_are_not_waste():
    assert check(order(), plan()) == 2 * (2 * 180 + 2 * 7)
    assert waste_percent(parse_instance(order()), parse_plan(plan())) == 18


@pytest.mark.parametrize(
    ("instance", "broken", "message"),
    [
        (order(), plan(count=1.5), "not a whole number"),
        (order(half_coils=True), plan(count=1.25), "not a multiple of 0.5"),
        (order(), plan(count=1), "weight of 8000, the order needs 16000 to 16800"),
        (order(), plan((3, 3, 3)), "weight of 18000"),
        (order(), plan((4,), count=4), "number of coils of 'c'"),
        (order(), plan((4, 4, 2)), "width slit from 'c'"),
        (order(), plan((5, 3)), "the width is 505"),
        (order(), plan((4, 3, 1)), "below the minimum of 150"),
        (order(compartment_min=0), plan((4, 4, 0)), "holds no strip"),
        (order(max_strips=3), plan(), "number of strips"),
        (order(max_compartments=1), plan(), "compartment count"),
        (order(compartment_max=None), plan(), "compartment count is 2, above the limit of 1"),
        (order(), plan(coil="d"), "may not come from 'd'"),
        (order(), plan(name="t"), "no 'g' strip 't'"),
    ],
)
def test_the_checker_names_the_broken_rule(instance, broken, message):
    with pytest.raises(InvalidPlanError, match=message):
        check(instance, broken)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"compartment_min": 500}, "500 is above the compartment_max of 450"),
        ({"coils": []}, "group 'g': coils: there is no coil 'c'"),
        ({"coils": [{"name": "c", "width": 900, "weight": 0, "waste_cost": 1}]}, "weight must be above 0"),
        ({"coils": [{"name": "c", "width": 900, "weight": 1e-9, "waste_cost": 1}]}, "in one unit"),
        ({"coil_trim": 0.0001}, "size grid"),
    ],
)
def test_a_senseless_instance_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        parse_instance(order(**fields))
