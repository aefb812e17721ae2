"""A rack written by --stock-out carries stock and offcuts to the next job."""

import json

import pytest

from tests.pipelines.cli.support import EXAMPLES, lotcut


def job(order, *options):
    return lotcut("solve", "-", "--workers", 1, *options, input=order)


def stock_in(rack, order, *options):
    data = json.loads(lotcut("convert", "-", "--stock-file", rack, *options, input=order).stdout)
    fields = ("material", "length", "width", "height", "available", "cost")
    return [
        tuple(row[field] for field in fields if field in row) for row in data.get("stock") or data["plates"]
    ]


@pytest.mark.parametrize("name", ["rack.csv", "rack.xlsx"])
def test_offcuts_keep_their_material_and_are_used_before_new_bars(tmp_path, name):
    rack, rules = tmp_path / name, ["--kerf", 3, "--keep-offcuts", 500]
    first = job("Length,Qty,Material\n2200,3,Oak\n", "--stock", "6000:10:48", *rules, "--stock-out", rack)
    assert "offcut 3797" in first.stdout
    order = "Length,Qty,Material\n3000,1,oak\n"
    assert stock_in(rack, order) == [("oak", 6000, 8, 48), ("oak", 3797, 1, 0), ("oak", 1594, 1, 0)]
    second = job(order, "--stock-file", rack, *rules, "--stock-out", rack, "--json")
    assert json.loads(second.stdout)["objective"] == 0
    assert stock_in(rack, order) == [("oak", 6000, 8, 48), ("oak", 1594, 1, 0), ("oak", 794, 1, 0)]
    assert "no stock of the material 'Ash'" in job("Length,Material\n300,Ash\n", "--stock-file", rack).stderr


@pytest.mark.parametrize(("first_cut", "offcut"), [("horizontal", (2440, 817)), ("vertical", (1837, 1220))])
def test_an_offcut_of_a_plate_keeps_its_sides(tmp_path, first_cut, offcut):
    rack, rules = tmp_path / "rack.csv", ["--kerf", 3, "--keep-offcuts", 300, "--first-cut", first_cut]
    job("Length,Width\n600,400\n", "--stock", "2440x1220:2:50", *rules, "--stock-out", rack)
    for order in ("Length,Width\n500,300\n", "Width,Height\n500,300\n"):
        assert stock_in(rack, order) == [(2440, 1220, 1, 50), (*offcut, 1, 0)]


def test_the_rest_of_an_offcut_goes_back_on_the_rack(tmp_path):
    rack, order = tmp_path / "rack.csv", "Length,Width,Qty\n600,400,2\n"
    job(order, "--stock", "2440x1220", "--stock", "1300x1000:2:0", "--keep-offcuts", 300, "--stock-out", rack)
    assert stock_in(rack, order) == [(2440, 1220), (1300, 1000, 1, 0), (1300, 600, 1, 0)]


def test_the_rack_names_its_unit(tmp_path):
    rack = tmp_path / "rack.csv"
    job("Length (cm)\n220\n", "--stock", "6m:1", "--keep-offcuts", "500mm", "--stock-out", rack)
    assert stock_in(rack, "Length (mm)\n900\n") == [(3800, 1, 0)]


def test_a_stock_file_with_columns_of_its_own_is_not_replaced(tmp_path):
    rack = tmp_path / "rack.csv"
    rack.write_text("Length,Quantity,Location\n6000,2,yard\n")
    result = job("Length\n900\n", "--stock-file", rack, "--stock-out", rack)
    assert (result.exit_code, "yard" in rack.read_text()) == (2, True)


def test_without_a_plan_no_rack_is_written(tmp_path):
    result = job("Length\n9000\n", "--stock", 6000, "--stock-out", tmp_path / "rack.csv")
    assert (result.exit_code, list(tmp_path.iterdir())) == (3, [])


def test_a_family_without_a_rack_is_refused(tmp_path):
    result = lotcut("solve", EXAMPLES / "small-mill.json", "--stock-out", tmp_path / "rack.csv")
    assert (result.exit_code, "is for cutting and plates" in result.stderr) == (2, True)
