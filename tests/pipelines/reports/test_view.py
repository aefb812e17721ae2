"""The figures of a report are worked out apart from the checker, so they are held against it."""

import json
from decimal import Decimal

import pytest

from lotcut.pipelines.reports.cells import Percent, cell_text
from lotcut.pipelines.reports.families import view_of
from lotcut.pipelines.reports.flat import CUT_COLUMNS, cut_rows
from lotcut.pipelines.reports.view import size_text
from lotcut.solvers import InvalidPlanError, check, parse_instance, parse_plan, solve
from tests.pipelines.reports.samples import SAMPLES, sample


def table(view, title):
    found = next(one for one in [*view.details.before, *view.details.after] if one.title == title)
    return [list(row) for row in found.rows]


def figure(view, label):
    return next(one for one in view.figures if one.label == label)


@pytest.mark.parametrize("problem", SAMPLES)
def test_cost_split_adds_up_to_the_checked_cost(problem):
    instance, plan = sample(problem)
    assert sum(cost for _, cost in view_of(instance, plan).details.costs) == pytest.approx(
        check(instance, plan)
    )


@pytest.mark.parametrize("problem", SAMPLES)
def test_flat_rows_have_one_schema(problem):
    rows = cut_rows(*sample(problem))
    assert rows
    for row in rows:
        assert list(row) == list(CUT_COLUMNS)
        assert all(value is None or type(value) is CUT_COLUMNS[name] for name, value in row.items())


@pytest.mark.parametrize("problem", ["cutting", "plates"])
def test_flat_rows_add_up_to_the_order(problem):
    instance, plan = sample(problem)
    rows = cut_rows(instance, plan)
    for item in instance.items:
        assert sum(row["total_pieces"] for row in rows if row["item"] == item.name) == item.demand


@pytest.mark.parametrize("problem", SAMPLES)
def test_drawn_boxes_lie_on_the_stock_and_never_overlap(problem):
    for pattern in view_of(*sample(problem)).patterns:
        drawing = pattern.draw()
        boxes = [box for box in drawing.boxes if box.kind in ("item", "leftover", "trim") and box.width]
        assert sum(box.pieces for box in boxes if box.kind == "item") == sum(
            piece.count for part in pattern.parts for piece in part.pieces
        )
        for position, box in enumerate(boxes):
            assert 0 <= box.x <= drawing.width - box.width
            assert 0 <= box.y <= (drawing.height or 0) - box.height
            for other in boxes[:position]:
                beside = box.x >= other.x + other.width or other.x >= box.x + box.width
                above = box.y >= other.y + other.height or other.y >= box.y + box.height
                assert beside or (drawing.height and above)


def test_mill_shows_load_stock_and_surplus():
    view = view_of(*sample("mill"))
    assert dict(view.details.costs) == {
        "Making rolls": 30,
        "Setups": 5,
        "Waste": 21.5,
        "Holding rolls": 6,
        "Holding items": 2.5,
        "Bought stock": 30,
    }
    assert table(view, "Machine load") == [["PM1", 1, 7, 10, 70], ["PM1", 2, 0, 8, 0]]
    assert table(view, "Item stock by period") == [["kraft", "wide", 1, 0], ["kraft", "narrow", 2, 1]]
    assert table(view, "Roll stock by period") == [["kraft", "PM1", 2, 0]]
    assert table(view, "Stock to buy before period 1") == [["kraft", "wide", 1]]
    assert figure(view, "Surplus").value == 1


def test_a_scrapped_roll_keeps_its_row():
    last = cut_rows(*sample("mill"))[-1]
    assert (last["period"], last["item"], last["pieces"], last["waste"]) == (2, None, 0, 100)


def test_coils_show_weight_against_the_order():
    view = view_of(*sample("coils"))
    assert table(view, "Weight delivered") == [
        ["rolled", "s1", 120, 7000, 7200, pytest.approx(2.857, abs=1e-3)],
        ["plain", "s2", 90, 6750, 6750, 0],
    ]
    assert (figure(view, "Compartments").value, figure(view, "Waste").value) == (3, pytest.approx(4.4))


@pytest.mark.parametrize(
    ("details", "saving", "note"),
    [
        ({"first_mode_cost": 250, "first_mode_status": "optimal"}, 13, "5.2 % against first modes at 250"),
        ({"first_mode_cost": 250, "first_mode_status": "feasible"}, 13, "not proved least"),
        ({"first_mode_status": "infeasible"}, "unknown", "have no plan"),
        ({}, "unknown", "were not costed"),
    ],
)
def test_modes_show_the_saving_only_as_far_as_it_is_known(details, saving, note):
    instance, plan = sample("modes")
    view = view_of(instance, parse_plan(plan.to_dict() | {"statistics": {"details": details}}))
    assert figure(view, "Saving").value == saving
    assert note in figure(view, "Saving").note
    assert [row[:4] for row in table(view, "Modes chosen")] == [
        ["beam", 5, "thin", 5],
        ["pole", 4, "thick", 4],
    ]


def test_plates_give_positions_and_leftovers_that_paste_as_stock():
    instance, plan = sample("plates")
    places = [(row["item"], row["x"], row["y"], row["rotated"]) for row in cut_rows(instance, plan)]
    assert places == [("door", 0, 0, False), ("shelf", 51, 0, True), ("shelf", 51, 21, True)]
    pasted = json.loads(f"[{view_of(instance, plan).details.snippets[0].text}]")
    leftover = parse_instance(instance.to_dict() | {"plates": pasted}).plates[0]
    assert (leftover.width, leftover.height, leftover.available, leftover.is_leftover) == (100, 38, 2, True)


def test_an_invalid_plan_gets_no_report():
    instance, plan = sample("cutting")
    with pytest.raises(InvalidPlanError):
        view_of(instance, plan.model_copy(update={"cuts": plan.cuts[1:]}))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (10718528.0, "10718528"),
        (17829.0249, "17829.02"),
        (0.000123456, "0.0001235"),
        (-0.0, "0"),
        (Percent(0.00312), "0.0031 %"),
        (Decimal("1497.123456789"), "1497.123456789"),
    ],
)
def test_sizes_are_exact_and_small_numbers_never_read_as_zero(value, text):
    assert cell_text(value) == text


def test_each_material_and_the_total_are_reported():
    plates = [{"name": "white", "width": 10, "height": 10, "cost": 3, "material": "white"}]
    plates.append(plates[0] | {"name": "oak", "cost": 8, "material": "oak"})
    items = [
        {"name": name, "width": 6, "height": 10, "demand": n, "material": name}
        for name, n in (("oak", 2), ("white", 1))
    ]
    instance = parse_instance(
        {
            "problem": "plates",
            "first_cut": "vertical",
            "leftovers": {"limit": 3, "value": 0.5},
            "plates": plates,
            "items": items,
        }
    )
    view = view_of(instance, solve(instance))
    assert [[cell_text(cell) for cell in row] for row in table(view, "Materials")] == [
        ["oak", "2", "2", "0 %", "12.8", "0 %"],
        ["white", "1", "1", "0 %", "2.4", "0 %"],
        ["Total", "3", "3", "0 %", "15.2", "0 %"],
    ]
    assert view.patterns[0].remark == f"first cuts vertical, leftover {size_text(4, 10)}"
    assert [(box.x, box.width, box.height) for box in view.patterns[0].draw().boxes if box.name == "1"] == [
        (0, 6, 10)
    ]
