"""Each of the small orders in `cases/` stands for a kind of misreading, and gets its right plan."""

from collections import Counter
from pathlib import Path

import pytest

from lotcut.pipelines import read_instance
from lotcut.pipelines.reports import cut_list_text
from lotcut.solvers import InputError, solve

CASES = Path(__file__).parent / "cases"
BOARD, BAR = {"stock": "2440x1220", "kerf": 3}, {"stock": 6000, "kerf": 3}
PLYWOOD = {"stock": "96x48", "kerf": "1/8"}


def case(name, **options):
    notes = []
    return read_instance(CASES / name, on_note=notes.append, **options), "\n".join(notes)


def stock_used(instance):
    """How many bars or plates each material takes."""
    plan = solve(instance, time_limit=60)
    assert plan.status == "optimal"
    stock = instance.plates if instance.problem == "plates" else instance.stock
    materials, used = {row.name: row.material for row in stock}, Counter()
    for cut in plan.cuts:
        used[materials[cut.plate if instance.problem == "plates" else cut.stock]] += cut.count
    return used


@pytest.mark.parametrize(
    ("name", "options", "pieces", "used"),
    [
        ("raw-sizes.csv", BOARD, 4, {None: 4}),
        ("french.csv", BOARD, 4, {None: 4}),
        ("two-materials.csv", BOARD, 4, {"Oak / 18 mm": 1, "White / 18 mm": 1}),
        ("hardware-row.csv", BOARD, 2, {None: 1}),
        ("disabled-row.csv", BOARD, 4, {None: 1}),
        ("three-sizes.csv", PLYWOOD, 5, {"Pine / 0.5": 1, "Pine / 0.25": 1}),
        ("rounded-inches.csv", PLYWOOD, 2, {None: 1}),
        ("weldment.csv", BAR, 4, {"TUBE, SQUARE 80 X 80 X 5": 1, "TUBE, RECTANGULAR 50 X 30 X 3": 1}),
        ("weldment-plates.csv", BAR, 2, {None: 1}),
        ("bar-schedule.csv", {"stock": 12000}, 92, {"H16": 6, "H8": 9}),
        ("across.csv", {"stock": 12}, 835, {None: 508}),
        ("merged-cells.xlsx", BAR | {"where": {"Diameter": 12}}, 64, {None: 21}),
        ("other-direction.csv", BOARD | {"first_cut": "either"}, 3, {None: 1}),
        ("third-stage.csv", {"stock": "114x120", "rotate": True, "stages": 3}, 31, {None: 1}),
        ("packingsolver-copies/items.csv", {}, 3, {None: 2}),
        ("packingsolver-turn/items.csv", {}, 1, {None: 1}),
    ],
)
def test_the_pieces_and_the_stock_of_each_material(name, options, pieces, used):
    instance, _ = case(name, **options)
    assert sum(item.demand for item in instance.items) == pieces
    assert stock_used(instance) == used


@pytest.mark.parametrize(
    ("name", "options", "items"),
    [
        ("raw-sizes.csv", BOARD, [("Side", 1230, 610, False)]),
        ("french.csv", BOARD, [("Side", 1230, 610, False)]),
        ("grain-across.csv", BOARD, [("Drawer front", 200, 600, False)]),
        ("same-as-sheet.csv", BOARD, [("Door", 1300, 600, False), ("Shelf", 1200, 500, False)]),
        (
            "same-as-sheet.csv",
            BOARD | {"rotate": True},
            [("Door", 1300, 600, True), ("Shelf", 1200, 500, True)],
        ),
        ("two-materials.csv", BOARD, [("Side", 720, 560, False), ("Shelf", 564, 500, False)]),
        ("rounded-inches.csv", PLYWOOD, [("Side", 36, 11.25, False), ("Shelf", 22.5, 11.25, False)]),
    ],
)
def test_panels_have_their_names_sizes_and_grain_and_need_no_warning(name, options, items):
    instance, notes = case(name, **options)
    assert [(item.name, item.width, item.height, item.rotate) for item in instance.items] == items
    assert "warning" not in notes


@pytest.mark.parametrize(
    ("name", "options", "remark"),
    [
        ("hardware-row.csv", BOARD, "not cut (hardware or edging): row 3 'Hinge'"),
        ("disabled-row.csv", BOARD, "not cut (switched off): row 3 'Optional brace'"),
        ("rounded-inches.csv", PLYWOOD, "sizes marked as rounded"),
        ("weldment-plates.csv", BAR, "not cut (no size): row 4 'End cap', row 5 'Gusset'"),
        ("weldment-plates.csv", BAR | {"skip_rows": 5}, "not cut (no size): row 4 'End cap'"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(name, options, remark):
    assert remark in case(name, **options)[1]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("uncomputed-formulas.xlsx", BAR, "cell C3 has the formula '=C2*10' but not its result"),
        ("by-weight.csv", {"stock": 1250}, "--stock-weight"),
        ("packingsolver-defect/items.csv", {}, "defects.csv lists defects"),
    ],
)
def test_what_would_give_a_wrong_plan_is_refused(name, options, cause):
    with pytest.raises(InputError) as caught:
        case(name, **options)
    assert cause in str(caught.value)


def test_an_order_in_kilograms_is_slit_from_coils():
    instance, _ = case("by-weight.csv", stock=1250, stock_weight="5t", tolerance="10%")
    assert [(coil.width, coil.weight) for coil in instance.coils] == [(1250, 5000)]
    assert [(strip.width, *instance.allowed_weights(strip)) for strip in instance.strips] == [
        (110, 2250, 2750),
        (40, 1800, 2200),
    ]


@pytest.mark.parametrize(("name", "cost"), [("offcut", 0), ("price", 50)])
def test_the_prices_of_plates_decide(name, cost):
    instance, _ = case(f"{name}-order.csv", stock_file=CASES / f"{name}-stock.csv", kerf=3)
    assert solve(instance, time_limit=60).objective == cost


def test_the_largest_offcut_is_kept():
    [leftover] = solve(case("keep-offcut.csv", **BOARD, keep_offcuts=300)[0], time_limit=60).leftovers
    assert (leftover.width, leftover.height) == (2440, 614)


@pytest.mark.parametrize(
    ("name", "options"),
    [("other-direction.csv", BOARD), ("third-stage.csv", {"stock": "114x120", "rotate": True})],
)
def test_the_verdict_names_the_rules_that_it_holds_under(name, options):
    instance, _ = case(name, **options)
    text = cut_list_text(instance, solve(instance, time_limit=60))
    assert "No plan costs less under these rules: guillotine cuts in 2 stages, horizontal first cuts" in text
    assert "With --first-cut either a cheaper plan exists: 1 plate" in text
    assert "With --stages 3 a cheaper plan exists: 1 plate" in text
