"""Instances refuse what cannot be meant, and the checker refuses each broken rule."""

import pytest

from lotcut.solvers import InputError, InvalidPlanError, check, parse_instance

PLATE = {"name": "sheet", "width": 10, "height": 10, "available": 1}
ORDER = {
    "problem": "plates",
    "stages": 3,
    "kerf": 1,
    "leftovers": {"min_height": 2, "value": 0.5},
    "plates": [PLATE],
    "items": [
        {"name": "a", "width": 4, "height": 5, "demand": 1},
        {"name": "b", "width": 5, "height": 2, "demand": 2},
    ],
}
A, B = {"item": "a"}, {"item": "b"}


def plan(stacks=((A,), (B, B)), height=5, leftover=4, **fields):
    strips = [{"height": height, "stacks": [list(stack) for stack in stacks]}]
    cut = {"plate": "sheet", "count": 1, "leftover_height": leftover, "strips": strips}
    return {"problem": "plates", "leftover_area": 10 * leftover, "cuts": [cut]} | fields


def test_a_plan_that_fits_exactly_is_valid():
    assert check(ORDER, plan()) == 80
    assert check(ORDER | {"leftovers": {"value": "tie_break"}}, plan()) == 100


@pytest.mark.parametrize(
    ("changes", "broken", "message"),
    [
        ({}, plan(leftover=5), "the height cut from 'sheet' is 11"),
        ({}, plan(height=4), r"stacks\[0\]: the height is 5"),
        ({}, plan(stacks=[[A], [B], [B]]), "the width of the stacks is 16"),
        ({}, plan(stacks=[[A], [B]]), "item 'b': the plan has 1"),
        ({}, plan(stacks=[[A], []]), "the stack is empty"),
        ({}, plan(stacks=[[A | {"rotated": True}]]), "may not rotate"),
        ({}, plan(stacks=[]), "yields no item"),
        ({}, plan(leftover=1), "below the least of 2"),
        ({}, plan(leftover=2.5), "off the size grid"),
        ({}, plan(leftover_area=41), "the cuts leave 40"),
        ({"first_cut": "vertical"}, plan(), "the first cuts are horizontal, but first_cut is 'vertical'"),
        (
            {"plates": [PLATE | {"material": "oak"}]},
            plan(),
            r"'a' \(no material\) cannot be cut from 'sheet'",
        ),
        ({"stages": 2}, plan(), "needs a third stage"),
        ({"max_strip_height": 4}, plan(), r"strips\[0\]: the height is 5"),
        ({"leftovers": None}, plan(), "allows no leftovers"),
        ({"leftovers": {"limit": 0}}, plan(), "the number of leftovers"),
        ({"leftovers": {"max_share": 0.3}}, plan(), "above the limit of 3"),
        ({"leftovers": {"min_share": 0.45}}, plan(), "below the least of 4.5"),
        ({"plates": [PLATE | {"is_leftover": True}]}, plan(), "is itself a leftover"),
        ({"plates": [PLATE | {"available": 0}]}, plan(), "the number of plates"),
        ({"plates": [PLATE | {"trim_left": 1}]}, plan(), "the width of the stacks"),
        ({"plates": [PLATE | {"trim_top": 1}]}, plan(), "the height cut"),
    ],
)
def test_each_broken_rule_is_named(changes, broken, message):
    with pytest.raises(InvalidPlanError, match=message):
        check(ORDER | changes, broken)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stages": 4}, "stages: must be 2 or 3"),
        ({"leftovers": {"value": "most"}}, "leftovers.value: must be a number or 'tie_break'"),
        ({"leftovers": {"min_share": 0.6, "max_share": 0.5}}, "min_share 0.6 is above max_share 0.5"),
        ({"leftovers": {"max_share": 40}}, "max_share must be at most 1"),
        (
            {"plates": [PLATE | {"trim_left": 6, "trim_right": 4}]},
            r"\('sheet'\): trim_left and trim_right leave",
        ),
        ({"plates": [PLATE, PLATE]}, "the name 'sheet' is used 2 times"),
        ({"kerf": 0.000000001}, "size grid: .* round sizes such as 0.000000001"),
        ({"items": [{"name": "dust", "width": 0.01, "height": 0.01, "demand": 10**6}]}, "on one plate"),
    ],
)
def test_bad_instances_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        parse_instance(ORDER | changes)


def test_fields_at_their_default_stay_out_of_the_data():
    """Job ids hash it."""
    data = parse_instance(ORDER | {"first_cut": "horizontal"}).to_dict()
    assert "first_cut" not in data
    assert data["plates"] == [PLATE | {"is_leftover": False}]
    assert data["items"] == [item | {"rotate": False} for item in ORDER["items"]]


def test_transposing_turns_plates_items_and_trims():
    instance = parse_instance(ORDER | {"plates": [PLATE | {"width": 12, "trim_left": 1}]})
    turned = instance.transposed().to_dict()
    assert turned["plates"] == [PLATE | {"height": 12, "trim_bottom": 1, "is_leftover": False}]
    assert (turned["items"][0]["width"], turned["items"][0]["height"]) == (5, 4)
    assert instance.transposed().transposed() == instance
