"""Orders in kilograms become instances of `coils`."""

from decimal import Decimal

import pytest

from tests.pipelines.readers.support import read, refusal, workbook

REEL = {"stock": 2500, "stock_weight": "5t"}


def strips(instance):
    return [(strip.width, *instance.allowed_weights(strip)) for strip in instance.strips]


@pytest.mark.parametrize(
    "content",
    [
        "Width,Weight (kg),Tolerance\n500,2000,10%\n",
        "Width,Quantity (kg),Tolerance (%)\n500,2000,10\n",
        "Width,Qty,Tol.\n500,2000 kg,+/-10 %\n",
        "Width,Qty,Unit,Tolerance\n500,2000,kg,0.1\n",
        "Breite;Gewicht [kg];Toleranz\n500;1200;0,1\n500;800;0,1\nSumme;2000;\n",
        "Width,Weight kg,Tolerance +,Tolerance -\n500,2000,10%,10%\n",
        workbook(a=[["Width", "Weight (kg)", "Tolerance (%)"], [500, 2000, 0.1]]),
    ],
    ids=range(7),
)
def test_weights_and_tolerances_in_any_spelling(content):
    instance, _ = read(content, **REEL, tolerance="3%")
    assert (strips(instance), instance.coils[0].weight) == ([(500, 1800, 2200)], 5000)


@pytest.mark.parametrize(
    ("header", "given", "weight"), [("t", "2500kg", "2.5"), ("kg", "1000 lb", "453.59237"), ("lb", 900, 900)]
)
def test_the_stock_is_weighed_in_the_unit_of_the_order(header, given, weight):
    instance, _ = read(f"Width,Weight ({header})\n500,20\n", stock=2500, stock_weight=given)
    assert instance.coils[0].weight == Decimal(weight)


def test_each_grade_is_slit_from_its_own_coils():
    order = [["Grade", "Width", "Weight (t)"], ["DC01", 110, 2], ["DX51", 90, 3]]
    stock = [["Grade", "Width", "Weight (kg)", "Qty"], ["DC01", 1250, 8000, 2], ["DX51", 1000, 6000, 1]]
    instance, _ = read(workbook(order=order, stock=stock))
    assert [(coil.name, coil.weight, coil.available) for coil in instance.coils] == [
        ("1250", 8, 2),
        ("1000", 6, 1),
    ]
    assert [(group.name, group.coils) for group in instance.groups] == [
        ("DC01", ["1250"]),
        ("DX51", ["1000"]),
    ]


def test_columns_lined_up_with_spaces_under_the_width_of_the_reel():
    text = "Master Reel Width\n2480\nOrder Width(mm) Weight(Kg) Toler.\n"
    text += "  17   500   7500  0,08\n  18   400   5000  0,2\n"
    instance, _ = read(text, stock_weight=2000)
    assert (instance.coils[0].width, strips(instance)) == (2480, [(500, 6900, 8100), (400, 4000, 6000)])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Width,Qty (kg)\n500,2000\n", {"stock": 2500}, "--stock-weight"),
        ("Width,Weight\n500,2000\n", REEL, "the order's weights name no unit"),
        ("Width,Qty\n500,2\n", REEL, "--column weight=COLUMN"),
        ("Width,Qty\n500,2\n", {"stock": 2500, "tolerance": "5%"}, "--tolerance: is for coils"),
        ("Width,Weight (kg)\n500,\n600,5\n", REEL, "row 2, column 'Weight (kg)': is blank"),
        ("Width,Weight (kg)\n500,5\n", REEL | {"stock_weight": 0}, "--stock-weight: must be above 0"),
        ("Width,Weight (kg)\n500,5\n", REEL | {"tolerance": "120%"}, "--tolerance: must be at most 100%"),
    ],
)
def test_what_leaves_a_weight_open_is_refused(text, options, cause):
    assert cause in refusal(text, **options)
