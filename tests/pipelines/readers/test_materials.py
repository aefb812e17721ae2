"""Rows are cut from their own material, and no column that could change the plan goes unmentioned."""

import json
import re
import shlex

import pytest

from tests.pipelines.cli.support import lotcut
from tests.pipelines.readers.support import read, refusal, workbook

ORDER = "Length,Width,Material,Thickness\n900,500,Oak,18\n800,500,Oak,12\n700,500,White,18\n"


def rack(instance):
    return [(plate.material, plate.width, plate.available) for plate in instance.plates]


@pytest.mark.parametrize(
    ("header", "values", "materials"),
    [
        ("Profile code", ["AL-7", "AL-9", "al-7"], 2),
        ("Ø", ["12", "12 mm", "16"], 2),
        ("Size", ["2x4", "2 X 4", "2x6"], 2),
        ("Type", ["H16", "H8", "H16"], 2),
        ("Description", ["Leg 40x40", "Rail 40x40", "Brace 30x20"], 2),
        ("Description", ["IPE 200", "IPE 240", "HEA 200"], 3),
        ("Description", ["40x40x900", "40x40x800", "30x30x700"], 2),
        ("Description", ["IPE 200", "IPE 200", "Our own profile"], 2),
        ("Material", ["Pine", "Pine.", "PINE"], 1),
        ("Width,Thickness", ["89,38", "89,19", "89,38"], 2),
        ("Bar mark", ["H1", "H2", "H3"], 1),
        ("Description", ["Beam 10", "Beam 11", "Beam 12"], 1),
        ("Notes", ["a", "b", "a"], 1),
    ],
)
def test_bars_are_split_by_what_they_are_cut_from(header, values, materials):
    text = f"Length,Qty,{header}\n" + "".join(
        f"{900 - 100 * n},1,{value}\n" for n, value in enumerate(values)
    )
    assert len(read(text, stock=6000)[0].stock) == materials
    assert len(read(text, stock=6000, columns={"material": "none"})[0].stock) == 1


def test_stock_serves_the_materials_that_it_names():
    instance, notes = read(
        ORDER, stock=["oak=2800x2070", "Oak 12 mm=1000x600:2", "2440x1220", "Ash=2000x1000:1"]
    )
    assert rack(instance) == [
        ("Oak / 18", 2800, None),
        ("Oak / 12", 2800, None),
        ("Oak / 12", 1000, 2),
        ("White / 18", 2440, None),
        ("Ash", 2000, 1),
    ]
    assert "warning" not in notes


def test_a_stock_sheet_is_matched_whatever_the_order_of_its_columns():
    order = [line.split(",") for line in ORDER.split()]
    stock = [
        ["Thickness", "Type", "Material", "Length", "Width"],
        ["18 mm", "new", "OAK", 2800, 2070],
        [12, "used", "oak", 2000, 1000],
        [None, "new", "White", 2440, 1220],
    ]
    assert rack(read(workbook(order=order, stock=stock))[0]) == [
        ("Oak / 18", 2800, None),
        ("Oak / 12", 2000, None),
        ("White / 18", 2440, None),
    ]


def test_counted_stock_that_serves_several_materials_gets_a_warning():
    assert "each is given all 4 of it" in " ".join(read(ORDER, stock="2440x1220:4")[1].split())


@pytest.mark.parametrize(
    ("text", "stock", "cause"),
    [
        (ORDER, ["Oak=2800x2070"], "no stock of the material 'White / 18', only of 'Oak'"),
        ("Length,Width,Material\n900,500,Oak\n", ["Oak=2800x2070x18", "Oak=2800x2070x12"], "ambiguous"),
        (
            "Length,Width\n900,500\n",
            ["Oak=2800x2070", "Ash=2800x2070"],
            "give every row of the order its material",
        ),
    ],
)
def test_a_material_is_never_cut_from_another(text, stock, cause):
    assert cause in refusal(text, stock=stock)


def test_stock_given_for_an_instance_serves_each_of_its_materials():
    items = [{"name": name, "length": 5, "demand": 1, "material": name} for name in "ab"]
    data = json.dumps({"problem": "cutting", "stock": [], "items": items})
    assert [bar.material for bar in read(data, stock=60)[0].stock] == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "hint", "items"),
    [
        ("Length,Qty,Medžiaga\n900,1,a\n800,1,b\n", "--column material", [(900, 1, "a"), (800, 1, "b")]),
        (
            "Length,Qty,Code\n900,1,a\n800,1,a\n700,1,b\n",
            "--column material",
            [(900, 1, "a"), (800, 1, "a"), (700, 1, "b")],
        ),
        ("Length,Qty,Rinkiniai\n900,2,3\n800,1,3\n", "--column multiplier", [(900, 6, None), (800, 3, None)]),
        ("Length,Qty,Units\n900,2,3\n", "--column multiplier", [(900, 6, None)]),
        ("Length,Qty,Pjauti\n900,2,yes\n800,1,no\n", "--where", [(900, 2, None)]),
        ("Length,Qty,Include\n900,2,x\n800,1,\n", "--where", [(900, 2, None)]),
        ("Length,Qty,Status\n900,2,open\n800,1,done\n700,1,done\n", "--where", [(900, 2, None)]),
        ("Length,Qty,Finished length\n900,2,880\n", "--column length", [(880, 2, None)]),
        ("Oak,\nLength,Qty\n900,2\nAsh,\n800,1\n", "--column material", [(900, 2, "Oak"), (800, 1, "Ash")]),
        (
            "Length,Material,Dia\n900,B500,12\n800,,\n700,B500,8\n",
            "--column fill",
            [(900, 1, "B500 / 12"), (800, 1, "B500 / 12"), (700, 1, "B500 / 8")],
        ),
        (
            "Length,Name\n900,Alu 40x5\n800,Brass 40x5\n",
            "--column material",
            [(900, 1, "Alu 40x5"), (800, 1, "Brass 40x5")],
        ),
    ],
)
def test_a_warning_names_the_option_that_settles_a_column(text, hint, items):
    def convert(*options):
        return lotcut("convert", "-", "--stock", 6000, *options, input=text)

    option = re.search(f"warning: .*({hint}[ =](?:'[^']*'|[^\\s,;])+)", convert().stderr)[1]
    settled = convert(*shlex.split(option))
    found = json.loads(settled.stdout)["items"]
    assert [(item["length"], item["demand"], item.get("material")) for item in found] == items
    assert "warning" not in settled.stderr


def test_a_weight_beside_a_quantity_is_mentioned_until_it_is_ignored():
    text = "Length,Qty,Weight (kg)\n900,2,14\n"
    assert "if it is the weight ordered, give --stock-weight" in read(text, stock=6000)[1]
    assert "warning" not in read(text, stock=6000, columns={"ignore": "Weight"})[1]


def test_a_price_by_area_is_not_the_price_of_a_plate():
    data = workbook(
        order=[["Length", "Width"], [900, 500]], stock=[["Length", "Width", "Price per m²"], [2440, 1220, 20]]
    )
    instance, notes = read(data)
    assert instance.plates[0].cost is None
    assert "give the price of one whole piece of stock" in notes


def test_a_side_that_is_longer_than_the_length_gets_a_warning():
    assert (
        "row 2, column 'Height': is taken for a side"
        in read("Length,Width,Height\n40,40,900\n", stock=6000)[1]
    )


@pytest.mark.parametrize("layout", ["{order}\nStock\n{stock}", "Stock sheets\n{stock}\nParts\n{order}"])
def test_a_table_of_stock_on_the_same_sheet_is_not_cut_as_pieces(layout):
    instance, _ = read(
        layout.format(order="Length,Width,Qty\n900,400,2\n", stock="Length,Width,Qty\n2440,1220,10\n")
    )
    assert (len(instance.items), rack(instance)) == (1, [(None, 2440, 10)])
